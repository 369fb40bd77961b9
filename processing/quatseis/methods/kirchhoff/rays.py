"""When a trace sees an image point, and how much it counts there.

This is plain arithmetic, so it takes arrays that broadcast and also compiles inside the kernel.
"""

import math
from typing import Any, NamedTuple

import numpy as np

_F = np.float32
_ZERO, _ONE = _F(0), _F(1)
STRIDE = 8
"""Rays are followed to knots so many image samples apart, and interpolated between those."""
TAPERED = 0.25
"""The share of the dip, of the stretch and of the aperture over which each fades out."""


class Limits(NamedTuple):
    """The constants of `lighting`. Each taper starts at its `least`, and rises at its `rate`."""

    least_dip: np.float32
    dip_rate: np.float32
    least_opening: np.float32
    opening_rate: np.float32
    of_line: np.float32
    of_area: np.float32

    @classmethod
    def of(cls, dip_deg: float, stretch: float, is_3d: bool) -> "Limits":
        shares = np.array([1, 1 - TAPERED])
        dips, openings = np.cos(np.radians(dip_deg * shares)) ** 2, (1 + stretch * shares) ** -2
        tapers = dips[0], 1 / np.ptp(dips), openings[0], 1 / np.ptp(openings)
        spreading = (0, math.tau**-2) if is_3d else (1 / math.tau, 0)
        return cls(*map(_F, (*tapers, *spreading)))


def arrival(
    xs: Any, ys: Any, xr: Any, yr: Any, td: Any, sd: Any, tu: Any, su: Any
) -> tuple[Any, Any, Any]:
    """Return the time, and the inverses of its two terms.

    The source and the receiver lie at (xs, ys) and (xr, yr) from the image point. The way down
    has the vertical time td and the RMS slowness sd, and the way up tu and su:

        t = √(td² + sd² (xs² + ys²)) + √(tu² + su² (xr² + yr²))
    """
    down = np.sqrt(td * td + sd * sd * (xs * xs + ys * ys))
    up = np.sqrt(tu * tu + su * su * (xr * xr + yr * yr))
    both = _ONE / (down * up)
    return down + up, up * both, down * both


def lighting(
    ray: tuple[Any, ...], per_down: Any, per_up: Any, limits: Limits
) -> tuple[Any, Any, Any, Any]:
    """Return the time's slopes along x and y as the whole trace moves, the weight and the fade.

    `ray` is what `arrival` takes. The weight is the root of the time's curvature, which by
    stationary phase keeps the amplitude of a flat reflection. The gradient of t is normal to the
    reflector that is imaged, so it gives the dip, and its length gives the stretch that the
    offset causes. The fade goes from 1 to 0 as either passes through its taper.
    """
    xs, ys, xr, yr, td, sd, tu, su = ray
    bend_down, bend_up = sd * sd * per_down, su * su * per_up
    cos_down, cos_up = td * per_down, tu * per_up
    along, across = bend_down * xs + bend_up * xr, bend_down * ys + bend_up * yr
    vertical, head_on = sd * cos_down + su * cos_up, (sd + su) * (sd + su)
    square = along * along + across * across + vertical * vertical
    dip = (vertical * vertical / square - limits.least_dip) * limits.dip_rate
    opening = (square / head_on - limits.least_opening) * limits.opening_rate
    fade = np.minimum(np.maximum(np.minimum(dip, opening), _ZERO), _ONE)
    curvature = bend_down * cos_down * cos_down + bend_up * cos_up * cos_up
    weight = np.sqrt(curvature * (limits.of_line + limits.of_area * (bend_down + bend_up)))
    return along, across, weight, fade
