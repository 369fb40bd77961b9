"""Compiled code. Importing numba is slow, so callers import these modules where used."""

# One entry for each function being compiled. It lives here to be read without importing numba.
compilations: list[None] = []
