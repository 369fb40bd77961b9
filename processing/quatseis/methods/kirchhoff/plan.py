"""All that is settled before the first shot is read, and what the run will cost."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.gathers import Gathers
from quatseis.data.units import Points
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import DataError
from quatseis.formats.notices import counted
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost
from quatseis.framework.models.medium import converted_rows
from quatseis.methods.kirchhoff.acquisition import Acquisition
from quatseis.methods.kirchhoff.grid import Grid, sites_at
from quatseis.methods.kirchhoff.legs import Legs, legs_at
from quatseis.methods.kirchhoff.operator import BLOCK_TRACES, FINER, MOST_SAMPLES, Curves
from quatseis.methods.kirchhoff.parameters import PstmParameters
from quatseis.methods.kirchhoff.rays import STRIDE, arrival, lighting

_FEWEST_TRACES, _TRIED_TRACES, _TRIED_COLUMNS = 16, 32, 24
# Seconds for: a sample that a trace reaches, a knot, a pair of a trace and a
# column, a sample of a trace and of each triangle, a sample of a shot's image, and a shot.
_REACHED, _KNOT, _PAIR, _FILTERED, _SMOOTHED = 6e-10, 2e-9, 3e-8, 2e-8, 2e-9
_ADDED, _UNFLATTENED, _SHOT = 2e-9, 8e-8, 2e-3


@dataclass(frozen=True)
class Classes:
    """How traces are kept apart: by `count` classes of offset, and perhaps by their side."""

    least: float
    width: float
    count: int
    sides: int

    def of(self, ways: Points) -> Indices:
        """Take the ways from source to receiver. The classes of negative offsets come last."""
        own = np.clip((np.abs(ways) - self.least) // self.width, 0, self.count - 1)
        return np.asarray(own + self.count * (self.sides - 1) * (ways.real < 0), np.int64)


@dataclass(frozen=True, eq=False)
class Plan:
    """`converted` says of each component whether it holds PS waves."""

    shots: Gathers
    survey: Acquisition
    grid: Grid
    times: Floats
    converted: list[bool]
    model: VelocityModel
    parameters: PstmParameters

    @classmethod
    def of(cls, inputs: Inputs, parameters: PstmParameters, notify: Notify) -> "Plan":
        shots = inputs.gathers.shots()
        layout, survey = shots.layout, Acquisition.of(shots, parameters.dimensions, notify)
        end = min(parameters.end or math.inf, float(layout.times[-1]))
        if len(layout.times) < 2 or end < layout.dt:
            raise DataError(
                "pstm needs at least two samples after time 0. Check end and the delay."
            )
        if len(layout.times) > MOST_SAMPLES:
            raise DataError(
                f"pstm takes traces of up to {MOST_SAMPLES:,} samples, and these have "
                f"{len(layout.times):,}. Cut the recording into shots, or resample it."
            )
        if layout.trace_count < _FEWEST_TRACES * len(shots) / 4:
            shots = shots.in_groups(_FEWEST_TRACES)
        times = layout.dt * np.arange(round(end / layout.dt) + 1, dtype=float)
        converted = converted_rows(layout, parameters.vp_vs, notify)
        model, grid = inputs.others["velocity"], Grid.over(survey, parameters)
        if model.picks and model.picks.vp_vs and not any(converted):
            notify("The picks have Vp/Vs, and PP waves were migrated. For PS, set vp_vs=picked.")
        return cls(shots, survey, grid, times, converted, model, parameters)

    @property
    def space(self) -> tuple[int, ...]:
        return self.grid.shape[: 1 + self.survey.is_3d]

    @cached_property
    def classes(self) -> Classes:
        survey, count = self.survey, self.parameters.offsets or 1
        ways = survey.receivers - survey.sources
        has_sides = any(self.converted) and not survey.is_3d and self.parameters.polarity != "keep"
        width = max(float(np.ptp(np.abs(ways))), 1e-3) / count
        return Classes(float(np.abs(ways).min()), width, count, 1 + has_sides)

    def curves(self, points: Points, is_converted: bool, notify: Notify) -> Curves:
        given, legs = self.parameters, self._legs(points, is_converted, notify)
        along, across = given.antialias * self.survey.intervals(legs.share)
        intervals = along, across if self.survey.is_3d else 0.0
        aperture = given.aperture or math.inf
        return Curves(legs, given.dip, given.stretch, aperture, intervals, self.survey.is_3d)

    def _legs(self, points: Points, is_converted: bool, notify: Notify) -> Legs:
        survey, given = self.survey, self.parameters
        rest = self.times, given.vp_vs if is_converted else None, given.percent / 100, notify
        try:
            return legs_at(self.model, sites_at(survey, points), *rest)
        except DataError:
            # A model that was made on the stack ends with the midpoints, before the receivers do.
            middles = (survey.sources + survey.receivers) / 2
            x = np.clip(points.real, middles.real.min(), middles.real.max())
            y = np.clip(points.imag, middles.imag.min(), middles.imag.max()) if survey.is_3d else 0
            return legs_at(self.model, sites_at(survey, np.asarray(x + 1j * y, complex)), *rest)


def reach_of(curves: Curves, last_time: float) -> float:
    """Return how many metres beyond its stations a trace can add to the image."""
    return min(curves.aperture, last_time * curves.legs.fastest)


def cost(inputs: Inputs, parameters: PstmParameters) -> Cost:
    plan = Plan.of(inputs, parameters, lambda _: None)
    survey, grid, layout, length = plan.survey, plan.grid, plan.shots.layout, len(plan.times)
    rng, traces, classes = np.random.default_rng(0), len(survey.sources), plan.classes
    # The corners are among the columns, so that a model that falls short is refused here.
    corners = [0, grid.shape[1] - 1, grid.size - grid.shape[1], grid.size - 1]
    fullest = int(np.diff(plan.shots.edges).max())
    first = min(int(plan.shots.edges[len(plan.shots) // 2]), traces - 1)
    stations = np.append(survey.receivers[first : first + fullest], survey.sources[first])
    seconds, near = _SHOT * len(plan.shots), 0
    for is_converted in set(plan.converted):
        curves = plan.curves(grid.points(np.array(corners)), is_converted, lambda _: None)
        curves = replace(curves, legs=replace(curves.legs, table=curves.legs.table[:1]))
        reach = reach_of(curves, float(layout.times[-1]))
        near = max(near, grid.count_near(stations, reach))
        tried = rng.integers(traces, size=_TRIED_TRACES)
        each = _seconds_for_a_trace(plan, curves, tried, reach, rng)
        each += len(layout.times) * (
            _FILTERED + _SMOOTHED * len(curves.triangles(layout.dt / FINER)[0])
        )
        seconds += plan.converted.count(is_converted) * traces * each
    image = 4.0 * grid.size * length
    column = 4.0 * len(plan.converted) * classes.count * classes.sides * length
    gathers = image * len(plan.converted) * classes.count * bool(parameters.offsets)
    seconds += (_ADDED * len(plan.shots) * near * column + _UNFLATTENED * gathers) / 4
    tables = 3 * len(set(plan.converted)) * (plan.model.places is not None)
    shot = 4.0 * len(layout.times) * (3 * len(plan.converted) * fullest + 4 * FINER * BLOCK_TRACES)
    size = " × ".join(map(str, (*plan.space, length)))
    return Cost(
        seconds,
        grid.size * (column + 600) + image * (tables + 2 * len(plan.converted)) + 3 * gathers,
        shot + 2 * near * column / len(plan.converted),
        near * column,
        f"{counted(len(inputs.gathers.shots()), 'shot')} onto {size} samples",
        "Set a larger spacing, a smaller extent or end, or fewer offsets.",
    )


def _seconds_for_a_trace(
    plan: Plan, curves: Curves, tried: Indices, reach: float, rng: np.random.Generator
) -> float:
    """Follow the rays of some traces to some columns, to learn how much of the image they reach."""
    grid, legs = plan.grid, curves.legs
    ends = curves.ends(plan.survey.sources[tried], plan.survey.receivers[tried]).astype(float)
    around = reach + np.hypot(*(ends[:, 2:4] - ends[:, :2]).T)[:, None]
    last = grid.first + grid.spacing * (np.array(grid.shape) - 1)
    low, high = (np.clip(ends[:, 4:] + sign * around, grid.first, last) for sign in (-1, 1))
    columns = np.prod((high - low) / grid.spacing + 1, axis=1)
    points = rng.uniform(low, high, (_TRIED_COLUMNS, *low.shape))
    xs, ys, xr, yr, x, y = (ends - np.tile(points, 3)).T[..., None]
    ray = xs, ys, xr, yr, *legs.table[0]
    time, per_down, per_up = arrival(*ray)
    fade = lighting(ray, per_down, per_up, curves.limits)[-1]
    reached = ((fade > 0) & (time < plan.shots.layout.times[-1])).sum(axis=-1)
    samples = STRIDE * (reached + (reached > 0))
    each = (np.hypot(x, y)[..., 0] < curves.aperture) * (
        _REACHED * samples + _KNOT * time.shape[-1] + _PAIR
    )
    return float(np.mean(columns * each.mean(axis=1)))
