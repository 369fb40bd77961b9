"""What a gather lacks: invalid samples, dead traces and mutes."""

from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask
from quatseis.data.gather import Gather
from quatseis.numerics.levels import muted


@dataclass(frozen=True, eq=False)
class Gaps:
    """`cleaned` has zeros for bad samples and dead traces, and is None if there were none."""

    cleaned: Gather | None
    mutes: Mask | None
    invalid: Mask | None


def gaps_of(gather: Gather, context: Context) -> Gaps:
    return context.prepared((gather.token, "gaps"), lambda: _find_gaps(gather))


def _find_gaps(gather: Gather) -> Gaps:
    samples, finite = gather.samples, np.isfinite(gather.samples)
    invalid = None if finite.all() else ~finite
    if invalid is not None:
        samples = np.where(finite, samples, np.float32(0))
    if gather.dead is not None and samples[gather.dead].any():
        samples = np.where(gather.dead[..., None], np.float32(0), samples)
    cleaned = None if samples is gather.samples else gather.with_samples(samples)
    return Gaps(cleaned, muted(samples), invalid)
