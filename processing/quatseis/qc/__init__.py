"""Measurements by which a result is judged."""
