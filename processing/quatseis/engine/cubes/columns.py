"""A flow in 3D on its way to files: the cube in columns of bricks, each of whole traces."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.boxes import Box, intersect, tiled
from quatseis.data.grouping import split_at_gaps
from quatseis.engine.attributes import attribute_layers
from quatseis.engine.cubes.bricks import SAMPLES
from quatseis.engine.cubes.settling import settle
from quatseis.engine.cubes.stages import chained
from quatseis.engine.cubes.volumes import volume_of
from quatseis.engine.exporting.output_files import Layer, Processed
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.survey import Placed, Survey
from quatseis.project.recipe import Recipe

# Narrow bricks are joined up to this width, since each column costs a read and a checkpoint.
_WIDEST_JOINED = 128
# A column is written in strips if one of its files, or all of them, would get more than this.
_LAYER_BYTES, _RESULT_BYTES = 48 * 2**20, 320 * 2**20
_ATTRIBUTES_AT_ONCE = 4


def works_on_bricks(survey: Survey, recipe: Recipe) -> bool:
    """Return whether a flow runs in 3D on a cube that is too large to be one gather."""
    return bool(recipe.in_3d and recipe.active and survey.geometry.cube)


class Columns:
    """All of a large cube, or the lines that are these gathers.

    `crop` has a first and a last trace of each line, after a first and a last line if any.
    """

    def __init__(
        self,
        survey: Survey,
        recipe: Recipe,
        gathers: Sequence[int] | None,
        crop: Sequence[int],
        context: RunContext,
    ) -> None:
        self._volume, self._recipe = volume_of(survey, context), recipe
        self._steps = settle(self._volume, recipe, context)
        cube, layout = self._volume.map, self._volume.layout
        lines, across = cube.whole
        kept = [slice(first - 1, last) for first, last in zip(crop[::2], crop[1::2], strict=True)]
        if len(kept) > 2:
            raise ParameterError(f"crop_traces gives {len(kept)} ranges. A cube takes one or two.")
        cropped, runs = (*(lines, across)[: 2 - len(kept)], *kept), [lines]
        if gathers is not None:
            rows = np.searchsorted(cube.axes[0].values, survey.geometry.key_values()[gathers, 0])
            parts = split_at_gaps(np.sort(rows))
            runs = [slice(int(part[0]), int(part[-1]) + 1) for part in parts]
        last = self._steps[-1]
        spans = (_joined(edges) for edges in last.bricks.edges[:2])
        self._whole_columns = list(itertools.product(*spans))
        self._names = last.analysis.names if last.analysis else [SAMPLES, *last.layers]
        most_bytes = min(_LAYER_BYTES, _RESULT_BYTES // len(self._names))
        most_traces = most_bytes // layout.samples[:, 0, 0].nbytes
        self._areas = [
            strip
            for column, run in itertools.product(self._whole_columns, runs)
            if (chosen := intersect(column, (run, across))) and (area := intersect(chosen, cropped))
            for strip in _strips(area, most_traces)
            if (cube.cells[strip] != MISSING).any()
        ]

    def __len__(self) -> int:
        return len(self._areas)

    def process(self, index: int, context: RunContext) -> tuple[Placed, Processed]:
        area, volume = self._areas[index], self._volume
        for step in self._steps:
            for notice in step.trial.notices:
                context.notify(notice)
        layers = self._layers(area, context)
        name, first = next(layers)
        cells, axes = volume.map.cut(area)
        label = ", ".join(f"{a.name} {a.values[0]:.10g}-{a.values[-1]:.10g}" for a in axes)
        placed = volume.survey.load_cells(cells, axes, label, context.notify)
        lead = round((placed.gather.start_time - volume.layout.start_time) / volume.layout.dt)

        def on_its_times(layer: Layer) -> Layer:
            """Where traces start at several times, a column may span less than the cube."""
            count = len(placed.gather.times)
            return replace(layer, samples=layer.samples[..., lead : lead + count])

        further = itertools.chain([(name, first)] if name else [], layers)
        return placed, Processed(
            placed.gather,
            on_its_times(first).samples,
            layers=((tag, on_its_times(layer)) for tag, layer in further),
            about=first.about,
            quantity=first.quantity,
        )

    def _layers(self, area: Box, context: RunContext) -> Iterator[tuple[str, Layer]]:
        """Yield the output first. Attributes are computed a few at a time, as they are written."""
        step, names = self._steps[-1], self._names
        size = _ATTRIBUTES_AT_ONCE if step.analysis else len(names)
        for first in range(0, len(names), size):
            part = context.part(first / len(names), min(1, (first + size) / len(names)))
            last = chained(self._volume, self._steps, self._recipe, part)[-1]
            # No other column needs the bricks of one that is whole, unless they overlap.
            keep = area not in self._whole_columns or any(last.bricks.overlaps)
            fields = last.fields((*area, last.layout.whole[-1]), names[first:][:size], keep)
            if analysis := step.analysis:
                resolved = step.call.parameters
                yield from attribute_layers(analysis.method, resolved, fields, analysis.analysed)
            else:
                yield SAMPLES, Layer(fields.pop(SAMPLES), "", last.layout.quantity)
                meanings = step.call.method.layers
                yield from ((name, Layer.of(fields[name], meanings[name])) for name in fields)
            del fields


def _joined(edges: Sequence[int]) -> list[slice]:
    count = max(1, _WIDEST_JOINED // edges[1])
    return [slice(*pair) for pair in itertools.pairwise([*edges[:-1:count], edges[-1]])]


def _strips(area: Box, most_traces: int) -> list[Box]:
    width = area[1].stop - area[1].start
    return tiled(area, (max(1, most_traces // width), width))
