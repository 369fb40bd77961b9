"""Which axes are analysed together, how far apart their samples lie, and what lies beyond them."""

import math
from dataclasses import dataclass
from typing import Literal

Border = Literal["mirror", "zero", "periodic"]


@dataclass(frozen=True)
class Grid:
    """The sampling of one component, shaped (*space, time).

    Attributes
    ----------
    axes
        Those that are transformed, in the order in which vectors list their parts: time first,
        if it is among them. Along any other axis each slice stands alone.
    steps
        The distance between samples along each of `axes`, in the unit of wavelengths.
    step_m
        That unit in metres, or None if distances are counted in samples.
    """

    shape: tuple[int, ...]
    axes: tuple[int, ...]
    steps: tuple[float, ...]
    border: Border
    step_m: float | None = None

    @property
    def has_time(self) -> bool:
        return len(self.shape) - 1 in self.axes

    @property
    def is_cube(self) -> bool:
        """Whether it has three axes, and all are transformed."""
        return len(self.axes) == len(self.shape) == 3

    @property
    def wavelength_range(self) -> tuple[float, float]:
        """From two samples a cycle to two cycles along the longest axis."""
        lengths = (
            self.shape[axis] * step for axis, step in zip(self.axes, self.steps, strict=True)
        )
        return 2.0, max(lengths, default=0.0) / 2

    def in_samples(self, distance: float) -> tuple[float, ...]:
        """A distance along every axis of the array; 0 along those that are not analysed."""
        steps = dict(zip(self.axes, self.steps, strict=True))
        return tuple(distance / steps[a] if a in steps else 0.0 for a in range(len(self.shape)))

    def reach(self, distance: float, at_least: int = 0) -> tuple[int, ...]:
        """The same in whole samples. An endless distance spans its axis.

        No reach passes twice its axis, which takes in the data and its mirror image from anywhere.
        """
        return tuple(
            0
            if axis not in self.axes
            else n
            if math.isinf(far)
            else max(min(math.ceil(far), 2 * n), at_least)
            for axis, (n, far) in enumerate(zip(self.shape, self.in_samples(distance), strict=True))
        )
