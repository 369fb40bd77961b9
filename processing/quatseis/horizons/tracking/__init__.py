"""Follows one event from seeds through a line or a volume, the best match first."""
