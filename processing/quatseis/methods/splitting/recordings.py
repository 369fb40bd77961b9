"""The ways in which split shear waves are recorded: by one source, or by two.

Angles are in radians, from a trace's first horizontal to the fast axis, towards the second.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from quatseis.data.arrays import Floats, Samples


class Recording(ABC):
    """`crossed` are the channels that would be silent without splitting, and `energy` names them.

    Those of a recording that `is_judged_turned` fall silent on the layer's own axes too. SEG-Y has
    no trace codes for those axes, so `turned_codes` are from the range that it leaves to users.
    """

    method: ClassVar[str]
    energy: ClassVar[str]
    crossed: ClassVar[list[int]]
    turned_names: ClassVar[tuple[str, ...]]
    turned_codes: ClassVar[tuple[int, ...]]
    is_judged_turned: ClassVar[bool]

    @property
    @abstractmethod
    def lags(self) -> tuple[float, ...]:
        """The share of the delay by which each channel lags, on the layer's axes."""

    @abstractmethod
    def turn(self, angles: Floats) -> Floats:
        """Return (trace, channel, channel), which takes the channels to the layer's axes."""

    @abstractmethod
    def sides(self, angles: Floats) -> Floats:
        """Return (2, trace, channel): mixes whose sum, with the second advanced, is the wave."""

    def turned(self, samples: Samples, angles: Floats, *, back: bool = False) -> Samples:
        """Return (channel, trace, time) on the layer's axes, or back from them."""
        matrices = self.turn(-angles if back else angles).astype(np.float32)
        return np.asarray((matrices @ samples.swapaxes(0, 1)).swapaxes(0, 1))


def _rotations(angles: Floats) -> Floats:
    cos, sin = np.cos(angles), np.sin(angles)
    return np.moveaxis(np.array([[cos, sin], [-sin, cos]]), -1, 0)


class OneSource(Recording):
    """Radial and transverse, of a wave that left its source or its conversion point as radial."""

    method, energy, crossed = "splitting", "Transverse", [1]
    turned_names, is_judged_turned = ("S1", "S2"), False
    turned_codes = 301, 302

    @property
    def lags(self) -> tuple[float, ...]:
        return 0, 1

    def turn(self, angles: Floats) -> Floats:
        return _rotations(angles)

    def sides(self, angles: Floats) -> Floats:
        turn = self.turn(angles)
        return np.asarray((turn[..., :1] * turn).swapaxes(0, 1))


@dataclass(frozen=True)
class TwoSources(Recording):
    """XX, XY, YX and YY, with the source first. A wave that `is_reflected` crosses layers twice."""

    is_reflected: bool
    method, energy, crossed = "alford", "Off-diagonal", [1, 2]
    turned_names, is_judged_turned = ("S11", "S12", "S21", "S22"), True
    turned_codes = 311, 312, 321, 322

    @property
    def lags(self) -> tuple[float, ...]:
        return (0, 0.5, 0.5, 1) if self.is_reflected else (0, 0, 1, 1)

    def turn(self, angles: Floats) -> Floats:
        single = _rotations(angles)
        return np.asarray(np.einsum("xab,xcd->xacbd", single, single).reshape(-1, 4, 4))

    def sides(self, angles: Floats) -> Floats:
        return np.asarray(self.turn(angles)[:, [0, 3]].swapaxes(0, 1) / np.sqrt(2))
