"""The velocities under a stack's traces, as they relate its times to depths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Real, Samples
from quatseis.data.footprint import Sites
from quatseis.data.gather import Domain, Gather
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.data.rounding import significant
from quatseis.data.sensor import directions_of
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import ParameterError
from quatseis.formats.models.picks import picked_model
from quatseis.framework.models.sampling import as_interval, velocities_at
from quatseis.framework.velocity_input import VpVs
from quatseis.numerics.resampling import Stretch, positions_in
from quatseis.numerics.velocities import depths_at, interpolated, two_way_times

_ROUND_STEPS = np.array([1, 2, 2.5, 4, 5, 10])
_COARSEST_DT, _FAR_BELOW = 0.004, 1.1
# A trace may pass the longest of SEG-Y only if it grows by no more than this factor.
_LONG_TRACE, _MOST_GROWTH = 65_535, 100


@dataclass(frozen=True, eq=False)
class Medium:
    """`speeds` turn two-way time into depth, as dz = speed dt / 2.

    They are (trace, time), or one row for all traces, at `times` from 0.
    """

    speeds: Samples
    times: Floats

    @cached_property
    def depths(self) -> Floats:
        return depths_at(self.speeds, self.times)

    @property
    def lateral_change(self) -> float:
        """The greatest difference at one time, as a share of the mean."""
        return float((np.ptp(self.speeds, axis=0) / self.speeds.mean(axis=0)).max())

    def averaged(self) -> "Medium":
        return Medium(self.speeds.mean(axis=0, keepdims=True), self.times)

    def times_of(self, vertical: Floats, domain: Domain) -> Floats:
        """Return the two-way times of an axis: one row, or in depth one for each row of speeds."""
        if domain == "time":
            return vertical
        return np.array([continued(vertical, column, self.times) for column in self.depths])

    def speeds_under(self, own: "Medium", vertical: Floats, domain: Domain) -> Samples:
        """Return its speeds at the samples of an image whose times are those of another medium."""
        depths = vertical
        if domain == "time":
            depths = interpolated(own.depths[None], own.times, vertical)[0].astype(float)
        rows = max(len(self.speeds), len(np.atleast_2d(depths)))
        speeds = np.broadcast_to(self.speeds, (1, rows, len(self.times)))
        return np.asarray(interpolated(speeds, self.depths, depths)[0])


def continued(wanted: Floats, own: Floats, values: Floats) -> Floats:
    """Interpolate, and go on past both ends at the slopes there."""
    first, last = np.diff(values[:2]) / np.diff(own[:2]), np.diff(values[-2:]) / np.diff(own[-2:])
    beyond = first * np.minimum(wanted - own[0], 0) + last * np.maximum(wanted - own[-1], 0)
    return np.asarray(np.interp(wanted, own, values) + beyond)


def resampled(traces: Samples, own: Floats, wanted: Floats) -> Samples:
    """Return (trace, sample) seismic at other times. Each axis is one row, or one for a trace."""
    if own.shape[-1] == wanted.shape[-1] and np.allclose(own, wanted, 0, 1e-6 * np.ptp(own)):
        return traces
    return Stretch(positions_in(own, wanted), traces.shape[-1]).forward(traces)


def stretched(gather: Gather, media: Sequence[Medium], vertical: Floats, domain: Domain) -> Gather:
    """Return seismic traces on an axis of the other domain, each component by its own medium."""
    traces = gather.samples.reshape(len(media), gather.trace_count, -1)
    moved = [
        resampled(each, m.times_of(gather.vertical, gather.domain), m.times_of(vertical, domain))
        for each, m in zip(traces, media, strict=True)
    ]
    return on_axis(gather, np.array(moved), vertical, domain)


def on_axis(gather: Gather, values: Real, vertical: Floats, domain: Domain) -> Gather:
    """Return a gather's traces with these (component, trace, vertical) values."""
    samples = np.array(values, np.float32).reshape(-1, *gather.space, len(vertical))
    step = significant(vertical[1] - vertical[0], 9) if len(vertical) > 1 else gather.dt
    own = gather.with_samples(samples)
    return replace(own, dt=step, start_time=float(vertical[0]), domain=domain)


def round_step(most: float) -> float:
    """Return a round sample interval that is no coarser than this."""
    steps = _ROUND_STEPS * 10.0 ** math.floor(math.log10(most))
    return significant(steps[steps <= most * (1 + 1e-6)].max(), 3)


