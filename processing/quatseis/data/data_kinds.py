"""What kind of data a gather is, as far as its axes and headers tell."""

from typing import Literal

import numpy as np

from quatseis.data.gather import Gather
from quatseis.data.sensor import Sensor

DataKind = Literal[
    "vsp",
    "node",
    "midpoints",
    "components",
    "unplaced",
    "shots",
    "gather",
    "cube",
    "stack",
    "model",
]
DATA_KINDS: dict[DataKind, str] = {
    "components": "Multicomponent gathers",
    "gather": "Any gathers",
    "shots": "Shot records",
    "unplaced": "Traces without geometry",
    "node": "Ocean bottom",
    "vsp": "VSP",
    "midpoints": "Midpoint gathers",
    "stack": "Stacked lines",
    "cube": "Cubes",
    "model": "Velocity models",
}
"""Their headings, in the order of the menus."""


def kinds_of(gather: Gather) -> tuple[DataKind, ...]:
    """Return every kind that it is, from the most telling to the broadest.

    They only order what is offered, so a wrong one hides nothing and changes no result.
    """
    if gather.quantity and gather.quantity.unit == "m/s":
        return ("model",)
    if gather.is_stacked:
        return ("cube",) if len(gather.long_axes) > 1 else ("stack",)
    positions, sensor = gather.positions, Sensor.of(gather.components)
    sources, receivers = positions.points("s"), positions.points("g")
    offsets, cdps = gather.header("offset"), gather.header("cdp")
    along_ground = np.abs(positions.units.between(receivers[:1], receivers)).max()
    across = max(along_ground, np.ptp(positions.length_m("offset")))
    is_vsp = np.ptp(positions.length_m("gelev")) > across
    is_placed = is_vsp or offsets.any() or (sources.any() and receivers.any())
    is_midpoint = is_placed and not is_vsp and cdps.any() and not np.ptp(cdps)
    is_one_shot = (sources == sources[0]).all() and not np.ptp(gather.header("fldr"))
    found: dict[DataKind, object] = {
        "vsp": is_vsp,
        "node": sensor.pressure is not None and sensor.vertical is not None,
        "midpoints": is_midpoint,
        "components": len(gather.components) > 1,
        "unplaced": not is_placed,
        "shots": is_one_shot and not (is_vsp or is_midpoint),
        "gather": True,
    }
    return tuple(kind for kind, is_so in found.items() if is_so)
