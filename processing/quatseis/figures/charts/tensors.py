"""Charts of a tensor completion: how far each trace was trusted, and where the traces lie."""

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.scaling.colour_tables import ROLES, TRACE_MARKS
from quatseis.figures.scene import Scene

_MOST_DOTS = 4000
_NO_STEP = "Weights show when the flow has a robust filter or a tensor-completion step"


def _weights(scene: Scene) -> tuple[Numbers, Numbers, str] | None:
    """Of the component in view: the weights, the rejected traces, and a count of those."""
    weight = scene.after.extra("weight") if scene.after else None
    if scene.after is None or weight is None:
        return None
    weight, rejected = weight[scene.component], scene.after.extra("rejected")[scene.component]
    if not (known := weight[np.isfinite(weight)]).size:
        return None
    note = (
        f"{np.count_nonzero(rejected):,} of {known.size:,} recorded traces were rejected: they "
        f"have under half the median weight of {np.median(known):.0%}"
    )
    return weight, rejected, note


def weight_map(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return a pixel for each trace.

    With four axes, a midpoint is a tile of offsets and azimuths.
    """
    if (found := _weights(scene)) is None:
        return Sheet(note=_NO_STEP)
    weight, _rejected, note = found
    names = [axis.name for axis in scene.gather.axes]
    if len(names) != weight.ndim:  # A later step has stacked them.
        names = [f"axis {axis}" for axis in range(weight.ndim)]
    order = [*range(0, weight.ndim, 2), *range(1, weight.ndim, 2)]
    flat = weight.transpose(order).reshape(np.prod(weight.shape[::2]), -1)
    across, down = (" / ".join(names[first::2]) + " (bins)" for first in (1, 0))
    rows, columns = ((0.5, size + 0.5) for size in weight.shape[:2])
    top = float(np.nanmax(weight)) or 1.0
    return Sheet(
        ((Chart("", across, down, columns, rows, levels=100 * flat),),),
        f"{note}. Grey was not recorded, or is out of view",
        ("viridis", (0, 100 * top), "Weight (%)"),
    )


def weight_by_trace(scene: Scene, box: Box, _: RunContext) -> Sheet:
    if (found := _weights(scene)) is None:
        return Sheet(note=_NO_STEP)
    weight, rejected, note = 100 * found[0].ravel(), found[1].ravel(), found[2]
    curves = []
    for name, chosen, colour in (
        ("Kept", np.isfinite(weight) & ~rejected, ROLES["after"]),
        ("Rejected", rejected, TRACE_MARKS["killed"]),
    ):
        places = np.flatnonzero(chosen)
        step = 1 + len(places) // _MOST_DOTS
        curves.append(Curve(places[::step] + 1.0, weight[places[::step]], colour, name, dots=True))
        note += f". 1 in {step} of the {name.lower()} is drawn" if step > 1 else ""
    spans = (0.0, weight.size + 1.0), (0.0, 1.1 * float(np.nanmax(weight)) or 1.0)
    return Sheet(((Chart("", "Trace", "Weight (%)", *spans, tuple(curves)),),), note)


def coverage(scene: Scene, box: Box, _: RunContext) -> Sheet:
    fold = scene.after.extra("fold") if scene.after else None
    if fold is None:
        return Sheet(note="Offsets and azimuths show when the flow has a bin step")
    filled = 100 * np.mean(fold > 0, axis=(0, 1)).T
    sectors, half = len(filled), 180 / len(filled)
    chart = Chart(
        "",
        "Offset class",
        "Azimuth (°)",
        (0.5, filled.shape[1] + 0.5),
        (-half, 360 - half),
        levels=np.where(filled > 0, filled, np.nan),
    )
    return Sheet(
        ((chart,),),
        f"{np.mean(fold == 0):.0%} of the {fold.size:,} bins are empty. Grey has no trace at all"
        + (". Set azimuths to divide the circle" if sectors == 1 else ""),
        ("viridis", (0, float(filled.max())), "Midpoints with a trace (%)"),
    )
