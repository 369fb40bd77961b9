"""A survey's cube as a volume that is read straight from its files."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.bin_grid import BinGrid
from quatseis.data.boxes import Box
from quatseis.data.volume import Volume
from quatseis.formats.pairing import MISSING
from quatseis.formats.survey import Notify, Survey
from quatseis.formats.tiles import CubeMap


class SurveyVolume(Volume):
    """`map` has the station in each cell. A time slice reads every trace, and so is slow."""

    def __init__(self, survey: Survey, notify: Notify) -> None:
        geometry = survey.geometry
        grid = geometry.cube or geometry.grid
        whole = replace(geometry, key=(), grid=grid, edges=geometry.edges[[0, -1]])
        self.survey, self.map, self._notify = survey, CubeMap(*whole.lay_out(0)), notify
        cells, axes = self.map.cells, self.map.axes
        rows, columns = np.nonzero(cells != MISSING)
        first = self.map.cut((slice(rows[0], rows[0] + 1), slice(columns[0], columns[0] + 1)))
        count, holes = len(survey.components), cells == MISSING
        dead = np.broadcast_to(holes, (count, *cells.shape)) if holes.any() else None
        like = replace(survey.load_cells(*first, "", notify).gather, axes=axes, dead=dead)
        positions = geometry.locate(cells[rows, columns])
        bins = BinGrid.fit(axes[0].values[rows], axes[1].values[columns], positions)
        super().__init__(like, (count, *cells.shape, survey.sample_count), bins)

    def samples(self, box: Box) -> Samples:
        rows, columns, vertical = box
        found = np.zeros(self.layout.samples[:, *box].shape, np.float32)
        for at, row in enumerate(range(rows.start, rows.stop)):
            cells, axes = self.map.cut((slice(row, row + 1), columns))
            if (cells != MISSING).any():
                line = self.survey.load_cells(cells, axes, "", self._notify).gather
                found[:, at] = line.samples[:, 0, :, vertical]
        return found
