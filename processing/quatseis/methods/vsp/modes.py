"""Tells P from S, and up from down, by slowness and polarization together.

Over a few levels at places r, the spectra of radial and vertical motion are taken for plane waves

    d(r, f) = Σ m(f) e exp(-2πif n·r / v),

in every direction n, with e along n for P and across it for S (after Esmersoy 1990, who fits one
wave of each kind). Few of them are present, so each gets a variance that all frequencies share,
learnt from the data. That also keeps aliased shear waves apart.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.units import Points
from quatseis.methods.vsp.levels import ROCK_VELOCITIES
from quatseis.numerics.shifting import phasors
from quatseis.numerics.tapers import hann

Spectra = NDArray[np.complex64]

FIELDS = ("up_p", "up_s", "down_p", "down_s")
# From straight down, through away from the source, to straight up, and a little beyond both.
_ANGLES = np.radians(np.arange(-15.0, 196, 6))
_RATIOS = (1.45, 1.6, 1.75, 1.9, 2.1, 2.35, 2.7, 3.2)
_SWEEPS, _LEARNT_FREQUENCIES, _SCANS = 5, 24, 8
_NOISE, _FAINTEST = 0.02, 1e-4
_WINDOW, _HOP = 9, 2


@dataclass(frozen=True, eq=False)
class _Waves:
    """Plane waves: their `delays` (wave, level), `motion` (wave, component) and field's number."""

    delays: Floats
    motion: Floats
    fields: NDArray[np.int64]

    @classmethod
    def of(cls, places: Points, vp: float, vs: float, is_transverse: bool = False) -> "_Waves":
        sine, cosine = np.sin(_ANGLES), np.cos(_ANGLES)
        offsets = places - places.mean()
        paths = np.outer(sine, offsets.real) + np.outer(cosine, offsets.imag)
        p_fields = 2 * (cosine > 0)
        if is_transverse:
            return cls(paths / vs, np.ones((len(sine), 1)), p_fields + 1)
        motion = np.vstack([np.column_stack([sine, cosine]), np.column_stack([cosine, -sine])])
        return cls(np.vstack([paths / vp, paths / vs]), motion, np.append(p_fields, p_fields + 1))

    def matrices(self, hertz: Floats) -> Spectra:
        """Shaped (frequency, component and level, wave)."""
        angles = (-2 * np.pi * hertz[:, None, None] * self.delays.T).astype(np.float32)
        shifts = phasors(angles)
        each = self.motion.T.astype(np.float32)[:, None] * shifts[:, None]
        return np.asarray(each.reshape(len(hertz), -1, len(self.fields)), np.complex64)


def _fitted(matrices: Spectra, data: Spectra, variances: Floats) -> tuple[Spectra, Spectra]:
    """Return the waves' likeliest amplitudes (frequency, wave), and the data's covariance."""
    weighted = (matrices * variances.astype(np.float32)).conj().swapaxes(1, 2)
    noise = np.float32(_NOISE * variances.sum()) * np.eye(data.shape[1], dtype=np.float32)
    covariance = matrices @ weighted + noise
    return (weighted @ np.linalg.solve(covariance, data[..., None]))[..., 0], covariance


def _learnt(waves: _Waves, data: Spectra, hertz: Floats) -> tuple[Floats, float]:
    """Return the waves' variances, and the negative log-likelihood of the data under them."""
    energy = np.square(np.abs(data)).sum(axis=1)
    shares = np.cumsum(np.sqrt(energy) * (energy >= 0.05 * energy.max()))
    wanted = shares[-1] * (np.arange(_LEARNT_FREQUENCIES) + 0.5) / _LEARNT_FREQUENCIES
    chosen = np.unique(np.searchsorted(shares, wanted))
    data = data[chosen] / np.sqrt(energy[chosen, None] + np.float32(1e-30))
    matrices, variances = waves.matrices(hertz[chosen]), np.ones(len(waves.fields))
    for _ in range(_SWEEPS):
        amplitudes, covariance = _fitted(matrices, data, variances / variances.sum())
        variances = np.square(np.abs(amplitudes), dtype=np.float64).mean(axis=0) + 1e-30
        variances += _FAINTEST * variances.max()
    misfits = (data.conj() * np.linalg.solve(covariance, data[..., None])[..., 0]).real.sum(axis=1)
    cost = data.shape[1] * np.log(np.abs(misfits) + 1e-30) + np.linalg.slogdet(covariance)[1]
    return variances / variances.sum(), float(cost.mean())


