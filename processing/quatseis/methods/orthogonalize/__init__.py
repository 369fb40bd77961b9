"""Recovery of the signal that a filter removed."""
