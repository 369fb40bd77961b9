"""Feeds slices to a lane kernel, in pieces that the pool can share and cancel between."""

from collections.abc import Callable

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.numerics.patches import PatchSet

_TRACE_PROBLEMS_PER_CALL = 60_000


def run_kernel(
    kernel: Callable[..., None],
    precision: type[np.float32] | type[np.float64],
    slices: Samples,
    patches: PatchSet,
    arguments: tuple[object, ...],
    scratch_reals: int,
    context: Context,
) -> Samples:
    """Return the blended output of a kernel that needs room for `scratch_reals` real numbers."""
    from quatseis.numerics.kernels.lanes import WIDTH

    algebra = (precision(0),) * slices.shape[2]
    problems = slices.shape[-1]
    step = WIDTH * max(1, _TRACE_PROBLEMS_PER_CALL // (patches.tapers.size * WIDTH))
    out = np.zeros(slices.shape, np.float32)
    layout = (patches.corners, patches.members, patches.tapers)

    def run(first: int) -> None:
        scratch = np.empty(scratch_reals * WIDTH + 32, precision)  # 32 leave room to align.
        kernel(
            algebra, slices, out, first, min(first + step, problems), *layout, *arguments, scratch
        )

    for _ in context.map(run, range(0, problems, step)):
        pass
    return out
