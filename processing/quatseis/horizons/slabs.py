"""A line or a volume, read in slabs near a horizon, and its values between samples."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.volume import Volume
from quatseis.errors import ParameterError

Stack = Gather | Volume
"""A stacked line or cube in memory, or a cube of any size."""

TILE_SIDE = 64
_REACH = 4


def layout_of(data: Stack) -> Gather:
    """Return a gather that has the data's axes, on which a horizon can be laid."""
    return data.layout if isinstance(data, Volume) else data


def takes_horizons(gather: Gather) -> bool:
    """Return whether it is a stacked line or cube, or may be one that is not numbered as such."""
    is_shaped = len(gather.space) <= 2 and gather.trace_count > 1
    return is_shaped and (gather.is_stacked or not np.ptp(gather.header("offset")))


@dataclass(frozen=True)
class Slabs:
    """Treats a line as a cube of one row, so that boxes always have rows, columns and samples."""

    data: Stack

    def __post_init__(self) -> None:
        if not 1 <= len(self.layout.space) <= 2:
            raise ParameterError(
                f"Horizons lie on a line or a cube, and these data have {len(self.layout.space)} "
                "spatial axes. Stack them first."
            )

    @property
    def layout(self) -> Gather:
        return layout_of(self.data)

    @property
    def shape(self) -> tuple[int, int, int]:
        rows, columns, count = (1, *self.layout.samples.shape[1:])[-3:]
        return rows, columns, count

    @property
    def tile(self) -> tuple[int, int]:
        """The rows and columns that are read at once."""
        rows = min(self.shape[0], TILE_SIDE)
        return rows, TILE_SIDE * (TILE_SIDE // rows)

    @property
    def null(self) -> float:
        """What stands where there is no value."""
        return self.layout.quantity.null if self.layout.quantity else 0.0

    def tiles(self) -> list[tuple[slice, slice]]:
        rows, columns = (
            [slice(at, min(at + side, size)) for at in range(0, size, side)]
            for size, side in zip(self.shape, self.tile, strict=False)
        )
        return list(itertools.product(rows, columns))

    def read(self, box: Box) -> Samples:
        """Return (component, row, column, sample). Dead traces and missing samples are zero."""
        own, layout = box[-1 - len(self.layout.space) :], self.layout
        found = self.data.samples(own) if isinstance(self.data, Volume) else layout.samples[:, *own]
        if layout.dead is not None and (dead := layout.dead[:, *own[:-1]]).any():
            found = np.where(dead[..., None], np.float32(0), found)
        if not np.isfinite(found).all():
            found = np.nan_to_num(found, posinf=0, neginf=0)
        return found if found.ndim == 4 else found[:, None]

    def in_samples(self, vertical: Floats) -> Floats:
        """Return seconds or metres on the traces as (row, column) samples, with fractions."""
        samples = (vertical - self.layout.start_time) / self.layout.dt
        return samples.round(4).reshape(self.shape[:2])  # Horizons are held in single precision.

    def around(self, least: float, most: float) -> slice:
        """Return the samples that are needed to interpolate from `least` to `most`."""
        count = self.shape[-1]
        start = int(np.clip(np.floor(least) - _REACH, 0, count - 1))
        return slice(start, int(np.clip(np.ceil(most) + _REACH + 1, start + 1, count)))

    def resampled(self, slab: Samples, first: Floats, count: int) -> Samples:
        """Return `count` values of each trace of a slab, a sample apart, from its `first`.

        Amplitudes lie on the polynomial through eight samples, since a cubic would print bands
        along a map's contours. An attribute is linear between samples, and so keeps its span.
        Angles, marks and thin lines take the nearest sample, as does whatever has nulls between
        its values. Positions beyond the slab get its end.
        """
        quantity, first = self.layout.quantity, np.nan_to_num(first)
        taps = range(1 - _REACH, 1 + _REACH) if quantity is None else range(2)
        if quantity and (quantity.kind in ("cyclic", "marks") or quantity.is_sparse or self.null):
            taps, first = range(1), first.round()
        below = np.floor(first)[..., None]
        at = below.astype(np.intp) + np.arange(taps.start, taps.stop + count - 1)
        near = np.take_along_axis(slab, at.clip(0, slab.shape[-1] - 1)[None], axis=-1)
        share, values = first[..., None] - below, np.zeros((*slab.shape[:-1], count), np.float32)
        for index, tap in enumerate(taps):
            weight = math.prod((share - other) / (tap - other) for other in taps if other != tap)
            values += np.asarray(weight, np.float32) * near[..., index : index + count]
        return values
