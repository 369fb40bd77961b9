"""A marine model with a fast lens over faulted layers, and a start that knows of neither."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats
from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.formats.contents import Contents
from quatseis.formats.segy.create import segy_bytes

CELL, WATER_DEPTH, WATER = 15.0, 210.0, 1500.0
_TOPS = 320, 430, 670, 790, 900, 1010
_LAYERS = 1700, 1950, 2100, 2450, 2300, 2750, 3050
# Each node is the mean of so many depths, or dipping layers would be imaged as staircases.
_PARTS = 5


def lens_model() -> tuple[Floats, Floats]:
    """Return the true Vp and the starting one, as (x, z)."""
    x, nodes, parts = CELL * np.indices((200, 76, _PARTS))
    z = nodes + (parts - CELL * (_PARTS // 2)) / _PARTS
    level = z + 25 * np.sin(2 * np.pi * x / 2600) - 60 * (x > 700 + 0.5 * (z - 570))
    slowness = 1 / np.array(_LAYERS, float)[np.searchsorted(_TOPS, level)]
    start = np.tile(1 / scipy.ndimage.gaussian_filter1d(slowness.mean(axis=(0, 2)), 8), (len(x), 1))
    slowness[np.hypot((x - 1850) / 400, (z - 540) / 90) < 1] = 1 / 3100
    true, is_water = 1 / slowness.mean(axis=2), nodes[..., 0] < WATER_DEPTH
    true[is_water] = start[is_water] = WATER
    return true, start


def lens_files() -> dict[str, bytes]:
    stated = Contents("depth", CELL, quantity=INTERVAL_VELOCITY, components=("VP",)).lines()
    files = {}
    for name, values in zip(("model", "start"), lens_model(), strict=True):
        words = {"cdp": 1 + np.arange(len(values)), "cdpx": CELL * np.arange(len(values))}
        about = [f"Quatseis demo: the {name} of a waveform inversion.", *stated]
        files[f"{name}.sgy"] = segy_bytes(values.astype(np.float32), CELL / 1000, words, about)
    return files
