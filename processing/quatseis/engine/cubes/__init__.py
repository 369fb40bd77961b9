"""Flows in true 3D on a cube of any size, a brick at a time."""
