"""Sparse coding of patches, and the dictionaries that are learnt for it."""
