"""Turns the times of slanting first arrivals into vertical ones."""

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.methods.vsp.levels import ROCK_VELOCITIES

_MOST_LAYERS, _LEVELS_IN_LAYER = 40, 4
_ROUNDS, _HALVINGS = 12, 40


def straight_share(across: Floats, down: Floats) -> Floats:
    """Return the vertical time over the slanting one, along straight rays."""
    return np.asarray(down / np.maximum(np.hypot(across, down), 1e-9))


def bent_share(across: Floats, down: Floats, times: Floats) -> Floats:
    """Return the same along rays through flat layers, for receivers below the source.

    The layers' velocities come from the vertical times so far, so the two are found in turns. All
    above the first level is one layer.
    """
    order, shares = np.argsort(down), straight_share(across, down)
    groups = np.array_split(order, np.clip(len(order) // _LEVELS_IN_LAYER, 1, _MOST_LAYERS))
    groups = [order[:1], *groups]
    tops = np.array([0, *(down[each].mean() for each in groups)])
    bases = np.append(tops[1:-1], np.inf)
    legs = np.clip(np.minimum(down[:, None], bases) - tops[:-1], 0, None)
    for _ in range(_ROUNDS if across.any() else 0):
        crossing = np.diff([0, *((shares * times)[each].mean() for each in groups)])
        speeds = np.clip(np.diff(tops) / np.maximum(crossing, 1e-9), *ROCK_VELOCITIES)
        shares = (shares + legs @ (1 / speeds) / _travel_times(legs, speeds, across)) / 2
    return shares


def _travel_times(legs: Floats, speeds: Floats, across: Floats) -> Floats:
    """t = px + Σ h √(1/v² - p²), at the slowness p for which the ray reaches x."""
    crossed = np.where(legs > 0, speeds, 1e-9)
    low, high = np.zeros(len(across)), 1 / crossed.max(axis=1)
    for _ in range(_HALVINGS):
        slowness = (low + high) / 2
        sines = slowness[:, None] * crossed
        is_short = (legs * sines / np.sqrt(1 - sines**2)).sum(axis=1) < across
        low, high = np.where(is_short, slowness, low), np.where(is_short, high, slowness)
    return np.asarray(slowness * across + (legs * np.sqrt(1 - sines**2) / crossed).sum(axis=1))
