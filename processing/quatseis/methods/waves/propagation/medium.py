"""What waves travel through, and the shots that are fired in it. Nothing here needs numba."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from quatseis.data.arrays import Floats, Indices, Real
from quatseis.errors import DataError

# Pressure is in Pa, and particle velocities in m/s, to the right and down. As a source, each is its
# reciprocal: an explosion, or a force along that axis.
Component = Literal["pressure", "x", "z"]

WATER_DENSITY = 1000.0
# Beyond this Vs/Vp, a solid would have a negative bulk modulus.
MOST_VS_OVER_VP = 0.75**0.5


@dataclass(frozen=True, eq=False)
class Medium:
    """Velocities in m/s and density in kg/m³, shaped (x, z), on square cells from x = z = 0.

    It is elastic if it has `vs`, which is zero in water. With no `density`, it has that of water.
    """

    vp: Real
    cell: float
    vs: Real | None = None
    density: Real | None = None

    def __post_init__(self) -> None:
        if self.vp.ndim != 2 or min(self.vp.shape) < 2:
            raise DataError(f"A model needs two nodes or more along x and z, not {self.vp.shape}.")
        for name, values in (("Vp", self.vp), ("Vs", self.vs), ("density", self.density)):
            if values is None:
                continue
            if values.shape != self.vp.shape:
                raise DataError(
                    f"The model's {name} is shaped {values.shape}, but its Vp {self.vp.shape}. "
                    "Give them on one grid."
                )
            valid = np.isfinite(values) & (values >= 0 if name == "Vs" else values > 0)
            self._require(valid, name, values, "Fill the model's gaps with positive values.")
        if self.vs is not None:
            remedy = "No rock has a Vs over 0.866 of its Vp: are the two exchanged?"
            self._require(self.vs <= MOST_VS_OVER_VP * self.vp, "Vs", self.vs, remedy)

    def _require(self, valid: np.ndarray, name: str, values: Real, remedy: str) -> None:
        if not valid.all():
            x, z = np.argwhere(~valid)[0]
            raise DataError(
                f"The model's {name} is {values[x, z]:g} at {x * self.cell:g} m from its left "
                f"edge and {z * self.cell:g} m from its top. {remedy}"
            )

    @property
    def size(self) -> Floats:
        """The x and z of the last node, in metres."""
        return np.array([(nodes - 1.0) * self.cell for nodes in self.vp.shape])

    @property
    def velocities(self) -> Floats:
        """Vp, and Vs if it is elastic, as (1 or 2, x, z). Gradients have this shape."""
        return np.array([self.vp] if self.vs is None else [self.vp, self.vs], float)

    @property
    def densities(self) -> Real:
        return np.full(self.vp.shape, WATER_DENSITY) if self.density is None else self.density

    @property
    def slowest(self) -> float:
        """The least speed of a body wave."""
        speeds = self.velocities
        return float(speeds[speeds > 0].min())

    @cached_property
    def water_nodes(self) -> Indices:
        """How many fluid nodes lie over a solid in each column."""
        return np.zeros(len(self.vp), int) if self.vs is None else (self.vs > 0).argmax(axis=1)


@dataclass(frozen=True, eq=False)
class Shot:
    """Sources that fire together, and the receivers that record them.

    `sources` and `receivers` are rows of x and z in metres, anywhere in the medium. `wavelets` is
    (source, time), sampled as the records are. A force is in newtons for each metre across the
    section. In a uniform fluid, an explosion gives the pressure p of p̈/v² − ∇²p = wavelet · δ.
    """

    sources: Real
    wavelets: Real
    receivers: Real
    source: Component = "pressure"
