"""Keeps a step's result within a region."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.boxes import Box, intersect
from quatseis.data.gather import Gather
from quatseis.data.region import Region
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import Transform, takes_region


def wanted_box(
    gather: Gather, method: Method[Any], region: Region | None, context: Context
) -> Box | None:
    """Return what lies in both the focus and the region, or None if nothing does."""
    box = context.focus or gather.whole
    if region is None:
        return box
    if not (takes_region(method) or isinstance(method, Transform)):
        raise ParameterError(
            f'{method.name} works on whole traces, and cannot be confined to "{region.name}". '
            "Apply the step everywhere."
        )
    if isinstance(method, Transform):
        raise ParameterError(
            f'{method.name} cannot be confined to the region "{region.name}" on this gather. '
            "Draw the region again here, or apply the step everywhere."
        )
    spanned = region.box(gather)
    if spanned is None:
        context.notify(
            f'The region "{region.name}" lies outside the gather, which is left as it is.'
        )
    for horizon in (bound.horizon for bound in region.bounds if spanned):
        if np.isnan(horizon.on(gather)).any():
            context.notify(
                f'Traces on which "{horizon.name}" has no point are outside the region '
                f'"{region.name}". To take them in, fill its holes or track it further.'
            )
    return spanned and intersect(box, spanned)


def confine(result: Result, gather: Gather, region: Region, box: Box) -> Result:
    samples = np.nan_to_num(gather.samples, posinf=0, neginf=0)
    weights, inside, filtered = region.weights(gather, box), samples[:, *box], result.data[:, *box]
    np.copyto(inside, inside + weights * (filtered - inside), where=weights > 0)
    np.copyto(inside, filtered, where=weights == 1)
    extras = dict(result.extras)
    if "filled" in extras:
        extras["filled"] = extras["filled"] & (samples != gather.samples).any(axis=-1)
    return Result(samples, extras)


def cleared_outside(
    result: Result, gather: Gather, region: Region, box: Box, nulls: Mapping[str, float]
) -> Result:
    """Return attributes with their `nulls` outside the region. The data are the first one."""
    outside = np.ones(gather.samples.shape[1:], bool)
    outside[box] = region.weights(gather, box) == 0
    for name, values in ((next(iter(nulls), ""), result.data), *result.extras.items()):
        np.copyto(values, nulls.get(name, 0), where=outside)
    return result
