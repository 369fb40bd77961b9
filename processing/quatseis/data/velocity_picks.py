"""Velocity picks as a project keeps them: a named set of functions, placed by header words."""

import hashlib
from collections.abc import Iterable
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from quatseis.data.positions import key_name
from quatseis.data.velocities import FASTEST, SLOWEST, VP_VS_LIMITS, Velocities

Place = tuple[float, ...]

_STORED = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Pick(NamedTuple):
    """Seconds at zero offset and m/s. With `vp_vs`, they are those of a converted wave."""

    time: float
    velocity: Annotated[float, Field(ge=SLOWEST, le=FASTEST)]
    vp_vs: Annotated[float, Field(ge=VP_VS_LIMITS[0], le=VP_VS_LIMITS[1])] | None = None


class PickedFunction(BaseModel):
    """The picks at one place, from the earliest."""

    model_config = _STORED

    place: Place
    picks: tuple[Pick, ...] = Field(min_length=1)


class VelocityPicks(BaseModel):
    """A place has a value for each of the header `words`, in the headers' own unit.

    The functions are in the order of their places. With no words, one holds everywhere.
    """

    model_config = _STORED

    name: str = Field(min_length=1)
    words: tuple[str, ...] = ()
    functions: tuple[PickedFunction, ...] = ()

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for word in self.words:
            key_name(word)
        if any(len(place) != len(self.words) for place in self.places):
            raise ValueError("a place lacks a value for each word")
        times = ([pick.time for pick in each.picks] for each in self.functions)
        if self.places != sorted(set(self.places)) or any(t != sorted(set(t)) for t in times):
            raise ValueError("places or times are out of order")
        return self

    @classmethod
    def of(cls, name: str, velocities: Velocities) -> Self:
        """Return a table's velocities as picks that can be edited."""
        count = len(velocities.functions)
        places = np.zeros((count, 0)) if velocities.places is None else velocities.places
        functions = []
        for index, (times, speeds) in enumerate(velocities.functions):
            ratios = velocities.vp_vs[index].tolist() if velocities.vp_vs else [None] * len(times)
            picks = tuple(map(Pick, times.tolist(), speeds.tolist(), ratios))
            functions.append(PickedFunction(place=tuple(places[index].tolist()), picks=picks))
        return cls(name=name, words=velocities.words, functions=tuple(functions))

    @property
    def places(self) -> list[Place]:
        return [each.place for each in self.functions]

    @property
    def is_converted(self) -> bool:
        return any(pick.vp_vs for each in self.functions for pick in each.picks)

    @property
    def digest(self) -> str:
        """A text that changes with the picks, and not with their name."""
        return hashlib.sha256(self.model_dump_json(exclude={"name"}).encode()).hexdigest()

    def at(self, place: Place) -> tuple[Pick, ...]:
        """Return the picks that were made at this very place."""
        return next((each.picks for each in self.functions if each.place == place), ())

    def with_picks(self, place: Place, picks: Iterable[Pick]) -> Self:
        """Return the set with these as all the picks of a place. Of two at a time the last wins."""
        ordered = tuple(pick for _, pick in sorted({pick.time: pick for pick in picks}.items()))
        functions = [each for each in self.functions if each.place != place]
        functions += [PickedFunction(place=place, picks=ordered)] if ordered else []
        functions.sort(key=lambda each: each.place)
        return self.model_copy(update={"functions": tuple(functions)})

    def velocities(self) -> Velocities:
        """Return the field that the picks stand for. There must be some."""
        columns = [
            np.array([(time, speed, ratio or 1.0) for time, speed, ratio in each.picks]).T
            for each in self.functions
        ]
        return Velocities(
            [(times, speeds) for times, speeds, _ in columns],
            self.words,
            np.array(self.places) if self.words else None,
            [ratios for _, _, ratios in columns] if self.is_converted else None,
        )
