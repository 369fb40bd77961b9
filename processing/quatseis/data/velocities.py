"""Stacking velocities, picked at some places and times."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices

SLOWEST, FASTEST = 20, 30_000
VP_VS_LIMITS = (1, 20)
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Velocities:
    """A function (seconds, metres per second) for each of `places`, which are values of `words`.

    For converted waves, `vp_vs` has each function's Vp/Vs at its times.
    """

    functions: list[tuple[Floats, Floats]]
    words: tuple[str, ...] = ()
    places: Floats | None = None
    vp_vs: list[Floats] | None = None

    def at(self, places: Floats, times: Floats) -> Floats:
        """Return the velocities as (place, time). Beyond the picks, the nearest one holds."""
        if self.places is None or len(self.functions) == 1:
            return np.broadcast_to(np.interp(times, *self.functions[0]), (len(places), len(times)))
        nearest, weights = self._neighbours(self.places, places)
        needed, which = np.unique(nearest, return_inverse=True)
        sampled = np.array([np.interp(times, *self.functions[index]) for index in needed])
        return np.asarray(np.einsum("pn,pnt->pt", weights, sampled[which.reshape(nearest.shape)]))

    def scaled(self, factor: float) -> "Velocities":
        return replace(self, functions=[(times, factor * own) for times, own in self.functions])

    def vp_vs_at(self, places: Floats, times: Floats) -> Floats | None:
        """Return Vp/Vs as (place, time), or None for waves that are not converted."""
        if self.vp_vs is None:
            return None
        ratios = [(own, each) for (own, _), each in zip(self.functions, self.vp_vs, strict=True)]
        return Velocities(ratios, self.words, self.places).at(places, times)

    def _neighbours(self, picked: Floats, places: Floats) -> tuple[Indices, Floats]:
        """Return the functions that each place draws on, and their shares, both as (place, n)."""
        if len(self.words) == 1:
            positions = np.interp(places[:, 0], picked[:, 0], np.arange(len(picked)))
            below = np.minimum(positions.astype(int), len(picked) - 2)
            share = positions - below
            return np.column_stack([below, below + 1]), np.column_stack([1 - share, share])
        squares = np.square(places[:, None] - picked).sum(axis=-1)
        nearest = np.argsort(squares, axis=1)[:, : _NEIGHBOURS + 1]
        weights = 1 / np.maximum(np.take_along_axis(squares, nearest, axis=1), 1e-12)
        if len(picked) > _NEIGHBOURS:  # A function fades out before another takes its place.
            weights -= 0.999 * weights[:, -1:]
        return nearest, weights / weights.sum(axis=1, keepdims=True)


def interval_velocities(times: Floats, speeds: Floats) -> Floats:
    """Return Dix's velocity above each pick, from the one before; NaN where there can be none."""
    spans, sums = np.diff(times, prepend=0), np.diff(times * speeds**2, prepend=0)
    squares = np.divide(sums, spans, out=np.square(speeds, dtype=float), where=spans > 0)
    return np.asarray(np.sqrt(np.where(squares > 0, squares, np.nan)))
