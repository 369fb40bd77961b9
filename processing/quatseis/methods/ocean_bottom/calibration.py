"""Finds the water's two-way time and the geophone's calibration from the receiver ghost.

The sea surface sends the upgoing wave U back down as D = -zU, where z = a exp(-2πifτ cos θ). With
P = U + D and gZ / cos θ = U - D, each sensor can be given the other's ghost, and they then agree:

    (1 + z) P = (1 - z) g Z / cos θ    (Soubaras 1996)
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Floats, Real, Samples
from quatseis.methods.ocean_bottom.panel import Panel

_SMOOTHING_HZ, _SCAN_BAND_HZ = 1.5, 4.0
_FINER = 4
_LONGEST_SHARE = 0.65
_LEVEL_SECONDS = 0.08
_ROUNDS, _CANDIDATES = 4, 3
_LEAST_COHERENCE, _FLOOR_SHARE = 0.25, 0.25
_WEAKEST_SURFACE = 0.4
_MOST_MISFIT, _LEAST_CONTRAST = 0.6, 0.8
TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Calibration:
    """`response` is g at each frequency, `seconds` is τ, and `surface` is the ghost's strength a.

    `misfit` is the share of energy in which the two sensors still differ.
    """

    response: Complex
    seconds: float
    surface: float = 1.0
    misfit: float = 1.0

    def ghost(self, panel: Panel) -> Complex:
        return np.asarray(np.float32(self.surface) * panel.delay(self.seconds))


def quiet_weights(traces: Samples, dt: float, ratio: float = 4.0) -> Samples:
    """Return weights near 1 that fall to 0 where a trace is `ratio` times its usual loud level.

    They leave out the direct wave, which is the ghost of nothing.
    """
    size = min(max(3, round(_LEVEL_SECONDS / dt)), traces.shape[-1])
    power = scipy.ndimage.uniform_filter1d(np.square(traces), size)
    usual = np.quantile(power[:, :: max(1, size // 2)], 0.8, axis=-1, keepdims=True)
    loudness = scipy.ndimage.maximum_filter1d(power, size) / (ratio**2 * usual + TINY)
    weights = 1 / (1 + np.minimum(loudness, 1e4) ** 3)
    return np.asarray(scipy.ndimage.uniform_filter1d(weights, size // 2 + 1), np.float32)


def _steep_waves(panel: Panel, pressure: Samples, vertical: Samples) -> tuple[Complex, Complex]:
    """Return P and Z / cos θ with less of the flat waves, which hold most of the shear noise."""
    p, z = (panel.split(panel.spectra(each)) for each in (pressure, vertical))
    return p * panel.cosines**4, z * panel.cosines**3


def scan(panel: Panel, pressure: Samples, vertical: Samples) -> tuple[Floats, Floats]:
    """Return two-way times, and the misfit of each with the best g in every band.

    Spectra are binned by f cos θ, so that one Fourier transform gives the sums for every time.
    """
    weights = quiet_weights(pressure, panel.dt)
    p, z = _steep_waves(panel, weights * pressure, weights * vertical)
    size, bands = 2 * _FINER * panel.size, (panel.hertz / _SCAN_BAND_HZ).astype(np.int64)
    bands = np.unique(bands, return_inverse=True)[1] // (1 + int(panel.hertz[-1] / 1000))
    bins = np.round(_FINER * np.arange(len(panel.hertz)) * panel.cosines).astype(np.int64)
    cells = np.broadcast_to(bands * size + bins, p.shape).ravel()
    count = max(3, int(2 * _LONGEST_SHARE * panel.length))

    def sums(values: Real) -> Complex:
        binned = np.bincount(cells, values.ravel(), (bands[-1] + 1) * size).reshape(-1, size)
        return np.asarray(scipy.fft.rfft(binned)[:, :count])

    cross, own, other = p * z.conj(), sums(np.abs(p) ** 2).real, sums(np.abs(z) ** 2).real
    shared = sums(cross.real).imag ** 2 + sums(cross.imag).imag ** 2
    own, other = own[:, :1] + own, other[:, :1] - other + 1e-9 * other[:, :1]
    misfits = 1 - (shared / (other + TINY)).sum(axis=0) / (own.sum(axis=0) + TINY)
    return np.asarray(panel.dt / 2 * np.arange(1, count)), misfits[1:]


def calibrate(
    panel: Panel, pressure: Samples, vertical: Samples, seconds: float | None, context: Context
) -> Calibration | None:
    """Return the best calibration, or None if no ghost stands out. `seconds` is a known τ."""
    if seconds is not None:
        return _refined(panel, pressure, vertical, seconds, context, is_fixed=True)
    times, misfits = scan(panel, pressure, vertical)
    dips, found = scipy.signal.find_peaks(-misfits, prominence=0)
    # A ghost makes a sharp dip. Sensors that merely resemble each other fit any short time.
    depths = misfits[dips] / (misfits[dips] + found["prominences"])
    dips = dips[depths < _LEAST_CONTRAST]
    dips = dips[np.argsort(misfits[dips])][:_CANDIDATES]
    dips = dips[misfits[dips] < 1.5 * misfits[dips].min(initial=1)]
    trials = (_refined(panel, pressure, vertical, float(times[dip]), context) for dip in dips)
    best = min(trials, key=lambda trial: trial.misfit, default=None)
    return best if best and is_convincing(best) else None


def is_convincing(calibration: Calibration) -> bool:
    return calibration.misfit < _MOST_MISFIT


def matched_levels(panel: Panel, pressure: Samples, vertical: Samples) -> Calibration:
    """Return the one factor that makes the sensors equally strong, for want of a ghost."""
    ratio = np.linalg.norm(pressure) / (np.linalg.norm(vertical) + TINY)
    return Calibration(np.full(len(panel.hertz), ratio, np.complex64), np.nan)


def _refined(
    panel: Panel,
    pressure: Samples,
    vertical: Samples,
    seconds: float,
    context: Context,
    is_fixed: bool = False,
) -> Calibration:
    """Improve g, then τ and a, in turn, giving less weight to times that do not fit."""
    p, z = _steep_waves(panel, pressure, vertical)
    weights = quiet = quiet_weights(pressure, panel.dt)
    found = Calibration(np.ones(len(panel.hertz), np.complex64), seconds)
    for done in range(_ROUNDS + 1):
        context.check()
        ghost = found.ghost(panel)
        wanted, given = panel.recorded((1 + ghost) * p), panel.join((1 - ghost) * z)
        own = panel.spectra(weights * wanted)
        other = panel.spectra(weights * panel.traces(found.response * given))
        correction, trust = _matching(panel, own, other)
        found = replace(found, response=found.response * correction)
        response = (trust * found.response).astype(np.complex64)
        residual = wanted - panel.traces(response * given)
        weights = quiet * quiet_weights(quiet * residual, panel.dt, 2.0)
        if done < _ROUNDS:
            down = ghost * (p + response * z)
            found = _nearer(panel, found, down, weights, residual, is_fixed)
    # The weights must not depend on the trial, or trials could not be compared.
    both = np.square(quiet * wanted).sum() + np.square(quiet * (wanted - residual)).sum()
    misfit = (np.square(quiet * residual).sum() + TINY) / (both + TINY)
    return replace(found, response=response, misfit=float(misfit))


def _matching(panel: Panel, own: Complex, other: Complex) -> tuple[Complex, Floats]:
    """Return the filter from `other` to `own`, and how far to trust it at each frequency.

    It is the inverse of the filter the other way, which noise on the geophone does not shrink. The
    hydrophone's noise would raise it, so the floor of that spectrum is taken off.
    """
    power, others, cross = (
        panel.smoothed((a * b.conj()).sum(axis=0, dtype=np.complex128), _SMOOTHING_HZ)
        for a, b in ((own, own), (other, other), (other, own))
    )
    coherence = np.abs(cross) ** 2 / (power.real * others.real + TINY)
    trust = coherence**3 / (coherence**3 + _LEAST_COHERENCE**3)
    limited = np.sqrt(power.real / (others.real + TINY) / np.maximum(coherence, _LEAST_COHERENCE))
    signal = np.maximum(1 - np.quantile(power.real, _FLOOR_SHARE) / (power.real + TINY), coherence)
    return signal * limited * np.exp(-1j * np.angle(cross)), trust


def _nearer(
    panel: Panel,
    found: Calibration,
    down: Complex,
    weights: Samples,
    residual: Samples,
    is_fixed: bool,
) -> Calibration:
    """Take a Gauss-Newton step in the ghost's strength and delay. `down` is 2zU."""
    slopes = [down] if is_fixed else [down, -2j * np.pi * panel.hertz * panel.cosines * down]
    design = np.array([(weights * panel.recorded(each)).ravel() for each in slopes], np.float64)
    steps = np.linalg.lstsq(design @ design.T, -design @ (weights * residual).ravel())[0]
    surface = np.clip(found.surface * (1 + steps[0]), _WEAKEST_SURFACE, 1)
    later = np.clip(steps[1:].sum(), -panel.dt, panel.dt)
    return replace(found, surface=float(surface), seconds=abs(found.seconds + float(later)))
