"""The functions of the public interface."""

from quatseis.scripting.files import export, open, read, write
from quatseis.scripting.plotting import plot
from quatseis.scripting.processing import apply, assess, suggest
from quatseis.scripting.wells import read_well, tie_well

__all__ = [
    "apply",
    "assess",
    "export",
    "open",
    "plot",
    "read",
    "read_well",
    "suggest",
    "tie_well",
    "write",
]
