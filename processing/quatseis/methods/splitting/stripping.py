"""Measures the layers from the top down, and takes each one's delay off all that lies below it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.methods.splitting.estimate import Estimate, estimate
from quatseis.methods.splitting.parameters import LayerParameters
from quatseis.methods.splitting.recordings import Recording
from quatseis.methods.splitting.surface import Surface
from quatseis.methods.splitting.windows import Spectra, Window, windows_of
from quatseis.numerics.resampling import Stretch
from quatseis.numerics.tapers import ramp

_SHORTEST_ONSET_DELAYS = 4


@dataclass(frozen=True, eq=False)
class Layer:
    """A window in seconds, its estimate, and the crossed channels' share of its energy."""

    span: tuple[float, float]
    found: Estimate
    before: float
    after: float


class Stripped(NamedTuple):
    """`samples` (channel, trace, time) are `is_turned` if they lie on the layers' own axes.

    `energies` (2, time) are those of the crossed channels before and after, as shares of the
    greatest energy of all the channels.
    """

    samples: Samples
    is_turned: bool
    layers: list[Layer]
    energies: Floats


def strip_layers(
    gather: Gather,
    samples: Samples,
    azimuths: Floats,
    recording: Recording,
    parameters: LayerParameters,
    context: Context,
) -> Stripped:
    """`azimuths` are radians, and NaN on traces that are to be neither measured nor changed."""
    windows, dt = windows_of(gather, parameters), gather.dt
    places, known = np.arange(samples.shape[-1], dtype=np.float64), np.isfinite(azimuths)
    corrected, turned, estimates, inherited = samples.copy(), None, [], 0.0
    for index, (window, given) in enumerate(
        zip(windows, _given(parameters, len(windows), dt), strict=True)
    ):
        context.check()
        most = min(parameters.max_delay / dt, float(np.diff(window.span)[0]) / 2)
        surface = Surface(Spectra.of(corrected, azimuths, window, parameters.grows), recording)
        estimates.append(found := estimate(surface, most, inherited, *given))
        if not found.is_applied and given[0] is None:
            continue
        angles = found.azimuth - azimuths[known]
        own = recording.turned(corrected[:, known], angles)
        onset = _onset(windows[: index + 1], found.delay, places)[known]
        if turned is None:
            turned = samples.copy()
            turned[:, known] = own
        else:
            turned[:, known] += np.float32(onset) * (own - turned[:, known])
        if not found.is_applied:
            continue
        if parameters.grows:
            onset = np.clip(window.everywhere().depth(places)[known], 0, 1)
        for channel in np.flatnonzero(recording.lags):
            later = places + recording.lags[channel] * found.delay * onset
            own[channel] = Stretch(later, len(places)).forward(own[channel])
        corrected[:, known] = recording.turned(own, angles, back=True)
        inherited = found.delay_variance

    judged = turned if recording.is_judged_turned and turned is not None else corrected
    layers = [
        Layer(
            (gather.start_time + dt * window.span[0], gather.start_time + dt * window.span[1]),
            found,
            *(_share(each, recording, window) for each in (samples, judged)),
        )
        for window, found in zip(windows, estimates, strict=True)
    ]
    energies = np.array(
        [_energy(each[recording.crossed]).sum(axis=0) for each in (samples, judged)]
    )
    energies /= _energy(samples).sum(axis=0).max() or 1
    if parameters.output == "fast-slow" and turned is not None:
        return Stripped(turned, True, layers, energies)
    return Stripped(corrected, False, layers, energies)


def _given(
    parameters: LayerParameters, count: int, dt: float
) -> list[tuple[float | None, float | None]]:
    """Return each layer's azimuth in radians and delay in samples, or None for one to be found."""
    azimuths, delays = parameters.fast_azimuth or (), parameters.delay or ()
    if len(delays) > len(azimuths) or len(azimuths) > count:
        raise ParameterError(
            f"There are {count} windows, {len(azimuths)} values of fast_azimuth and {len(delays)} "
            "of delay. Give each delay its fast_azimuth, and each fast_azimuth its window."
        )
    return [
        (
            float(np.radians(azimuths[layer])) if layer < len(azimuths) else None,
            delays[layer] / dt if layer < len(delays) else None,
        )
        for layer in range(count)
    ]


def _onset(windows: list[Window], delay: float, places: Floats) -> Floats:
    """Return (trace, time), which rises from 0 to 1 between the last two windows."""
    top = windows[-1].everywhere().first[:, None]
    if len(windows) == 1:
        return np.ones((len(top), len(places)))
    above = windows[-2].everywhere().last[:, None]
    length = np.maximum(top - above, _SHORTEST_ONSET_DELAYS * delay + 1)
    return ramp(0.5 + (places - (top + above) / 2) / length)


def _energy(samples: Samples) -> Floats:
    return np.asarray(np.einsum("cxt,cxt->xt", samples, samples, dtype=np.float64))


def _share(samples: Samples, recording: Recording, window: Window) -> float:
    is_inside = np.abs(window.depth(np.arange(samples.shape[-1], dtype=np.float64)) - 0.5) <= 0.5
    crossed, whole = (
        _energy(each)[is_inside].sum() for each in (samples[recording.crossed], samples)
    )
    return float(crossed / (whole or 1))
