"""The f-x, f-k and rank-reduction filters, on frequency slices."""
