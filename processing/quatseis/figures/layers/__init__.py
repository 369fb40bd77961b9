"""The layers that a view lays over its panels."""
