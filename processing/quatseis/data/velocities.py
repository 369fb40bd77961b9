"""Stacking velocities, picked at some places and times."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats

_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Velocities:
    """A function (seconds, metres per second) for each of `places`, which are values of `words`."""

    functions: list[tuple[Floats, Floats]]
    words: tuple[str, ...] = ()
    places: Floats | None = None

    def at(self, places: Floats, times: Floats) -> Floats:
        """(place, time). Beyond the picks, the nearest one holds."""
        sampled = np.array([np.interp(times, *function) for function in self.functions])
        if self.places is None or len(sampled) == 1:
            return np.broadcast_to(sampled[0], (len(places), len(times)))
        if len(self.words) == 1:
            positions = np.interp(places[:, 0], self.places[:, 0], np.arange(len(sampled)))
            below = np.minimum(positions.astype(int), len(sampled) - 2)
            share = (positions - below)[:, None]
            return np.asarray((1 - share) * sampled[below] + share * sampled[below + 1])
        squares = np.square(places[:, None] - self.places).sum(axis=-1)
        nearest = np.argsort(squares, axis=1)[:, : _NEIGHBOURS + 1]
        weights = 1 / np.maximum(np.take_along_axis(squares, nearest, axis=1), 1e-12)
        if len(sampled) > _NEIGHBOURS:  # A function fades out before another takes its place.
            weights -= 0.999 * weights[:, -1:]
        return np.asarray(
            np.einsum("pn,pnt->pt", weights / weights.sum(axis=1, keepdims=True), sampled[nearest])
        )
