"""The output of each step of a flow, as a volume that is computed from the one before."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.boxes import Box, intersect, within
from quatseis.data.volume import Volume
from quatseis.engine.cubes.bricks import BrickVolume, Fields
from quatseis.engine.cubes.settling import Settled, settle
from quatseis.engine.pool import RunContext
from quatseis.errors import QuatseisError
from quatseis.framework.declaration import Halo
from quatseis.numerics.levels import peak_amplitude
from quatseis.project.recipe import Recipe


class Stage(BrickVolume):
    """What a step makes of the last of `earlier`: the cube, and the outputs of the steps before."""

    def __init__(
        self, earlier: Sequence[Volume], step: Settled, signature: str, context: RunContext
    ) -> None:
        key = earlier[-1].layout.token, signature
        super().__init__(step.layout, key, step.bricks, context)
        self.step, self._earlier = step, earlier
        self._spanned = step.region.box(step.layout) if step.region else step.layout.whole

    def at_once(self, names: Sequence[str]) -> int:
        return self.step.at_once(names)

    def compute(self, box: Box, names: Sequence[str]) -> Fields:
        step, source = self.step, self._earlier[-1]
        if not (self._spanned and intersect(box, self._spanned)):
            return step.untouched(source.samples(box), names)
        # Fields that reach less far than others get a smaller block, and never depend on those.
        groups: dict[Halo, list[str]] = {}
        for name in names:
            groups.setdefault(step.halo([name]), []).append(name)
        widest_first = (groups[halo] for halo in sorted(groups, key=sum, reverse=True))
        return {name: each for own in widest_first for name, each in self._run(box, own).items()}

    def _run(self, box: Box, names: Sequence[str]) -> Fields:
        step, source = self.step, self._earlier[-1]
        outer = step.block(box, names)
        block, inner = source.read(outer), within(box, outer)
        previous = None
        if step.takes_previous and len(self._earlier) > 1:
            previous = self._earlier[-2].samples(outer)
        if not np.isfinite(peak_amplitude(block.samples)):
            self._context.notify("Some samples are NaN or infinite, and were treated as missing.")
        try:
            fields = step.run(block, previous, inner, names, self._context)
        except QuatseisError as error:
            error.step = len(self._earlier) - 1
            raise
        return step.confined(fields, block.samples[:, *inner], box)


def stages_of(volume: Volume, recipe: Recipe, context: RunContext) -> list[Stage]:
    """Return one for each active step."""
    return chained(volume, settle(volume, recipe, context), recipe, context)


def chained(
    volume: Volume, steps: Sequence[Settled], recipe: Recipe, context: RunContext
) -> list[Stage]:
    """Return stages that each read the one before.

    The last stage calls for the bricks of all the others, so it alone reports progress.
    """
    stages, context = list[Stage](), replace(context, has_ceiling=True)
    silent = replace(context, on_progress=lambda _: None)
    for step, signature in zip(steps, recipe.signatures, strict=True):
        own = context if step is steps[-1] else silent
        stages.append(Stage([volume, *stages], step, signature, own))
    return stages
