"""Rank reduction of the frequency slices of a cube."""
