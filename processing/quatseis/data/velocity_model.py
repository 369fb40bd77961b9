"""A velocity model: columns of velocities, and where they stand."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Domain
from quatseis.data.units import Points, Units
from quatseis.data.velocities import Velocities

VelocityKind = Literal["rms", "interval"]

PROPERTIES = ("VP", "VS", "RHO")
"""What a model may hold, in this order: P and S velocity in m/s, and density in kg/m3."""
ON_MAP, ALONG_LINE, ON_TRACES = ("mx", "my"), ("x",), ("row", "column")

RMS_VELOCITY = Attribute(
    "rms_velocity", "RMS velocity", "m/s", "Samples are RMS velocities.", "magnitude"
)
INTERVAL_VELOCITY = Attribute(
    "interval_velocity",
    "Interval velocity",
    "m/s",
    "Samples are interval velocities; a component RHO is density in kg/m3.",
    "magnitude",
)
DENSITY = Attribute("density", "Density", "kg/m3", "Samples are densities.", "magnitude")
QUANTITIES: dict[VelocityKind, Attribute] = {"rms": RMS_VELOCITY, "interval": INTERVAL_VELOCITY}


def quantity_of_component(quantity: Attribute, component: str) -> Attribute:
    """Return what one component holds. A model's density travels with its velocities."""
    return DENSITY if (quantity.name, component) == (INTERVAL_VELOCITY.name, "RHO") else quantity


@dataclass(frozen=True, eq=False)
class VelocityModel:
    """Beyond its first and last samples, a column keeps their values.

    Attributes
    ----------
    values : (property, *space, vertical)
        `properties` names its rows, of which the first is "VP".
    step, start
        Of the vertical axis: metres in depth, or seconds of two-way P time.
    places : (*space), optional
        Where each column stands, in the terms of `placed_by`. With none, one holds everywhere.
    placed_by
        `ON_MAP` for coordinates x + iy in `units`; `ALONG_LINE` for metres along whichever line
        uses it; `ON_TRACES` for positions in a stack; or one or two header words, as the real and
        the imaginary part.
    picks
        Those that the columns were made of, if any. Picks also serve beyond their own places.
    starts_with_line
        Whether its x counts from the line's first station, whatever x that has.
    """

    values: Samples = field(repr=False)
    step: float
    start: float = 0.0
    domain: Domain = "depth"
    kind: VelocityKind = "interval"
    properties: tuple[str, ...] = PROPERTIES[:1]
    places: Points | None = field(default=None, repr=False)
    placed_by: tuple[str, ...] = ()
    units: Units = field(default_factory=Units, repr=False)
    starts_with_line: bool = False
    picks: Velocities | None = field(default=None, repr=False)

    @property
    def vertical(self) -> Floats:
        return self.start + self.step * np.arange(self.values.shape[-1], dtype=float)

    @property
    def is_picked(self) -> bool:
        return self.picks is not None

    @property
    def is_gridded(self) -> bool:
        """Whether it has an extent of its own, outside which it knows nothing."""
        return self.places is not None and not self.is_picked

    @property
    def nbytes(self) -> int:
        return self.values.nbytes
