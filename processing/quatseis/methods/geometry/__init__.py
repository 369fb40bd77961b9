"""Geometry, and other steps that read, change or list trace headers."""
