"""Carries events on past the ends of a spread, where they would seem to come from all angles."""

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.numerics.tapers import ramp

_ORDER, _FITTED = 8, 40


def extended(spectra: Numbers, length: int) -> Numbers:
    """Return (component, frequency, x) on `length` places, which wrap round to the first."""
    count = (length - spectra.shape[-1]) // 2
    fading = ramp(np.linspace(1, 0, count)).astype(np.float32)
    after, before = (_predicted(each, count) * fading for each in (spectra, spectra[..., ::-1]))
    between = np.zeros_like(spectra[..., : (length - spectra.shape[-1]) % 2])
    return np.concatenate([spectra, after, between, before[..., ::-1]], axis=-1)


def _predicted(spectra: Numbers, count: int) -> Numbers:
    """Return the next values along x, by Burg's filter, which cannot grow."""
    known = spectra[..., -_FITTED:].astype(np.complex128)
    order = min(_ORDER, known.shape[-1] // 3)
    ahead, behind, taps = known, known, np.ones((known.shape[1], 1), np.complex128)
    for _ in range(order):
        ahead, behind = ahead[..., 1:], behind[..., :-1]
        power = (np.abs(ahead) ** 2 + np.abs(behind) ** 2).sum(axis=(0, 2))
        turn = (-2 * (ahead * behind.conj()).sum(axis=(0, 2)) / (power + 1e-30))[:, None]
        ahead, behind = ahead + turn * behind, behind + turn.conj() * ahead
        taps = np.pad(taps, [(0, 0), (0, 1)])
        taps = taps + turn * taps[:, ::-1].conj()
    out = np.pad(known[..., -order:], [(0, 0), (0, 0), (0, count)])
    for at in range(count):
        out[..., at + order] = -(out[..., at : at + order] * taps[:, :0:-1]).sum(axis=-1)
    return out[..., order:].astype(np.complex64)
