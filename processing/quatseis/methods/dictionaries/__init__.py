"""The parameters and the work of the dictionary-learning methods."""
