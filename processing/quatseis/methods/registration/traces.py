"""Traces on their own clock: read between their samples, and warped to another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Mask, Real, Samples
from quatseis.numerics.levels import muted, peak_amplitude
from quatseis.numerics.similarity import local_mean
from quatseis.numerics.tapers import ramp

_ROLL_OFF = 0.2


@dataclass(frozen=True, eq=False)
class Traces:
    """`samples` are (component, trace, time), and `live` (trace, time) is false in mutes."""

    samples: Real
    dt: float
    start: float
    live: Mask

    @classmethod
    def of(cls, samples: Samples, dt: float, start: float = 0.0) -> "Traces":
        flat = samples.reshape(len(samples), -1, samples.shape[-1])
        mutes = muted(flat)
        live = np.ones(flat.shape[1:], bool) if mutes is None else np.asarray(~mutes.all(axis=0))
        return cls(flat, dt, start, live)

    @property
    def times(self) -> Real:
        return self.start + self.dt * np.arange(self.samples.shape[-1])

    def rows(self, chosen: Any) -> "Traces":
        return Traces(self.samples[:, chosen], self.dt, self.start, self.live[chosen])

    def every(self, step: int) -> "Traces":
        """Thinned in time, with no filter."""
        return Traces(self.samples[..., ::step], self.dt * step, self.start, self.live[:, ::step])

    @cached_property
    def _splines(self) -> Real:
        splines = scipy.ndimage.spline_filter1d(self.samples, 3, -1, self.samples.dtype, "mirror")
        padded = np.pad(splines, ((0, 0), (0, 0), (1, 2)), "reflect")
        return np.asarray(padded.reshape(len(padded), -1))

    def at(self, times: Real) -> tuple[Real, Real]:
        """The cubic spline through each trace, and its slope per second, at (trace, any) times."""
        count, length = self.live.shape
        places = np.clip((times - self.start) / self.dt, 0, length - 1)
        below = places.astype(np.intp)
        share = (places - below).astype(self.samples.dtype)
        below = below + (length + 3) * np.arange(count)[:, None]
        a, b, c, d = (self._splines[:, tap:].take(below, 1) for tap in range(4))
        first, second, third = (c - a) / 2, (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2
        values = b + second / 3 + share * (first + share * (second + share * third))
        return values, (first + share * (2 * second + 3 * share * third)) / float(self.dt)

    def live_at(self, times: Real) -> Mask:
        """False in mutes and outside the record."""
        count, length = self.live.shape
        nearest = np.rint(np.clip((times - self.start) / self.dt, -1, length)).astype(np.intp)
        inside = (nearest >= 0) & (nearest < length)
        return np.asarray(self.live[np.arange(count)[:, None], nearest * inside] & inside)


def warp_traces(ps: Traces, warp: Real) -> Samples:
    """PS at the times `warp`, shaped (trace, PP sample).

    Squeezing raises frequencies, so each trace first loses those that would alias where it is
    squeezed most. It is also sampled twice as finely, as a spline dims what is near Nyquist.
    """
    length, peak = ps.samples.shape[-1], np.float32(peak_amplitude(ps.samples))
    size = scipy.fft.next_fast_len(length + 64, real=True)
    spectra = scipy.fft.rfft(ps.samples / peak, size)
    # Of the PS Nyquist frequency, the share that survives. A stretched trace keeps it all.
    kept = ps.dt / np.diff(warp).max(axis=-1, keepdims=True)
    gains = ramp((1 - 2 * np.fft.rfftfreq(size) / kept) / _ROLL_OFF)
    spectra *= np.where(kept > 0.999, 1, gains).astype(np.float32)
    if size % 2 == 0:
        spectra[..., -1] /= 2
    fine = 2 * scipy.fft.irfft(spectra, 2 * size)[..., : 2 * length - 1]
    values = Traces(fine, ps.dt / 2, ps.start, np.ones(fine.shape[1:], bool)).at(warp)[0]
    return np.asarray(values * ps.live_at(warp) * peak, np.float32)


def interval_ratio(warp: Real, dt: float) -> Real:
    """Vp/Vs at each PP time."""
    return np.asarray(2 * np.gradient(warp, dt, axis=-1, edge_order=2) - 1)


def average_ratio(warp: Real, times: Real, interval: Real) -> Real:
    """Vp/Vs from the surface down to each PP time."""
    below = times > 1e-9
    return np.asarray(np.where(below, 2 * warp / np.where(below, times, 1) - 1, interval))


def local_correlation(first: Real, second: Real, window: int) -> Samples:
    """Return (trace, time): the signed coefficient about each sample, over all components."""
    a, b = (each.astype(np.float64) / peak_amplitude(each) for each in (first, second))
    ab, aa, bb = (local_mean(each.sum(axis=0), (1, window)) for each in (a * b, a * a, b * b))
    norms = np.sqrt(np.maximum(aa * bb, 0))
    # Where either is silent there is only rounding to compare.
    floor = 1e-6 * norms.max(axis=-1, keepdims=True) + 1e-300
    return np.asarray(np.clip(ab / (norms + floor), -1, 1), np.float32)
