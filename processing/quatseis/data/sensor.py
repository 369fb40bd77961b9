"""Which of a gather's components are pressure, horizontal and vertical."""

from typing import NamedTuple

_PRESSURE_NAMES = ("P", "H", "HYD", "PRESSURE")
_VERTICAL_NAMES = ("Z", "V", "VZ", "VERTICAL")
ROTATED_CODES = {"Z": 15, "T": 16, "R": 17}
"""SEG-Y's trace identification codes for rotated components."""
PRESSURE_CODE = 11
DEAD_CODE = 2
DEAD_CODES = (DEAD_CODE, 3)
"""Dead and dummy traces."""


class Sensor(NamedTuple):
    """Positions among the components."""

    pressure: int | None
    horizontals: tuple[int, ...]
    vertical: int | None

    @classmethod
    def of(cls, components: tuple[str, ...]) -> "Sensor":
        """By name, and failing that by order: pressure, x, y, z. Two unnamed are horizontal."""
        names = [name.upper() for name in components]
        pressure = next((i for i, name in enumerate(names) if name in _PRESSURE_NAMES), None)
        if pressure is None and len(names) == 4:
            pressure = 0
        motion = [index for index in range(len(names)) if index != pressure]
        vertical = next((index for index in motion if names[index] in _VERTICAL_NAMES), None)
        if vertical is None and len(motion) == 3:
            vertical = motion[-1]
        return cls(pressure, tuple(index for index in motion if index != vertical), vertical)
