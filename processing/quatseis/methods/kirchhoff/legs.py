"""The way down to each image point and the way up, from velocities in whichever form."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Real, Samples
from quatseis.data.footprint import Sites
from quatseis.data.units import Points
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import ParameterError
from quatseis.framework.models.sampling import velocities_at
from quatseis.framework.velocity_input import VpVs
from quatseis.methods.kirchhoff.rays import STRIDE
from quatseis.numerics.velocities import integral, interpolated, rms_of


def knots_of(times: Floats) -> Floats:
    """Return the times to which rays are followed. The last lies just beyond the image."""
    return STRIDE * float(times[1]) * np.arange(-(-len(times) // STRIDE) + 1, dtype=float)


@dataclass(frozen=True, eq=False)
class Legs:
    """`table` is (function, 4, knot): the vertical time and the RMS slowness down, then up.

    There is one function for all the columns, or one for each. `times` are the image's, from 0.
    """

    table: Samples
    times: Floats

    @classmethod
    def of(cls, times: Floats, down: Real, vp: Real, vs: Real) -> "Legs":
        """Take the time of the way down and both RMS velocities, as (function, knot) or less."""
        down, vp, vs = np.broadcast_arrays(down, np.atleast_2d(vp), vs)
        is_uniform = all(not each.strides[0] or (each == each[0]).all() for each in (down, vp, vs))
        down, vp, vs = (each[:1] if is_uniform else each for each in (down, vp, vs))
        least = times[1] / 2  # At the surface itself, the weight would be infinite.
        rows = np.maximum(down, least), 1 / vp, np.maximum(knots_of(times) - down, least), 1 / vs
        return cls(np.ascontiguousarray(np.stack(rows, axis=1, dtype=np.float32)), times)

    def functions_of(self, columns: Indices) -> Indices:
        return columns if len(self.table) > 1 else 0 * columns

    @cached_property
    def _slownesses(self) -> Samples:
        """Of both legs together."""
        return np.asarray(self.table[:, 1::2].sum(axis=1))

    @cached_property
    def vp(self) -> Samples:
        """The RMS P velocity, as (function, time)."""
        return np.asarray(
            interpolated(1 / self.table[None, :, 1], knots_of(self.times), self.times)[0]
        )

    @cached_property
    def steepest(self) -> float:
        """The slope of a wave along the surface, leaving out any thin slow layer at the top."""
        return float(np.quantile(self._slownesses, 0.9))

    @cached_property
    def fastest(self) -> float:
        """The most metres from a trace's stations that each second of its record can come from."""
        return float(1 / self._slownesses.min())

    @cached_property
    def share(self) -> float:
        """How far from source to receiver a deep reflection lies."""
        td, sd, tu, su = self.table[:, :, -1].mean(axis=0, dtype=float)
        return float(td / sd**2 / (td / sd**2 + tu / su**2))

    def reflection_points(self, sources: Points, receivers: Points) -> Points:
        return sources + self.share * (receivers - sources)

    def moveout(self, function: int) -> tuple[Samples, Samples]:
        """Return the velocity and the effective Vp/Vs with which `nmo` follows the same rays."""
        td, sd, tu, su = interpolated(self.table[None, function], knots_of(self.times), self.times)[
            0
        ]
        down, up = td / sd**2, tu / su**2
        return np.sqrt((down + up) / (td + tu)), down / up


def legs_at(
    model: VelocityModel, sites: Sites, times: Floats, vp_vs: VpVs, scale: float, notify: Notify
) -> Legs:
    """Return those of PP waves if `vp_vs` is None, and otherwise of PS waves, at their times."""
    knots = knots_of(times)
    if vp_vs is not None and model.picks and model.picks.vp_vs:
        words = model.picks.words
        places = np.reshape([sites.read(word) for word in words], (len(words), len(sites.points))).T
        speeds = scale * model.picks.at(places, knots)
        ratios: Any = model.picks.vp_vs_at(places, knots) if isinstance(vp_vs, str) else vp_vs
        return Legs.of(times, knots / (1 + ratios), speeds * ratios**0.5, speeds / ratios**0.5)
    if not isinstance(vp_vs, str):
        ratio = vp_vs or 1.0
        down = knots / (1 + ratio)
        vp = velocities_at(model, sites, 2 * down, "rms", "time", notify)[0]
        vp = np.float32(scale) * (vp if vp.strides[0] else vp[:1])
        return Legs.of(times, down, vp, vp / np.float32(ratio))
    if "VS" not in model.properties:
        raise ParameterError(
            "These velocities have no Vp/Vs. Set vp_vs to a number, or give PS picks, or a model "
            "with Vs."
        )
    layers = velocities_at(model, sites, times, "interval", "time", notify)
    vp, vs = scale * (layers if layers.strides[1] else layers[:, :1])[:2]
    vs = np.where(vs > 0, vs, vp)  # Water carries P both ways.
    up = integral(vp / vs, times) / 2
    squares = np.divide(integral(vp * vs, times) / 2, up, out=vs.astype(float) ** 2, where=up > 0)
    parts = np.broadcast_arrays(times / 2, rms_of(vp, times), np.sqrt(squares))
    return Legs.of(times, *interpolated(np.array(parts), times / 2 + up, knots))
