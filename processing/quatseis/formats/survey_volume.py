"""A survey's cube as a volume, read from its files and, once they are made, from bricks."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.bin_grid import BinGrid
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers
from quatseis.data.volume import Volume
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.bricks import Bricks
from quatseis.formats.division.tiles import CubeMap
from quatseis.formats.mapped import mapped
from quatseis.formats.survey import Survey

_FITTED_TRACES = 20_000
_TRACES_AT_ONCE = 2**16
# A box is thin if its traces are at least so many times as long as it is.
_THIN = 4


class SurveyVolume(Volume):
    """`map` has the station in each cell. `notices` gathers what reading has had to say.

    Whole traces lie together in the files, so sections come from there. A time slice takes a
    little of every trace, and is slow until there are `bricks`.
    """

    def __init__(self, survey: Survey) -> None:
        geometry = survey.geometry
        if not survey.is_cube:
            raise DataError(
                f"{survey.files[0].path.name} is not read as one cube. Set grid, as in "
                "grid=iline,xline, and no gather_key."
            )
        grid = geometry.cube or geometry.grid
        whole = replace(geometry, key=(), grid=grid, edges=geometry.edges[[0, -1]])
        self.survey, self.map = survey, CubeMap(*whole.lay_out(0))
        self.bricks: Bricks | None = None
        self.notices: dict[str, None] = {}
        cells, axes = self.map.cells, self.map.axes
        dt, start_time, shifts = survey.reader.timing(cells.ravel(), self._note)
        self._shifts = mapped(shifts.reshape(cells.shape)) if shifts.any() else None
        dead = survey.reader.dead(cells.ravel()).reshape(-1, *cells.shape)
        like = Gather(
            np.zeros((len(dead), 1, 1, 1), np.float32),
            dt,
            start_time,
            survey.components,
            axes,
            dead=dead if dead.any() else None,
            domain=survey.domain,
            quantity=survey.quantity,
            metres_per_unit=survey.files[0].headers.units.metres,
        )
        shape = (*dead.shape, survey.sample_count + int(shifts.max()))
        super().__init__(like, shape, self._fit_grid())

    def _note(self, message: str) -> None:
        self.notices = self.notices | {message: None}  # Another thread may be going through it.

    def _fit_grid(self) -> BinGrid | None:
        cells, axes = self.map.cells, self.map.axes
        live = np.flatnonzero(cells != MISSING)
        chosen = np.random.default_rng(0).choice(live, min(len(live), _FITTED_TRACES), False)
        rows, columns = np.unravel_index(np.sort(chosen), cells.shape)
        positions = self.survey.geometry.locate(cells[rows, columns])
        return BinGrid.fit(axes[0].values[rows], axes[1].values[columns], positions)

    def is_thin(self, box: Box) -> bool:
        """Return whether a box takes so little of its traces that bricks serve it better."""
        return bool(_THIN * (box[-1].stop - box[-1].start) <= self.layout.whole[-1].stop)

    def samples(self, box: Box) -> Samples:
        if self.bricks is None or not self.is_thin(box):
            return self._read(box[:-1], box[-1])
        for file in self.survey.files:
            file.check_unchanged()
        return self.bricks.samples(box)

    def traces(self, rows: Indices, columns: Indices, vertical: slice) -> Samples:
        return self._read((rows, columns), vertical)

    def headers(self, rows: Indices | slice, columns: Indices | slice) -> tuple[Headers, ...]:
        """Return each component's headers of these cells."""
        return self.survey.reader.headers_of(self.map.cells[rows, columns].ravel())

    def _read(self, index: tuple[Indices | slice, ...], vertical: slice) -> Samples:
        cells, survey = self.map.cells[index], self.survey
        count, stations = vertical.stop - vertical.start, cells.ravel()
        found = np.zeros((len(survey.sources), len(stations), count), np.float32)
        shifts = None if self._shifts is None else self._shifts[index].ravel()
        for first in range(0, len(stations), _TRACES_AT_ONCE):
            few = slice(first, first + _TRACES_AT_ONCE)
            for shift in [0] if shifts is None else np.unique(shifts[few]).tolist():
                start = max(vertical.start - shift, 0)
                stop = min(vertical.stop - shift, survey.sample_count)
                if start >= stop:
                    continue
                chosen = stations[few]
                if shifts is not None:
                    chosen = np.where(shifts[few] == shift, chosen, MISSING)
                lead = start + shift - vertical.start
                out = found[:, few, lead : lead + stop - start]
                if survey.reader.read_into(chosen, slice(start, stop), out):
                    self._note("Some samples are NaN or infinite, and were set to zero.")
        return found.reshape(len(found), *cells.shape, count)
