"""The steps that surround a filter in every flow: band-pass, f-k fan, mute and gain."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import NDArray
from pydantic import field_validator

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.coordinates import Point, line_times, trace_values
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs, Method, copies
from quatseis.framework.kinds import Filter, Rescaling, Schedule
from quatseis.framework.marks import Tool
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.wrappers import (
    FilterParameters,
    PickParameters,
    SubtractParameters,
    picks_of,
)
from quatseis.numerics.levels import gain_field, peak_amplitude
from quatseis.numerics.tapers import ramp

_ASSUMED_SPACING_M = 25.0
_MUTE_TIME = 0.1
_BLOCK_SAMPLES = 2**19


def _ramp(position: Any) -> NDArray[np.float32]:
    return ramp(position).astype(np.float32)


class BandPassParameters(SubtractParameters):
    fmin: float = parameter(5.0, "Lowest frequency passed in full.", unit="Hz", limits=(0, 1e12))
    fmax: float | None = parameter(
        None, "Highest frequency passed in full.", unit="Hz", limits=(0, 1e12), none_means="Nyquist"
    )
    taper: float = parameter(
        0.5,
        "Width of the ramp outside each edge.",
        unit="octaves",
        limits=(0.01, 4),
        usual=(0.1, 2),
    )


def _band_pass(inputs: Inputs, parameters: BandPassParameters, context: Context) -> Result:
    samples, nyquist = inputs.gather.samples, 0.5 / inputs.gather.dt
    fmin, fmax = parameters.fmin, nyquist if parameters.fmax is None else parameters.fmax
    if fmin >= min(fmax, nyquist):
        raise ParameterError(
            f"The band from fmin={fmin:g} to fmax={fmax:g} Hz is empty. Give fmin below fmax, "
            f"between 0 and the Nyquist frequency of {nyquist:g} Hz."
        )
    length = samples.shape[-1]
    padded = scipy.fft.next_fast_len(2 * length, real=True)
    octaves = np.log2(np.maximum(scipy.fft.rfftfreq(padded, inputs.gather.dt), 1e-30))
    response = _ramp(1 - (octaves - np.log2(fmax)) / parameters.taper)
    if fmin:
        response *= _ramp(1 + (octaves - np.log2(fmin)) / parameters.taper)
    rows, batch = samples.reshape(-1, length), max(1, _BLOCK_SAMPLES // length)

    def filter_rows(first: int) -> Any:
        return scipy.fft.irfft(
            scipy.fft.rfft(rows[first : first + batch], padded) * response, padded
        )[:, :length]

    return Result(
        np.concatenate(list(context.map(filter_rows, range(0, len(rows), batch)))).reshape(
            samples.shape
        )
    )


def _spacing_parameter() -> Any:
    return parameter(
        "auto",
        "Distance between traces; auto takes it from the headers.",
        unit="m",
        limits=(1e-6, 1e6),
        usual=(1, 100),
    )


class FanParameters(FilterParameters):
    velocity: float = parameter(
        1500.0,
        "Apparent velocity at the fan's edge.",
        unit="m/s",
        limits=(1e-3, 1e7),
        usual=(100, 10_000),
        logarithmic=True,
    )
    remove: Literal["slow", "fast"] = parameter(
        "slow", "Remove what is slower than that, or faster."
    )
    dips: Literal["both", "right", "left"] = parameter(
        "both", "Remove events that dip down to this side."
    )
    taper: float = parameter(
        0.3, "Width of the fan's edge, as a fraction of its slowness.", limits=(0.01, 1)
    )
    spacing: float | Literal["auto"] = _spacing_parameter()
    axis: int = parameter(
        -1,
        "The spatial axis to filter along, from 0; -1 is the last.",
        limits=(-31, 30),
        usual=(-1, 3),
        advanced=True,
    )


def _spacing_along(gather: Gather, axis: int, given: float | str, context: Context) -> float:
    if not -len(gather.space) <= axis < len(gather.space):
        raise ParameterError(
            f"axis={axis} is not one of this gather's {len(gather.space)} spatial axes. Count them "
            "from 0. Samples are shaped (component, *space, time)."
        )
    spacing = gather.axes[axis].spacing_m if isinstance(given, str) else given
    if spacing is None:
        context.notify(
            f"The headers give no regular trace spacing, so {_ASSUMED_SPACING_M:g} m was assumed. "
            "Set spacing."
        )
    return spacing or _ASSUMED_SPACING_M


def _resolve_fan(gather: Gather, parameters: FanParameters, context: Context) -> FanParameters:
    return parameters.model_copy(
        update={"spacing": _spacing_along(gather, parameters.axis, parameters.spacing, context)}
    )


def _fan(inputs: Inputs, parameters: FanParameters, context: Context) -> Result:
    gather = inputs.gather
    axis = 1 + parameters.axis % len(gather.space)
    lines = np.moveaxis(gather.samples, axis, -2)
    size = lines.shape[-2:]
    padded = [scipy.fft.next_fast_len(2 * n, real=True) for n in size]
    wavenumbers = scipy.fft.fftfreq(padded[0], float(parameters.spacing))[:, None]
    # An event that arrives later along the axis has negative wavenumbers at positive frequencies.
    slowness = -wavenumbers / np.maximum(scipy.fft.rfftfreq(padded[1], gather.dt), 1e-30)
    slow = _ramp(0.5 + (np.abs(slowness) * parameters.velocity - 1) / parameters.taper)
    sided = {"both": True, "right": slowness >= 0, "left": slowness <= 0}[parameters.dips]
    response = 1 - (slow if parameters.remove == "slow" else 1 - slow) * sided

    def filter_line(line: Any) -> Any:
        return scipy.fft.irfft2(scipy.fft.rfft2(line, padded) * response, padded)[
            : size[0], : size[1]
        ].copy()

    filtered = np.reshape(
        list(context.map(filter_line, list(lines.reshape(-1, *size)))), lines.shape
    )
    return Result(np.ascontiguousarray(np.moveaxis(filtered, -2, axis), np.float32))


class MuteParameters(PickParameters):
    time: float = parameter(
        _MUTE_TIME,
        "Time of the mute line at zero offset.",
        unit="s",
        limits=(-1e6, 1e6),
        usual=(0, 2),
    )
    from_picks: bool = parameter(
        False, "Count the time from each trace's first break; a negative one lies ahead of it."
    )
    velocity: float | None = parameter(
        None,
        "Moveout of the line with offset.",
        unit="m/s",
        limits=(1e-3, 1e7),
        usual=(100, 10_000),
        logarithmic=True,
        none_means="flat",
    )
    line: tuple[Point, ...] | None = parameter(
        None,
        "A line through rows of offset in metres and time, in place of time, from_picks and "
        "velocity. It keeps its slope beyond its ends. Offsets of one sign hold for both sides.",
        unit="s",
        kind="rows",
        expects="rows of metres and seconds, each offset once, as in 200:0.3,3000:2.1",
        none_means="none",
        tools=(Tool("top-mute", {"zone": "above"}), Tool("bottom-mute", {"zone": "below"})),
    )
    zone: Literal["above", "below", "all"] = parameter(
        "above", "What is set to zero. Use all with a region, to mute just that."
    )
    taper: float = parameter(
        0.04, "Length of the ramp beside the line.", unit="s", limits=(0, 1e4), usual=(0, 0.2)
    )

    @field_validator("line")
    @classmethod
    def _check_line(cls, rows: tuple[Point, ...] | None) -> tuple[Point, ...] | None:
        if rows and len({offset for offset, _ in rows}) < len(rows):
            raise ValueError("an offset has two times")
        return rows

    @property
    def needs_picks(self) -> bool:
        return self.from_picks and not self.line


def _drawn_line(gather: Gather, rows: tuple[Point, ...]) -> Floats:
    if (offsets := trace_values(gather, "offset")) is None:
        raise ParameterError(
            "A mute line needs offsets, and the headers have none. Set from_picks, or draw a "
            "region and mute all of it."
        )
    return line_times(rows, np.broadcast_to(offsets, gather.space))


def _straight_line(gather: Gather, parameters: MuteParameters) -> Floats:
    line = np.full(gather.space, parameters.time)
    if parameters.from_picks:
        line += picks_of(gather)
    if parameters.velocity:
        stated = np.abs(gather.positions.length_m("offset"))
        offsets = (stated if stated.any() else gather.positions.offsets_m()).reshape(gather.space)
        if not offsets.any():
            raise ParameterError(
                "A mute velocity needs offsets, and the headers have none. Set from_picks, or draw "
                "a region and mute all of it."
            )
        line += offsets / parameters.velocity
    return line


def _mute(inputs: Inputs, parameters: MuteParameters, context: Context) -> Result:
    gather, rows = inputs.gather, parameters.line
    line = _drawn_line(gather, rows) if rows else _straight_line(gather, parameters)
    if rows and (parameters.velocity or parameters.from_picks or parameters.time != _MUTE_TIME):
        context.notify("The mute follows its line, so time, from_picks and velocity were not used.")
    past = (gather.times - line[..., None]) * {"above": 1, "below": -1, "all": 0}[parameters.zone]
    if rows and min(time for _, time in rows) > gather.times[-1]:
        context.notify(
            f"The mute line lies below the record, which ends at {gather.times[-1]:g} s. Give its "
            "times in seconds."
        )
    elif parameters.zone != "all" and not (past > 0).any():
        where = "line" if rows else f"at {parameters.time:g} s"
        context.notify(
            f"The mute {where} covers the whole record, which ends at {gather.times[-1]:g} s."
        )
    return Result(gather.samples * _ramp(past / max(parameters.taper, 1e-9)))


class GainParameters(Parameters):
    kind: Literal["agc", "t-power", "balance", "constant"] = parameter(
        "agc", "The gain, shared by the components. Unlike a filter's own, it stays in the output."
    )
    length: float = parameter(
        0.5, "Length of the AGC.", unit="s", limits=(1e-6, 1e5), usual=(0.02, 2)
    )
    power: float = parameter(2.0, "Exponent of time, for t-power.", limits=(-6, 6), usual=(0, 4))
    decibels: float = parameter(
        0.0, "A further constant gain.", unit="dB", limits=(-400, 400), usual=(-40, 40)
    )


def _gain(inputs: Inputs, parameters: GainParameters, context: Context) -> Result:
    gather = inputs.gather
    field = gain_field(gather, parameters.kind, parameters.length, parameters.power)
    out = gather.samples * field * np.float32(10 ** (parameters.decibels / 20))
    if not np.isfinite(peak_amplitude(out)):
        raise ParameterError(
            "This gain takes samples past the range of 32-bit floats. Lower decibels or power."
        )
    return Result(out)


def _within_range(run: Callable[..., Result]) -> Callable[..., Result]:
    """Run a linear filter on samples scaled to 1, so that its sums cannot overflow."""

    def scaled(inputs: Inputs, parameters: Parameters, context: Context) -> Result:
        gather = inputs.gather
        peak = np.float32(peak_amplitude(gather.samples))
        return Result(
            peak * run(Inputs(gather.with_samples(gather.samples / peak)), parameters, context).data
        )

    return scaled


def _declare(
    kind: type[Method[Any]],
    name: str,
    title: str,
    summary: str,
    parameters: type[Any],
    run: Callable[..., Result],
    **more: Any,
) -> Method[Any]:
    return kind(
        name,
        title,
        "Everyday steps",
        summary,
        "Common practice",
        parameters,
        run,
        task="prepare",
        page="filters",
        **more,
    )


MENU_POSITION = 130
METHODS = (
    _declare(
        Filter,
        "bandpass",
        "Band-pass",
        "Passes a band of frequencies, with zero phase.",
        BandPassParameters,
        _within_range(_band_pass),
        working_bytes=copies(3.5),
        needs_time=True,
    ),
    _declare(
        Filter,
        "fk-fan",
        "f-k fan",
        "Removes events by their apparent velocity.",
        FanParameters,
        _within_range(_fan),
        resolve=_resolve_fan,
        schedule=Schedule("velocity"),
        working_bytes=copies(2, of_component=12),
    ),
    _declare(
        Filter,
        "mute",
        "Mute",
        "Sets samples above or below a line to zero.",
        MuteParameters,
        _mute,
        needs_time=True,
    ),
    _declare(
        Rescaling,
        "gain",
        "Gain",
        "Applies an AGC, a power of time or a trace balance.",
        GainParameters,
        _gain,
        needs_time=lambda parameters: parameters.kind == "agc",
    ),
)
