"""The step that removes hum and other steady tones."""

from typing import Literal

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs, whole_traces
from quatseis.framework.kinds import Filter
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.notch.removal import notched, without_sinusoids
from quatseis.methods.notch.tones import Tone, find_tones, refined, with_harmonics
from quatseis.numerics.trace_blocks import filtered_by_blocks, unit_scale

_MOST_FREQUENCIES = 100


class NotchParameters(Parameters):
    frequencies: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "The tones to remove, such as 50 or 60; auto finds the steady ones in each gather.",
        unit="Hz",
        limits=(1e-6, 1e9),
    )
    harmonics: int | Literal["auto"] = parameter(
        "auto",
        "The highest multiple of each to remove, so 1 is the tone alone; auto takes those that "
        "stand out.",
        limits=(1, _MOST_FREQUENCIES),
        usual=(1, 10),
    )
    kind: Literal["subtract", "notch"] = parameter(
        "subtract",
        "Subtract fitted sinusoids, which spares the signal at their frequencies, or cut a "
        "zero-phase notch, which also takes a tone that wavers.",
    )
    width: float = parameter(
        2.0,
        "For a notch: its width at half the amplitude.",
        unit="Hz",
        limits=(1e-3, 1e6),
        usual=(0.5, 10),
        logarithmic=True,
    )
    drift: int = parameter(
        3,
        "The degree of the polynomial by which a tone's amplitude and phase may "
        "change along a trace, as under a gain. It is used only on the traces that show it.",
        limits=(0, 8),
    )
    refine: bool = parameter(
        True, "Move each given frequency to a tone that lies within 1% of it.", advanced=True
    )


def _check_count(frequencies: tuple[float, ...]) -> None:
    if len(frequencies) > _MOST_FREQUENCIES:
        raise ParameterError(
            f"That makes {len(frequencies)} tones, and notch takes up to {_MOST_FREQUENCIES}. Give "
            "fewer frequencies or harmonics, or use bandpass."
        )


def _check_frequencies(gather: Gather, frequencies: tuple[float, ...]) -> None:
    _check_count(frequencies)
    nyquist, lowest = 0.5 / gather.dt, 1 / (len(gather.times) * gather.dt)
    for frequency in frequencies:
        if not lowest <= frequency < nyquist:
            raise ParameterError(
                f"These traces cannot hold a tone of {frequency:g} Hz. Give frequencies from "
                f"{lowest:.3g} Hz to below the Nyquist frequency of {nyquist:g} Hz."
            )


def resolve(gather: Gather, parameters: NotchParameters, context: Context) -> NotchParameters:
    """Return parameters that list every frequency to remove, exactly."""
    given, harmonics, tones = parameters.frequencies, parameters.harmonics, list[Tone]()
    if given != "auto":
        _check_frequencies(gather, given)
    if "auto" in (given, harmonics) or parameters.refine:
        tones = context.statistic(gather, "tones", lambda: find_tones(gather.samples))
    if given == "auto":
        first = [tone.frequency for tone in tones if tone.is_certain]
    else:
        first = [frequency * gather.dt for frequency in given]
        if parameters.refine:
            first = [refined(each, tones, len(gather.times)) for each in first]
    count = None if harmonics == "auto" else harmonics
    chosen = with_harmonics(first, count, tones, len(gather.times))
    hertz = tuple(significant(cycles / gather.dt, 7) for cycles in chosen)
    _check_count(hertz)
    if not hertz:
        context.notify(
            "No steady tone was found, so nothing was removed. If you see one in the spectrum, "
            "give it in frequencies."
        )
    return parameters.model_copy(update={"frequencies": hertz, "harmonics": 1, "refine": False})


def run(inputs: Inputs, parameters: NotchParameters, context: Context) -> Result:
    gather = inputs.gather
    if not (cycles := [float(frequency) * gather.dt for frequency in parameters.frequencies]):
        return Result(gather.samples.copy())

    def remove(block: Samples, _: Indices) -> Samples:
        scale = unit_scale(block, -1)
        traces = (block / scale).reshape(-1, block.shape[-1])
        # A notch alone would ring where the ends of the trace cut a tone off.
        traces = without_sinusoids(traces, cycles, parameters.drift)
        if parameters.kind == "notch":
            traces = notched(traces, cycles, parameters.width * gather.dt)
        return traces.reshape(block.shape) * scale

    return Result(filtered_by_blocks(gather, remove, context))


MENU_POSITION = 131
METHODS = (
    Filter(
        "notch",
        "Notch and hum removal",
        "Everyday steps",
        "Removes steady tones, such as power-line hum, with their harmonics.",
        "Butler and Russell (1993)",
        NotchParameters,
        run,
        resolve,
        needs_time=True,
        task="prepare",
        page="land-noise",
        halo=whole_traces,
        keywords="notch, hum, power line, powerline, mains, highline, 50 Hz, 60 Hz, harmonics, "
        "monofrequency noise, band reject, band stop, sinusoid subtraction",
    ),
)
