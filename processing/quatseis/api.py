"""The functions of the public interface."""

from quatseis.scripting.files import export, open, read, write
from quatseis.scripting.horizons import (
    extract,
    flatten,
    pair_horizons,
    plot_map,
    read_horizons,
    track,
    write_horizons,
)
from quatseis.scripting.plotting import plot
from quatseis.scripting.processing import apply, assess, run, suggest
from quatseis.scripting.wells import read_well, tie_well

__all__ = [
    "apply",
    "assess",
    "export",
    "extract",
    "flatten",
    "open",
    "pair_horizons",
    "plot",
    "plot_map",
    "read",
    "read_horizons",
    "read_well",
    "run",
    "suggest",
    "tie_well",
    "track",
    "write",
    "write_horizons",
]
