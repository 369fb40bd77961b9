"""Simultaneous sources: blending shots into a record, combing it and separating it."""

import time
from functools import partial
from typing import Any, get_args

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Regridded, Result
from quatseis.errors import ParameterError
from quatseis.framework.blending.firing import Firing, Simulation
from quatseis.framework.blending.headers import record_gather
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.framework.blending.recording import Recording, check_size, recording_of, starts_of
from quatseis.framework.blending.times.parameters import (
    RecordParameters,
    TimingParameters,
)
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.kinds import Regridding, Transform
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.wrappers import IterativeParameters
from quatseis.methods.deblending.alignment import is_misaligned
from quatseis.methods.deblending.design import DesignParameters, annealed, design_firing
from quatseis.methods.deblending.firing_times.loader import FiringInput
from quatseis.methods.deblending.schedules import Design, delays_to_next, is_too_regular
from quatseis.methods.deblending.separation import (
    Estimate,
    SeparationParameters,
    resolve_separation,
    separate,
)
from quatseis.methods.deblending.studies import FAMILY, STUDIES
from quatseis.methods.deblending.time_errors import checked, corrected, timing_notices
from quatseis.numerics.levels import dominant_period, live_traces
from quatseis.numerics.scores import quality_db

_PUBLISH_SECONDS = 0.2
_FIXING_SHARE = 0.5


class BlendParameters(DesignParameters, TimingParameters):
    times: Design | str | None = parameter(
        None,
        "The firing times, as for deblend; or a design to draw: dither about a regular interval, "
        "or uniform, exponential or normal intervals.",
        kind="file",
        none_means="none",
    )
    factor: float = parameter(
        2.0,
        "For a design: how many times faster than shooting one at a time.",
        limits=(0.1, 1000),
        usual=(1, 10),
    )
    anneal: int = parameter(
        0,
        "Trials that move shots to suit this gather. Each one deblends it.",
        limits=(0, 100_000),
        usual=(0, 200),
        advanced=True,
    )


class _Correction(Parameters):
    fix_times: bool = parameter(
        False, "First correct the times of single shots that are out of line with their neighbours."
    )


class DeblendParameters(IterativeParameters, RecordParameters, _Correction, SeparationParameters):
    pass


def _firing_of(combed: Gather) -> Firing:
    firing = combed.attached(Firing)
    assert firing is not None
    return firing


def _timing(firing: Firing) -> dict[str, Any]:
    extras = {"times": firing.times, "shots": firing.numbers}
    extras["sources"] = np.array(firing.source_names)[firing.sources]
    return extras if firing.records is None else extras | {"records": firing.records}


def _warn_if_regular(blender: Blender, firing: Firing, period: float, context: Context) -> None:
    delays = delays_to_next(blender.starts)
    if any(is_too_regular(delays[rows], blender.length, period) for rows in firing.lines()):
        context.notify(
            "The firing times are too regular: the interference lines up like an event, and will "
            "separate poorly. If the shots were dithered, check that the times include the dither."
        )


def _warn_if_apart(blender: Blender, context: Context) -> None:
    if not (delays_to_next(blender.starts) < blender.length).any():
        context.notify(
            "No shots overlap at these times, so there is nothing to separate. Check time_unit, "
            "interval and shot_samples."
        )


def _warn_if_misaligned(combed: Gather, period: float, context: Context) -> None:
    if all(is_misaligned(combed.samples[:, rows], period) for rows in _firing_of(combed).lines()):
        context.notify(
            "The combed shots do not line up from one to the next, so they cannot be separated. "
            "Check the sign and unit of the times, and that each shot has its own source named."
        )


def _blend(inputs: Inputs, parameters: BlendParameters, context: Context) -> Result:
    gather, length = inputs.gather, inputs.gather.samples.shape[-1]
    extras = {}
    if parameters.times in get_args(Design):
        design: Any = parameters.times
        firing = design_firing(gather, design, parameters.factor, parameters)
    else:
        firing = inputs.others["firing"].take(inputs.others["firing"].places)
    if parameters.anneal:
        if firing.records is not None:
            raise ParameterError("Supershots cannot be annealed. Set anneal=0.")
        firing, curve = annealed(gather, firing, parameters.anneal, parameters.seed, context)
        extras["annealed_db"] = curve
        context.notify(
            f"Annealing took a quick separation of this gather from {curve[0]:.1f} to "
            f"{curve[-1]:.1f} dB. Other gathers will gain less."
        )
    samples = record_length(firing.times / gather.dt, length)
    starts = starts_of(firing, gather.dt, length)
    total = record_length(starts, length)
    check_size("The record", len(gather.samples) * total, "Check that the times are in seconds.")
    blender = Blender(starts, length, total)
    _warn_if_regular(blender, firing, dominant_period(gather.samples), context)
    record = blender.blend(gather.samples)
    if firing.records is not None:
        firsts = np.zeros(firing.records.max() + 1, np.int64)
        firsts[firing.records[firing.fired]] = np.round(starts - firing.times / gather.dt)[
            firing.fired
        ]
        record = np.pad(record, [(0, 0), (0, samples)])[:, firsts[:, None] + np.arange(samples)]
    record = np.ascontiguousarray(record)
    # A continuous record is a gather of one trace, whose data Python gets as (component, time).
    return Result(record, _timing(firing) | extras, output=record_gather(gather, firing, record))


