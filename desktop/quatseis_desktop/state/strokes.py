"""What a stroke on the data does with each tool: it picks, kills traces, or shapes a line."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quatseis.data.coordinates import Point, is_one_sided
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.marks.outlines import Run
from quatseis.figures.marks.step_lines import covers
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import AttributeMethod, Moveout, Transform, is_compared
from quatseis.framework.wrappers import ShiftParameters
from quatseis.project.recipe import Step
from quatseis_desktop.state.marking import Target, method_with, tools_of
from quatseis_desktop.state.session import Session

# In the order in which their steps should see the raw traces.
TRACE_TOOLS = ("kill", "pick")
_EVERY_COMPONENT = -1


@dataclass(frozen=True)
class Stroke:
    """The samples that the pointer passed on a plane of a gather.

    `grip` is how far across and down a point may lie from another and still mean it. `on_input`
    says that the panel was Before.
    """

    tool: str
    gather: Gather
    plane: Plane
    points: list[Point]
    shifted: bool
    grip: Point
    on_input: bool = False


def trace_tool_of(method: Method[Any]) -> str | None:
    """Return the tool that marks single traces for this method, if it has one."""
    return next((name for name in TRACE_TOOLS if name in tools_of(method)), None)


def _moves(step: Step, timed: bool) -> bool:
    """Whether its output lies on other traces or, for what is `timed`, at other times."""
    method = step.declaration
    shifts_time = isinstance(method, Moveout) or (
        isinstance(method, Transform) and issubclass(method.parameters, ShiftParameters)
    )
    return step.enabled and (timed if shifts_time else isinstance(method, Transform))


def stretch(session: Session, on_input: bool = False, timed: bool = True) -> tuple[int, int, int]:
    """Return the first step that has a panel's traces, the end of those shown, and of all."""
    project = session.document.project
    steps, shown = project.steps, len(project.steps)
    if project.view.step is not None:
        step = steps[project.view.step]
        # Where a step is compared with its input, Before too lies on the output's traces.
        is_input = on_input and session.plan.one_step and not is_compared(step.declaration)
        shown = project.view.step + (0 if is_input and _moves(step, timed) else 1)
    movers = [index for index, step in enumerate(steps) if _moves(step, timed)]
    first = max((index + 1 for index in movers if index < shown), default=0)
    return first, shown, min((index for index in movers if index >= shown), default=len(steps))


def filter_place(steps: Sequence[Step], first: int, shown: int) -> int:
    """Return where a drawn filter goes: after the steps on show, but ahead of an attribute."""
    is_attribute = shown > first and isinstance(steps[shown - 1].declaration, AttributeMethod)
    return shown - 1 if is_attribute else shown


def _check_is_held(session: Session) -> None:
    """Marks go by the traces' headers, which a flow on a cube on disk does not see."""
    if session.cube:
        raise ParameterError(
            "On a large cube, traces are killed, muted and picked a line at a time. Turn off 3D, "
            "over the flow, or draw a region here."
        )


def _target(
    session: Session, stroke: Stroke, suits: Callable[[Target], bool], timed: bool = True
) -> Target:
    """Return a step that has the stroke's traces and suits it, or else a new one in its place."""
    _check_is_held(session)
    document, steps = session.document, session.document.project.steps
    first, shown, last = stretch(session, stroke.on_input, timed)
    method = method_with(stroke.tool)
    assert method is not None
    tool = tools_of(method)[stroke.tool][1]
    alike = [
        Target(document, steps, index, stroke.tool)
        for index in sorted(range(first, last), key=lambda index: index != document.selected)
        if stroke.tool in tools_of(steps[index].declaration)
        and tool.settings.items() <= steps[index].parameters.items()
    ]
    if found := next(filter(suits, alike), None):
        return found
    follows = any(step.enabled and step.method == method.name for step in steps[:first])
    new = Step.started(method.name, {**tool.settings, **(tool.repeated if follows else {})})
    if stroke.tool in TRACE_TOOLS:
        ahead = TRACE_TOOLS[: TRACE_TOOLS.index(stroke.tool)]
        place = first
        while place < len(steps) and trace_tool_of(steps[place].declaration) in ahead:
            place += 1
    else:
        place = filter_place(steps, first, shown)
        if any(each.value and each.step.apply_to for each in alike):  # Each has its own line.
            new = new.but(apply_to=(stroke.gather.components[stroke.plane.component].lower(),))
    return Target(document, (*steps[:place], new, *steps[place:]), place, stroke.tool)


def _input_of(session: Session, target: Target, stroke: Stroke) -> Gather:
    """Return a gather whose components have the names by which the target's step knows them."""
    earlier = [step for step in target.steps[: target.index] if step.enabled]
    outcome = session.outcome_of(earlier[-1]) if earlier else None
    known = outcome.gather if outcome else None if earlier else session.gather
    return known if known and len(known.samples) == len(stroke.gather.samples) else stroke.gather


