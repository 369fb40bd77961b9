"""Colour tables, as 256 rows of red, green, blue and alpha."""

from functools import cache

import numpy as np

from quatseis.data.arrays import Bytes

# From the most negative amplitude to the most positive.
_STOPS = {
    "grey": ["ffffff", "000000"],
    "red-white-blue": ["7f0a1e", "d6604d", "fafafa", "4393c3", "0a3268"],
    "brown-white-teal": ["5c3506", "c8963e", "f7f7f5", "46a59b", "004238"],
    "amber-red": ["ffd9a0", "ff7a33", "ff0a0a"],
    "red-white-black": ["c8140a", "ffffff", "000000"],
    "yellow-red-white-blue-cyan": [
        *("ffe600", "d21e0a", "e68c78", "fafafa", "7896dc", "0a28aa", "00e6ff")
    ],
}
ROLES = {"before": "#8a929c", "after": "#1f83d6", "difference": "#e5762b"}
SERIES = ("#1f83d6", "#e5762b", "#19b37a", "#a45fd0")
CUTS = {"inline": "#00b8d9", "crossline": "#6abf1e", "slice": "#e5762b", "path": "#c04fe0"}
OUTLINE = "#8a929c"
DIVIDER = "#1f83d6"
REGION = "#f2b01e"
FEATURE = (230, 40, 20)
PICKS = "#ff2d55"
WELL, WELL_TOP, WELL_LOG = "#ffd600", "#00a5b8", "#e91ec4"
HORIZONS = ("#ffd21f", "#00e0c6", "#ff7ad9", "#8be83a", "#ff9a3c", "#59a8ff", "#c792ff", "#f5f5a0")
DOOMED = "#ff2020"
STEP_LINE = "#00c853"
TRACE_MARKS = {
    "filled": "#19b37a",
    "dead": "#8a929c",
    "weak": "#1f83d6",
    "noisy": "#f2b01e",
    "reversed": "#a45fd0",
    "killed": "#d22d2d",
}


@cache
def table(name: str) -> Bytes:
    """Return one of our colour tables, or any that matplotlib has."""
    if name == "wheel":  # Hues of one brightness, so that brightness is free to show amplitude.
        angles = np.linspace(0, 2 * np.pi, 256)[:, None]
        rgb = 0.57 + 0.23 * (np.cos(angles) * [1.4, -0.71, 0] + np.sin(angles) * [0, -0.34, 1.77])
        return np.asarray(255 * np.column_stack([rgb, np.ones(256)]), np.uint8)
    if name not in _STOPS:
        import matplotlib

        return np.asarray(matplotlib.colormaps[name](np.linspace(0, 1, 256), bytes=True))
    stops = np.array([list(bytes.fromhex(stop + "ff")) for stop in _STOPS[name]])
    places = np.linspace(0, 255, len(stops))
    return (
        np.column_stack([np.interp(np.arange(256), places, column) for column in stops.T])
        .round()
        .astype(np.uint8)
    )
