"""What the dictionary methods share: their automatic sizes, their guards and their reports."""

import math
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes, describe_shape, memory_budget
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs, shape_hint
from quatseis.framework.scaling import period_of
from quatseis.methods.dictionaries.coding import Rule
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.lattice import Lattice
from quatseis.methods.dictionaries.learning import Watcher, draw_patches, first_atoms, learn
from quatseis.methods.dictionaries.parameters import LearningParameters
from quatseis.numerics.levels import component_levels

P = TypeVar("P", bound=LearningParameters)

FEWEST_TRACES, _FEWEST_SAMPLES = 4, 8
# With as many atoms as patches, each patch would be its own atom, noise and all.
_PATCHES_PER_ATOM = 8
_SHORTEST_PERIOD = 10
_TRAINING_PER_ATOM = 25
_LARGE_SECTION = 40_000
_PUBLISH_SECONDS = 0.25


@dataclass(frozen=True)
class Plan:
    """The learning parameters, with nothing left to "auto"."""

    patch: tuple[int, ...]
    atoms: int
    iterations: int
    training: int
    stride: tuple[int, ...]
    seed: int

    @classmethod
    def of(cls, resolved: Any) -> "Plan":
        return cls(*(getattr(resolved, name) for name in cls.__annotations__))

    @property
    def learning(self) -> Hashable:
        """What the atoms depend on."""
        return self.patch, self.atoms, self.iterations, self.training, self.seed


def pair(name: str, sizes: tuple[int, ...]) -> tuple[int, ...]:
    if len(sizes) != 2:
        raise ParameterError(f"{name} needs two sizes, traces and samples, as in {name}=10,10.")
    return sizes


def admit_section(gather: Gather) -> None:
    shape = gather.samples.shape
    if len(gather.space) > 1:
        raise ParameterError(
            f"Dictionaries are learnt on a line of traces, and the gather has {len(gather.space)} "
            "spatial axes. Take one line at a time, as with gather_key=iline."
        )
    if gather.trace_count < FEWEST_TRACES:
        raise TooFewTracesError(
            f"An atom needs {FEWEST_TRACES} traces, and the gather has {gather.trace_count}. Use "
            f"more traces.{shape_hint(gather)}"
        )
    if shape[-1] < _FEWEST_SAMPLES:
        raise ParameterError(
            f"An atom needs {_FEWEST_SAMPLES} samples, and these traces have {shape[-1]}. Use a "
            "longer window."
        )


