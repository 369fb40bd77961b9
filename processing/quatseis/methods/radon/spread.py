"""A gather as the Radon transform sees it: rows of traces, each with its share of a moveout."""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.errors import DataError, TooFewTracesError
from quatseis.methods.radon.operator import Radon
from quatseis.methods.radon.parameters import Curve, PanelParameters
from quatseis.numerics.levels import band_periods, component_levels, muted
from quatseis.numerics.tapers import hann

FEWEST_OFFSETS = 6
_FEWEST_SAMPLES = 8
# The band is measured above the noise, and a wavelet reaches this much further beneath it.
_BEYOND_THE_NOISE = 1.25
# Frequencies pass whole down to this share of the peak power, smoothed over so many of them.
_FULL_GAIN_POWER, _SMOOTHED_FREQUENCIES = 0.03, 3


def admit_spread(gather: Gather) -> None:
    """Refuse data that hold no moveout, whichever of their traces are live."""
    places = {axis.name for axis in gather.axes if len(axis.values) > 1} & {"iline", "xline", "cdp"}
    if places and len(gather.long_axes) > 1:
        raise DataError(
            "A Radon transform takes one midpoint or shot at a time, and these traces lie on a "
            "grid of midpoints. Run it on prestack traces before bin, with gather_key=midpoint."
        )
    if gather.trace_count > 1 and not gather.positions.offsets_m().any():
        raise DataError(
            "A Radon transform needs traces before the stack, with offsets, and the headers have "
            "neither those nor coordinates. If they are in other bytes, say where, as in "
            "words=offset=233; in Python, give a DataArray with an offset coordinate."
        )
    if len(gather.times) < _FEWEST_SAMPLES:
        raise DataError(
            f"A Radon transform needs traces of at least {_FEWEST_SAMPLES} samples, and these have "
            f"{len(gather.times)}. Open a longer part of the record."
        )


def _check_fold(offsets: Floats, is_live: Mask) -> None:
    count, live_count = len(np.unique(offsets)), len(np.unique(offsets[is_live]))
    if count == 1 and len(offsets) > 1:
        raise TooFewTracesError(
            f"All traces have one offset, {abs(offsets[0]):g} m, so they show no moveout. Sort "
            "the data into midpoints or shots, as with gather_key=midpoint."
        )
    needs = f"A Radon transform needs traces at {FEWEST_OFFSETS} offsets or more"
    if count < FEWEST_OFFSETS:
        raise TooFewTracesError(
            f"{needs}, and this gather has {count}. Join neighbouring midpoints, as with "
            "gather_key=cdp/10, or work on shots."
        )
    if live_count < FEWEST_OFFSETS:
        raise TooFewTracesError(
            f"{needs}, and only {live_count} of this gather's {count} are live. Mute or kill "
            "fewer traces before it, or join neighbouring midpoints."
        )


def _offsets(gather: Gather, curve: Curve) -> Floats:
    """Only lines tell the two sides of a split spread apart."""
    distances, signs = gather.positions.offsets_m(), gather.positions.length_m("offset")
    is_split = curve == "linear" and signs.min() < 0 < signs.max()
    return np.copysign(distances, signs) if is_split else distances


def _recorded_band(traces: Samples) -> Floats:
    """Return gains that are 1 in the band, and fall as the spectrum does beyond it.

    Without them the two sides of a cut could hold anything, under a low cut say, and cancel.
    """
    length = traces.shape[-1]
    spectra = scipy.fft.rfft(traces * hann(length).astype(np.float32), 2 * length)
    power = np.square(np.abs(spectra)).sum(axis=(0, 1), dtype=float)
    power = scipy.ndimage.gaussian_filter1d(power, _SMOOTHED_FREQUENCIES)
    return np.asarray(np.sqrt(np.clip(power / (_FULL_GAIN_POWER * power.max()), 1e-12, 1)))


@dataclass(frozen=True, eq=False)
class Spread:
    """The live traces of a gather, ready to be transformed.

    Attributes
    ----------
    traces : (component, row, time)
        Divided by the `levels` of their components, so that units do not matter.
    rows
        Which of the gather's traces, in flat order, those are.
    live
        The samples that are neither muted nor dead, or None for all.
    shares
        Each row's moveout, as a share of that at `reference_offset`.
    period, fmax
        The dominant period in seconds, and the top of the band in hertz.
    gains
        A filter, from 0 to Nyquist, that passes the frequencies which were recorded.
    """

    traces: Samples
    levels: Samples
    rows: Mask
    live: Mask | None
    shares: Floats
    reference_offset: float
    dt: float
    period: float
    fmax: float
    gains: Floats

    @classmethod
    def of(cls, gather: Gather, curve: Curve, reference_offset: float | str) -> "Spread":
        flat = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
        rows, offsets = np.asarray(flat.any(axis=(0, 2))), _offsets(gather, curve)
        _check_fold(offsets, rows)
        if isinstance(reference_offset, str):
            reference_offset = float(np.abs(offsets).max())
        levels = np.maximum(component_levels(flat), 1e-37).astype(np.float32)[:, None, None]
        traces = flat[:, rows] / levels
        mutes, (period, shortest) = muted(traces), band_periods(traces, [0.5, 0.999])
        return cls(
            traces,
            levels,
            rows,
            None if mutes is None else ~mutes,
            (offsets[rows] / reference_offset) ** (2 if curve == "parabolic" else 1),
            reference_offset,
            gather.dt,
            period * gather.dt,
            min(_BEYOND_THE_NOISE / shortest, 0.5) / gather.dt,
            _recorded_band(traces),
        )

    @property
    def duration(self) -> float:
        return float(self.traces.shape[-1] * self.dt)

    @property
    def reach(self) -> float:
        """The share of the farthest live trace."""
        return float(np.abs(self.shares).max())

    def transform(self, moveouts: Floats, settings: PanelParameters) -> Radon:
        """Return the operator for these moveouts in seconds, in the band of the settings."""
        hertz = np.linspace(0, 0.5 / self.dt, len(self.gains))
        gains = self.gains * (hertz >= settings.fmin) * (hertz <= (settings.fmax or self.fmax))
        return Radon(self.shares, moveouts / self.dt, self.traces.shape[-1], gains, self.live)

    def placed(self, traces: Samples) -> Samples:
        """Return (component, trace, time) for the whole gather, with zeros for its dead traces."""
        whole = np.zeros((len(traces), len(self.rows), traces.shape[-1]), np.float32)
        whole[:, self.rows] = traces
        return whole

    def apertures(self) -> Floats:
        """Return the span of the shares that the mutes leave at each time, or 0 for too few."""
        recorded = np.asarray(self.traces.any(axis=0))
        started, unended = (np.logical_or.accumulate(recorded[:, ::way], 1) for way in (1, -1))
        within, shares = started & unended[:, ::-1], self.shares[:, None]
        least = np.where(within, shares, np.inf).min(axis=0)
        most = np.where(within, shares, -np.inf).max(axis=0)
        return np.where(within.sum(axis=0) >= FEWEST_OFFSETS, most - least, 0)

    def clarity(self) -> Floats:
        """Return how well moveout shows at each time, from 0 to 1 where the spread is longest."""
        apertures = self.apertures()
        return np.square(apertures / (apertures.max() or 1))