def mode_fields(
    traces: Samples,
    dt: float,
    places: Points,
    vp: Floats,
    vp_vs: float | None,
    context: Context,
) -> tuple[Samples, Floats]:
    """Return the `FIELDS` (field, component, level, time), and Vp/Vs on each level.

    The components are radial, down and perhaps transverse. `places` are the metres from the source
    plus i times the depth, in order along the well.
    """
    levels, length = traces.shape[1:]
    size = scipy.fft.next_fast_len(length + length // 4, real=True)
    spectra = scipy.fft.rfft(traces, size)
    power = np.square(np.abs(spectra)).sum(axis=(0, 1))
    band = slice(0, int(np.searchsorted(np.cumsum(power), 0.9995 * power.sum())) + 1)
    spectra, hertz = spectra[..., band], scipy.fft.rfftfreq(size, dt)[band]
    count = min(_WINDOW, levels)
    windows = [slice(at, at + count) for at in {*range(0, levels - count, _HOP), levels - count}]
    windows.sort(key=lambda window: window.start)

    def data_in(rows: slice, window: slice) -> Spectra:
        return np.asarray(spectra[rows, window].reshape(-1, len(hertz)).T)

    def best_ratio(window: slice) -> float:
        context.check()
        speed, data = float(np.median(vp[window])), data_in(slice(0, 2), window)
        trials = (_Waves.of(places[window], speed, speed / ratio) for ratio in _RATIOS)
        return _RATIOS[int(np.argmin([_learnt(waves, data, hertz)[1] for waves in trials]))]

    ratios = np.full(levels, vp_vs or np.nan)
    if vp_vs is None:
        scanned = windows[:: -(-len(windows) // _SCANS)]
        found = scipy.ndimage.median_filter([best_ratio(each) for each in scanned], 3)
        ratios = np.interp(np.arange(levels), [each.start + count // 2 for each in scanned], found)
    fields, weights = np.zeros((len(FIELDS), *spectra.shape), np.complex64), np.zeros(levels)
    taper = hann(count) ** 2
    for window in windows:
        context.check()
        speed = float(np.median(vp[window]))
        for rows in [slice(0, 2), slice(2, 3)][: len(traces) - 1]:
            waves = _Waves.of(places[window], speed, speed / ratios[window].mean(), rows.start > 0)
            data, matrices = data_in(rows, window), waves.matrices(hertz)
            amplitudes = _fitted(matrices, data, _learnt(waves, data, hertz)[0])[0]
            members = waves.fields[:, None] == np.arange(len(FIELDS))
            parts = matrices @ (amplitudes[..., None] * members)
            fields[:, rows, window] += parts.T.reshape(4, -1, count, len(hertz)) * taper[:, None]
        weights[window] += taper
    fields /= weights[:, None]
    return np.asarray(scipy.fft.irfft(fields, size)[..., :length], np.float32), ratios


def p_velocities(places: Points, times: Floats, rays: Points, average: Floats) -> Floats:
    """Return Vp at each level, from the first arrival's moveout along its direction of motion.

    Where the wave crosses the well at right angles its moveout says nothing, and the `average`
    velocity from the source takes over.
    """
    here = np.arange(len(places))
    upper, lower = np.maximum(here - _WINDOW // 2, 0), np.minimum(here + _WINDOW // 2, here[-1])
    chords = places[lower] - places[upper]
    paths = (chords * np.exp(-1j * np.angle(rays))).real
    doubt = 0.01 * np.abs(chords) ** 2 + 1e-9
    slowness = ((times[lower] - times[upper]) * paths + doubt / average) / (paths**2 + doubt)
    return np.asarray(1 / np.clip(slowness, 1 / ROCK_VELOCITIES[1], 1 / ROCK_VELOCITIES[0]))
