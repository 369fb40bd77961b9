"""The blocks for the attributes of a large cube whose earlier steps go a line at a time.

Version 0.1 worked only so, and its results depend on these blocks. A flow in 3D uses `cubes`.
"""

import math
from dataclasses import replace

import numpy as np

from quatseis.data.boxes import Box, grown
from quatseis.data.gather import Gather
from quatseis.engine.cache import Cache
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.survey import Placed, Survey
from quatseis.project.recipe import Recipe

_LINE_CACHE_BYTES = 192 * 2**20
_SAMPLED_BYTES = 48 * 2**20
_NARROWEST_CORE = 8


class LargeCube:
    """The survey's gathers are its lines. `recipe` runs on each line, as it does in a preview.

    Boxes here have the two spatial axes alone. `rows` gives the row of each gather.
    """

    def __init__(self, survey: Survey, recipe: Recipe) -> None:
        self._survey, self._recipe, self._lines = survey, recipe, Cache(_LINE_CACHE_BYTES)
        self._map = survey.volume.map
        self.rows = np.searchsorted(self._map.axes[0].values, survey.geometry.key_values()[:, 0])
        self._gathers = {row: index for index, row in enumerate(self.rows.tolist())}

    @property
    def whole(self) -> Box:
        return self._map.whole

    @property
    def trace_bytes(self) -> int:
        return 4 * len(self._survey.components) * self._survey.sample_count

    def row_of(self, line: Gather) -> int:
        """Return the row of the cube that a line is.

        Its label has the line's number, which its headers may lack.
        """
        number = float(line.label.rpartition(" ")[2])
        return int(np.abs(self._map.axes[0].values - number).argmin())

    def columns_of(self, line: Gather) -> np.ndarray:
        return np.searchsorted(self._map.axes[1].values, line.axes[0].values)

    def middle(self) -> Box:
        """Return a block of live traces that can stand for the cube."""
        live = np.argwhere(self._map.cells != MISSING)
        centre = live[np.argmin(np.abs(live - live.mean(axis=0)).sum(axis=1))]
        reach = max(_NARROWEST_CORE, math.isqrt(_SAMPLED_BYTES // self.trace_bytes) // 2)
        return grown(tuple(slice(at, at + 1) for at in centre.tolist()), (reach, reach), self.whole)

    def cores(self, area: Box, halo: tuple[int, ...], copies: int, budget: int) -> list[Box]:
        """Cover an area with boxes whose blocks fit the budget, if the halo allows it."""
        side = math.isqrt(budget // (copies * self.trace_bytes))
        longest = [max(side - 2 * reach, reach, _NARROWEST_CORE) for reach in halo[:2]]
        return self._map.cores(area[:2], longest)

    def read(self, box: Box, context: RunContext) -> Placed:
        return self._survey.load_cells(*self._map.cut(box), "", context.notify)

    def filtered(self, box: Box, context: RunContext) -> Gather:
        block = self.read(box, context).gather
        for row in range(box[0].start, box[0].stop) if self._recipe.active else ():
            if row in self._gathers:
                line = self._line(self._gathers[row], context)
                columns = self.columns_of(line) - box[1].start
                inside = (columns >= 0) & (columns < block.space[1])
                block.samples[:, row - box[0].start, columns[inside]] = line.samples[:, inside]
        # A step may have filled traces that the files lack.
        return replace(block, dead=None) if self._recipe.active else block

    def _line(self, index: int, context: RunContext) -> Gather:
        def run() -> Gather:
            gather = self._survey.load(index, context.notify).gather
            alone = replace(context.part(0, 0), cache=Cache())
            return run_flow(gather, self._recipe, alone, lenient=True).gather

        return self._lines.get(index, run)
