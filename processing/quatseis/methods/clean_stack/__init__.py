"""Noise and footprint on migrated stacks, and the local dips that steer their removal."""
