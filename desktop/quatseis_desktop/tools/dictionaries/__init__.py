"""The dock of the dictionary-learning methods."""
