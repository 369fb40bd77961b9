"""What a step comes to on a whole cube: its automatic values, its statistics and its halo.

They are settled once, on a block in the middle that stands for the cube, so bricks have no seams.
"""

import contextlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box, grown, view_of
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes, describe_shape
from quatseis.data.region import Region
from quatseis.data.volume import Volume
from quatseis.engine.attributes import Analysis
from quatseis.engine.cache import Cache
from quatseis.engine.cubes.bricks import SAMPLES, Bricks, Fields
from quatseis.engine.flow import call_of
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Call, Outcome, run_step
from quatseis.errors import ParameterError, QuatseisError, TooFewTracesError
from quatseis.framework.declaration import Halo, Method, unbounded
from quatseis.framework.further_inputs import PreviousInput
from quatseis.framework.kinds import AttributeMethod, GapFiller, Transform, takes_region
from quatseis.framework.scaling import ScaledParameters
from quatseis.framework.wrappers import PickParameters, ShiftParameters
from quatseis.project.recipe import Recipe

_SAMPLED_REACH, _TRIED_REACH = 32, 4
# A brick's side is so many halos, within these limits. Its components count against the longest.
_HALOS_PER_SIDE, _SHORTEST_SIDE, _LONGEST_SIDE = 4, 64, 104
_OVERLAP = 8
_LARGEST_BLOCK_BYTES = 512 * 2**20
# Fewer bricks are computed at once than there are workers, if they would need more than this.
_WORKING_BYTES, _COPIES_PER_BLOCK = 600 * 2**20, 8
_BY_LINES = (
    "Turn 3D off to run it a line at a time, and go on in 3D from its result; or open a part with "
    "select, as in select=iline=100:200."
)


