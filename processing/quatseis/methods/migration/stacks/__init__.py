"""Migration and demigration of stacks, in 2D and 3D."""
