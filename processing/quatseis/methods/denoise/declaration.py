"""Denoising that needs no parameters: it measures the noise, and chooses the rest."""

from typing import TYPE_CHECKING

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.formats.vertical import with_unit
from quatseis.framework.declaration import Inputs, around, copies, shape_hint
from quatseis.framework.kinds import Filter
from quatseis.framework.parameters import parameter
from quatseis.framework.robust import (
    WEIGHTS,
    RobustParameters,
    rejection_note,
    without_erratic_noise,
)
from quatseis.methods.denoise.narrowband import narrowband_noise
from quatseis.numerics.ceiling import Ceiling
from quatseis.numerics.levels import muted
from quatseis.numerics.scores import energy

if TYPE_CHECKING:
    from quatseis.methods.denoise.denoiser import Analysis

_FEWEST_TRACES = 6
_FEWEST_SAMPLES = 16
_WORTH_TELLING = 5e-4


class DenoiseParameters(RobustParameters):
    strength: float = parameter(
        1.0,
        "1 removes the noise that was measured. Less puts a share of it back, down to the input "
        "at 0; more removes weak signal too.",
        limits=(0, 10),
        usual=(0, 3),
    )


def _admit(gather: Gather) -> None:
    space, shape = gather.long_axes, gather.samples.shape
    if len(space) > 2:
        raise ParameterError(
            f"denoise takes a gather or a cube, and this has {len(space)} spatial axes. Denoise "
            "one cube at a time, or use vssa, which takes up to four."
        )
    if max(space, default=1) < _FEWEST_TRACES:
        raise TooFewTracesError(
            f"denoise tells noise from signal by comparing at least {_FEWEST_TRACES} traces in a "
            f"row, and the gather has {max(space, default=1)}. Use more traces, or "
            f"bandpass.{shape_hint(gather)}"
        )
    if shape[-1] < _FEWEST_SAMPLES:
        raise ParameterError(
            f"denoise needs {_FEWEST_SAMPLES} samples in a trace to measure the noise, and these "
            f"have {shape[-1]}. Use a longer window."
        )


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _summary(
    gather: Gather, live: Indices, samples: Samples, narrow: Samples, analysis: "Analysis"
) -> str:
    bursts, shares = analysis.burst_share, []
    givens, levels, owns = (list(map(energy, c)) for c in (samples, analysis.noise_level, narrow))
    for component, given, level, own in zip(live, givens, levels, owns, strict=True):
        where = f" on {gather.components[component]}" if len(gather.samples) > 1 else ""
        percent = round(100 * min(1, (level + own) / given), 2)
        shares.append(f"{_two_digits(percent)}%{where}")
    trouble = (
        f"; bursts or bad traces cover {bursts:.1%} of the samples"
        if bursts > _WORTH_TELLING
        else ""
    )
    if (share := sum(owns) / sum(givens)) > _WORTH_TELLING:
        trouble = f"; hum, bias or swell make {share:.1%} of all the energy{trouble}"
    *widths, length = analysis.patches[np.argmax(analysis.weights[:-1])]
    unit, per = ("cycles/km", 1000) if gather.domain == "depth" else ("Hz", 1)
    rate = per / gather.dt
    return (
        f"The noise's share of the energy is about {', '.join(shares)}{trouble}. "
        f"Signal was sought around {_two_digits(rate / analysis.period)} {unit} and up to "
        f"{_two_digits(rate * analysis.band.highest)} {unit}, favouring patches of "
        f"{describe_shape(widths)} traces by {with_unit(length * gather.dt, gather.domain)}."
    )


def _working_bytes(gather: Gather, parameters: DenoiseParameters) -> float:
    live = sum(component.any() for component in gather.samples)
    return copies(2, of_component=6 * live)(gather, parameters)


