"""Holds modelled shots against observed ones, for the wavelet, polarity and skipped cycles."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from quatseis.context import Context
from quatseis.data.arrays import Complex, Floats, Mask, Real
from quatseis.methods.waves.inversion.cycles import cycles_apart
from quatseis.methods.waves.inversion.misfit import Comparison
from quatseis.methods.waves.inversion.observed import Record
from quatseis.numerics.tapers import ramp

_DAMPING = 1e-5
WAVELET_PERIODS = 2.5
"""An estimated wavelet lasts so many dominant periods on each side of its peak."""


@dataclass(frozen=True, eq=False)
class Match:
    """How one shot compares in one band.

    Attributes
    ----------
    correlations
        Of each component, from −1 to 1.
    strength
        The observed amplitude over the modelled one, for each component's sensor.
    cycles
        How late each modelled trace is, as (component, receiver). It is NaN where that is unclear.
    live
        The traces that were fitted, likewise.
    muted
        The share of the modelled energy that falls within mutes.
    """

    correlations: Floats
    strength: Floats
    cycles: Floats
    live: Mask
    muted: float


def match(comparison: Comparison, taper: Real, record: Record, context: Context) -> Match:
    traces, live = comparison.predicted(record, context), np.asarray(record.weights.any(axis=-1))
    predicted, ours = comparison.unit(comparison.filtered(traces, record))
    observed, theirs = comparison.unit(comparison.observed(record))
    norms = np.linalg.norm(predicted, axis=(1, 2)) * np.linalg.norm(observed, axis=(1, 2))
    energy = (ours * traces) ** 2
    whole = float(np.sum(energy * live[..., None] * taper**2))
    return Match(
        np.sum(predicted * observed, axis=(1, 2)) / np.where(norms > 0, norms, 1),
        np.divide(ours, theirs, out=np.full(ours.shape, np.nan), where=ours * theirs > 0).ravel(),
        cycles_apart(predicted, observed),
        live,
        1 - float(np.sum(energy * record.weights**2)) / whole if whole else 0.0,
    )


def cross_spectra(
    comparison: Comparison, record: Record, context: Context
) -> tuple[Complex, Floats]:
    """Return Σ P* D and Σ |P|² over the traces at each frequency, for the components with signs."""
    flat = replace(comparison, band=np.ones(len(comparison.band)))
    traces = comparison.predicted(record, context) * np.abs(comparison.signs)[:, None, None]
    pair = flat.filtered(traces, record), flat.observed(record)
    predicted, observed = (fft.rfft(flat.unit(each)[0]) for each in pair)
    return (predicted.conj() * observed).sum(axis=(0, 1)), (np.abs(predicted) ** 2).sum(axis=(0, 1))


def matched_wavelet(
    wavelet: Floats, spectra: Iterable[tuple[Complex, Floats]], period: float
) -> Floats:
    """Return the wavelet that fits best, from `cross_spectra` of shots that had this one.

    It is the least-squares filter of Pratt (1999), cut to a few of the dominant `period`, which is
    in samples. A longer wavelet would take up reflections that belong in the model.
    """
    cross, power = (np.sum(each, axis=0) for each in zip(*spectra, strict=True))
    if not cross.any():
        return wavelet
    matching = cross / (power + _DAMPING * power.max())
    fitted = fft.irfft(fft.rfft(wavelet, 2 * len(power) - 2) * matching)[: len(wavelet)]
    apart = np.abs(np.arange(len(fitted)) - np.abs(signal.hilbert(fitted)).argmax())
    fitted *= ramp(WAVELET_PERIODS - apart / period)
    return np.asarray(fitted / np.abs(fitted).max())
