"""Cleans a line or a cube of any size, tile by tile, with the statistics that the tiles share."""

from functools import partial

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.framework.declaration import Inputs
from quatseis.methods.clean_stack import tiles
from quatseis.methods.clean_stack.blocks import RECORDED, Block
from quatseis.methods.clean_stack.cleaning import Analysis, analyse, noise_in
from quatseis.methods.clean_stack.noise import NoiseSpectra
from quatseis.methods.clean_stack.parameters import CleanStackParameters
from quatseis.methods.clean_stack.tiles import Tile
from quatseis.numerics.ceiling import Ceiling
from quatseis.numerics.levels import live_traces, muted


class Stack:
    """A gather with resolved parameters. All that it computes is cached."""

    def __init__(self, inputs: Inputs, parameters: CleanStackParameters, context: Context) -> None:
        self._inputs, self._parameters, self._context = inputs, parameters, context
        self._period = float(parameters.period)
        self._name = "clean-stack", self._period, parameters.stripes
        self._tiles = tiles.tiles_of(inputs.gather, parameters.margins(inputs.gather))

    def _analysed(self, tile: Tile) -> tuple[Block, Analysis]:
        block = Block(self._inputs, tile.outer, self._period, self._context)
        analysis = self._context.prepared(
            (self._inputs.gather.token, *self._name, tile.key),
            lambda: analyse(block.layers, block.samples, self._parameters.stripes),
        )
        return block, analysis

    def _spectra_in(self, tile: Tile) -> list[NoiseSpectra]:
        block, analysis = self._analysed(tile)
        vertical = self._inputs.gather.vertical[tile.outer[-1]]
        return [
            NoiseSpectra.measure((rest / level)[RECORDED], layers.live[RECORDED], vertical)
            for layers, rest, level in zip(block.layers, analysis.rest, analysis.level, strict=True)
        ]

    def _measure_spectra(self) -> list[NoiseSpectra]:
        chosen = tiles.surveyed(self._tiles, live_traces(self._inputs.gather.samples))
        found = list(self._context.part(0, 0.1).map(self._spectra_in, chosen))
        return [NoiseSpectra.joined(each) for each in zip(*found, strict=True)]

    def _removed(self, tile: Tile, spectra: list[NoiseSpectra]) -> Samples:
        """Return a tile's noise as it was recorded, its boost and its stripes, in that order."""
        gather, reach = self._inputs.gather, float(self._parameters.reach)

        def compute() -> Samples:
            block, analysis = self._analysed(tile)
            own = [each.around(gather.vertical[tile.outer[-1]]) for each in spectra]
            noise = block.restored(noise_in(block.layers, analysis, own, reach) / analysis.boost)
            boost = block.unpadded(np.broadcast_to(analysis.boost, block.samples.shape))
            return np.concatenate([noise, boost, block.restored(block.samples - analysis.samples)])

        return self._context.prepared((gather.token, *self._name, reach, tile.key), compute)

    def cleaned(self) -> Samples:
        """Return the samples, which are complete within the focus."""
        gather, context = self._inputs.gather, self._context
        spectra = context.statistic(gather, self._name, self._measure_spectra)
        ceiling = context.prepared(
            (gather.token, "ceiling", self._period),
            lambda: Ceiling(gather.samples, muted(gather.samples), self._period),
        )
        focus = context.focus
        needed = ceiling.reach(focus) if focus and context.has_ceiling else focus
        work = partial(self._removed, spectra=spectra)
        shape = 3 * len(gather.samples), *gather.samples.shape[1:]
        removed = tiles.blended(self._tiles, work, shape, context.part(0.1, 1, needed))
        noise, boost, stripes = np.split(removed, 3)
        # The lines are mended last, or the ceiling would dim the weak ones again.
        change = ceiling.hold(gather.samples - noise, focus, context.part(1, 1))
        change -= gather.samples
        change *= boost
        change -= stripes
        return np.add(change, gather.samples, out=change)
