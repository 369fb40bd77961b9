"""The lines against offset that a flow's steps hold, such as mutes, on a plane of a gather."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.data.coordinates import Point, is_one_sided, line_times
from quatseis.data.gather import Gather
from quatseis.data.region import TIME_AXIS
from quatseis.engine.steps.components import find_components
from quatseis.errors import ParameterError
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.marks.outlines import EVERYWHERE, Run
from quatseis.framework.kinds import Moveout, Transform
from quatseis.project.recipe import Step
from quatseis.project.view import Span


@dataclass(frozen=True, eq=False)
class StepLine:
    """A line on one gather: points on its traces, and those of its own rows that fall there."""

    points: list[Point]
    nodes: list[Point]


def covers(step: Step, gather: Gather, component: int) -> bool:
    """Return whether a step applies to this component."""
    try:
        return not step.apply_to or component in find_components(gather, step.apply_to)
    except ParameterError:  # It names the components as they were before a rotation.
        return False


def step_lines(
    steps: Sequence[Step], gather: Gather, plane: Plane, span: Span = EVERYWHERE
) -> list[StepLine]:
    """Return the lines of those steps that see the times of the last one's output."""
    lines = []
    for step in reversed(steps if plane.down == TIME_AXIS else ()):
        if isinstance(step.declaration, Moveout | Transform):
            break
        for name, info in step.declaration.parameter_infos.items():
            is_line = info.kind == "rows" and info.tools and info.is_in_seconds
            rows = step.parameters.get(name) if is_line else None
            if rows and covers(step, gather, plane.component):
                runs = Run.all_along(gather, plane, plane.across, "offset")
                lines += [_line_on(run, rows, run.drawn(span)) for run in runs]
    return lines


def _line_on(run: Run, rows: Sequence[Point], drawn: slice) -> StepLine:
    points = np.column_stack([run.positions[drawn], line_times(rows, run.values[drawn])]).tolist()
    signs = (1, -1) if is_one_sided([offset for offset, _ in rows]) else (1,)
    nodes = [
        (float(run.position(sign * offset)), time)
        for offset, time in (rows if run.is_ordered else ())
        for sign in signs
        if run.reach[0] <= sign * offset <= run.reach[1]
    ]
    return StepLine([(x, y) for x, y in points], nodes)
