"""Each layer's window on each trace, and the spectra of the traces in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.region_lists import covered_by
from quatseis.methods.splitting.parameters import LayerParameters
from quatseis.numerics.tapers import ramp

_FEWEST_SAMPLES = 8
_TAPERED_SHARE = 0.12
_GROWTH_PIECES = 8
_MOST_RESTORED = 0.3  # Of a piece's length. Beyond that lag, noise would be raised.
_FLOOR_PERCENTILE, _FLOORS = 20, 10


class Window(NamedTuple):
    """The first and last sample on each trace. Both are NaN on a trace that it leaves out."""

    first: Floats
    last: Floats

    @property
    def span(self) -> tuple[float, float]:
        """The usual first and last sample."""
        return float(np.nanmedian(self.first)), float(np.nanmedian(self.last))

    def depth(self, places: Floats) -> Floats:
        """Return (trace, place): how far down the window samples lie, from 0 to 1, or else -1."""
        depth = (places - self.first[:, None]) / (self.last - self.first)[:, None]
        return np.asarray(np.nan_to_num(depth, nan=-1))

    def everywhere(self) -> "Window":
        """Return it with its usual span on the traces that it leaves out."""
        return Window(*(np.nan_to_num(e, nan=u) for e, u in zip(self, self.span, strict=True)))


def windows_of(gather: Gather, parameters: LayerParameters) -> list[Window]:
    """Return the typed and the drawn windows from the top down, or else the whole record."""
    times, count, ends = gather.times, gather.trace_count, parameters.windows or ()
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    windows = []
    for start, end in pairs or ([] if parameters.drawn else [(times[0], times[-1])]):
        first, last = np.clip((np.array([start, end]) - times[0]) / gather.dt, 0, len(times) - 1)
        if last - first < _FEWEST_SAMPLES:
            raise ParameterError(
                f"The window from {start:g} to {end:g} s holds under {_FEWEST_SAMPLES} samples of "
                f"the record, which runs from {times[0]:g} to {times[-1]:g} s. Give windows that "
                "hold the shear waves."
            )
        windows.append(Window(np.full(count, first), np.full(count, last)))
    for region in parameters.drawn or ():
        mask = covered_by((region,), gather, "drawn", "window").reshape(count, -1)
        is_held = mask.sum(axis=1) > _FEWEST_SAMPLES
        if not is_held.any():
            raise ParameterError(
                f"A drawn window is under {_FEWEST_SAMPLES} samples long. Draw it taller."
            )
        bounds = mask.argmax(axis=1), len(times) - 1 - mask[:, ::-1].argmax(axis=1)
        windows.append(Window(*(np.where(is_held, each, np.nan) for each in bounds)))
    return sorted(windows, key=lambda window: window.span)


@dataclass(frozen=True, eq=False)
class Spectra:
    """A window's `values` (channel, trace, bin), on the traces that are live in it.

    Each bin has its `radians` per sample, and its `shares` of the delay at the window's base. A
    delay grows over `growth` samples, which is infinite for a constant one. `redundancy`
    (trace, bin) is how many bins share one independent value of the noise.
    """

    values: NDArray[np.complex64]
    radians: Floats
    redundancy: Samples
    azimuths: Floats
    shares: Floats
    growth: float

    def advance(self, delays: ArrayLike) -> NDArray[np.complex128]:
        """Return (bin, delay): the factors that take these delays off."""
        # A piece holds the middle between a fast and a slow wave, which lies deeper than the fast.
        lags = np.atleast_1d(delays) / (1 + np.atleast_1d(delays) / (2 * self.growth))
        return np.asarray(np.exp(1j * np.outer(self.radians * self.shares, lags)))

    def overlap(self, delays: ArrayLike) -> Floats:
        """Return (bin, delay): how much of a correlation the pieces' tapers leave at each lag."""
        lags = (
            np.abs(np.outer(self.shares, np.atleast_1d(delays)))
            * _GROWTH_PIECES
            / (2 * self.growth)
        )
        lags = np.minimum(lags, _MOST_RESTORED)
        return np.asarray((1 - lags) * np.cos(np.pi * lags) + np.sin(np.pi * lags) / np.pi)

    @classmethod
    def of(cls, samples: Samples, azimuths: Floats, window: Window, grows: bool) -> "Spectra":
        """A delay that `grows` is taken in overlapping pieces, each with its share of it."""
        places = np.arange(int(np.nanmin(window.first)), int(np.nanmax(window.last)) + 1)
        depth = window.depth(places.astype(np.float64))
        taper = ramp(np.minimum(depth, 1 - depth) / _TAPERED_SHARE)
        cut = samples[..., places] * taper
        levels = np.sqrt(np.square(cut).sum(axis=(0, 2)))
        live = (levels > 0) & np.isfinite(azimuths)
        # Each trace has the same say, so that a wild one cannot decide.
        cut, depth, taper = cut[:, live] / levels[live, None], depth[live], taper[live]
        values, radians, redundancy, shares = [], [], [], []
        for share in np.linspace(0, 1, _GROWTH_PIECES + 1) if grows else [1.0]:
            piece = np.sqrt(ramp(1 - _GROWTH_PIECES * grows * np.abs(depth - share)))
            held = np.flatnonzero((piece * taper).any(axis=0))
            part = slice(held[0], held[-1] + 1) if len(held) else slice(0, 1)
            size = scipy.fft.next_fast_len(2 * (part.stop - part.start), real=True)
            spectra = scipy.fft.rfft(
                np.float32(cut[..., part] * piece[:, part]), size, norm="ortho"
            )
            values.append(spectra * _band(spectra))
            radians.append(2 * np.pi * scipy.fft.rfftfreq(size))
            shares.append(np.full(spectra.shape[-1], share))
            spread = size / np.maximum(np.square(piece * taper).sum(axis=1, keepdims=True), 1)
            redundancy.append(np.broadcast_to(np.float32(spread), spectra.shape[1:]))
        return cls(
            np.concatenate(values, axis=-1),
            np.concatenate(radians),
            np.concatenate(redundancy, axis=-1),
            azimuths[live],
            np.concatenate(shares),
            window.span[1] - window.span[0] if grows else np.inf,
        )


def _band(spectra: NDArray[np.complex64]) -> Samples:
    """Return a gain that holds down the frequencies at which there is only the floor of noise."""
    power = np.square(np.abs(spectra)).sum(axis=(0, 1))
    power = scipy.ndimage.gaussian_filter1d(power, 4.0)
    floor = _FLOORS * np.percentile(power, _FLOOR_PERCENTILE)
    return np.asarray(power / (power + floor + 1e-30), np.float32)
