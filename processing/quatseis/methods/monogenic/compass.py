"""Where a cube's dip azimuths count from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Mask, Samples
from quatseis.data.attribute import NO_ANGLE, Attribute
from quatseis.data.bin_grid import BinGrid, bin_grid_of
from quatseis.data.gather import Gather
from quatseis.methods.monogenic.orientation import Structure

# Of the unit normal's lateral parts. Below this a layer is level, but for rounding.
_LEVEL = 1e-6


@dataclass(frozen=True, eq=False)
class Compass:
    """Azimuths count from the cube's first axis, unless north is asked for and is known."""

    gather: Gather
    from_north: bool

    @cached_property
    def bins(self) -> BinGrid | None:
        return bin_grid_of(self.gather) if self.from_north else None

    @property
    def null(self) -> float:
        return NO_ANGLE if self.from_north else 0.0

    def described(self, azimuth: Attribute) -> Attribute:
        return replace(azimuth, span=(0.0, 360.0) if self.bins else azimuth.span, null=self.null)

    def down_dip(self, structure: Structure, steps: tuple[float, ...], heard: Mask) -> Samples:
        """`steps` are the distances between samples along the normal's parts."""
        _, first, second = structure.normal
        if self.null:
            heard = heard & (np.abs(first) + np.abs(second) > _LEVEL)
        angles = (
            self.bins.uphill(self.gather, -steps[1] * first, -steps[2] * second)
            if self.bins
            else structure.azimuth
        )
        return np.where(heard, angles, self.null).astype(np.float32)
