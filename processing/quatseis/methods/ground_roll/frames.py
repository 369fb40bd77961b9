"""Short-time spectra, shaped (trace, frame, frequency), and smoothing among their cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from quatseis.data.arrays import Complex, Floats, Samples
from quatseis.numerics.short_time import overlap_added, windowed_spectra
from quatseis.numerics.tapers import ramp

OVERLAP = 3
"""The frames that cover each sample. Squared Hann windows add up to a constant from three on."""


@dataclass(frozen=True)
class Frames:
    """Hann windows of `OVERLAP` hops, over traces of so many samples, up to a frequency."""

    samples: int
    dt: float
    start_time: float
    hop: int
    top_hz: float

    @property
    def length(self) -> int:
        return OVERLAP * self.hop

    @property
    def seconds(self) -> float:
        return self.length * self.dt

    @cached_property
    def times(self) -> Floats:
        """Of the frames' centres."""
        starts = self.hop * np.arange(1 - OVERLAP, math.ceil(self.samples / self.hop))
        return np.asarray(self.start_time + self.dt * (starts + self.length / 2))

    @cached_property
    def frequencies(self) -> Floats:
        every = np.arange(self.length // 2 + 1) / self.seconds
        return every[every <= self.top_hz]

    @cached_property
    def _window(self) -> Samples:
        phases = np.pi * (np.arange(self.length, dtype=np.float32) + 0.5) / self.length
        return np.asarray(np.sin(phases) ** 2)

    def spectra(self, traces: Samples) -> Complex:
        lead, tail = self.length - self.hop, len(self.times) * self.hop - self.samples
        padded = np.pad(traces, ((0, 0), (lead, tail + self.length)))
        # A trace often ends in the midst of ground roll, and a step there has all frequencies. So
        # it goes on as its mirror image, which fades out.
        rows, onward = np.arange(len(traces))[:, None], np.arange(self.length)
        ends = lead + self.samples - (traces[:, ::-1] != 0).argmax(axis=-1)[:, None]
        fading = ramp(2 - 2 * onward / self.length)
        padded[rows, ends + onward] = padded[rows, np.maximum(ends - 1 - onward, 0)] * fading
        spectra = windowed_spectra(padded[:, : -self.length], self._window, self.hop)
        return np.ascontiguousarray(spectra[..., : len(self.frequencies)])

    def traces(self, spectra: Complex) -> Samples:
        window = self._window / np.float32(3 * OVERLAP / 8)
        lead = self.length - self.hop
        return overlap_added(spectra, window, self.hop)[:, lead : lead + self.samples]


def power(values: Complex) -> Samples:
    return np.asarray(np.square(values.real) + np.square(values.imag), np.float32)


@lru_cache(32)
def _gaussian(deviation: float) -> Samples:
    lags = np.arange(int(3 * deviation + 0.5) + 1, dtype=np.float32)
    return np.asarray(np.exp(-0.5 * np.square(lags / deviation)))


def local_sum(values: Samples, deviations: Sequence[float]) -> Samples:
    """Return sums under a Gaussian of height 1, with a deviation in cells for each axis.

    SciPy's filter would take longer over these few taps than the covariances take to invert.
    """
    from quatseis.methods.ground_roll.kernel import convolve

    total = np.ascontiguousarray(values, np.float32)
    for axis, deviation in enumerate(deviations):
        if deviation:
            rows = total.reshape(math.prod(values.shape[:axis]), -1)
            total = np.empty_like(rows)
            convolve(rows, _gaussian(deviation), math.prod(values.shape[axis + 1 :]), total)
    return total.reshape(values.shape)
