"""The level and the spectrum of the noise, from what smoothing along the dips rejects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.methods.clean_stack.layers import Layers
from quatseis.methods.clean_stack.smoothing import TINY
from quatseis.numerics.levels import survey_traces
from quatseis.numerics.tapers import hann

_PATCH = 32
_MOST_PATCHES = 32
# Of the peak power. A level below this is rounding.
_QUIETEST = np.float32(1e-14)
# Faults and chaotic beds are rejected too. So the power may exceed that of the quieter traces
# within this distance only by so much.
_MOST_EXCESS, _NEIGHBOURHOOD = 1.4, 32.0
_NOTCH_CELLS = 5
# Of the noise's strongest frequency.
_FAINTEST_BAND = 0.05


def noise_level(layers: Layers, rest: Samples) -> Samples:
    """Return a slowly changing amplitude that is typical of `rest`."""
    smoother = layers.smoother
    power = smoother.pooled_live(np.square(rest) + _QUIETEST, 1, 0.35)
    power = smoother.typical(power, 12, 1.5)
    quieter = np.minimum(power, smoother.typical(power, _NEIGHBOURHOOD))
    most = _MOST_EXCESS * smoother.typical(quieter, _NEIGHBOURHOOD, 2)
    return smoother.spread(np.sqrt(np.maximum(np.minimum(power, most), _QUIETEST)))


def recorded_band(samples: Samples, rest: Samples, level: Samples, length: int) -> Samples:
    """Return 1 for each frequency of a transform this long, and less where the data have none.

    Noise that is sought there too would leave frequencies that were never recorded.
    """
    traces = survey_traces(np.stack([samples, rest]) / level)
    spectra = scipy.fft.fft(traces * hann(traces.shape[-1]), length)
    recorded, noise = np.square(np.abs(spectra)).sum(axis=1)
    return np.asarray(np.minimum(1, recorded / (_FAINTEST_BAND * noise.max() + TINY)), np.float32)


@dataclass(frozen=True, eq=False)
class NoiseSpectra:
    """The spectrum of one component's noise at each of several times or depths.

    `logarithms` is shaped (place, across, along, frequency), and holds mean logarithms of power.
    Each place has a weight, which is 0 where all is muted.
    """

    places: Floats
    weights: Floats
    logarithms: Samples

    @classmethod
    def measure(cls, levelled: Samples, live: Mask, vertical: Floats) -> "NoiseSpectra":
        """Take them from half-overlapping patches of noise whose level is even."""
        sizes = [min(_PATCH, length) for length in levelled.shape]
        hops = (slice(None, None, _PATCH // 2),) * 3
        patches = sliding_window_view(levelled, sizes)[hops]
        shares = sliding_window_view(live, sizes)[hops][..., ::4].mean(axis=(3, 4, 5))
        across, along, down = (hann(size).astype(np.float32) for size in sizes)
        taper = across[:, None, None] * along[:, None] * down
        weights, logarithms = [], []
        for row in range(shares.shape[2]):
            places = np.argwhere(shares[..., row] >= 0.5 * shares[..., row].max())
            places = places[:: 1 + len(places) // _MOST_PATCHES].T
            spectra = scipy.fft.fftn(patches[*places, row] * taper, axes=(1, 2, 3))
            power = np.square(spectra.real) + np.square(spectra.imag)
            logarithms.append(np.log(power + TINY).mean(axis=0))
            weights.append(shares[*places, row].sum())
        centres = sliding_window_view(vertical, sizes[2])[hops[2]].mean(axis=1)
        return cls(centres, np.array(weights), np.stack(logarithms))

    @classmethod
    def joined(cls, parts: Sequence["NoiseSpectra"]) -> "NoiseSpectra":
        return cls(
            np.concatenate([each.places for each in parts]),
            np.concatenate([each.weights for each in parts]),
            np.concatenate([each.logarithms for each in parts]),
        )

    def around(self, vertical: Floats) -> Samples:
        """Return the spectrum for a block at these times or depths. Each frequency has mean 1."""
        span = max(np.ptp(vertical) / 2, _PATCH * (vertical[1] - vertical[0]))
        distances = (self.places - vertical.mean()) / span
        weights = (self.weights + 1e-12) / (1 + distances**8)
        mean = np.tensordot((weights / weights.sum()).astype(np.float32), self.logarithms, 1)
        power = scipy.ndimage.gaussian_filter(np.exp(mean), 0.5, mode="wrap")
        # Smoothing passes whatever follows the dips, which leaves a notch in what it rejects.
        power = scipy.ndimage.grey_closing(power, (_NOTCH_CELLS, _NOTCH_CELLS, 1), mode="wrap")
        return np.asarray(power / power.mean(axis=(0, 1)))