def patch_for(
    gather: Gather, parameters: LearningParameters, usual: tuple[int, float, int], context: Context
) -> tuple[int, ...]:
    """`usual` is traces, dominant periods and the most samples. Any is clipped to the gather."""
    traces, samples = gather.samples.shape[1:]
    if parameters.patch != "auto":
        return tuple(map(min, pair("patch", parameters.patch), (traces, samples)))
    width, periods, longest = usual
    length = round(periods * max(period_of(gather, context), _SHORTEST_PERIOD))
    return min(width, max(3, traces // 2)), min(length, longest, samples // 2)


def with_sizes(
    gather: Gather,
    parameters: P,
    patch: tuple[int, ...],
    usual_atoms: int,
    context: Context,
    window: tuple[int, ...] | None = None,
) -> P:
    """Settle the atoms, the training and the stride, for a dictionary learnt in such a window."""
    shape, atoms, training = gather.samples.shape[1:], parameters.atoms, parameters.training
    if parameters.dictionary is None:
        live = context.prepared(
            (gather.token, "live patches", patch),
            lambda: len(Lattice(shape, patch).live(gather.samples)),
        )
        room = math.prod(n - size + 1 for n, size in zip(window or shape, patch, strict=True))
        available = min(live or room, room, room if training == "auto" else training)
        if atoms == "auto":
            atoms = max(2, min(usual_atoms, available // _PATCHES_PER_ATOM))
        elif atoms > available:
            raise ParameterError(
                f"atoms={atoms} is more than the {available} live patches of "
                f"{describe_shape(patch)} to "
                "learn from. Use fewer atoms, a smaller patch, or a larger window or training."
            )
    assert atoms != "auto"
    training = _TRAINING_PER_ATOM * atoms if training == "auto" else training
    needed = 8 * (3 * training * math.prod(patch) * len(gather.samples) + atoms**2)
    if needed > memory_budget():
        raise ParameterError(
            f"Learning from {training} patches of {describe_shape(patch)} needs "
            f"{describe_bytes(needed)}, "
            f"and the limit here is {describe_bytes(memory_budget())}. Use a smaller patch or "
            "training."
        )
    stride = parameters.stride
    if stride == "auto":
        parts = 5 if math.prod(shape) > _LARGE_SECTION else 10
        stride = tuple(max(1, size // parts) for size in patch)
    elif any(map(int.__gt__, pair("stride", stride), patch)):
        raise ParameterError(
            f"stride={describe_shape(stride)} would leave gaps between patches of "
            f"{describe_shape(patch)}. Use a "
            "stride no longer than the patch."
        )
    settled = {"patch": patch, "atoms": atoms, "training": training, "stride": stride}
    return parameters.model_copy(update=settled)


def adopt(inputs: Inputs, parameters: P, components: int) -> tuple[Dictionary | None, P]:
    """The stored dictionary, if there is one, and the parameters with its sizes."""
    stored: Dictionary | None = inputs.others.get("dictionary")
    if stored is None:
        return None, parameters
    sizes, shape = {"patch": stored.patch, "atoms": len(stored.atoms)}, inputs.gather.samples.shape
    for name, size in sizes.items():
        if getattr(parameters, name) not in ("auto", size):
            raise ParameterError(
                f"The dictionary has {name}={size}, not {getattr(parameters, name)}. Set {name} to "
                "auto, or learn a new dictionary."
            )
    if stored.atoms.shape[1] != components:
        raise ParameterError(
            f"The dictionary's atoms span {stored.atoms.shape[1]} components, and {components} "
            "are coded at a time here. Set joint as when it was learnt, or learn another."
        )
    if any(map(int.__gt__, stored.patch, shape[1:])):
        raise (TooFewTracesError if stored.patch[0] > shape[1] else ParameterError)(
            f"The dictionary's patch of {describe_shape(stored.patch)} is larger than this gather "
            "of "
            f"{describe_shape(shape[1:])}. Learn one with a smaller patch."
        )
    return stored, parameters.model_copy(update=sizes | {"seed": stored.seed})


def levelled(samples: Samples) -> list[Floats]:
    """Each component as a section of unit level, so that all have a say in shared atoms."""
    levels = component_levels(samples)
    return [
        each[None] / (level or np.float64(1)) for each, level in zip(samples, levels, strict=True)
    ]


def learn_atoms(
    sections: Sequence[NDArray[Any]],
    plan: Plan,
    rule: Rule,
    context: Context,
    watch: Callable[[Samples, Indices], None] | None = None,
    among: Indices | None = None,
) -> Samples:
    """In single precision, as they are stored, so that a saved dictionary gives the same result."""
    random, lattice = np.random.default_rng(plan.seed), Lattice(sections[0].shape[1:], plan.patch)
    patches = draw_patches(sections, lattice, plan.training, random, among)

    def shaped(rows: Floats) -> Samples:
        return rows.astype(np.float32).reshape(plan.atoms, -1, *plan.patch)

    show: Watcher | None = (lambda rows, use: watch(shaped(rows), use)) if watch else None
    atoms = first_atoms(patches, plan.atoms, random)
    return shaped(learn(patches, atoms, rule, plan.iterations, context, show))


def report_of(
    dictionary: Dictionary, use: Indices, rule: Rule, plan: Plan
) -> dict[str, NDArray[Any]]:
    """The extras that every method gives: enough to save the atoms, or to code with them again."""
    return dictionary.as_extras() | {
        "use": use[None],
        "rule": np.array([[rule.sparsity or 0, rule.error, rule.coherence]]),
        "stride": np.array(plan.stride),
    }


class Publisher:
    """Shows unfinished work now and then. Quick work shows none, so a preview does not flicker."""

    def __init__(self, context: Context) -> None:
        self._context, self._last = context, time.monotonic()

    def offer(self, make: Callable[[], Result]) -> None:
        if self._context.watched and time.monotonic() - self._last > _PUBLISH_SECONDS:
            self._last = time.monotonic()
            self._context.publish(make())
