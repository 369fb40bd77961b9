"""Filters and attributes by the shape and direction of particle motion."""