def _recording(inputs: Inputs, parameters: RecordParameters, context: Context) -> Recording:
    """Cached, so that the combed gather stays the same one while other parameters move."""
    gather, firing = inputs.gather, inputs.others["firing"]
    length = parameters.shot_samples or (Simulation.shots_of(gather) or gather).samples.shape[-1]
    recording = context.prepared(
        (gather.token, "recording", firing, length), lambda: recording_of(gather, firing, length)
    )
    for notice in recording.notices:
        context.notify(notice)
    period = dominant_period(recording.combed.samples)
    _warn_if_regular(recording.blender, recording.firing, period, context)
    _warn_if_misaligned(recording.combed, period, context)
    return recording


def _comb(inputs: Inputs, parameters: RecordParameters, context: Context) -> Result:
    combed = _recording(inputs, parameters, context).combed
    return Regridded(combed.samples.copy(), _timing(_firing_of(combed)), before=combed)


def _deblend(inputs: Inputs, parameters: DeblendParameters, context: Context) -> Regridded:
    recording, fixed = _recording(inputs, parameters, context), None
    if parameters.fix_times:
        fix = partial(corrected, inputs.gather, recording, context.part(0, _FIXING_SHARE))
        key = inputs.gather.token, "corrected", inputs.others["firing"], recording.blender.length
        recording, fixed = context.prepared(key, fix)
        context = context.part(_FIXING_SHARE, 1)
    combed, firing = recording.combed, _firing_of(recording.combed)
    _warn_if_apart(recording.blender, context)
    parameters = resolve_separation(parameters, combed, context)
    unblended = Simulation.shots_of(combed)
    truth = unblended.samples if unblended else None
    simulated = inputs.gather.attached(Firing) is not None and parameters.missing != "skip"
    kept = firing.fired | (parameters.missing == "fill" or simulated)
    misfits, qualities = list[float](), list[float]()

    def shots_of(estimate: Estimate) -> Samples:
        return recording.as_traces(estimate.shots()) * kept[..., None]

    def result_of(estimate: Estimate, timing: dict[str, Any] | None = None) -> Regridded:
        shots = shots_of(estimate)
        extras = _timing(firing) | (timing or {})
        extras |= {
            "misfit": np.array(misfits),
            "residual": recording.as_traces(estimate.combed_residual()),
            "filled": ~live_traces(combed.samples) & live_traces(shots),
        }
        extras |= {"quality": np.array(qualities)} if qualities else {}
        return Regridded(shots, extras, before=combed, resolved=parameters)

    like, published = recording.in_firing_order(), time.monotonic()
    for estimate in separate(
        recording.record, recording.blender, recording.firing, like, parameters, context
    ):
        misfits.append(estimate.misfit)
        if truth is not None:
            live = live_traces(truth)
            qualities.append(quality_db(truth[live], shots_of(estimate)[live]))
        if len(misfits) == parameters.stop_at != parameters.iterations:
            context.notify(
                f"Stopped at iteration {len(misfits)} of {parameters.iterations}, as stop_at asks."
            )
            return result_of(estimate)
        if context.watched and time.monotonic() - published > _PUBLISH_SECONDS:
            context.publish(result_of(estimate))
            published = time.monotonic()
    return result_of(estimate, _checked_timing(recording, estimate, fixed, context.part(1, 1)))


def _checked_timing(
    recording: Recording, estimate: Estimate, fixed: Floats | None, context: Context
) -> dict[str, Any]:
    """Warn of wrong times. Return each shot's error and measured lag, in seconds."""
    check = checked(recording, estimate.shots(), context)
    for notice in timing_notices(recording, check, fixed):
        context.notify(notice)
    firing, earlier = recording.firing, 0 if fixed is None else fixed
    found = {"time_errors": earlier + check.errors, "time_lags": earlier + check.lags}
    seconds = {name: recording.combed.dt * samples for name, samples in found.items()}
    if firing.places is None:
        return {name: each.reshape(firing.times.shape) for name, each in seconds.items()}
    return {name: each[firing.places] for name, each in seconds.items()}


def _declare(
    kind: type[Method[Any]],
    name: str,
    title: str,
    summary: str,
    citation: str,
    model: Any,
    run: Any,
    panels: tuple[str, ...],
    **more: Any,
) -> Method[Any]:
    return kind(
        name,
        title,
        FAMILY,
        summary,
        citation,
        model,
        run,
        task="sources",
        needs_time=True,
        page="deblending",
        inputs=(FiringInput("firing"),),
        panels=panels,
        **more,
    )


MENU_POSITION = 80
METHODS = (
    _declare(
        Regridding,
        "deblend",
        "Deblend",
        "Separates the overlapping shots of one receiver's record.",
        "Bahia (2022), chapter 5; Cheng (2017), chapters 2 and 4",
        DeblendParameters,
        _deblend,
        ("Combed", "Deblended", "Removed"),
        suits=("components", "gather"),
        keywords="simultaneous sources, sim-source, source separation, blended, crosstalk",
    ),
    _declare(
        Transform,
        "comb",
        "Comb",
        "Cuts a trace for each shot from a record, with its neighbours' interference still in it.",
        "Cheng (2017), equation 1.4",
        RecordParameters,
        _comb,
        ("Combed",),
        keywords="pseudo-deblend, continuous record, cut shots, simultaneous sources, sim-source",
    ),
    _declare(
        Transform,
        "blend",
        "Blend",
        "Adds shots into one record at their firing times, given or designed.",
        "Cheng (2017), equation 1.1 and section 4.4",
        BlendParameters,
        _blend,
        ("Blended record",),
        keywords="dither, simultaneous sources, sim-source",
    ),
    *STUDIES,
)