@dataclass(frozen=True, eq=False)
class Settled:
    """A step on one cube. `call` has its resolved parameters, and no region.

    `trial` is its outcome on the sample, less the samples and the extras that lie on its traces.
    `layout` is that of its output. `analysis` is there if it gives attributes.
    `layers` are the extras that it gave and that an export writes.
    """

    call: Call
    region: Region | None
    trial: Outcome
    shared: Mapping[Hashable, Any]
    layout: Gather
    analysis: Analysis | None
    layers: tuple[str, ...]

    @property
    def nbytes(self) -> int:
        """What a cache should count: its gathers are blanks, however large they look."""
        return 0 if self.layout.dead is None else self.layout.dead.nbytes

    @property
    def takes_previous(self) -> bool:
        return _takes_previous(self.call.method)

    @property
    def described(self) -> Mapping[str, Attribute]:
        """Every attribute that applies, chosen or not."""
        analysis = self.analysis
        return analysis.method.offered(self.call.parameters, analysis.analysed) if analysis else {}

    def call_for(self, names: Sequence[str]) -> Call:
        if self.analysis is None:
            return self.call
        first = self.analysis.names[0]
        return self.analysis.choosing([*dict.fromkeys(name or first for name in names)]).call

    def halo(self, names: Sequence[str]) -> Halo:
        """Return how much input these fields need around a brick."""
        method, parameters = self.call.method, self.call_for(names).parameters
        halo = method.brick_halo or method.halo or unbounded
        *lateral, vertical = halo(
            self.analysis.analysed if self.analysis else self.layout, parameters
        )
        if isinstance(parameters, ScaledParameters) and not isinstance(parameters.gain, str):
            vertical += round(parameters.gain / self.layout.dt)
        return *lateral, vertical

    def block(self, box: Box, names: Sequence[str]) -> Box:
        """Return the input that a brick needs. A filter's patches then lie as in a whole run."""
        whole, halo = self.layout.whole, self.halo(names)
        block = grown(box, halo, whole)
        if self.analysis or self.call.method.brick_halo or not self.call.method.halo:
            return block
        patch = self.call.method.halo(self.layout, self.call.parameters)
        return tuple(
            slice(part.start - part.start % max(1, size), part.stop)
            for part, size in zip(block, patch, strict=True)
        )

    @cached_property
    def bricks(self) -> Bricks:
        """They are the same whichever attributes are asked for."""
        analysis, shape = self.analysis, self.layout.samples.shape
        halo, longest = self.halo(list(self.described)), _LONGEST_SIDE / shape[0] ** 0.25
        sides = [max(_SHORTEST_SIDE, min(_HALOS_PER_SIDE * far, round(longest))) for far in halo]
        if not any(halo[:2]):  # Narrow bricks then waste nothing, and a line needs less of them.
            sides = [_SHORTEST_SIDE // 2, _SHORTEST_SIDE // 2, max(sides[2], 2 * halo[2])]
        if not analysis:  # A filter that reads all of an axis may as well give all of it.
            sides = [
                n if far >= n else side for n, side, far in zip(shape[1:], sides, halo, strict=True)
            ]
        fades = self.call.method.brick_halo and any(halo[:2]) and not analysis
        overlaps = [min(_OVERLAP, far) if fades else 0 for far in halo]
        return Bricks.of(self.layout.whole, sides, overlaps)

    def at_once(self, names: Sequence[str]) -> int:
        """Return how many bricks of these fields fit in memory together, or refuse if none does."""
        pairs = zip(self.bricks.edges, self.halo(names), strict=True)
        shape = [min(edges[-1], edges[1] + 2 * far) for edges, far in pairs]
        cube, call = self.analysis.analysed if self.analysis else self.layout, self.call_for(names)
        block = cube.with_samples(cube.samples[:, *map(slice, shape)])
        if block.nbytes > _LARGEST_BLOCK_BYTES:
            raise ParameterError(
                f"With these settings {call.method.name} needs {describe_shape(shape)} samples at "
                f"once, which is {describe_bytes(block.nbytes)}. Give it a smaller patch, window "
                "or wavelength, or open a part with select, as in select=iline=100:200."
            )
        needed = _COPIES_PER_BLOCK * block.nbytes + call.method.working_bytes(
            block, call.parameters
        )
        return max(1, int(_WORKING_BYTES // needed))

    def run(
        self,
        block: Gather,
        previous: Samples | None,
        focus: Box,
        names: Sequence[str],
        context: RunContext,
    ) -> Fields:
        """Return these fields within the focus. `previous` went into the step before."""
        call, outcome = _given(self.call_for(names), previous), Outcome(block)
        alone = replace(context.part(0, 0, focus), cache=Cache(), shared=dict(self.shared))
        if block.samples.any():
            with contextlib.suppress(TooFewTracesError):  # As at a corner of the outline.
                outcome = run_step(block, call, replace(alone, in_brick=True))
        if outcome.resolved is None:
            return self.untouched(block.samples[:, *focus], names)
        found = {**outcome.extras, SAMPLES: outcome.gather.samples}
        if self.analysis:
            found = self.analysis.picked(found, names)
        # A layer may be given in any shape that broadcasts to the samples'.
        spread = {name: np.broadcast_arrays(found[name], block.samples)[0] for name in names}
        return {name: view_of(each, focus).astype(np.float32) for name, each in spread.items()}

    def untouched(self, samples: Samples, names: Sequence[str]) -> Fields:
        """Return the fields where the step does nothing: the input, or an attribute's null."""
        if self.analysis is None:
            return {name: np.zeros_like(samples) if name else samples for name in names}
        first = self.layout.quantity.null if self.layout.quantity else 0
        found = self.analysis.nulls([name for name in names if name], samples.shape)
        return found | {SAMPLES: np.full_like(samples, first)} if SAMPLES in names else found

    def confined(self, fields: Fields, samples: Samples, box: Box) -> Fields:
        """Return the fields of a box as they are within the region. `samples` are its input."""
        if self.region is None:
            return fields
        weights, outside = self.region.weights(self.layout, box), self.untouched(samples, [*fields])
        if self.analysis:  # Attributes are never blended.
            return {name: np.where(weights > 0, fields[name], outside[name]) for name in fields}
        return {
            name: np.where(weights == 1, values, outside[name] + weights * (values - outside[name]))
            for name, values in fields.items()
        }


def settle(volume: Volume, recipe: Recipe, context: RunContext) -> list[Settled]:
    """Return each active step as it runs on this cube, or refuse one that cannot."""
    steps: list[Settled] = []
    keys = [(volume.layout.token, recipe.signatures[:n]) for n in range(len(recipe.active) + 1)]
    context = context.part(0, 0)

    def sample_into(index: int) -> Gather:
        def compute() -> Gather:
            if not index:
                return volume.read(middle_of(volume.layout, _SAMPLED_REACH))
            block, step = sample_into(index - 1), steps[index - 1]
            exact = replace(context, has_ceiling=True)
            found = step.run(block, previous_of(index - 1), block.whole, [SAMPLES], exact)
            dead = None if step.layout.dead is None else block.dead
            return replace(block.with_samples(found[SAMPLES]), dead=dead)

        return context.prepared((*keys[index], "sample"), compute)

    def previous_of(index: int) -> Samples | None:
        wanted = index and _takes_previous(recipe.active[index].declaration)
        return sample_into(index - 1).samples if wanted else None

    def compute(index: int) -> Settled:
        layout = steps[-1].layout if steps else volume.layout
        own = recipe.but(steps=tuple(recipe.active[: index + 1]))
        _admit(call_of(own.active[-1], own, context))
        return _settle(layout, sample_into(index), previous_of(index), own, context)

    for index, key in enumerate(keys[1:]):
        try:
            steps.append(context.prepared((*key, "settled"), partial(compute, index)))
        except QuatseisError as error:
            error.step = index
            raise
    return steps


def middle_of(layout: Gather, reach: int) -> Box:
    """Return the traces within reach of the live one that is nearest to the cube's centre."""
    live = np.ones(layout.space, bool) if layout.dead is None else ~layout.dead.all(axis=0)
    places = np.argwhere(live | ~live.any())
    centre = places[np.argmin(np.abs(places - places.mean(axis=0)).sum(axis=1))]
    traces = tuple(slice(at, at + 1) for at in centre.tolist())
    return *grown(traces, (reach, reach), layout.whole), layout.whole[-1]


def _takes_previous(method: Method[Any]) -> bool:
    return any(isinstance(each, PreviousInput) for each in method.inputs)


def _given(call: Call, previous: Samples | None) -> Call:
    wanted = (each.name for each in call.method.inputs if isinstance(each, PreviousInput))
    given = {} if previous is None else dict.fromkeys(wanted, previous)
    return replace(call, given={**given, **call.given})


def _admit(call: Call) -> None:
    method, parameters = call.method, call.parameters
    if isinstance(method, Transform):
        reason = "gives other traces or times"
    elif (method.brick_halo or method.halo) in (None, unbounded):
        reason = "needs a whole gather at once"
    elif isinstance(parameters, PickParameters) and parameters.needs_picks:
        reason = "follows the first breaks with these settings"
    elif isinstance(parameters, ShiftParameters) and parameters.shift != "none":
        reason = f"reads the headers for shift={parameters.shift}"
    elif call.region and not takes_region(method):
        reason = f'cannot be confined to "{call.region.name}"'
    else:
        return
    raise ParameterError(
        f"{method.name} {reason}, so it cannot run in 3D on a cube this large. {_BY_LINES}"
    )


def _settle(
    layout: Gather, sample: Gather, previous: Samples | None, recipe: Recipe, context: RunContext
) -> Settled:
    """Resolve a recipe's last step on the sample of its input, by trying it on a few traces."""
    shared: dict[Hashable, Any] = {}
    call, analysis = call_of(recipe.active[-1], recipe, context), None
    region, call = call.region, replace(call, region=None)
    # Only statistics outlast a trial. Any other cached value would hide those that went into it.
    context = replace(context, cache=Cache(), statistics=context.cache, shared=shared)
    context = replace(context, is_draft=False, has_ceiling=False)  # The samples are not kept.
    notices = list[str]()
    if region and region.box(layout) is None:
        notices.append(f'The region "{region.name}" lies outside the cube.')
    if isinstance(call.method, AttributeMethod):
        analysis = Analysis.of(sample, recipe, context)
        analysis.method.admit_blocks(analysis.call.parameters)
        part, call = analysis.analysed, replace(analysis.call, region=None)
        blank = np.broadcast_to(np.float32(0), (len(part.samples), *layout.samples.shape[1:]))
        whole = replace(part.with_samples(blank), axes=layout.axes, dead=None)
        analysis = replace(analysis, call=call, analysed=whole)
        notices += analysis.notices
        first = next(iter(analysis.method.describe(call.parameters, whole).values()))
        layout = replace(layout, quantity=first)
    *traces, vertical = middle_of(sample, _TRIED_REACH)
    at = 2 * vertical.stop // 5  # In the very middle, a method's tiles meet, and all would be run.
    focus = *traces, slice(at, at + 1)
    tried = analysis.choosing(analysis.names[:1]).call if analysis else _given(call, previous)
    trial = run_step(sample, tried, replace(context, focus=focus, in_brick=bool(analysis)))
    call = call if analysis else replace(call, parameters=trial.resolved or call.parameters)
    layout = replace(layout, dead=None) if isinstance(call.method, GapFiller) else layout
    layers = tuple(name for name in call.method.layers if name in trial.extras)
    trial = replace(
        trial,
        gather=layout,
        extras={name: each for name, each in trial.extras.items() if np.ndim(each) < 3},
        resolved=call.parameters,
        notices=tuple(dict.fromkeys([*notices, *trial.notices])),
    )
    settled = Settled(call, region, trial, shared, layout, analysis, layers)
    settled.at_once([SAMPLES])
    return settled
