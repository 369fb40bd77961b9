"""Compiled code. Importing numba is slow, so callers import these modules where used."""
