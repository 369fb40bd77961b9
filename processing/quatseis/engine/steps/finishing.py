"""Undoes on a method's result what was done to its input: scaling, and the loss of its mutes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Mask, Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.region import Region
from quatseis.data.result import Extras, Regridded, Result
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.outputs import in_shape
from quatseis.engine.steps.regions import cleared_outside, confine
from quatseis.engine.steps.shift_and_fill import ceiling_for
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import (
    AttributeMethod,
    Filter,
    GapFiller,
    Transform,
)
from quatseis.framework.parameters import Parameters
from quatseis.framework.wrappers import GapParameters, SubtractParameters


def null_values(method: AttributeMethod[Any], resolved: Any, gather: Gather) -> dict[str, float]:
    """Return the value that stands for no data in each of a method's attributes."""
    return {name: each.null for name, each in method.describe(resolved, gather).items()}


@dataclass(frozen=True, eq=False)
class Prepared:
    """A step's input at each stage on its way to the method.

    `given` is the `raw` gather with zeros for bad samples and dead traces. `clean` is that after
    the method's own mending, which gave the `mended` extras. `picked` also has its first breaks.
    """

    raw: Gather
    given: Gather
    clean: Gather
    picked: Gather
    mended: Extras | None
    mutes: Mask | None
    invalid: Mask | None


class Finisher:
    """Makes a method's results right within `box`. The input was scaled down by the `factors`.

    The method must compute the box `needed`, which holds all that the spectral ceiling looks at.
    """

    def __init__(
        self,
        prepared: Prepared,
        method: Method[Any],
        parameters: Parameters,
        region: Region | None,
        box: Box,
        factors: tuple[Samples, ...],
        context: RunContext,
    ) -> None:
        self._input, self._method, self._parameters = prepared, method, parameters
        self._region, self._box, self._factors, self._context = region, box, factors, context
        self._subtracts = isinstance(parameters, SubtractParameters) and parameters.subtract
        under = prepared.given if self._subtracts else prepared.clean
        self._ceiling = ceiling = ceiling_for(under, prepared.mutes, method, parameters, context)
        self.needed = ceiling.reach(box) if ceiling and context.has_ceiling else box

    def finish(self, result: Result) -> Result:
        """Return the result on the input's scale and within the region. Its data are changed."""
        method, region, given = self._method, self._region, self._input
        if isinstance(method, Transform) or isinstance(result, Regridded):
            return result
        result = in_shape(result, given.clean, method)
        if given.mended is not None:
            result = replace(result, extras={**given.mended, **result.extras})
        if isinstance(method, AttributeMethod):  # It masks its own holes, and is never blended.
            if region is None:
                return result
            nulls = null_values(method, self._parameters, given.raw)
            return cleared_outside(result, given.picked, region, self._box, nulls)
        self._restore(result.data[:, *self.needed])
        if self._ceiling:
            held = self._ceiling.hold(result.data, self._box, self._context.part(1, 1))
            result = replace(result, data=held)
        if region is None:
            return result
        return confine(result, replace(given.raw, picks=given.picked.picks), region, self._box)

    def _restore(self, data: Samples) -> None:
        """Put back the amplitudes and mutes in the needed part of a result."""
        clean, needed, parameters = self._input.clean.samples, self.needed, self._parameters
        with np.errstate(over="ignore", invalid="ignore"):
            for factor in self._factors:
                data *= np.broadcast_to(factor, clean.shape)[:, *needed]
            if self._subtracts:
                np.subtract(self._input.given.samples[:, *needed], data, out=data)
        if isinstance(self._method, Filter) and self._input.mutes is not None:
            mutes = self._input.mutes[:, *needed]
            if isinstance(self._method, GapFiller):  # Live traces keep their mutes.
                mutes = mutes & clean[:, *needed[:-1]].any(axis=-1, keepdims=True)
            np.copyto(data, 0, where=mutes)
        if self._factors and isinstance(parameters, GapParameters) and parameters.keep_live:
            # Scaling there and back rounds.
            live = clean[:, *needed[:-1]].any(axis=-1, keepdims=True)
            np.copyto(data, clean[:, *needed], where=live)
