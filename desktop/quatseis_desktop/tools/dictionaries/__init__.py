"""The dock of the dictionary-learning methods."""

from quatseis_desktop.tools.dictionaries.dock import DOCK

__all__ = ["DOCK"]
