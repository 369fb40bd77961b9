"""Velocity models in files, and as gathers."""
