"""A cube in parts: blocks of any size, and overlapping tiles that each serve as a gather."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.boxes import Box, grown, tiled, within
from quatseis.data.gather import Axis
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.division.geometry import Geometry

# Enough for the patches of a filter to be as well supported at a core's edge as within it.
_OVERLAP = 16


@dataclass(frozen=True, eq=False)
class CubeMap:
    """The station in each cell of a cube, or MISSING. Boxes here have its first two axes alone."""

    cells: Indices
    axes: tuple[Axis, ...]

    @property
    def whole(self) -> Box:
        return tuple(slice(0, size) for size in self.cells.shape[:2])

    def cores(self, area: Box, longest: Sequence[int]) -> list[Box]:
        """Cut an area into boxes with sides of at most these lengths, and leave out the empty."""
        return [box for box in tiled(area, longest) if (self.cells[box] != MISSING).any()]

    def cut(self, box: Box) -> tuple[Indices, tuple[Axis, ...]]:
        pairs = zip(self.axes, box, strict=False)
        cut = (replace(axis, values=axis.values[part]) for axis, part in pairs)
        return self.cells[box], (*cut, *self.axes[2:])


@dataclass(frozen=True, eq=False)
class Tiles(Geometry):
    map: CubeMap = field(kw_only=True)
    cores: list[Box] = field(kw_only=True)

    @classmethod
    def of(cls, geometry: Geometry, side: int) -> "Tiles":
        if len(geometry) > 1 or len(geometry.grid) < 2:
            raise DataError(
                "tile divides one cube, and these traces do not form one. Set grid, as in "
                "grid=iline,xline, and no gather_key; or leave tile out."
            )
        cube = CubeMap(*geometry.lay_out(0))
        inherited = {each.name: getattr(geometry, each.name) for each in fields(geometry)}
        return cls(**inherited, map=cube, cores=cube.cores(cube.whole, (side, side)))

    def __len__(self) -> int:
        return len(self.cores)

    def key_values(self) -> Floats:
        return np.zeros((len(self), 0))

    def label(self, index: int) -> str:
        spans = zip(self.map.axes, self.cores[index], strict=False)
        return ", ".join(f"{a.name} {a.values[p][0]:.10g}-{a.values[p][-1]:.10g}" for a, p in spans)

    def _box(self, index: int) -> Box:
        return grown(self.cores[index], (_OVERLAP, _OVERLAP), self.map.whole)

    def lay_out(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        return self.map.cut(self._box(index))

    def as_line(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        return self.lay_out(index)

    def core(self, index: int) -> Box:
        return within(self.cores[index], self._box(index))
