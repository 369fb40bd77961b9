"""Runs `pstm`: migrates each shot onto the part of the image that it reaches, and adds them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.footprint import Line
from quatseis.data.gather import Gather
from quatseis.data.gathers import dead_rows
from quatseis.data.result import Result
from quatseis.data.sensor import directions_of
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import summed
from quatseis.methods.kirchhoff.acquisition import ends_on
from quatseis.methods.kirchhoff.fold import Fold
from quatseis.methods.kirchhoff.grid import Grid
from quatseis.methods.kirchhoff.operator import Curves, Kirchhoff
from quatseis.methods.kirchhoff.outputs import Outputs
from quatseis.methods.kirchhoff.parameters import PstmParameters
from quatseis.methods.kirchhoff.plan import Classes, Plan, reach_of
from quatseis.numerics.levels import live_traces, peak_amplitude

_FIXED_HORIZONTALS = {"X", "Y", "N", "E", "1", "2"}


@dataclass(frozen=True, eq=False)
class _ShotMigration:
    """What a worker needs, none of which grows with the number of shots.

    `waves` has each component's curves and fold.
    """

    line: Line
    grid: Grid
    classes: Classes
    waves: list[tuple[Curves, Fold]]
    balance: bool

    def __call__(self, shot: Gather, context: Context) -> Mapping[str, Any]:
        dead = dead_rows(shot)
        planned = np.flatnonzero(~dead.all(axis=0))
        if not planned.size:
            return {}
        sources, receivers = (each[planned] for each in ends_on(self.line, shot.positions))
        reach = max(reach_of(curves, float(shot.times[-1])) for curves, _ in self.waves)
        stations = np.append(sources, receivers)
        if not self.waves[0][0].is_3d:
            stations.imag = 0
        columns = self.grid.near(stations, reach)
        count, length = self.classes.count * self.classes.sides, len(self.waves[0][0].legs.times)
        images = np.empty((len(self.waves), len(columns), count, length), np.float32)
        for row, (curves, fold) in enumerate(self.waves):
            traces = shot.samples[row].reshape(shot.trace_count, -1)[planned]
            live = live_traces(traces) & ~dead[row, planned]
            points = curves.legs.reflection_points(sources, receivers)
            operator = Kirchhoff(
                curves,
                self.grid.points(columns),
                curves.legs.functions_of(columns),
                sources[live],
                receivers[live],
                fold.weights(points, ~live & self.balance)[live],
                self.classes.of(receivers - sources)[live],
                count,
                shot.times,
                context,
            )
            # A float32 spectrum of very large or small amplitudes would overflow or vanish.
            traces = traces[live]
            level = np.float32(peak_amplitude(traces) if live.any() else 1)
            np.multiply(operator.adjoint(traces / level), level, out=images[row])
        is_a_run = columns.size and np.ptp(columns) + 1 == columns.size
        where = slice(columns[0], columns[-1] + 1) if is_a_run else columns
        return {"sums": ((slice(None), where), images)}


def pstm(inputs: Inputs, parameters: PstmParameters, context: Context) -> Result:
    plan = Plan.of(inputs, parameters, context.notify)
    survey, classes, names = plan.survey, plan.classes, plan.shots.layout.components
    curves: dict[bool, Curves] = {}
    folds: dict[bool, Fold] = {}
    for kind in sorted(set(plan.converted)):
        legs = curves.setdefault(kind, plan.curves(plan.grid.points(), kind, context.notify)).legs
        points = legs.reflection_points(survey.sources, survey.receivers)
        folds[kind] = Fold.of(
            points, survey.intervals(legs.share), survey.is_3d, parameters.balance
        )
    directions = zip(directions_of(names), plan.converted, strict=True)
    if survey.is_3d and len(names) > 1 and _FIXED_HORIZONTALS & {d for d, ps in directions if ps}:
        context.notify(
            "In 3D, converted waves cancel unless the horizontals are radial and transverse. If "
            "they are not, put a rotate step first."
        )
    waves = [(curves[kind], folds[kind]) for kind in plan.converted]
    work = _ShotMigration(survey.line, plan.grid, classes, waves, parameters.balance)
    shape = len(names), plan.grid.size, classes.count * classes.sides, len(plan.times)
    outputs, totals = Outputs(plan, curves), {"sums": np.zeros(shape, np.float32)}
    result = summed(
        work, plan.shots, totals, lambda so_far: outputs.result(so_far["sums"]), parameters, context
    )
    flipped = [name for name, row in zip(names, result.extras["reversed"], strict=True) if row]
    if flipped and parameters.polarity == "auto":
        context.notify(
            f"The images of the two sides were opposed on {', '.join(flipped)}, so negative "
            "offsets were reversed. To leave them, set polarity=keep."
        )
    if not result.data.any():
        context.notify(
            "The image is empty. Check that the traces are live, and that velocity, stretch and "
            "aperture let them reach it."
        )
    return result
