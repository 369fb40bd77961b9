"""Spectral decomposition: the amplitude at chosen frequencies, by Morlet wavelets.

At the frequency f it is |sum of u(t + s) g(s) (exp(2 pi i f s) - m)|, where g is a Gaussian and m
takes out the wavelet's mean. It is scaled so that a cosine of that frequency gives its amplitude.
"""

import math
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.attribute import MOST_USED, STRENGTH, Attribute
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.framework.attribute_choice import AttributeChoice
from quatseis.framework.declaration import Halo, Inputs, copies
from quatseis.framework.kinds import ColourBlend
from quatseis.framework.parameters import PER_METRE, parameter
from quatseis.methods.windowed.sliding import check_window, halo_for, slide, sliding_sums
from quatseis.numerics.levels import band_periods

_DEVIATIONS_IN_WIDTH = 2 * math.sqrt(2 * math.log(2))
_DEVIATIONS_KEPT = 3
_AUTOMATIC = {"low": 0.1, "middle": 0.5, "high": 0.9}  # The share of the power below each.
_LEAST_RATIO = 1.3
_HIGHEST_AUTOMATIC = 0.4  # Cycles per sample.
_MOST_FREQUENCIES = 200


class SpectralParameters(AttributeChoice):
    frequencies: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "An attribute is made for each; auto takes three that span the data's band.",
        unit="Hz",
        limits=(1e-6, 1e9),
    )
    rgb: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "The three frequencies to show as red, green and blue; auto takes the lowest, the middle "
        "and the highest.",
        unit="Hz",
        limits=(1e-6, 1e9),
        title="red, green, blue",
    )
    cycles: float = parameter(
        1.5,
        "Length of each wavelet at half its height. More cycles part frequencies better, and "
        "layers worse.",
        limits=(0.75, 20),
        usual=(1, 5),
    )
    window: float | None = parameter(
        None,
        "One such length for every frequency, as in a short-time Fourier transform.",
        unit="s",
        limits=(1e-6, 1e5),
        usual=(0.016, 0.2),
        none_means="by cycles",
        advanced=True,
    )

    def width(self, frequency: float) -> float:
        """Return a wavelet's length at half its height, in seconds or metres."""
        return self.window or self.cycles / frequency


def _text(frequency: float, gather: Gather) -> str:
    return f"{frequency:g} Hz" if gather.domain == "time" else f"{1000 * frequency:g}/km"


def _by_name(parameters: SpectralParameters, gather: Gather) -> dict[str, float]:
    """Automatic frequencies differ between gathers, and so cannot name the files of a batch."""
    rgb = () if parameters.rgb == "auto" else parameters.rgb
    if parameters.frequencies == "auto":
        pairs = zip(_AUTOMATIC, sorted(rgb), strict=False)
        return {f"amplitude_{word}": frequency for word, frequency in pairs}
    factor, unit = (1, "hz") if gather.domain == "time" else (1000, "_per_km")
    return {
        f"amplitude_{factor * frequency:g}{unit}".replace(".", "p"): frequency
        for frequency in (*parameters.frequencies, *rgb)
    }


def _automatic(gather: Gather) -> tuple[float, ...]:
    low, middle, high = (1 / each for each in band_periods(gather.samples, [*_AUTOMATIC.values()]))
    middle = min(max(middle, 1 / len(gather.times)), _HIGHEST_AUTOMATIC / _LEAST_RATIO)
    low = min(max(low, middle / 3), middle / _LEAST_RATIO)
    high = min(max(high, middle * _LEAST_RATIO), _HIGHEST_AUTOMATIC)
    return tuple(significant(cycles / gather.dt, 2) for cycles in (low, middle, high))


