"""The ways of cutting through a cube: flat along two of its axes, or along an arbitrary line."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.attachment import Attachment
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis, Gather
from quatseis.data.horizon import Horizon

VERTICAL = 2


@dataclass(frozen=True)
class Flat:
    """An inline, a crossline or a slice: all that lies `at` one position along axis 0, 1 or 2.

    This cut, like any, may be through the cube as it is when flattened `on` a horizon.
    """

    axis: int
    at: int
    on: Horizon | None = None

    def box(self, whole: Box) -> Box:
        """Return where it lies in a cube."""
        return (*whole[: self.axis], slice(self.at, self.at + 1), *whole[self.axis + 1 :])


@dataclass(frozen=True)
class Traverse:
    """An arbitrary line: the traces nearest to points that lie evenly along it.

    `step` is the distance between those points, in `unit`.
    """

    rows: tuple[int, ...]
    columns: tuple[int, ...]
    step: float
    unit: str
    on: Horizon | None = None

    @classmethod
    def through(
        cls, corners: Floats, shape: tuple[int, ...], steps: tuple[complex, complex], unit: str
    ) -> "Traverse | None":
        """Return the line through (corner, 2) positions in a cube, unless it has too few traces.

        `steps` are the ways on the ground from one trace to the next along the cube's two axes.
        Corners that lie outside the cube are moved to its edge.
        """
        corners = np.clip(corners, 0, np.subtract(shape[:2], 1))
        legs = np.diff(corners, axis=0)
        if not (count := round(np.abs(legs).max(axis=1, initial=0).sum())):
            return None
        reached = np.r_[0, np.cumsum(np.abs(legs @ np.array(steps)))]
        along = np.linspace(0, reached[-1], count + 1)
        rows, columns = (np.interp(along, reached, each).round().astype(int) for each in corners.T)
        return cls(tuple(rows.tolist()), tuple(columns.tolist()), float(along[1]), unit)

    @cached_property
    def cells(self) -> tuple[Indices, Indices]:
        return np.array(self.rows), np.array(self.columns)

    @cached_property
    def distances(self) -> Axis:
        values = self.step * np.arange(len(self.rows), dtype=np.float64)
        spacing = self.step if self.unit == "m" else None
        return Axis("distance", values.round(2), spacing, unit=self.unit)

    def box(self, whole: Box) -> Box:
        """Return the least box of a cube that holds it."""
        return (*(slice(min(each), max(each) + 1) for each in (self.rows, self.columns)), whole[-1])

    def gather(self, cube: Gather, samples: Samples) -> Gather:
        """Return these samples as a cube's traces along the line, with no headers."""
        return replace(
            cube.with_samples(samples),
            axes=(self.distances,),
            headers=(),
            dead=None if cube.dead is None else cube.dead[:, *self.cells],
            picks=None if cube.picks is None else cube.picks[self.cells],
        ).with_attached(CutOut(self))


Transect = Flat | Traverse


@dataclass(frozen=True, eq=False)
class CutOut(Attachment):
    """Marks a gather as one cut through a cube, whose other traces it lacks."""

    transect: Transect
    is_processed: bool = False
