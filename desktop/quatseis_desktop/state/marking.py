"""Turns clicks on the data into picks and killed traces, which the flow's steps keep."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from quatseis.data.region import Point
from quatseis.engine.flow import Step
from quatseis.errors import ParameterError
from quatseis.figures.framing import Plane
from quatseis.figures.scene import Scene
from quatseis_desktop.state.document import Document

_STEPS = {"pick": ("first-breaks", "corrections"), "kill": ("edit-traces", "killed")}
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


def mark(document: Document, scene: Scene, stroke: Stroke) -> None:
    """The step is added, ahead of the filters, if the flow has none."""
    (method, name), steps = _STEPS[stroke.tool], list(document.project.steps)
    index = next((i for i, step in enumerate(steps) if step.method == method), None)
    if index is None:
        index = int(method == "first-breaks" and bool(steps) and steps[0].method == "edit-traces")
        steps.insert(index, Step.of(method))
    later = (step for step in steps[index + 1 :] if step.enabled)
    if any(
        s.declaration.geometry == "new" or (stroke.tool == "pick" and s.method in ("shift", "nmo"))
        for s in later
    ):
        raise ParameterError(
            f"The panels show other traces or times than {method} works on. Untick the later steps "
            "while you mark."
        )
    marks, times = dict(steps[index].parameters[name]), _times_by_trace(scene, stroke)
    old: list[Any] = marks.get(scene.gather.label, [])
    if stroke.tool == "pick":
        new = sorted((dict(old) | (dict.fromkeys(times) if stroke.shifted else times)).items())
    else:
        component = _EVERY_COMPONENT if stroke.shifted else stroke.plane.component
        hit = [
            m
            for m in old
            if m[1] in times and (stroke.shifted or m[0] in (component, _EVERY_COMPONENT))
        ]
        new = [m for m in old if m not in hit] + (
            [] if hit else [(component, t) for t in sorted(times)]
        )
    marks = {label: each for label, each in (marks | {scene.gather.label: new}).items() if each}
    steps[index] = steps[index].set({name: marks}).but(enabled=True)
    title = "Correct picks" if stroke.tool == "pick" else "Kill or revive traces"
    document.edit(title, document.project.with_live_steps(steps), select=index)
