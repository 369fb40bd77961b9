"""Which of a gather's components are pressure, horizontal and vertical."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment

_NAMES = {
    "P": "P|H|HYD|HYDRO|HYDROPHONE|PRESSURE",
    "Z": "Z|V|VZ|VERT|VERTICAL|UD",
    "N": "N|NORTH|NS",
    "E": "E|EAST|EW",
    "1": "1|H1",
    "2": "2|H2",
    "X": "X|VX",
    "Y": "Y|VY",
    "R": "R|RADIAL",
    "T": "T|TRANSVERSE",
}
# A SEED channel code has a letter each for the band, the instrument and the direction.
_CHANNEL = re.compile(r"[FGDCESHBMLVU](?:[HLNP](?P<direction>[ZNE12XYRT])|D[HFGO])")
_SENSORS = ("PZNE", "PZ12", "PZXY", "PZRT")
ROTATED_CODES = {"Z": 15, "T": 16, "R": 17}
"""SEG-Y's trace identification codes for rotated components."""
CODE_NAMES = {11: "P", 12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}
CODE_NAMES |= {39: "PITCH", 40: "ROLL", 41: "YAW"}
"""The components that identification codes name."""
PRESSURE_CODE = 11
DEAD_CODE = 2
DEAD_CODES = (DEAD_CODE, 3)
"""Dead and dummy traces."""


@lru_cache(maxsize=256)  # Every step asks again for every gather.
def direction_of(name: str) -> str:
    """Return P, Z, N, E, 1, 2, X, Y, R or T for a name such as DPZ or north, or "" if unknown."""
    parts = name.upper().split()
    for part in reversed(parts):
        if channel := _CHANNEL.fullmatch(part):
            return channel["direction"] or "P"
    said = {key for key, names in _NAMES.items() for part in parts if re.fullmatch(names, part)}
    return said.pop() if len(said) == 1 else ""


def form_a_sensor(directions: Sequence[str]) -> bool:
    """Return whether these directions differ, and belong to one way of naming a sensor's axes."""
    distinct = set(directions)
    return len(distinct) == len(directions) and any(distinct <= set(each) for each in _SENSORS)


def endings_of(names: Sequence[str]) -> list[str]:
    """Return what is left of names without the start and the end that they all share."""
    rests = list(names)
    while all(rests) and len({rest[0] for rest in rests}) == 1:
        rests = [rest[1:] for rest in rests]
    while all(rests) and len({rest[-1] for rest in rests}) == 1:
        rests = [rest[:-1] for rest in rests]
    return rests


def directions_of(components: Sequence[str]) -> list[str]:
    """Return each component's direction. Names such as LINEZ and LINEN tell it only together."""
    alone = [direction_of(name) for name in components]
    together = [direction_of(ending) for ending in endings_of(components)]
    return together if not all(alone) and form_a_sensor(together) else alone


def counterparts(ours: Sequence[str], theirs: Sequence[str]) -> list[int | None]:
    """Return where each of our components lies among theirs, by name or else by direction."""
    names, directions = [name.upper() for name in theirs], directions_of(theirs)
    found = [names.index(name.upper()) if name.upper() in names else None for name in ours]
    for row, direction in enumerate(directions_of(ours)):
        is_sole = direction and directions.count(direction) == 1
        if found[row] is None and is_sole and directions.index(direction) not in found:
            found[row] = directions.index(direction)
    return found


@dataclass(frozen=True, eq=False)
class LoneDirection(Attachment):
    """The direction that a file's name gives its one component, which is itself named "1"."""

    direction: str


@dataclass(frozen=True, eq=False)
class SensorAngles(Attachment):
    """Where the radial direction lay on each trace (*space), as a step found or read it."""

    degrees: Floats


class Sensor(NamedTuple):
    """Positions among the components."""

    pressure: int | None
    horizontals: tuple[int, ...]
    vertical: int | None

    @classmethod
    def of(cls, components: tuple[str, ...]) -> "Sensor":
        """Find a gather's components by name, or else by order: pressure, x, y, z.

        Two unnamed are horizontal.
        """
        directions = directions_of(components)
        pressure = directions.index("P") if "P" in directions else None
        if pressure is None and len(directions) == 4:
            pressure = directions.index("") if directions.count("") == 1 else 0
        motion = [index for index in range(len(directions)) if index != pressure]
        vertical = next((index for index in motion if directions[index] == "Z"), None)
        if vertical is None and len(motion) == 3:
            unnamed = [index for index in motion if not directions[index]]
            vertical = unnamed[0] if len(unnamed) == 1 else motion[-1]
        horizontals = tuple(index for index in motion if index != vertical)
        # 2 lies clockwise of 1 however they were opened. Plain Y, X is an order of one's own.
        order = [directions[index] for index in horizontals]
        if order == ["2", "1"] or (order == ["Y", "X"] and len(components[horizontals[0]]) > 2):
            horizontals = horizontals[::-1]
        return cls(pressure, horizontals, vertical)
