"""A cube as overlapping tiles, each of which serves as a gather."""

import itertools
import math
from dataclasses import dataclass, field, fields, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis
from quatseis.errors import DataError
from quatseis.formats.geometry import Geometry
from quatseis.formats.pairing import MISSING

# Enough for the patches of a filter to be as well supported at a core's edge as within it.
_OVERLAP = 16


@dataclass(frozen=True, eq=False)
class Tiles(Geometry):
    cells: Indices = field(kw_only=True)
    axes: tuple[Axis, ...] = field(kw_only=True)
    cores: list[Box] = field(kw_only=True)

    @classmethod
    def of(cls, geometry: Geometry, side: int) -> "Tiles":
        if len(geometry) > 1 or len(geometry.grid) < 2:
            raise DataError(
                "tile divides one cube, and these traces do not form one. Set grid, as in "
                "grid=iline,xline, and no gather_key; or leave tile out."
            )
        cells, axes = geometry.lay_out(0)
        edges = [
            np.linspace(0, n, math.ceil(n / side) + 1).round().astype(int) for n in cells.shape[:2]
        ]
        runs = [[slice(*pair) for pair in itertools.pairwise(each.tolist())] for each in edges]
        cores = [box for box in itertools.product(*runs) if (cells[box] != MISSING).any()]
        inherited = {each.name: getattr(geometry, each.name) for each in fields(geometry)}
        return cls(**inherited, cells=cells, axes=axes, cores=list(cores))

    def __len__(self) -> int:
        return len(self.cores)

    def key_values(self) -> Floats:
        return np.zeros((len(self), 0))

    def label(self, index: int) -> str:
        spans = zip(self.axes, self.cores[index], strict=False)
        return ", ".join(f"{a.name} {a.values[p][0]:.10g}-{a.values[p][-1]:.10g}" for a, p in spans)

    def _box(self, index: int) -> Box:
        return tuple(
            slice(max(0, p.start - _OVERLAP), p.stop + _OVERLAP) for p in self.cores[index]
        )

    def lay_out(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        box = self._box(index)
        cut = (
            replace(axis, values=axis.values[part])
            for axis, part in zip(self.axes, box, strict=False)
        )
        return self.cells[box], (*cut, *self.axes[2:])

    def as_line(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        return self.lay_out(index)

    def core(self, index: int) -> Box:
        pairs = zip(self.cores[index], self._box(index), strict=True)
        return tuple(slice(own.start - box.start, own.stop - box.start) for own, box in pairs)
