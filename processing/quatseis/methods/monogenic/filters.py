"""The radial filters that pick one scale."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.monogenic.grid import Grid

FilterKind = Literal["log-gabor", "poisson", "poisson-lowpass", "none"]

DEFAULT_SIGMA = 0.55
ROLL_OFF_RADIUS, ROLL_OFF_ORDER = 0.8 * math.pi, 30
# The steep roll-off rings for about this many samples, however short the wavelength.
_ROLL_OFF_REACH = 20
# Smaller gains are of no account, and would breed slow denormal numbers.
LEAST_EXPONENT = np.float32(-30)


@dataclass(frozen=True)
class Filter:
    """A gain that depends on the length of the wavenumber alone. Band-passes peak at 1.

    `sigma` is the log-Gabor's width over its centre. `cycles` overrides how many wavelengths
    its response is taken to reach.
    """

    kind: FilterKind
    wavelength: float
    sigma: float = DEFAULT_SIGMA
    cycles: float | None = None

    @property
    def is_local(self) -> bool:
        """The Riesz transform of the longest waves has no limit to its reach."""
        return self.kind in ("log-gabor", "poisson")

    def halo(self, grid: Grid) -> tuple[int, ...]:
        """How many samples away along each axis the input still matters."""
        if not self.is_local:
            return grid.reach(math.inf)
        # A narrow band rings, and a wide one lets in waves far longer than its centre.
        width = -math.log(self.sigma)
        cycles = 6.0 if self.kind == "poisson" else max(3.0, 0.7 / width, 3 ** (width / 0.6))
        return grid.reach((self.cycles or cycles) * self.wavelength, _ROLL_OFF_REACH)

    def gain(self, wavenumber: Samples, per_sample: Samples) -> Samples:
        """At lengths of the wavenumber in radians per unit, and in radians per sample."""
        passes = wavenumber > 0
        if self.kind == "none":
            return passes.astype(np.float32)
        relative = np.maximum(wavenumber * np.float32(self.wavelength / (2 * math.pi)), 1e-12)
        if self.kind == "log-gabor":
            gain = _decay(np.square(np.log(relative)) * (-0.5 / math.log(self.sigma) ** 2))
        else:
            gain = _decay(relative * -math.log(2))
            if self.kind == "poisson":
                gain = 4 * gain * (1 - gain)
        # Without the roll-off, the corners of the spectrum would favour diagonal directions.
        excess = np.log(np.maximum(per_sample / ROLL_OFF_RADIUS, 1e-12))
        gain /= 1 + _decay(ROLL_OFF_ORDER * excess)
        gain *= passes
        return gain


def _decay(exponent: Samples) -> Samples:
    return np.asarray(np.exp(np.maximum(exponent, LEAST_EXPONENT)), np.float32)
