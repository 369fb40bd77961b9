"""One-way extrapolation in depth, for stacks and for shots."""
