"""Runs `migrate`: finds the velocities under a stack, and takes each component through them."""

import math
from dataclasses import replace

import numpy as np
import scipy

from quatseis.context import Context, Notify
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Domain, Gather
from quatseis.data.limits import describe_bytes
from quatseis.data.memory import allowances
from quatseis.data.result import Regridded, Result
from quatseis.data.rounding import significant
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.models.medium import (
    Medium,
    axis_to,
    converted_rows,
    for_converted_waves,
    medium_under,
    resampled,
    round_step,
    stretched,
)
from quatseis.framework.models.sampling import as_interval, sites_of
from quatseis.methods.migration.stacks.imaging import (
    LEVELS_PER_PERIOD,
    TIME_PADDING,
    imaging_for,
    plane_for,
)
from quatseis.methods.migration.stacks.layout import Layout, layout_of
from quatseis.methods.migration.stacks.operators import TAPERED_SHARE
from quatseis.methods.migration.stacks.parameters import MigrateParameters
from quatseis.numerics.levels import peak_amplitude

# The share of the energy that may lie above an automatic fmax.
_LOST_ENERGY = 1e-4
_SAMPLED_TRACES = 256
# Velocities that differ by less than this along a level count as the same.
_UNIFORM, _WORTH_A_NOTICE = 0.01, 0.05
# Dix's formula turns small errors of picks into changes of this size.
_ROUGH_PICKS = 0.3
_LEAST_CHECKED_BYTES = 2**26


def migrate(inputs: Inputs, parameters: MigrateParameters, context: Context) -> Result:
    gather, notify = inputs.gather, context.notify
    if gather.quantity and gather.quantity.unit == "m/s":
        raise DataError(
            "These are velocities, and migrate takes a stack. Run it on the stack, and give these "
            "as its velocity."
        )
    layout = layout_of(gather, parameters.spacing, notify)
    if len(layout.shape) == 1 and gather.label.startswith(("iline", "xline")):
        notify(
            "One line of a cube was migrated as a 2D line. For 3D, open the cube as one gather "
            "with gather_key=none grid=iline,xline, and use select if it is too large."
        )
    model, share = as_interval(inputs.others["velocity"], notify), parameters.percent / 100
    picks = model.picks.scaled(share) if model.picks else None
    model = replace(model, values=model.values * np.float32(share), picks=picks)
    domain = _output_domain(model, parameters)
    _check_memory(gather, layout, model, parameters)
    sites, dt = sites_of(gather, layout.spacing), parameters.step
    plain = medium_under(model, sites, gather, dt, notify)
    rows, media = converted_rows(gather, parameters.vp_vs, notify), {False: plain}
    if any(rows):
        converted = for_converted_waves(model, parameters.vp_vs, notify)
        media[True] = medium_under(converted, sites, gather, dt or plain.times[1], notify)
    algorithm = _algorithm_for(media[rows[0]], parameters.algorithm, notify)
    change = media[rows[0]].lateral_change
    if model.is_picked and algorithm in ("pspi", "split-step") and change > _ROUGH_PICKS:
        notify(
            f"The picks give interval velocities that vary sideways by up to {change:.0%}, which "
            "may warp the image. To average them, set algorithm=phase-shift."
        )
    if algorithm == "phase-shift":
        media = {row: medium.averaged() for row, medium in media.items()}
    own = [media[row] for row in rows]
    traces = gather.samples.reshape(len(rows), gather.trace_count, -1)
    fmax = parameters.fmax
    if isinstance(fmax, str):
        fmax = _highest_frequency(traces, gather, own)
    fmax = min(fmax, 0.5 / own[0].times[1])
    vertical = _output_axis(gather, domain, own, model, fmax, parameters.step, notify)

    out = np.empty((*traces.shape[:2], len(vertical)), np.float32)
    # A float32 spectrum of very large or small amplitudes would overflow or vanish.
    level = np.float32(max(peak_amplitude(traces), 1e-30))
    for index, medium in enumerate(own):
        part = context.part(index / len(own), (index + 1) / len(own))
        imaging = imaging_for(algorithm, medium, layout, fmax, parameters.references, part)
        run = imaging.demigrated if parameters.inverse else imaging.migrated
        axes = medium.times_of(gather.vertical, gather.domain), medium.times_of(vertical, domain)
        out[index] = level * run(traces[index] / level, *axes)

    before = gather if domain == gather.domain else stretched(gather, own, vertical, domain)
    shape = before.samples.shape[1:]
    speeds = media[False].speeds_under(own[0], vertical, domain)
    under = np.broadcast_to(speeds, out.shape[1:]).reshape(1, *shape)
    return Regridded(
        out.reshape(-1, *shape),
        {"velocity": under},
        before=before,
        resolved=parameters.model_copy(
            update={"algorithm": algorithm, "domain": domain, "fmax": significant(fmax, 4)}
        ),
    )