def _covers(session: Session, target: Target, stroke: Stroke) -> bool:
    return covers(target.step, _input_of(session, target, stroke), stroke.plane.component)


def _times_by_trace(stroke: Stroke) -> dict[int, float]:
    """For every trace that the stroke crossed, by its flat position."""
    times, place = {}, list(stroke.plane.position[:-1])
    for (x0, t0), (x1, t1) in itertools.pairwise([stroke.points[0], *stroke.points]):
        count = round(abs(x1 - x0)) + 1
        for x, time in zip(np.linspace(x1, x0, count), np.linspace(t1, t0, count), strict=True):
            place[stroke.plane.across] = round(x)
            times[int(np.ravel_multi_index(place, stroke.gather.space))] = round(float(time), 9)
    return times


def _pick(session: Session, stroke: Stroke) -> None:
    target, times = _target(session, stroke, lambda _: True), _times_by_trace(stroke)
    picks: dict[int, Any] = dict(map(tuple, target.marks_on(stroke.gather)))
    picks |= dict.fromkeys(times) if stroke.shifted else times
    target.store_marks("Correct picks", stroke.gather, sorted(picks.items()))


def _kill(session: Session, stroke: Stroke) -> None:
    def suits(target: Target) -> bool:
        return not target.step.apply_to if stroke.shifted else _covers(session, target, stroke)

    target, traces = _target(session, stroke, suits, timed=False), _times_by_trace(stroke)
    # By name, so that a mark holds in whichever order the files are given.
    clicked = _input_of(session, target, stroke).components[stroke.plane.component]
    covering, old = (
        (clicked, stroke.plane.component, _EVERY_COMPONENT),
        target.marks_on(stroke.gather),
    )
    hit = [mark for mark in old if mark[1] in traces and (stroke.shifted or mark[0] in covering)]
    added = [[_EVERY_COMPONENT if stroke.shifted else clicked, at] for at in sorted(traces)]
    new = [mark for mark in old if mark not in hit] if hit else old + added
    target.store_marks("Kill or revive traces", stroke.gather, new)


def _bends(points: Sequence[Point], tolerance: float) -> list[Point]:
    """Keep the points, in order across, that a line needs to pass this close to all of them."""
    if len(points) < 3:
        return list(points)
    x, y = np.array(points).T
    misses = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]]))
    if misses[worst := int(misses.argmax())] <= tolerance:
        return [points[0], points[-1]]
    return _bends(points[: worst + 1], tolerance)[:-1] + _bends(points[worst:], tolerance)


def _shape_line(session: Session, stroke: Stroke) -> None:
    """A stroke draws the line anew over its offsets, or moves the row that it starts on."""
    _check_is_held(session)
    runs = Run.all_along(stroke.gather, stroke.plane, stroke.plane.across, "offset")
    (x, time), (reach, tolerance) = stroke.points[0], stroke.grip
    if not runs or not np.ptp((run := Run.at(runs, x)).values):
        raise ParameterError(
            "The line is drawn against offset, and these traces do not differ in it. Draw it on a "
            "shot or a midpoint gather, or draw a region here."
        )

    def suits(target: Target) -> bool:
        is_meant = bool(target.value) or target.index == session.document.selected
        return is_meant and _covers(session, target, stroke)

    target = _target(session, stroke, suits)
    rows: dict[float, float] = dict(map(tuple, target.value or ()))
    if rows and is_one_sided(list(rows)) and is_one_sided(run.values):  # The sign is the gather's.
        rows = {math.copysign(offset, run.values.sum()): at for offset, at in rows.items()}
    near = [run.value(x + step) for step in (-reach, 0, reach)]
    beside = [offset for offset in rows if min(near) <= offset <= max(near)]
    nearest = min(beside, key=lambda offset: abs(offset - near[1]), default=None)
    drawn = {run.value(across): down for across, down in stroke.points}
    if nearest is not None and not stroke.shifted and abs(rows[nearest] - time) <= tolerance:
        drawn = {run.value(stroke.points[-1][0]): stroke.points[-1][1]}
    rows = {k: v for k, v in rows.items() if k != nearest and not min(drawn) <= k <= max(drawn)}
    rows |= {} if stroke.shifted else dict(_bends(sorted(drawn.items()), tolerance))
    target.store("Draw the line", sorted(rows.items()))


STROKE_TOOLS: dict[str, Callable[[Session, Stroke], None]] = {
    "pick": _pick,
    "kill": _kill,
    "top-mute": _shape_line,
    "bottom-mute": _shape_line,
}
