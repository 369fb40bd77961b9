"""Splits a node's pressure into upgoing and downgoing waves, and takes out the reverberation.

With U = (P + gZ / cos θ) / 2 and D = P - U, the floor sends rD back up, so U - rD came from below.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.methods.ocean_bottom.calibration import (
    Calibration,
    calibrate,
    matched_levels,
    quiet_weights,
)
from quatseis.methods.ocean_bottom.panel import ObliquePanel, Panel
from quatseis.methods.ocean_bottom.shear_noise import without_shear
from quatseis.numerics.tapers import edge_taper, summing_to_one

_PANEL_TRACES, _OVERLAP, _FEWEST_OBLIQUE = 128, 32, 8
_STEEPEST_TANGENT_SQUARED = 1.5
_FLOOR_ROUNDS, _MOST_FLOOR = 15, 0.95
_ENERGY_SECONDS, _QUIETEST = 0.028, 1e-3


@dataclass(frozen=True, eq=False)
class Node:
    """Live traces, shaped (trace, time), in the order of their signed offsets in metres.

    `horizontals` has a first axis, which may be empty. `places` is None if there are no offsets.
    """

    pressure: Samples
    vertical: Samples
    horizontals: Samples
    places: Floats | None
    dt: float
    velocity: float

    def nearest(self) -> Indices:
        """Return the traces about the least offset, which the calibration is made on."""
        count = len(self.pressure)
        middle = count // 2 if self.places is None else int(np.abs(self.places).argmin())
        start = max(0, min(middle - _PANEL_TRACES // 2, count - _PANEL_TRACES))
        return np.arange(start, min(start + _PANEL_TRACES, count))

    def shows_angles(self, rows: Indices) -> bool:
        """Whether these traces span the shortest wavelength at least."""
        spread = 0 if self.places is None else np.ptp(self.places[rows])
        return len(rows) >= _FEWEST_OBLIQUE and bool(spread > 2 * self.dt * self.velocity)

    def panel(self, rows: Indices, is_oblique: bool) -> Panel:
        if self.places is None or not (is_oblique and self.shows_angles(rows)):
            return Panel(self.pressure.shape[-1], self.dt)
        pressure = self.pressure[rows] * quiet_weights(self.pressure[rows], self.dt, 8.0)
        return ObliquePanel(pressure, self.dt, self.places[rows], self.velocity)


class Waves(NamedTuple):
    """`steep` is the downgoing wave times tan² θ, by which the floor's coefficient grows."""

    up: Samples
    down: Samples
    steep: Samples
    used_horizontals: bool


def best_calibration(
    node: Node, obliquities: list[bool], seconds: float | None, context: Context
) -> tuple[Calibration, bool]:
    """Return the calibration that fits best, and whether it takes the waves' angles into account.

    Its `seconds` are NaN if no ghost was found.
    """
    rows, trials = node.nearest(), []
    pressure, vertical = node.pressure[rows], node.vertical[rows]
    for is_oblique in obliquities:
        panel = node.panel(rows, is_oblique)
        if found := calibrate(panel, pressure, vertical, seconds, context):
            trials.append((found, is_oblique))
    if not trials:
        return matched_levels(panel, pressure, vertical), False
    return min(trials, key=lambda trial: trial[0].misfit)


def separated(
    node: Node, calibration: Calibration, is_oblique: bool, cleans: bool, context: Context
) -> Waves:
    """Return the waves of all the traces, from panels that fade into each other."""
    count = len(node.pressure)
    width = min(count, _PANEL_TRACES)
    panels = 1 + -(-(count - width) // (_PANEL_TRACES - _OVERLAP))
    starts = np.linspace(0, count - width, panels).round().astype(np.int64)

    def work(start: int) -> Waves:
        rows = np.arange(start, start + width)
        return _panel_waves(node, rows, node.panel(rows, is_oblique), calibration, cleans)

    total, is_helped = np.zeros((3, *node.pressure.shape), np.float32), False
    tapers = summing_to_one(edge_taper(width, _OVERLAP), starts)
    for start, taper, waves in zip(starts, tapers, context.map(work, starts.tolist()), strict=True):
        total[:, start : start + width] += np.array(waves[:3]) * taper[:, None]
        is_helped |= waves.used_horizontals
    return Waves(total[0], total[1], total[2], is_helped)


def _panel_waves(
    node: Node, rows: Indices, panel: Panel, calibration: Calibration, cleans: bool
) -> Waves:
    pressure = node.pressure[rows]
    vertical = calibration.response * panel.spectra(node.vertical[rows])
    if cleans:
        guides = node.horizontals[:, rows]
        if node.places is not None and node.places[rows[0]] < 0 < node.places[rows[-1]]:
            # Leakage that is fixed to the sensor changes its sign on R and T across the node.
            guides = np.concatenate([guides, guides * np.sign(node.places[rows])[:, None]])
        waves, is_helped = without_shear(
            panel, pressure, vertical, guides, calibration.ghost(panel)
        )
    else:
        waves, is_helped = panel.split(vertical) / panel.cosines, False
    up = (pressure + panel.recorded(waves)) / 2
    tangents = np.minimum(panel.cosines**-2 - 1, _STEEPEST_TANGENT_SQUARED)
    steep = panel.recorded(tangents * panel.split(panel.spectra(pressure - up)))
    return Waves(up, pressure - up, steep, is_helped)


def floor_coefficients(
    waves: Waves, weights: Samples, given: float | None, dt: float
) -> tuple[float, float]:
    """Return r₀ and r₂ of r = r₀ + r₂ tan² θ. r₀ may be given.

    They leave the least summed logarithm of the local energy of U - rD, and so the quietest gaps
    between the primaries.
    """
    target = (weights * (waves.up - (given or 0) * waves.down)).ravel()
    parts = (waves.down, waves.steep) if given is None else (waves.steep,)
    design = np.array([(weights * each).ravel() for each in parts])
    emphasis, least = np.ones_like(target), _QUIETEST * np.square(target).mean() + 1e-30
    length = max(1, round(_ENERGY_SECONDS / dt))
    for _ in range(_FLOOR_ROUNDS):
        weighted = design * emphasis
        terms = np.linalg.lstsq(weighted @ design.T, weighted @ target)[0]
        energy = scipy.ndimage.uniform_filter1d(np.square(target - terms @ design), length)
        emphasis = least / (np.abs(energy) + least)
    terms = np.clip(terms, -_MOST_FLOOR, _MOST_FLOOR)
    return float(terms[0]) if given is None else given, float(terms[-1])
