"""P and S waves from the components of a line of receivers, and back."""
