"""Runs the analysis tile by tile, and gathers the attributes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.data.boxes import Box, intersect, within
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs
from quatseis.methods.monogenic import planning
from quatseis.methods.monogenic.analysis import Analysis, Contribution, Settings, VectorAnalysis
from quatseis.methods.monogenic.catalogue import CATALOGUE
from quatseis.methods.monogenic.filling import missing_samples
from quatseis.methods.monogenic.parameters import MonogenicParameters
from quatseis.methods.monogenic.tiles import Tile, automatic_sides, grown, plan_tiles
from quatseis.numerics.levels import peak_amplitude

# Fewer tiles run at once than there are workers, if they would need more than this together.
_WORKING_BYTES = 512 * 2**20
_ARRAYS_PER_WINDOW, _ARRAYS_PER_REGION = 5, 24
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False)
class _Job:
    """What the tiles of one run share. Each writes its own part of `outputs`.

    `compared` is the part of the margin in which edges and corners need finished attributes.
    """

    gather: Gather
    parameters: Any
    settings: Settings
    missing: Mask | None
    halo: tuple[int, ...]
    margin: tuple[int, ...]
    compared: tuple[int, ...]
    outputs: dict[str, Samples]
    overflowed: set[str]

    def run(self, can_tile: bool, context: Context) -> None:
        grid, side = self.settings.grid, self.parameters.tile
        sides: Sequence[int] = grid.shape
        if side and can_tile:
            reach = planning.added(self.halo, self.margin)
            # A tile far smaller than its halo saves no memory, and repeats the halo's work.
            sides = (
                automatic_sides(grid, reach)
                if side == "auto"
                else [max(side, far // 2) for far in reach]
            )
        focus = context.focus or self.gather.whole
        tiles = [core for core in plan_tiles(grid, sides) if intersect(core, focus)]
        tiles = [focus] if context.in_brick else tiles

        def work(core: Box) -> None:
            # Where the grid wraps round, a part's margin may lie outside its tile's.
            wanted = core if grid.border == "periodic" else intersect(core, focus) or core
            if self.missing is None or not self.missing[:, *wanted].all():
                self.analyse(grown(grid, core, self.margin), wanted, context)

        list(context.map(work, tiles, min(map(self.tiles_at_once, tiles), default=1)))
        context.report(1)

    def analyse(self, frame: Box, core: Box, context: Context) -> None:
        vector_names = [name for name in self.outputs if CATALOGUE[name].is_vector]
        own_names = [name for name in self.outputs if name not in vector_names]
        turning = planning.vector_components(self.gather) if vector_names else []
        components = range(len(self.gather.samples))
        wide, region = (
            grown(self.settings.grid, core, each) for each in (self.margin, self.compared)
        )
        contributions = []
        for component in components if own_names else turning:
            analysis = self._analysis(component, frame, wide, region)
            for name in own_names:
                context.check()
                self._store(name, analysis, [component], core, region)
            if component in turning:
                tensor = analysis.tensor if "tensor" in planning.needs_of(vector_names) else {}
                contributions.append(
                    Contribution(analysis.scale, analysis.silence, analysis.amplitude, tensor)
                )
        if contributions:
            vector = VectorAnalysis(contributions, self.settings)
            for name in vector_names:
                self._store(name, vector, components, core, region)

    def _analysis(self, component: int, frame: Box, wide: Box, region: Box) -> Analysis:
        given, samples = self.parameters, self.gather.samples[component]
        missing = None if self.missing is None else self.missing[component]
        grid, mean = self.settings.grid, given.mean[component]
        tile = Tile(grid, samples, missing, frame, self.halo, mean, region)
        return Analysis(tile, self.settings, given.peak[component], given.noise[component], wide)

    def _store(
        self,
        name: str,
        source: Analysis | VectorAnalysis,
        components: Sequence[int],
        core: Box,
        region: Box,
    ) -> None:
        values, power = getattr(source, name)[..., *within(core, region)], CATALOGUE[name].power
        for component in components:
            place: Any = (..., component, *core)
            out = self.outputs[name][place]
            out[...] = values
            with np.errstate(over="ignore"):
                for _ in range(power):
                    out *= np.float32(source.scale)
            if power and math.isinf(peak_amplitude(out)):
                np.clip(out, -_LARGEST, _LARGEST, out=out)
                self.overflowed.add(name)
            if self.missing is not None:
                null = self.settings.compass.null if CATALOGUE[name].is_azimuth else 0
                np.copyto(out, null, where=self.missing[component][core])

    def tiles_at_once(self, core: Box) -> int:
        shape = self.settings.grid.shape
        region = [part.stop - part.start for part in grown(self.settings.grid, core, self.margin)]
        window = [r + 2 * min(h, n) for r, h, n in zip(region, self.halo, shape, strict=True)]
        arrays = _ARRAYS_PER_WINDOW * math.prod(window) + _ARRAYS_PER_REGION * math.prod(region)
        return max(1, _WORKING_BYTES // (4 * arrays))


def working_bytes(gather: Gather, parameters: MonogenicParameters) -> float:
    """Of the attributes and the output. Tiles add little to a large gather."""
    return (len(planning.chosen_names(parameters, gather)) + 1) * gather.samples.nbytes


def run(inputs: Inputs, parameters: MonogenicParameters, context: Context) -> Result:
    gather, shape = inputs.gather, inputs.gather.samples.shape
    names = planning.chosen_names(parameters, gather)
    settings = planning.settings_of(parameters, gather)
    missing = inputs.invalid
    if parameters.zeros == "missing":
        (missing,) = context.prepared(
            (gather.token, "monogenic holes", inputs.invalid is None),
            lambda: (missing_samples(gather.samples, inputs.invalid),),
        )
    outputs = {
        name: np.zeros((len(gather.space), *shape) if name == "time_dip" else shape, np.float32)
        for name in names
    }
    for name in names if settings.compass.null else ():
        if CATALOGUE[name].is_azimuth:
            outputs[name][:, *(context.focus or gather.whole)] = settings.compass.null
    # Each attribute gets its own halo, so that it does not depend on which others are asked for.
    groups: dict[tuple[Any, ...], dict[str, Samples]] = {}
    for name in names:
        needs = planning.needs_of([name])
        is_local = all(each.is_local for each in planning.filters_of(settings, needs))
        margins = (planning.margin(settings, each) for each in (needs, needs - {"tensor"}))
        reach = planning.filter_halo(settings, needs), *margins, is_local
        groups.setdefault(reach, {})[name] = outputs[name]
    overflowed, focus = set[str](), context.focus or gather.whole
    # The widest halo needs most memory, so it goes first, while the other outputs take up none.
    widest_first = sorted(groups.items(), key=lambda group: -sum(group[0][0]))
    for done, ((halo, margin, compared, is_local), own) in enumerate(widest_first):
        job = _Job(gather, parameters, settings, missing, halo, margin, compared, own, overflowed)
        job.run(is_local, context.part(done / len(groups), (done + 1) / len(groups), focus))
    if overflowed:
        context.notify(
            f"Values of {', '.join(sorted(overflowed))} pass the range of 32-bit floats, and "
            "were clipped. Scale the input down with a gain step."
        )
    first = outputs[names[0]]
    if names[0] == "time_dip":
        first = first[settings.grid.axes[1]]
    data = np.zeros(shape, np.float32)
    data[:, *focus] = first[:, *focus]
    return Result(data, outputs)