def _result(
    gather: Gather,
    live: Indices,
    summary: str,
    frequencies: Floats,
    spectrum: Samples,
    *fields: Samples,
) -> Result:
    """`fields` are the live components' signal, noise level and narrowband noise."""

    def for_all(values: Samples, *shape: int) -> Samples:
        whole = np.empty((len(gather.samples), *shape), np.float32)
        whole[np.setdiff1d(range(len(whole)), live)] = 0
        whole[live] = values.reshape(-1, *shape[:-1], values.shape[-1])
        return whole

    data, level, narrowband = (for_all(each, *gather.samples.shape[1:]) for each in fields)
    extras = {
        "summary": np.array(summary),
        "noise_level": level,
        "noise_spectrum": for_all(spectrum, len(frequencies)),
        "frequencies": frequencies / gather.dt,
        "narrowband_noise": narrowband,
    }
    return Result(data, extras)


def _run(inputs: Inputs, parameters: DenoiseParameters, context: Context) -> Result:
    from quatseis.methods.denoise import denoiser  # Its kernels are slow to import.

    gather, strength = inputs.gather, parameters.strength
    live = np.flatnonzero([component.any() for component in gather.samples])
    if not live.size:
        summary = "Every sample is zero, so there is no noise to remove."
        return _result(gather, live, summary, np.array([0, 0.5]), *np.empty((4, 0, 1), np.float32))
    samples = gather.samples if len(live) == len(gather.samples) else gather.samples[live]
    samples = np.ascontiguousarray(samples).reshape(len(live), *gather.long_axes, -1)

    def analyse() -> tuple[Samples, denoiser.Analysis, str]:
        narrow = narrowband_noise(samples, context.part(0, 0.1))
        rest = samples - narrow
        if not narrow.any():  # As is usual. It then need not be held.
            narrow = np.zeros_like(narrow[..., :1])
        analysis = denoiser.analyse(rest, context.part(0.1, 0.6))
        return narrow, analysis, _summary(gather, live, samples, narrow, analysis)

    narrow, analysis, summary = context.prepared((gather.token, "denoise"), analyse)
    band, factor = analysis.band, max(strength, 1.0)

    def extract() -> Samples:
        signal = denoiser.extract_signal(analysis, context.part(0.6, 0.85), factor)
        # The band is cut within each patch, so a strong event or a record's end rings past it.
        ceiling = Ceiling(samples, muted(samples), analysis.period)
        return ceiling.hold(signal, None, context.part(0.85, 1))

    signal = context.prepared((gather.token, "denoise", factor), extract)
    if strength < 1:
        given = (inputs.unmended or gather).samples[live].reshape(samples.shape)
        signal = (1 - strength) * given + strength * signal
    if inputs.unmended and (mended := without_erratic_noise(inputs.unmended, parameters, context)):
        summary = f"{rejection_note(mended.extras[WEIGHTS])}. {summary}"
    fields = signal, analysis.noise_level, narrow
    return _result(gather, live, summary, band.frequencies, band.power, *fields)


MENU_POSITION = 0
METHODS = (
    Filter(
        "denoise",
        "Denoise",
        "Automatic",
        "Measures the noise by component, frequency, trace and time, and removes it. Needs no "
        "parameters.",
        "Ours; patch shapes are blended by Monte-Carlo SURE (Ramani, Blu and Unser 2008)",
        DenoiseParameters,
        _run,
        admit=_admit,
        task="noise",
        page="denoising",
        suits=("components", "gather"),
        mend=without_erratic_noise,
        starting={"robust": True},
        brick_halo=around(16, 48),
        working_bytes=_working_bytes,
        keywords="random noise, noise, swell, hum, clean, enhance, signal to noise, snr",
        helps_with={
            "spike, despike, burst, erratic noise": (
                "With robust on, mends bursts and bad traces, but not those that most neighbours "
                "share."
            ),
            "notch, powerline, 50 Hz, 60 Hz": (
                "Removes hum that differs from trace to trace, and keeps hum "
                "that is common to them."
            ),
        },
    ),
)
