"""Parameters of the kind "regions": the project's regions by name, or boxes typed in."""

import numpy as np

from quatseis.data.arrays import Mask
from quatseis.data.gather import Gather
from quatseis.data.region import TIME_AXIS, Region
from quatseis.errors import ParameterError

Regions = tuple[str | tuple[float, float, float, float] | Region, ...] | None


def covered_by(regions: Regions, gather: Gather, name: str, noun: str) -> Mask:
    """Return (*space, time): what lies in any of them. Messages call each a `name` `noun`."""
    mask = np.zeros(gather.samples.shape[1:], bool)
    for each in regions or ():
        if isinstance(each, str):
            raise ParameterError(
                f'There is no region "{each:.60}" for {name}. Choose one of the project\'s, or '
                f"give a box of traces and seconds, as in {name}=0:40,0.1:0.5."
            )
        if not isinstance(each, Region):
            first, last, start, end = each
            called = f"{first:g}:{last:g},{start:g}:{end:g}"
            each = Region(name=called, points=((first, start), (last, end)))
        region = each.model_copy(update={"taper_traces": 0.0, "taper_time": 0.0})
        box = region.box(gather) if region.axes == (0, TIME_AXIS) else None
        if box is None:
            raise ParameterError(
                f'The {name} {noun} "{region.name}" lies outside the gather, which has traces 0 '
                f"to {gather.trace_count - 1} and {gather.times[0]:g} to {gather.times[-1]:g} s. "
                "Move it onto the data."
            )
        mask[box] |= region.weights(gather, box) > 0
    return mask
