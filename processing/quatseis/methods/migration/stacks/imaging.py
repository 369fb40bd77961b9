"""Chooses the operator for a stack and its velocities, and the levels that it images."""

import math
from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.framework.models.medium import Medium, continued, resampled
from quatseis.methods.migration.one_way.extrapolator import Plane
from quatseis.methods.migration.stacks.layout import Layout
from quatseis.methods.migration.stacks.operators import Band, PhaseShift, SplitStep, Stolt
from quatseis.numerics.operators import Operator
from quatseis.numerics.velocities import depths_at, interpolated, rms_of

TIME_PADDING = {"stolt": 2.0, "phase-shift": 1.3, "split-step": 1.6, "pspi": 1.6}
# Levels to a period of the highest frequency. The sinc that reads between them needs over 2.
LEVELS_PER_PERIOD = 2.5


@dataclass(frozen=True, eq=False)
class Imaging:
    """An operator between levels and a stack's samples, with the two-way time of each.

    `level_times` and `stack_times` are (trace, sample), or one row for all. `density` is the
    stack's samples to a level.
    """

    operator: Operator
    layout: Layout
    level_times: Floats
    stack_times: Floats
    density: Floats | float = 1.0

    def migrated(self, traces: Samples, own: Floats, wanted: Floats) -> Samples:
        """Return the image at the `wanted` times, of flat traces sampled at their `own`."""
        stack = self.layout.laid(resampled(traces, own, self.stack_times))
        return resampled(self.layout.taken(self.operator.adjoint(stack)), self.level_times, wanted)

    def demigrated(self, traces: Samples, own: Floats, wanted: Floats) -> Samples:
        levels = resampled(traces, own, self.level_times) * np.float32(self.density)
        stack = self.layout.taken(self.operator.forward(self.layout.laid(levels)))
        return resampled(stack, self.stack_times, wanted)


def plane_for(layout: Layout, algorithm: str, reach: float) -> Plane:
    """`reach` is how many metres sideways an event can move."""
    absorbs = algorithm in ("split-step", "pspi")
    share = (1.0 if len(layout.shape) == 1 else 0.5) / (2 if absorbs else 1)
    more = [
        max(16, math.ceil(min(share * count, reach / step)))
        for count, step in zip(layout.shape, layout.spacing, strict=True)
    ]
    return Plane.around(layout.shape, layout.spacing, more)


def imaging_for(
    algorithm: str, medium: Medium, layout: Layout, fmax: float, references: int, context: Context
) -> Imaging:
    times, depths = medium.times, medium.depths
    dt, plane = float(times[1]), plane_for(layout, algorithm, float(depths.max()))
    band = Band.of(dt, len(times), TIME_PADDING[algorithm], fmax)
    if algorithm == "stolt":
        return _stolt(medium, layout, plane, band, context)
    # Levels lie closest where the earth is slowest, and waves shortest.
    interval = max(dt, 1 / (LEVELS_PER_PERIOD * fmax))
    fine = np.linspace(0, depths.max(), 2 * len(times))
    slowest = interpolated(medium.speeds[None], depths, fine)[0].min(axis=0)
    latest = np.r_[0, np.cumsum(np.diff(fine) * (1 / slowest[1:] + 1 / slowest[:-1]))]
    steps = interval * np.arange(math.ceil(latest[-1] / interval) + 2)
    edges = continued(steps, latest, fine)
    edge_times = medium.times_of(edges, "depth")
    delays, thickness = np.diff(edge_times), np.diff(edges)
    operator: Operator
    if algorithm == "phase-shift":
        operator = PhaseShift(plane, band, delays[0] / thickness, thickness, context)
    else:
        slowness = np.broadcast_to(delays / thickness, (layout.trace_count, len(thickness)))
        layers = np.ascontiguousarray(np.moveaxis(layout.filled(slowness), -1, 0))
        most = references if algorithm == "pspi" else 1
        operator = SplitStep(plane, band, layers, thickness, most, context)
    return Imaging(operator, layout, edge_times[:, :-1], times, delays / dt)


def _stolt(medium: Medium, layout: Layout, plane: Plane, band: Band, context: Context) -> Imaging:
    """Stretch time until diffractions look like those of the least velocity.

    The stretch factor is the mean of that which Fomel and Vaillant (2001) derive.
    """
    times, least = medium.times, float(medium.speeds.min())
    if not np.ptp(medium.speeds) > 1e-4 * least:
        return Imaging(Stolt(plane, band, 2 / least, 1.0, context), layout, times, times)

    def stretched(speeds: Samples) -> Floats:
        growth = times * np.square(rms_of(speeds, times) / least)
        return np.sqrt(4 * depths_at(growth, times))

    mean = medium.averaged().speeds[0].astype(float)
    rms, fourth = rms_of(mean, times), rms_of(mean**2, times) ** 2
    ratio = (least * stretched(mean)[1:] / (rms * times)[1:]) ** 2
    factor = 1 - ratio * ((mean / rms) ** 2 - fourth / rms**4)[1:]
    longer = stretched(medium.speeds)
    steps = band.dt * np.arange(math.ceil(longer.max() / band.dt) + 1)
    own = np.array([continued(steps, column, times) for column in longer])
    band = Band.of(band.dt, len(steps), TIME_PADDING["stolt"], band.fmax)
    operator = Stolt(plane, band, 2 / least, float(np.clip(factor.mean(), 0.3, 1.5)), context)
    return Imaging(operator, layout, own, own)