def axis_to(end: float, step: float, gather: Gather) -> Floats:
    """Return an axis from 0 for a gather's traces. Refuse one that is too fine or too large."""
    count, own = max(2, math.ceil(end / step - 1e-6) + 1), len(gather.vertical)
    if count > max(_LONG_TRACE, _MOST_GROWTH * own):
        raise ParameterError(
            f"Samples {step:g} apart down to {end:.5g} would make traces of {count:,} samples from "
            f"{own:,}. Set a larger step: it is in metres for depth, and in seconds for time."
        )
    if (needed := 4 * count * gather.trace_count) > memory_budget():
        raise ParameterError(
            f"Samples {step:g} apart down to {end:.5g} would take {describe_bytes(needed)}, and "
            f"the limit here is {describe_bytes(memory_budget())}. Set a larger step."
        )
    return step * np.arange(count, dtype=float)


def medium_under(
    model: VelocityModel, sites: Sites, gather: Gather, dt: float | None, notify: Notify
) -> Medium:
    """Return the medium down to a gather's last sample. `dt` is for a gather that lies in depth."""
    end, model = max(float(gather.vertical[-1]), gather.dt), as_interval(model, notify)
    end_depth = end if gather.domain == "depth" else None
    if gather.domain == "depth":
        depths = axis_to(end, gather.dt, gather)
        speeds = _rows(velocities_at(model, sites, depths, "interval", "depth", notify))
        dt = dt or round_step(min(_COARSEST_DT, 2 * gather.dt / float(speeds.max())))
        end = float(two_way_times(speeds, depths).max())
    times = axis_to(end, dt if dt and gather.domain == "depth" else gather.dt, gather)
    medium = Medium(_rows(velocities_at(model, sites, times, "interval", "time", notify)), times)
    if model.domain == "depth" and len(model.vertical) > 1:
        reached = end_depth or float(medium.depths[:, -1].min())
        if reached > _FAR_BELOW * model.vertical[-1]:
            notify(
                f"The model ends {model.vertical[-1]:g} m down, above the end of the data. Its "
                "last velocities were continued from there."
            )
    return medium


def _rows(velocities: Samples) -> Samples:
    """Return the P velocities, as one row if all rows are alike."""
    speeds = velocities[0]
    is_uniform = not speeds.strides[0] or (np.ptp(speeds, axis=0) <= 1e-5 * speeds[0]).all()
    return np.array(speeds[:1]) if is_uniform else np.asarray(speeds)


def converted_rows(gather: Gather, vp_vs: VpVs, notify: Notify) -> list[bool]:
    """Return which components hold converted waves. Among several, Z, P and PP do not."""
    if vp_vs is None or len(gather.components) == 1:
        return [vp_vs is not None] * len(gather.components)
    each = zip(gather.components, directions_of(gather.components), strict=True)
    rows = [name.upper() != "PP" and direction not in ("Z", "P") for name, direction in each]
    if plain := [name for name, row in zip(gather.components, rows, strict=True) if not row]:
        notify(f"{', '.join(plain)} was taken as PP waves, and any others as PS.")
    return rows


def for_converted_waves(model: VelocityModel, vp_vs: VpVs, notify: Notify) -> VelocityModel:
    """Return the velocity 2 vp vs / (vp + vs) of the way down and up, against depth or PS time."""
    if (picks := model.picks) and picks.vp_vs:
        # A moveout velocity is √(vp vs), at times that are PS times already.
        ratios = picks.vp_vs if isinstance(vp_vs, str) else [vp_vs or 1] * len(picks.functions)
        each = zip(picks.functions, ratios, strict=True)
        functions = [(t, 2 * v * np.sqrt(ratio) / (1 + ratio)) for (t, v), ratio in each]
        return as_interval(picked_model(replace(picks, functions=functions, vp_vs=None)), notify)
    model = as_interval(model, notify)
    vp = model.values[:1]
    if isinstance(vp_vs, str) and "VS" in model.properties and model.domain == "depth":
        vs = np.where(model.values[1:2] > 0, model.values[1:2], vp)  # Water carries P both ways.
        return replace(model, values=2 * vp * vs / (vp + vs), properties=model.properties[:1])
    if isinstance(vp_vs, str):
        raise ParameterError(
            "These velocities have no Vp/Vs. Set vp_vs to a number, or give PS picks, or a model "
            "with Vs in depth."
        )
    legs = (1 + (vp_vs or 1)) / 2
    if model.domain == "time":
        model = replace(model, step=model.step * legs, start=model.start * legs)
    return replace(model, values=vp / np.float32(legs), properties=model.properties[:1])
