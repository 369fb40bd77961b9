"""A first Vp/Vs that changes with depth, by dynamic programming on envelopes.

Compaction takes the true warp too far from any straight one for a local fit to find it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Real
from quatseis.methods.registration.fitting import Problem
from quatseis.methods.registration.traces import Traces

_SEGMENT_PERIODS = 5
_MOST_SEGMENTS, _MOST_SLOPES = 60, 48
_GROUPS, _GROUP_TRACES = 3, 8
# What a change of 1 in Vp/Vs between segments costs, against a segment that matches fully.
_BEND_COST = 2.0
_SMOOTHING_SECONDS = 0.01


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
        periods = round(_SEGMENT_PERIODS * problem.period / pp.dt)
        size = max(2, periods, math.ceil(len(pp.times) / _MOST_SEGMENTS))
        seconds = size * pp.dt
        step = max(problem.ps.dt / 2, (high - low) * seconds / _MOST_SLOPES)
        rises = np.arange(round(low * seconds / step), round(high * seconds / step) + 1)
        earliest, latest = sorted((low * pp.start, high * pp.start))
        places = 1 + round((latest - earliest + 2 * static) / step)
        return cls(size, step, rises, earliest - static, places)

    def _matches(self, pp: Real, ps: Traces, start: float, places: int) -> Real:
        """(rise, place): how well a segment of PP fits, from each place after this time."""
        times = start + self.step * np.arange(places + self.rises[-1] + 1)[None]
        products = pp.T @ (ps.at(times)[0][0] * ps.live_at(times)) / (len(pp) * self.size)
        shifts = np.round(np.outer(np.arange(len(products)), self.rises) / self.size).astype(int)
        windows = np.lib.stride_tricks.sliding_window_view(products, places, axis=1)
        return np.asarray(sum(row[own] for row, own in zip(windows, shifts, strict=True)))

    def best_warp(self, pp: Traces, ps: Traces, check: Callable[[], None]) -> Real:
        """One for all these traces, on the times of PP."""
        rises, count, samples = self.rises, len(self.rises), pp.samples[0] * pp.live
        ratios = 2 * rises * self.step / (self.size * pp.dt)
        bends = _BEND_COST * np.square(ratios[:, None] - ratios)[..., None].astype(np.float32)
        # Places count from the earliest that a segment can start at, so each row is set in by one.
        best, choices = np.zeros((count, self.first_places), np.float32), []
        for segment, first in enumerate(range(0, samples.shape[1], self.size)):
            check()
            start, places = self.earliest + segment * rises[0] * self.step, best.shape[1]
            options = best - bends
            choices.append(options.argmax(axis=1))
            matches = self._matches(samples[:, first : first + self.size], ps, start, places)
            best = np.full((count, places + count - 1), -np.inf, np.float32)
            for row, scores in enumerate(options.max(axis=1) + matches):
                best[row, row : row + places] = scores
        row, place = map(int, np.unravel_index(best.argmax(), best.shape))
        corners = [place]
        for choice in reversed(choices):
            corners.append(place := place - row)
            row = choice[row, place]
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
    design = problem.model.in_time(pp.times)
    design[:, -1] *= static > 0
    slopes = _SMOOTHING_SECONDS * np.diff(np.eye(design.shape[1]), axis=0)[:-1]
    fitted = np.linalg.lstsq(np.vstack([design, slopes]), np.pad(added, (0, len(slopes))))[0]
    return np.asarray(np.clip(fitted, problem.constraints.low, problem.constraints.high))