def resolve(gather: Gather, parameters: SpectralParameters, context: Context) -> SpectralParameters:
    frequencies, rgb = parameters.frequencies, parameters.rgb
    if frequencies != "auto" and not 0 < len(frequencies) <= _MOST_FREQUENCIES:
        raise ParameterError(
            f"frequencies has {len(frequencies)} numbers. Give 1 to {_MOST_FREQUENCIES}, or set "
            "frequencies=auto."
        )
    if rgb != "auto" and len(rgb) != 3:
        raise ParameterError(f"rgb has {len(rgb)} numbers. Give three, or set rgb=auto.")
    if rgb == "auto" and frequencies == "auto":
        rgb = context.statistic(gather, "spectral colours", partial(_automatic, gather))
    elif rgb == "auto" and len(rising := sorted(set(map(float, frequencies)))) >= 3:
        rgb = rising[0], rising[len(rising) // 2], rising[-1]
    parameters = parameters.model_copy(update={"rgb": rgb})
    unit = "Hz" if gather.domain == "time" else PER_METRE
    for frequency in _by_name(parameters, gather).values():
        if frequency >= 0.5 / gather.dt:
            raise ParameterError(
                f"These data hold no frequency of {frequency:g} {unit}. Give frequencies below "
                f"{0.5 / gather.dt:g} {unit}."
            )
        if parameters.window and parameters.window * frequency < 0.25:
            raise ParameterError(
                f"window={parameters.window:g} is under a quarter of a cycle at {frequency:g} "
                f"{unit}. Lengthen it, or set window=none."
            )
        check_window(gather, parameters.width(frequency), f"The frequency {frequency:g} {unit}")
    describe(parameters, gather)
    return parameters


def describe(parameters: SpectralParameters, gather: Gather) -> dict[str, Attribute]:
    def attribute(name: str, frequency: float) -> Attribute:
        text, cycles = _text(frequency, gather), parameters.width(frequency) * frequency
        convention = (
            f"Amplitude at {text}, by a Morlet wavelet of {cycles:.3g} cycles at half its height."
        )
        title = f"Amplitude at {text}"
        return Attribute(name, title, "amplitude", convention, "magnitude", group=STRENGTH)

    named = _by_name(parameters, gather)
    return parameters.among({name: attribute(name, each) for name, each in named.items()})


def colour_blend(parameters: SpectralParameters, gather: Gather) -> ColourBlend | None:
    if parameters.rgb == "auto":
        return None
    named = _by_name(parameters, gather)
    red, green, blue = (min(named, key=lambda n: abs(named[n] - each)) for each in parameters.rgb)
    keys = tuple(_text(frequency, gather) for frequency in parameters.rgb)
    convention = "Amplitude at {} in red, {} in green and {} in blue, each on its own scale."
    meaning = Attribute(
        "rgb", "Spectral colours", "", convention.format(*keys), "magnitude", group=MOST_USED
    )
    return ColourBlend((red, green, blue), meaning, keys, is_first=True)


def _wavelets(parameters: SpectralParameters, gather: Gather) -> dict[str, Floats]:
    """Return the even and odd part of the wavelet of each chosen attribute."""
    wavelets, named = {}, _by_name(parameters, gather)
    for name in describe(parameters, gather):
        deviation = parameters.width(named[name]) / _DEVIATIONS_IN_WIDTH / gather.dt
        radius = math.ceil(_DEVIATIONS_KEPT * deviation)
        lags = np.arange(-radius, radius + 1)
        bell = np.exp(-0.5 * np.square(lags / deviation))
        angles = 2 * np.pi * named[name] * gather.dt * lags
        waves = np.stack([np.cos(angles), np.sin(angles)])
        parts = bell * (waves - np.average(waves, axis=1, weights=bell)[:, None])
        wavelets[name] = parts / (parts * waves).sum(axis=1, keepdims=True)
    return wavelets


def _radius(wavelets: dict[str, Floats]) -> int:
    return max(len(wavelet.T) for wavelet in wavelets.values()) // 2


def halo(gather: Gather, parameters: SpectralParameters) -> Halo:
    return halo_for(gather, _radius(_wavelets(parameters, gather)))


def working_bytes(gather: Gather, parameters: SpectralParameters) -> float:
    if parameters.attributes != "all":
        return copies(len(parameters.attributes))(gather, parameters)
    count = len(_AUTOMATIC if parameters.frequencies == "auto" else set(parameters.frequencies))
    return copies(count)(gather, parameters)


def _amplitude(wavelet: Floats, traces: Samples, _: Mask | None, wanted: slice) -> NDArray[Any]:
    return np.abs(sliding_sums(traces, wavelet, wanted).view(np.complex64)[..., 0])


def run(inputs: Inputs, parameters: SpectralParameters, context: Context) -> Result:
    wavelets = _wavelets(parameters, inputs.gather)
    measures = {name: partial(_amplitude, wavelet) for name, wavelet in wavelets.items()}
    return slide(inputs, measures, _radius(wavelets), context)
