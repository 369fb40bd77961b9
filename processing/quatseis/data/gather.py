"""A gather: samples with their axes and headers."""

import importlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.attachment import Attachment
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box
from quatseis.data.headers import Headers
from quatseis.data.positions import Positions
from quatseis.data.units import Units

Domain = Literal["time", "depth"]
Attached = TypeVar("Attached", bound=Attachment)

_VERTICAL_UNITS = {"time": "s", "depth": "m"}
_SECTION_AXES = {"iline", "xline", "cdp"}
_COMPONENT_NAMES = {1: ("1",), 3: ("X", "Y", "Z"), 4: ("P", "X", "Y", "Z")}


@dataclass(frozen=True, eq=False)
class Axis:
    """An axis: its name, which for traces as read is a header word, and its values.

    `spacing_m` is the distance between traces, if that is regular. `unit` is empty for a count,
    and for a header word, whose unit is the file's.
    """

    name: str
    values: NDArray[np.float64]
    spacing_m: float | None = None
    unit: str = field(default="", kw_only=True)

    @classmethod
    def of(cls, name: str, values: NDArray[np.float64], unit: str) -> "Axis":
        """Return an axis that has its spacing, if its values are evenly spaced metres."""
        steps = np.abs(np.diff(values))
        is_regular = unit == "m" and steps.any() and np.allclose(steps, steps.mean(), rtol=1e-3)
        return cls(name, values, float(steps.mean()) if is_regular else None, unit=unit)

    def describe(self) -> str:
        ends = " to ".join(f"{value:.8g}" for value in (*self.values[:1], *self.values[1:][-1:]))
        return f"{self.name} {ends} {self.unit}".rstrip()


@dataclass(frozen=True, eq=False, repr=False)
class Gather:
    """Traces that are processed together.

    Attributes
    ----------
    samples : (component, *space, time)
    dt, start_time
        Sample interval and the place of the first sample: seconds, or metres in depth.
    domain
        Whether the vertical axis is time or depth.
    quantity
        What the samples measure, if they are not amplitudes. It chooses their colours.
    components
        One name for each component.
    axes
        One for each spatial axis.
    headers
        One table for each component, a row for each trace; empty for a bare array.
    dead : (component, *space), optional
        Traces that their headers mark as dead, whatever samples they hold.
    picks : (*space), optional
        First breaks in seconds, NaN where a trace has none. Left by a step for later ones.
    metres_per_unit
        Of the lengths in the headers. Unless it is given, the headers say.
    attachments
        What earlier steps left for later ones, such as firing times.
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
    domain: Domain = field(default="time", kw_only=True)
    quantity: Attribute | None = field(default=None, repr=False, kw_only=True)
    picks: Floats | None = field(default=None, repr=False, kw_only=True)
    attachments: tuple[Attachment, ...] = field(default=(), repr=False, kw_only=True)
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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<Gather {self.describe()}>"

    def describe(self) -> str:
        """Return its label, components and axes in one line."""
        down = self.vertical_axis
        parts = [
            *(axis.describe() for axis in self.axes),
            f"{down.describe()} every {self.dt:g} {down.unit}",
        ]
        what = f"{self.quantity.label} of " if self.quantity else ""
        label = f" at {self.label}" if self.label else ""
        return (
            f"{self.samples.shape}{label}: {what}{', '.join(self.components)}; {'; '.join(parts)}"
        )

    def to_xarray(self) -> Any:
        """Return an `xarray.DataArray` that shares the samples, with the axes as coordinates."""
        from quatseis.data.interchange.data_arrays import to_xarray

        return to_xarray(self)

    def to_obspy(self) -> Any:
        """Return an `obspy.Stream`, with a copy of each trace of each component."""
        from quatseis.data.interchange.streams import to_obspy

        return to_obspy(self)

    @property
    def space(self) -> tuple[int, ...]:
        """The lengths of the spatial axes: (traces,) for a line."""
        return self.samples.shape[1:-1]

    @property
    def long_axes(self) -> tuple[int, ...]:
        """The lengths of the spatial axes that hold more than one trace."""
        return tuple(length for length in self.space if length > 1)

    @property
    def is_stacked(self) -> bool:
        """Whether it is a line or a cube with one trace for each place, as far as it shows."""
        names = {axis.name for axis in self.axes if len(axis.values) > 1}
        is_grid = len(names) == 2 and not (self.headers and np.ptp(self.header("offset")))
        return bool(names) and (names <= _SECTION_AXES or is_grid)

    @property
    def trace_count(self) -> int:
        """Traces in each component."""
        return math.prod(self.space)

    @property
    def times(self) -> NDArray[np.float64]:
        """The time of each sample in seconds. For data in depth, use `vertical`."""
        return self.start_time + self.dt * np.arange(self.samples.shape[-1], dtype=np.float64)

    @property
    def vertical(self) -> NDArray[np.float64]:
        """The place of each sample: seconds, or metres in depth."""
        return self.times

    @property
    def vertical_axis(self) -> Axis:
        """The axis of time or depth, with its values and unit."""
        return Axis(self.domain, self.vertical, unit=_VERTICAL_UNITS[self.domain])

    @property
    def whole(self) -> Box:
        """The box that holds every sample."""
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
        """Return the samples in a box as a gather, with no headers."""
        start = float(self.vertical[box[-1].start])
        return Gather(
            self.samples[:, *box],
            self.dt,
            start,
            self.components,
            domain=self.domain,
            quantity=self.quantity,
        )

    def of_components(self, rows: Sequence[int]) -> "Gather":
        """Return the components at these positions, with their names and headers."""
        return replace(
            self.with_samples(self.samples[list(rows)]),
            components=tuple(self.components[row] for row in rows),
            headers=tuple(self.headers[row] for row in rows if self.headers),
            dead=None if self.dead is None else self.dead[list(rows)],
        )

    def with_samples(self, samples: Samples) -> "Gather":
        """Return a gather with other samples, on the same axes and under the same headers."""
        return replace(self, samples=samples, token=object())

    def attached(self, kind: type[Attached]) -> Attached | None:
        """Return the attachment of this type, if an earlier step left one."""
        return next((each for each in self.attachments if isinstance(each, kind)), None)

    def with_attached(self, *new: Attachment) -> "Gather":
        """Return the same samples with these attachments, in place of any of their types."""
        kept = (each for each in self.attachments if type(each) not in map(type, new))
        return replace(self, attachments=(*kept, *new))


def default_component_names(count: int) -> tuple[str, ...]:
    """Return the names of so many components, where the data give none."""
    return _COMPONENT_NAMES.get(count, tuple(str(i + 1) for i in range(count)))


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Return the results that packages written for version 0.1 import from this module."""
        moved = {"Result": "Result", "Revised": "Revised", "Relaid": "Regridded"}
        if name not in moved:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module("quatseis.data.result"), moved[name])
