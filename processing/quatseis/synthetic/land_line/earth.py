"""The earth below the datum, and the rays through it. Depths count down from the datum."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from quatseis.data.arrays import Floats

Mode = Literal["pp", "ps"]

_ARCH_WIDTH_M = 420.0
_FAULT_FROM_CREST_M, _FAULT_SLOPE = 180.0, 0.3
_NEWTON_STEPS, _PROBE_M = 5, 1.0


class Gradient(NamedTuple):
    """The velocity v = top + slope z, in which rays are circles and times have a closed form."""

    top: float
    slope: float

    def at(self, depth: Any) -> Any:
        return self.top + self.slope * depth

    def time(self, across: Any, depth: Any) -> Any:
        """Return the time from a point on the datum to one `across` from it and at this depth."""
        bend = self.slope**2 * (across**2 + depth**2) / (2 * self.top * self.at(depth))
        return np.arccosh(1 + bend) / self.slope

    def angle(self, across: Any, depth: Any) -> Any:
        """Return that ray's signed angle from the vertical, at its deep end."""
        twice = 2 * self.at(depth)
        return np.arctan2(across * twice, depth * twice - self.slope * (across**2 + depth**2))


VP, VS = Gradient(1900.0, 1.2), Gradient(720.0, 0.88)
UPGOING = {"pp": VP, "ps": VS}


def two_way_time(depth: Any, mode: Mode = "pp") -> Any:
    """Return the vertical time down as P, and up as P or S."""
    return VP.time(0, depth) + UPGOING[mode].time(0, depth)


def depth_at(pp_time: Any) -> Any:
    """Return the depth from which a vertical PP reflection takes this long."""
    return VP.top * np.expm1(VP.slope * pp_time / 2) / VP.slope


def rms_velocity(depth: Any, mode: Mode = "pp") -> Any:
    """Return the short-spread moveout velocity of a flat reflector, at a depth above zero."""
    speeds = VP.at(depth / 2) + UPGOING[mode].at(depth / 2)
    return np.sqrt(depth * speeds / two_way_time(depth, mode))


def interval_vp_vs(depth: Any) -> Any:
    return VP.at(depth) / VS.at(depth)


def average_vp_vs(depth: Any) -> Any:
    """Return the ratio of vertical S time to P time, down to a depth above zero."""
    return VS.time(0, depth) / VP.time(0, depth)


@dataclass(frozen=True, eq=False)
class Reflectors:
    """Thin contrasts that bend no rays, arched about `crest` and cut by one normal fault.

    `levels` are their depths far to the left, and `pp` and `ps` their strengths. The arch lifts
    each by the share `relief` of its level, and the fault drops its right side by `throw` of it.
    """

    levels: Floats
    pp: Floats
    ps: Floats
    crest: float
    relief: float
    throw: float

    @property
    def fault(self) -> Floats:
        """The x at which each is cut."""
        return self.crest + _FAULT_FROM_CREST_M + _FAULT_SLOPE * self.levels

    def depths(self, x: Floats) -> Floats:
        """Return (place, reflector): the true depths under these places."""
        return np.asarray(self.surface(x[:, None], x[:, None] > self.fault))

    def surface(self, x: Any, is_dropped: Any) -> Any:
        """Return the depths of one side of the fault, as if that side went on for ever."""
        arch = np.exp(-0.5 * np.square((x - self.crest) / _ARCH_WIDTH_M))
        return self.levels * (1 - self.relief * arch + self.throw * is_dropped)

    def time_via(self, x: Any, source: Any, receiver: Any, mode: Mode, is_dropped: Any) -> Any:
        """Return the time from source to receiver by way of each reflector's point at x."""
        depth = self.surface(x, is_dropped)
        return VP.time(x - source, depth) + UPGOING[mode].time(x - receiver, depth)

    def bounce(self, source: Any, receiver: Any, mode: Mode, is_dropped: Any) -> Any:
        """Return the x of each reflection or conversion point, where the time is least."""
        ratio = average_vp_vs(self.levels) if mode == "ps" else np.ones_like(self.levels)
        x = source + (receiver - source) * ratio / (1 + ratio)
        for _ in range(_NEWTON_STEPS):
            left, here, right = (
                self.time_via(x + side, source, receiver, mode, is_dropped)
                for side in (-_PROBE_M, 0, _PROBE_M)
            )
            step = _PROBE_M * (left - right) / (2 * np.maximum(left + right - 2 * here, 1e-9))
            x = x + np.clip(step, -self.levels / 3, self.levels / 3)
        return x


def seeded_reflectors(
    rng: np.random.Generator, crest: float, is_arched: bool, is_faulted: bool
) -> Reflectors:
    """Return 27 reflectors at uneven intervals, of which every third is a strong marker."""
    count = 27
    times = np.linspace(0.2, 1.24, count) + rng.uniform(-0.015, 0.015, count)
    sizes = np.where(np.arange(count) % 3 == 1, 1.0, 0.4) * rng.uniform(0.7, 1.1, count)
    pp = sizes * rng.choice([-1, 1], count)
    ps = pp * rng.uniform(0.75, 1.25, count)
    return Reflectors(depth_at(times), pp, ps, crest, 0.06 * is_arched, 0.035 * is_faulted)
