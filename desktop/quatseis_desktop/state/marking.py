"""Turns clicks on the data into picks and killed traces, which the flow's steps keep."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.gather import Gather
from quatseis.data.region import Point
from quatseis.figures.scene import Scene
from quatseis.figures.viewport import Plane
from quatseis.framework.kinds import Moveout, Transform
from quatseis.framework.trace_lists import place_marks, trace_ids
from quatseis.framework.wrappers import ShiftParameters
from quatseis.project.recipe import Step
from quatseis_desktop.state.document import Document

Marks = dict[str, list[Any]]

# The method, its parameter, and which item of a mark is the trace's position.
_STEPS = {"pick": ("first-breaks", "corrections", 0), "kill": ("edit-traces", "killed", 1)}
_EVERY_COMPONENT = -1


@dataclass(frozen=True)
class Stroke:
    tool: str
    plane: Plane
    points: list[Point]
    shifted: bool


def _times_by_trace(scene: Scene, stroke: Stroke) -> dict[int, float]:
    """For every trace that the stroke crossed, by its flat position."""
    times = {}
    for (x0, t0), (x1, t1) in itertools.pairwise([stroke.points[0], *stroke.points]):
        count = round(abs(x1 - x0)) + 1
        for x, time in zip(np.linspace(x1, x0, count), np.linspace(t1, t0, count), strict=True):
            place = scene.position_at(stroke.plane, (x, time))[:-1]
            times[int(np.ravel_multi_index(place, scene.gather.space))] = round(float(time), 9)
    return times


def _moves_traces(step: Step, tool: str) -> bool:
    method = step.declaration
    shifts_time = isinstance(method, Moveout) or (
        isinstance(method, Transform) and issubclass(method.parameters, ShiftParameters)
    )
    return step.enabled and (tool == "pick" if shifts_time else isinstance(method, Transform))


def without_gather(marks: Marks, gather: Gather) -> Marks:
    """All but those that fall on this gather."""
    here = set(trace_ids(gather)) if marks else set()

    def falls_here(label: str, mark: list[Any]) -> bool:
        has_id = len(mark) > 2 and isinstance(mark[2], int)
        return mark[2] in here if has_id else label == gather.label

    kept = {label: [m for m in each if not falls_here(label, m)] for label, each in marks.items()}
    return {label: each for label, each in kept.items() if each}


def with_marks_of(steps: Sequence[Step], others: Sequence[Step]) -> list[Step]:
    """The first step of each method takes over what was set by hand in such a step of `others`."""
    made = {step.method: step.marks for step in reversed(others) if step.marks}
    return [step.set(made.pop(step.method)) if step.method in made else step for step in steps]


def mark(document: Document, scene: Scene, stroke: Stroke) -> None:
    """Marks go to a step that has the traces on show. One is added there if the flow has none."""
    (method, name, at), steps = _STEPS[stroke.tool], list(document.project.steps)
    first = max(
        (i + 1 for i, step in enumerate(steps) if _moves_traces(step, stroke.tool)), default=0
    )
    index = next((i for i in range(first, len(steps)) if steps[i].method == method), None)
    if index is None:
        after_editing = [step.method for step in steps[first : first + 1]] == ["edit-traces"]
        # Picks that were carried through a shift are corrected there, and not made anew.
        is_picked = any(step.enabled and step.method == "first-breaks" for step in steps[:first])
        values = {"picks": "earlier"} if is_picked and stroke.tool == "pick" else {}
        steps.insert(index := first + after_editing, Step.of(method, values))
    gather, marks = scene.gather, steps[index].parameters[name]
    if not any(step.enabled and step.method == "rotate" for step in steps[:index]):
        gather = replace(gather, components=scene.source.components)
    times = _times_by_trace(scene, stroke)
    old = [each[:2] for each in place_marks(gather, marks, at, name)]
    if stroke.tool == "pick":
        picks = dict(map(tuple, old)) | (dict.fromkeys(times) if stroke.shifted else times)
        new: list[Any] = sorted(picks.items())
    else:
        # By name, so that a mark holds in whichever order the files are given.
        clicked = gather.components[stroke.plane.component]
        component = _EVERY_COMPONENT if stroke.shifted else clicked
        covering = clicked, stroke.plane.component, _EVERY_COMPONENT
        hit = [m for m in old if m[1] in times and (stroke.shifted or m[0] in covering)]
        new = [m for m in old if m not in hit] + (
            [] if hit else [(component, t) for t in sorted(times)]
        )
    marks, ids = without_gather(marks, gather), trace_ids(gather)
    if new:
        marks.setdefault(gather.label, []).extend([*m, *filter(None, [ids[m[at]]])] for m in new)
    steps[index] = steps[index].set({name: marks}).but(enabled=True)
    title = "Correct picks" if stroke.tool == "pick" else "Kill or revive traces"
    document.edit(title, document.project.with_live_steps(steps), select=index)
