"""A first Vp/Vs that changes with depth, by dynamic programming on envelopes.

Compaction takes the true warp too far from any straight one for a local fit to find it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Real
from quatseis.methods.registration.fitting import Problem
from quatseis.methods.registration.splines import differences
from quatseis.methods.registration.traces import Traces

_SEGMENT_PERIODS = 5
_MOST_SEGMENTS, _MOST_SLOPES, _MOST_PLACES = 60, 48, 4000
_GROUPS, _GROUP_TRACES = 3, 8
# What a change of 1 in Vp/Vs between segments costs, against a segment that matches fully.
_BEND_COST = 2.0
_SMOOTHING_SECONDS = 0.01
# Against one sample's weight, that of having no static shift where none is allowed.
_NO_SHIFT = 1e3


@dataclass(frozen=True)
class _Trellis:
    """The warps that are straight over each `size` samples of PP, with corners on a grid.

    Over one segment a warp advances by one of `rises`, in places of `step` seconds of PS time.
    """

    size: int
    step: float
    rises: np.ndarray
    earliest: float
    first_places: int

    @classmethod
    def of(cls, problem: Problem, bounds: Sequence[float], static: float) -> "_Trellis":
        pp, (low, high) = problem.pp, ((1 + bound) / 2 for bound in bounds)
        periods = round(_SEGMENT_PERIODS * problem.constraints.period / pp.dt)
        size = max(2, periods, math.ceil(len(pp.times) / _MOST_SEGMENTS))
        seconds = size * pp.dt
        earliest, latest = sorted((low * pp.start, high * pp.start))
        span = latest - earliest + 2 * static
        step = max(problem.ps.dt / 2, (high - low) * seconds / _MOST_SLOPES, span / _MOST_PLACES)
        rises = np.arange(round(low * seconds / step), round(high * seconds / step) + 1)
        return cls(size, step, rises, earliest - static, 1 + round(span / step))

    def _matches(self, pp: Real, ps: Traces, start: float, places: int) -> Real:
        """(rise, place): how well a segment of PP fits, from each place after this time."""
        times = start + self.step * np.arange(places + self.rises[-1] + 1)[None]
        products = pp.T @ (ps.at(times)[0][0] * ps.live_at(times)) / (len(pp) * self.size)
        shifts = np.round(np.outer(np.arange(len(products)), self.rises) / self.size).astype(int)
        windows = np.lib.stride_tricks.sliding_window_view(products, places, axis=1)
        return np.asarray(sum(row[own] for row, own in zip(windows, shifts, strict=True)))

    def best_warp(self, pp: Traces, ps: Traces, check: Callable[[], None]) -> Real:
        """Return the one best warp for all these traces, on the times of PP."""
        rises, count, samples = self.rises, len(self.rises), pp.samples[0] * pp.live
        ratios = 2 * rises * self.step / (self.size * pp.dt)
        bends = _BEND_COST * np.square(ratios[:, None] - ratios)[..., None].astype(np.float32)
        # Places count from the earliest that a segment can start at, so each row is set in by one.
        best, earlier = np.zeros((count, self.first_places), np.float32), []
        for segment, first in enumerate(range(0, samples.shape[1], self.size)):
            check()
            start, places = self.earliest + segment * rises[0] * self.step, best.shape[1]
            earlier.append(best)
            matches = self._matches(samples[:, first : first + self.size], ps, start, places)
            best = np.full((count, places + count - 1), -np.inf, np.float32)
            for row, costs in enumerate(bends):
                best[row, row : row + places] = (earlier[-1] - costs).max(axis=0) + matches[row]
        row, place = map(int, np.unravel_index(best.argmax(), best.shape))
        corners = [place]
        for scores in reversed(earlier):
            corners.append(place := place - row)
            row = int(np.argmax(scores[:, place] - bends[row, :, 0]))
        segments = np.arange(len(corners))
        times = self.earliest + self.step * (corners[::-1] + rises[0] * segments)
        return np.asarray(np.interp(np.arange(samples.shape[1]), self.size * segments, times))


def trend(problem: Problem, bounds: Sequence[float], static: float, context: Context) -> Real:
    """The unknowns of one node, for the median of the best warps of some groups of traces."""
    pp, ps, trellis = problem.pp, problem.ps, _Trellis.of(problem, bounds, static)
    live = np.flatnonzero(pp.live.any(axis=1) & ps.live.any(axis=1))
    live = live if len(live) else np.arange(len(pp.live))
    parts = np.array_split(live, _GROUPS if len(live) >= _GROUPS * _GROUP_TRACES else 1)
    groups = [part[max(0, len(part) - _GROUP_TRACES) // 2 :][:_GROUP_TRACES] for part in parts]
    warps = context.map(lambda g: trellis.best_warp(pp.rows(g), ps.rows(g), context.check), groups)
    added = np.median(list(warps), axis=0) - pp.times / 2
    basis, change = problem.model.in_time(pp.times), problem.model.to_unknowns
    slopes = _SMOOTHING_SECONDS * differences(basis.shape[1] - 1, 1) @ change[:-1]
    design = scipy.sparse.vstack([basis, slopes, (0 if static else _NO_SHIFT) * change[-1:]])
    fitted = change @ scipy.sparse.linalg.spsolve((design.T @ design).tocsc(), basis.T @ added)
    return np.asarray(np.clip(fitted, problem.constraints.low, problem.constraints.high))
