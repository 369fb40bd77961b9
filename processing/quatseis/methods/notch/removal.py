"""Two ways to take tones out of (trace, time). Frequencies are in cycles per sample."""

from collections.abc import Sequence

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Samples
from quatseis.numerics.spectral_lines import evening_gain, sinusoids
from quatseis.numerics.tapers import edge_taper, ramp

_SWEEPS = 3
# Without a taper, strong signal at other frequencies would leak into the fit.
_END_TAPER = 0.1
_SHOULDER_BINS = 10
# A sinusoid fits anything that is only a few samples or cycles long.
_SAMPLES_PER_TERM, _FEWEST_CYCLES = 4, 1
# A fit is subtracted from this many times the power that chance gives it, and in full from twice.
_CHANCE = 3.0
# Signal can cancel some of a tone, which may thus have so many times the trace's local power.
_LOUDEST, _LOUDNESS_PERIODS = 4.0, 4


def notched(traces: Samples, frequencies: Sequence[float], width: float) -> Samples:
    """Apply a zero-phase notch whose gain is sin²(π d / 2 width), at d within `width` of a tone."""
    length = traces.shape[-1]
    padded = scipy.fft.next_fast_len(2 * length, real=True)
    distances = np.abs(scipy.fft.rfftfreq(padded) - np.array(frequencies)[:, None])
    response = ramp(distances / width).prod(axis=0).astype(np.float32)
    return np.asarray(
        scipy.fft.irfft(scipy.fft.rfft(traces, padded) * response, padded)[:, :length]
    )


def _basis(frequency: float, length: int, drift: int) -> Floats:
    """Return (term, time): the cosine and sine, times Legendre polynomials up to this degree."""
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), drift).T
    return np.asarray(slow[:, None] * sinusoids(frequency, length)).reshape(-1, length)


def _fitted(traces: Floats, weights: Floats, basis: Floats) -> Floats:
    """Return (trace, term) by weighted least squares."""
    terms = len(basis)
    normal = (weights @ (basis[:, None] * basis).reshape(terms**2, -1).T).reshape(-1, terms, terms)
    normal += np.eye(terms) * (1e-9 * weights.sum(axis=1)[:, None, None] + 1e-300)
    return np.asarray(np.linalg.solve(normal, ((weights * traces) @ basis.T)[..., None])[..., 0])


def _fit_all(traces: Samples, bases: Sequence[Floats]) -> tuple[Floats, Floats, Floats]:
    """Return the amounts as (tone, trace, term), what is left, and the weights.

    The fit minimizes the sum of w (u - a cos - b sin)², where w is one over the local power of
    what the last sweep left. So it is made where the trace is quietest, and hardly sees the events.
    """
    length, rest = traces.shape[-1], traces.astype(np.float64)
    amounts = np.zeros((len(bases), len(traces), len(bases[0])))
    taper = edge_taper(length, _END_TAPER * length)
    for _ in range(_SWEEPS):
        weights = np.square(evening_gain((rest * (traces != 0)).astype(np.float32))) * taper
        for basis, amount in zip(bases, amounts, strict=True):
            amount += (step := _fitted(rest, weights, basis))
            rest -= step @ basis
    return amounts, rest, weights


def polished(traces: Samples, frequencies: Sequence[float]) -> list[float]:
    """Correct frequencies by how their fitted phases drift, which events disturb far less."""
    length = traces.shape[-1]
    amounts, rest, weights = _fit_all(traces, [_basis(each, length, 1) for each in frequencies])
    steady, change = np.moveaxis(amounts[..., ::2] - 1j * amounts[..., 1::2], -1, 0)
    precision = np.square(weights.sum(axis=1)) / (np.vecdot(weights * rest, rest) + 1e-30)
    radians = (change * steady.conj()).imag @ precision
    radians /= np.square(np.abs(steady)) @ precision + 1e-300
    return list(np.add(frequencies, np.clip(radians, -0.5, 0.5) / (np.pi * (length - 1))).tolist())


def _beyond_chance(fit: Floats, terms: int, weights: Floats, chance: Floats) -> Floats:
    """Return (trace, 1): how far to trust a fit, given the weighted spectrum's power beside it."""
    found = np.vecdot(weights * fit, fit) * weights.sum(axis=1) / terms
    return ramp(found / (_CHANCE * chance + 1e-300) - 1)[:, None]


def _held_under(tones: Floats, traces: Samples, period: float) -> Floats:
    """Keep a fit from being louder than its trace, as one to ringing is before the first break.

    The window looks back only, so that an arrival cannot excuse what precedes it.
    """
    size = round(_LOUDNESS_PERIODS * period) | 1
    own, fitted = (
        scipy.ndimage.uniform_filter1d(np.square(each, dtype=float), size, origin=size // 2)
        for each in (traces, tones)
    )
    return np.asarray(tones * np.clip(_LOUDEST * own / np.maximum(fitted, 1e-300), 0, 1))


def without_sinusoids(traces: Samples, frequencies: Sequence[float], drift: int) -> Samples:
    """Subtract from each trace the sinusoids that fit it best (Butler and Russell 1993).

    A tone, and its drift, are taken only from the traces on which chance cannot explain them.
    """
    length, live = traces.shape[-1], np.count_nonzero(traces, axis=1)
    bases = [_basis(frequency, length, drift) for frequency in frequencies]
    amounts, rest, weights = _fit_all(traces, bases)
    power, tones = np.square(np.abs(scipy.fft.rfft(weights * rest))), np.zeros(traces.shape)
    for frequency, basis, amount in zip(frequencies, bases, amounts, strict=True):
        middle = min(round(frequency * length), length // 2)
        chance = power[:, max(0, middle - _SHOULDER_BINS) : middle + _SHOULDER_BINS].mean(axis=1)
        chance[live < max(_SAMPLES_PER_TERM * len(basis), _FEWEST_CYCLES / frequency)] = np.inf
        whole = amount @ basis
        steady = _fitted(whole, weights, basis[:2]) @ basis[:2]
        steady *= _beyond_chance(steady, 2, weights, chance)
        change = whole - steady
        tones += steady + change * _beyond_chance(change, len(basis), weights, chance)
    return (traces - _held_under(tones, traces, 1 / min(frequencies))).astype(np.float32)
