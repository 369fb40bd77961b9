"""Correlates vibroseis records with their sweep."""

from dataclasses import replace

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.auxiliary import AuxiliaryTraces
from quatseis.data.gather import Gather
from quatseis.data.result import Regridded
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.wavelet_input import wavelet_parameter
from quatseis.methods.trace_steps.resampling import on_new_times
from quatseis.numerics.tapers import edge_taper
from quatseis.numerics.trace_blocks import filtered_by_blocks

_SWEEP_CODE = 6
# A recorded pilot is over where no more than this share of its energy is left.
_TAIL_ENERGY = 1e-4


class CorrelationParameters(Parameters):
    sweep: tuple[float, ...] | None = parameter(
        None,
        "The first and last frequency of a linear sweep.",
        unit="Hz",
        limits=(0, 1e7),
        expects="two frequencies (Hz)",
        none_means="none",
    )
    duration: float | None = parameter(
        None,
        "Length of that sweep.",
        unit="s",
        limits=(1e-4, 1e4),
        usual=(2, 30),
        none_means="none",
    )
    taper: float = parameter(
        0.25, "Length of the ramp at each end of it.", unit="s", limits=(0, 1e4), usual=(0, 1)
    )
    channel: int | None = parameter(
        None,
        "Or the channel (tracf) that recorded the pilot. With no sweep, channel or pilot given, "
        "the auxiliary trace marked as the sweep is taken.",
        limits=(-(2**31), 2**31 - 1),
        usual=(1, 100),
        none_means="none",
    )
    pilot: str | None = wavelet_parameter(None, "Or the pilot itself.")
    listen: float | None = parameter(
        None,
        "Length of the correlated record. The rest is the record less the sweep.",
        unit="s",
        limits=(1e-6, 1e5),
        usual=(0.5, 8),
        none_means="the rest",
    )
    phase: float = parameter(
        0.0, "Starting phase of a linear sweep; 0 is a sine.", limits=(-360, 360), advanced=True
    )


def correlate(inputs: Inputs, parameters: CorrelationParameters, context: Context) -> Regridded:
    """Give Σ x(t + τ) s(τ) / Σ s², so that an echo of the sweep peaks at its own size."""
    gather, (pilot, lead) = inputs.gather, _pilot(inputs, parameters)
    dt, length = gather.dt, len(gather.times)
    energies = np.cumsum(np.square(pilot))
    swept = int(np.searchsorted(energies, (1 - _TAIL_ENERGY) * energies[-1])) - lead
    swept = len(pilot) - 1 if parameters.sweep else swept
    count = length - swept if parameters.listen is None else round(parameters.listen / dt) + 1
    if count < 2:
        raise ParameterError(
            f"The sweep lasts {swept * dt:g} s, which leaves nothing of a record of "
            f"{length * dt:g} s. If the data are not correlated already, set listen."
        )
    count = min(count, length)
    padded = scipy.fft.next_fast_len(length + len(pilot), real=True)
    rolled = np.roll(np.pad(pilot, (0, padded - len(pilot))), -lead)
    response = (scipy.fft.rfft(rolled).conj() / energies[-1]).astype(np.complex64)
    out = filtered_by_blocks(
        gather,
        lambda x, _: scipy.fft.irfft(scipy.fft.rfft(x, padded) * response, padded)[..., :length],
        context,
    )
    result = on_new_times(replace(gather, picks=None), out[..., :count].copy(), dt)
    return replace(result, before=result.before.with_samples(gather.samples[..., :count].copy()))


def _pilot(inputs: Inputs, parameters: CorrelationParameters) -> tuple[Floats, int]:
    """Return the sweep, and how many of its samples lie before time zero."""
    gather, given = inputs.gather, inputs.others.get("pilot")
    if sum(each is not None for each in (parameters.sweep, parameters.channel, given)) > 1:
        raise ParameterError("correlate takes one of sweep, channel and pilot. Clear the others.")
    if given:
        return given.samples, given.lead
    if parameters.sweep:
        return _linear_sweep(gather, parameters.sweep, parameters), 0
    return _recorded(gather, parameters.channel), round(-gather.start_time / gather.dt)


def _linear_sweep(
    gather: Gather, hertz: tuple[float, ...], parameters: CorrelationParameters
) -> Floats:
    dt, duration = gather.dt, parameters.duration
    if len(hertz) != 2 or max(hertz) > 0.5 / dt or hertz[0] == hertz[1]:
        raise ParameterError(
            f"sweep takes a first and a last frequency, up to the Nyquist frequency of "
            f"{0.5 / dt:g} Hz. Give them as in sweep=8,80."
        )
    if not duration or not 2 * dt <= duration <= len(gather.times) * dt:
        raise ParameterError(
            f"A sweep needs its duration, within the record's {len(gather.times) * dt:g} s. Give "
            "it in seconds."
        )
    times = dt * np.arange(round(duration / dt) + 1)
    cycles = times * (hertz[0] + (hertz[1] - hertz[0]) * times / (2 * duration))
    taper = edge_taper(len(times), min(parameters.taper, duration / 2) / dt, 0)
    return np.asarray(taper * np.sin(2 * np.pi * cycles + np.radians(parameters.phase)))


def _recorded(gather: Gather, channel: int | None) -> Floats:
    """Return the pilot from the shot's auxiliary traces, or else from among its channels."""
    found = np.zeros((0, len(gather.times)), np.float32)
    if extra := gather.attached(AuxiliaryTraces):
        if (extra.dt, extra.samples.shape[-1]) != (gather.dt, len(gather.times)):
            raise ParameterError("The pilot is sampled as the file is. Put correlate first.")
        word, wanted = ("trid", _SWEEP_CODE) if channel is None else ("tracf", channel)
        found = extra.samples[extra.headers.values(word) == wanted]
    if channel is not None and not len(found):
        found = gather.samples[0][gather.header("tracf") == channel]
    if len(found) != 1 and np.ptp(gather.header("fldr")):
        raise DataError(
            "This gather holds several records, and a recorded pilot serves only its own. Set "
            "gather_key=fldr, or give a sweep or a pilot file."
        )
    if not len(found) or not found[0].any():
        what = "trace marked as the sweep" if channel is None else f"channel {channel}"
        raise ParameterError(
            f"{gather.label or 'The gather'} has no live {what}. Give the pilot's channel or file, "
            "or a sweep, as in sweep=8,80 duration=12."
        )
    return np.asarray(np.nan_to_num(found[0], posinf=0, neginf=0), np.float64)
