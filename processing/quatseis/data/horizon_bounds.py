"""The horizons that bound a region from above and below."""

from functools import lru_cache

import numpy as np
from pydantic import BaseModel, ConfigDict

from quatseis.data.arrays import Floats, Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon

_SLACK = 1e-3


class Bound(BaseModel):
    """A horizon, moved down by `shift` seconds or metres."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    horizon: Horizon
    shift: float = 0.0


def limits_of(top: Bound | None, base: Bound | None, gather: Gather) -> tuple[Floats, Floats]:
    """Return the first and last sample of each trace, with fractions; NaN where one is unknown."""

    def samples(bound: Bound | None, otherwise: float) -> Floats:
        if bound is None:
            return np.full(gather.space, otherwise)
        return (bound.horizon.on(gather) + bound.shift - gather.start_time) / gather.dt

    return samples(top, -np.inf) - _SLACK, samples(base, np.inf) + _SLACK


def weights_between(
    top: Bound | None, base: Bound | None, gather: Gather, box: Box, tapers: tuple[float, float]
) -> Samples:
    """Return 0 outside the bounds, rising to 1 over `tapers`, which count traces and samples.

    Where the bounds are too close for the taper, it is shortened, so that it too reaches 1.
    """
    first, last = (each[*box[:-1], None] for each in limits_of(top, base, gather))
    samples = np.arange(box[-1].start, box[-1].stop, dtype=np.float32)
    inward = np.minimum(samples - first.astype(np.float32), last.astype(np.float32) - samples)
    length = np.maximum(np.minimum(tapers[1], (last - first) / 2), _SLACK / 2)
    depth = np.nan_to_num(np.clip(inward / length.astype(np.float32), 0, 1))
    for horizon in (bound.horizon for bound in (top, base) if bound and tapers[0]):
        from_edge = np.nan_to_num(horizon.on(gather, _distances_from_holes(horizon)))
        np.minimum(depth, from_edge[*box[:-1], None] / tapers[0], out=depth)
    return np.asarray(np.sin(0.5 * np.pi * depth) ** 2)


@lru_cache(maxsize=4)
def _distances_from_holes(horizon: Horizon) -> Floats:
    """Return distances in nodes of the horizon's grid, so that every gather gets the same taper."""
    from scipy.ndimage import distance_transform_edt

    known = ~np.isnan(horizon.vertical)
    return np.full(known.shape, 1e9) if known.all() else np.asarray(distance_transform_edt(known))