def _output_domain(model: VelocityModel, parameters: MigrateParameters) -> Domain:
    if parameters.inverse and parameters.domain == "depth":
        raise ParameterError("A demigrated stack lies in time. Set domain=auto.")
    if parameters.domain != "auto":
        return parameters.domain
    return "time" if parameters.inverse else model.domain


def _algorithm_for(medium: Medium, asked: str, notify: Notify) -> str:
    change, speeds = medium.lateral_change, medium.speeds
    if asked == "auto":
        if change > _UNIFORM:
            return "pspi"
        return "phase-shift" if np.ptp(speeds) > 1e-3 * speeds.min() else "stolt"
    if asked in ("stolt", "phase-shift") and change > _WORTH_A_NOTICE:
        notify(
            f"The velocity varies sideways by up to {change:.0%}, which {asked} cannot follow. "
            "For a truer image, set algorithm=pspi."
        )
    return asked


def _highest_frequency(traces: Samples, gather: Gather, media: list[Medium]) -> float:
    """Return an fmax whose taper begins above nearly all the energy of every component."""
    rows, highest = slice(None, None, math.ceil(traces.shape[1] / _SAMPLED_TRACES)), 0.0
    for own, medium in zip(traces[:, rows], media, strict=True):
        some = Medium(medium.speeds[rows], medium.times)
        timed = resampled(own, some.times_of(gather.vertical, gather.domain), medium.times)
        tapered = timed * scipy.signal.windows.tukey(timed.shape[-1], 0.1)
        above = np.cumsum(np.square(np.abs(np.fft.rfft(tapered))).sum(axis=0)[::-1])[::-1]
        count = np.count_nonzero(above > _LOST_ENERGY * above[0]) or len(above)
        highest = max(highest, (count + 1) / (len(medium.times) * medium.times[1]))
    return highest / (1 - TAPERED_SHARE)


def _output_axis(
    gather: Gather,
    domain: Domain,
    media: list[Medium],
    model: VelocityModel,
    fmax: float,
    step: float | None,
    notify: Notify,
) -> Floats:
    if domain == gather.domain:
        return gather.vertical
    if domain == "time":
        return max((medium.times for medium in media), key=len)
    slowest = min(float(medium.speeds.min()) for medium in media)
    needed = slowest / 2 * max(media[0].times[1], 1 / (LEVELS_PER_PERIOD * fmax))
    if step and step > 1.5 * needed:
        notify(
            f"Samples {step:g} m apart alias the data's highest frequencies where the velocity is "
            f"least. To keep them, set step={round_step(needed):g}."
        )
    suits = model.domain == "depth" and needed / 4 <= model.step <= needed
    step = step or (model.step if suits else round_step(needed))
    return axis_to(max(float(m.depths.max()) for m in media), step, gather)


def working_bytes(gather: Gather, layout: Layout, algorithm: str, varies: bool) -> float:
    """Return the peak of a run with every frequency, which `varies` sideways or not."""
    length = max(len(gather.vertical), round(gather.vertical[-1] / gather.dt))
    wavenumbers, one = (
        plane_for(layout, algorithm, math.inf).size,
        4.0 * gather.trace_count * length,
    )
    spectrum = 4.0 * wavenumbers * length * TIME_PADDING[algorithm]
    own = {"stolt": spectrum + 3 * one, "phase-shift": spectrum + 8.0 * wavenumbers * length}
    return own.get(algorithm, 5 * one) + one * (2 * len(gather.samples) + 1 + 10 * varies)


def _check_memory(
    gather: Gather, layout: Layout, model: VelocityModel, parameters: MigrateParameters
) -> None:
    varies = model.places is not None
    usual = "pspi" if varies else "phase-shift" if np.ptp(model.values) else "stolt"
    algorithm = usual if parameters.algorithm == "auto" else parameters.algorithm
    needed = working_bytes(gather, layout, algorithm, varies)
    if needed < _LEAST_CHECKED_BYTES:
        return
    tightest = min(allowances(), key=lambda each: each.free)
    if needed > tightest.free:
        raise DataError(
            f"migrate needs about {describe_bytes(needed)} of memory for this stack of "
            f"{describe_bytes(gather.samples.nbytes)}, and {describe_bytes(tightest.free)} is left "
            f"of {tightest.name}. Take a part of it with select, or {tightest.remedy}."
        )
