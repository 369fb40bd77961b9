"""A VSP's time-depth table, and its corridor on the levels in two-way time."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.figures.charts.sheet import Chart, Curve, Sheet, edges_of, span_around
from quatseis.figures.scene import Scene
from quatseis.methods.vsp.corridor import CorridorParameters
from quatseis.methods.vsp.time_depth import TimeDepth

START_COLOUR, END_COLOUR = "#19a979", "#e8a33b"
_BLUE, _GREY = "#2f8fdd", "#999999"
_MOST_COLUMNS = 600

_span = partial(span_around, margin=0.04)


def _latest_first(scene: Scene | None) -> Iterable[Outcome]:
    return reversed(scene.after.outcomes) if scene and scene.after else ()


def corridor_in(scene: Scene | None) -> Outcome | None:
    outcomes = _latest_first(scene)
    return next((each for each in outcomes if isinstance(each.resolved, CorridorParameters)), None)


def table_in(scene: Scene | None) -> TimeDepth | None:
    found = (each.gather.attached(TimeDepth) for each in _latest_first(scene))
    return next(filter(None, found), None)


def time_depth(scene: Scene, box: Box, _: RunContext) -> Sheet:
    if (table := table_in(scene)) is None:
        return Sheet(note="This shows when the flow has a vsp-time-depth step")
    columns, depths = table.columns, table.columns["tvd"]
    times = (
        Curve(1e3 * columns["first_break"], depths, _GREY, "First break", dots=True),
        Curve(1e3 * columns["owt"], depths, _BLUE, "Vertical time"),
    )
    speeds = (
        Curve(columns["average_velocity"], depths, END_COLOUR, "Average"),
        Curve(columns["interval_velocity"], depths, START_COLOUR, "Interval"),
    )
    label = "Depth below datum (m)"
    charts = tuple(
        Chart("", across, label, _span(*(c.x for c in own)), _span(depths), own, downward=True)
        for across, own in (("One-way time (ms)", times), ("Velocity (m/s)", speeds))
    )
    return Sheet((charts,), table.statement, are_tracks=True)


def corridor(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return the levels against measured depth with the corridor's edges, beside the stack."""
    if (outcome := corridor_in(scene)) is None:
        return Sheet(note="This shows while the view takes in a corridor-stack step")
    found, gather = outcome.extras, outcome.gather
    shown = min(scene.component, len(gather.samples) - 1)
    levels = found["two_way"][shown]
    order = np.flatnonzero(levels.any(axis=-1))
    if not len(order):
        return Sheet(note=f"{gather.components[shown]} has no live level within the record")
    order = order[np.argsort(found["md"][order], kind="stable")]
    md, (starts, ends) = found["md"][order], 1e3 * found["corridor"][:, order]
    half = float(np.ptp(md)) / len(md) / 2 or 0.5
    across = float(md[0]) - half, float(md[-1]) + half
    # Levels may be uneven, so each column shows the nearest.
    nearest = np.searchsorted((md[1:] + md[:-1]) / 2, np.linspace(*across, _MOST_COLUMNS))
    strong = float(np.percentile(np.abs(levels[levels != 0]), 99.5))
    down, label = edges_of(times := 1e3 * gather.times), "Two-way time (ms)"
    edges = Curve(md, starts, START_COLOUR, "Start", 2), Curve(md, ends, END_COLOUR, "End", 2)
    image = levels[order[nearest]].T / strong
    stack = found["stack"][shown]
    reach = 1.1 * float(np.abs(stack).max()) or 1.0
    trace = (Curve(stack, times, _BLUE),)
    charts = (
        Chart(
            "",
            "Measured depth (m)",
            label,
            across,
            down,
            edges,
            downward=True,
            levels=image,
            width=4,
        ),
        Chart("", "Stack", label, (-reach, reach), down, trace, downward=True, has_x_ticks=False),
    )
    note = f"The corridor on {gather.components[shown]}"
    return Sheet(
        (charts,), note, ("red-white-blue", (-1, 1), "Relative amplitude"), are_tracks=True
    )
