"""A well with its files read: its path, logs, tops and times."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.data.gather import Domain
from quatseis.errors import DataError
from quatseis.wells.logs import Logs
from quatseis.wells.time_depth import TimeDepth
from quatseis.wells.trajectory import Heights, Trajectory
from quatseis.wells.well import Well


class Top(NamedTuple):
    name: str
    md: float


@dataclass(frozen=True, eq=False, repr=False)
class Borehole:
    """The public members are `name`, `tops`, `notices`, `depth_at`, `time_at` and `curve`.

    `well` has its settings. `wellhead` is x + iy as its files give it, and `timing` says in a
    sentence where its times come from. It ends at the measured depth `total_depth`.
    """

    well: Well
    name: str
    heights: Heights
    path: Trajectory
    total_depth: float
    logs: Logs | None
    tops: tuple[Top, ...]
    time_depth: TimeDepth | None
    timing: str
    wellhead: complex | None
    notices: tuple[str, ...]
    # Stands for what was read in caches, whatever the place and the tie.
    token: object = field(default_factory=object)

    def __repr__(self) -> str:
        return f"<Well {self.name} to {self.total_depth:,.0f} m, with {len(self.tops)} tops>"

    @property
    def head(self) -> complex | None:
        """The wellhead's coordinates: those that the user gave, or else the files'."""
        x, y = self.well.x, self.well.y
        return self.wellhead if x is None or y is None else complex(x, y)

    @property
    def unshifted(self) -> "Borehole":
        return replace(self, well=self.well.but(shift=0.0))

    def depth_at(self, md: ArrayLike) -> Floats:
        """Return the vertical depths below the seismic datum of measured depths, in metres."""
        return self.path.depth_at(md)

    def time_at(self, md: ArrayLike) -> Floats:
        """Return the two-way times of measured depths in seconds, with the well's shift."""
        if self.time_depth is None:
            raise DataError(self.timing)
        return self.time_depth.time_at(self.depth_at(md)) + self.well.shift

    def vertical_at(self, md: ArrayLike, domain: Domain) -> Floats:
        """Return where measured depths lie on the vertical axis of data in time or in depth."""
        return self.depth_at(md) if domain == "depth" else self.time_at(md)

    def curve(self, name: str) -> tuple[Floats, Floats]:
        """Return the measured depths in metres and the values of a log, with NaN in its gaps."""
        names = list(self.logs.curves) if self.logs else []
        found = [each for each in names if each.lower() == name.lower()]
        if not self.logs or not found:
            raise DataError(
                f'{self.name} has no log "{name:.30}". It has {", ".join(names) or "none":.200}.'
            )
        return self.logs.md, self.logs.curves[found[0]].values

    def stations(self, step: float) -> Floats:
        """Return measured depths from the wellhead to the end, at most `step` metres apart."""
        return np.linspace(0, self.total_depth, 2 + int(self.total_depth / step))
