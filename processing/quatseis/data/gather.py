"""A gather, and what a method makes of one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.headers import Headers
from quatseis.data.positions import Positions
from quatseis.data.units import Units
from quatseis.methods.deblending.firing import Firing

Box = tuple[slice, ...]
"""One slice for each spatial axis, then one for time."""

_COMPONENT_NAMES = {1: ("1",), 3: ("X", "Y", "Z"), 4: ("P", "X", "Y", "Z")}


@dataclass(frozen=True, eq=False)
class Axis:
    """A spatial axis: the header word that labels it, and its trace spacing if regular."""

    name: str
    values: NDArray[np.float64]
    spacing_m: float | None = None


@dataclass(frozen=True, eq=False)
class Gather:
    """Traces that are processed together.

    Attributes
    ----------
    samples : (component, *space, time)
    dt, start_time
        Sample interval and the time of the first sample, in seconds.
    components
        One name for each component.
    axes
        One for each spatial axis.
    headers
        One table for each component, a row for each trace; empty for a bare array.
    dead : (component, *space), optional
        Traces that their headers mark as dead, whatever samples they hold.
    firing, unblended
        Left by the blending methods for later steps: the firing times, and in a simulation the
        truth.
    picks : (*space), optional
        First breaks in seconds, NaN where a trace has none. Left by a step for later ones.
    metres_per_unit
        Of the lengths in the headers. Unless it is given, the headers say.
    shifted
        Left by the step `shift`, so that a later one can undo it.
    """

    samples: Samples = field(repr=False)
    dt: float
    start_time: float = 0.0
    components: tuple[str, ...] = ()
    axes: tuple[Axis, ...] = field(default=(), repr=False)
    headers: tuple[Headers, ...] = field(default=(), repr=False)
    dead: Mask | None = field(default=None, repr=False)
    label: str = ""
    # Stands for these samples in caches, which thus need neither hash them nor keep them alive.
    token: object = field(default_factory=object, repr=False)
    firing: Firing | None = field(default=None, repr=False, kw_only=True)
    unblended: "Gather | None" = field(default=None, repr=False, kw_only=True)
    picks: Floats | None = field(default=None, repr=False, kw_only=True)
    shifted: "Shift | None" = field(default=None, repr=False, kw_only=True)
    metres_per_unit: float = field(default=0.0, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if not self.metres_per_unit:
            metres = self.headers[0].units.metres if self.headers else 1.0
            object.__setattr__(self, "metres_per_unit", metres)
        if not self.components:
            object.__setattr__(self, "components", default_component_names(len(self.samples)))
        if not self.axes:
            names = ["trace"] if len(self.space) == 1 else [f"axis {i}" for i in range(32)]
            axes = tuple(Axis(names[i], np.arange(1.0, n + 1)) for i, n in enumerate(self.space))
            object.__setattr__(self, "axes", axes)

    @property
    def space(self) -> tuple[int, ...]:
        return self.samples.shape[1:-1]

    @property
    def long_axes(self) -> tuple[int, ...]:
        """The lengths of the spatial axes that hold more than one trace."""
        return tuple(length for length in self.space if length > 1)

    @property
    def trace_count(self) -> int:
        """Traces in each component."""
        return math.prod(self.space)

    @property
    def times(self) -> NDArray[np.float64]:
        return self.start_time + self.dt * np.arange(self.samples.shape[-1], dtype=np.float64)

    @property
    def whole(self) -> Box:
        return tuple(slice(0, n) for n in self.samples.shape[1:])

    @property
    def nbytes(self) -> int:
        return self.samples.nbytes

    @property
    def positions(self) -> Positions:
        """Where the traces lie, in flat order. Steps take all their distances from here."""
        if not self.headers:
            return Positions(lambda _: np.zeros(self.trace_count), Units())
        first = self.headers[0]
        return Positions(first.scaled, replace(first.units, metres=self.metres_per_unit))

    def header(self, word: str | int, component: int = 0) -> NDArray[Any]:
        """Return a header word of every trace as stored, by Seismic Unix name or byte position."""
        if not self.headers:
            return np.zeros(self.space, np.int64)
        return self.headers[component].values(word).reshape(self.space)

    def cut(self, box: Box) -> "Gather":
        """A part, with no headers."""
        return Gather(
            self.samples[:, *box], self.dt, float(self.times[box[-1].start]), self.components
        )

    def with_samples(self, samples: Samples) -> "Gather":
        return replace(self, samples=samples, token=object())


@dataclass(frozen=True, eq=False)
class Shift:
    """The seconds (*space) that were taken off the traces of `origin`."""

    delays: Floats
    origin: Gather


@dataclass(frozen=True, eq=False)
class Result:
    """The output of a method: `data`, and further named arrays in `extras`."""

    data: Samples
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Revised(Result):
    """A result that also sets other fields of the gather, such as its picks, for later steps."""

    changes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Regridded(Revised):
    """A result on other traces or times than its input.

    `before` is the input as it looks on those, and lends its axes and headers to the output.
    `resolved` are the parameters, where "auto" could be settled only during the run.
    """

    before: Gather
    resolved: Any = None


def default_component_names(count: int) -> tuple[str, ...]:
    return _COMPONENT_NAMES.get(count, tuple(str(i + 1) for i in range(count)))


def intersect(first: Box, second: Box) -> Box | None:
    """Return what two boxes share, or None if nothing."""
    shared = tuple(
        slice(max(a.start, b.start), min(a.stop, b.stop))
        for a, b in zip(first, second, strict=True)
    )
    return shared if all(part.start < part.stop for part in shared) else None


def contains(outer: Box, inner: Box) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))
