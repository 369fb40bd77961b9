"""Blended records and their firing times, as deblending and migration both take them."""
