"""Rays that go down as P and up as S through flat layers, from PS velocities and Vp/Vs.

A layer's Vp Vs is d(V²t)/dt, for the PS moveout velocity V at the PS time t. With its Vp/Vs that
gives the sums A = ∫ v dz and B = ∫ v³ dz over each leg, and a ray of slowness p covers
p A + p³ B / 2 on that leg.
"""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats

# A layer's Vp Vs is held within these multiples of V², since picks can give any slope.
_PLAUSIBLE = (0.25, 4.0)


@dataclass(frozen=True, eq=False)
class ConvertedRays:
    """The sums A (`linear`) and B (`cubic`) down to each time, as (P or S, place, time)."""

    linear: Floats
    cubic: Floats
    times: Floats

    @classmethod
    def through(cls, times: Floats, speeds: Floats, ratios: Floats) -> "ConvertedRays":
        """Take PS moveout velocities and interval Vp/Vs, as (place, time). Times start anywhere."""
        times = np.maximum(times, 1e-6)
        spans, squares = np.diff(times, prepend=0), np.square(speeds)
        products = np.diff(times * squares, prepend=0) / np.maximum(spans, 1e-12)
        products = np.clip(products, _PLAUSIBLE[0] * squares, _PLAUSIBLE[1] * squares)
        layers = np.stack([ratios, np.ones_like(ratios)]) * (products * spans / (1 + ratios))
        cubes = layers * np.stack([products * ratios, products / ratios])
        return cls(layers.cumsum(axis=-1), cubes.cumsum(axis=-1), times)

    def shares(self, offsets: Floats) -> Floats:
        """Return (place, time): how far from source to receiver each place's offset converts.

        The series in the offset is bent to end at the receiver, as Thomsen (1999) does.
        """
        (down, up), whole = self.linear, self.linear.sum(axis=0)
        bend = (self.cubic[0] * up - self.cubic[1] * down) / (2 * whole**3)
        bend = np.maximum(bend, 0) * np.square(offsets)[:, None]
        return np.asarray((down + bend * up / (up + bend)) / whole)

    @property
    def moveout_vp_vs(self) -> Floats:
        """(place, time): the ratio of the one layer whose moveout has the same term in x⁴."""
        half = (1 + self.cubic.sum(axis=0) * self.times / self.linear.sum(axis=0) ** 2) / 2
        return np.asarray(half + np.sqrt(np.maximum(half**2 - 1, 0)))


def ps_velocities(times: Floats, pp_speeds: Floats, ratios: Floats) -> Floats:
    """Return (place, time) of PS moveout velocities, for interval Vp/Vs at these PS times.

    `pp_speeds` are at the same values of PP time. V²t is 2 ∫ Vp dz for PP, and ∫ (Vp + Vs) dz here.
    """
    times = np.maximum(times, 1e-6)
    pp_times = np.cumsum(np.diff(times, prepend=0) * 2 / (1 + ratios), axis=-1)
    pairs = zip(pp_times, pp_speeds, strict=True)
    sums = pp_times * np.square([np.interp(own, times, speeds) for own, speeds in pairs])
    layers = np.maximum(np.diff(sums, prepend=0), 0) * (1 + 1 / ratios) / 2
    return np.asarray(np.sqrt(layers.cumsum(axis=-1) / times))
