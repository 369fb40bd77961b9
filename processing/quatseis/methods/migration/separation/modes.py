"""How upgoing P and S plane waves move a receiver, with x along the line and z down.

With a = k v / f and b = sqrt(1 - a²) for each mode, and no free surface,

    x = -ap P + bs S,    z = -bp P - as S.

P is positive along its ray, and S along x where it comes straight up. Both functions give real
matrices shaped (output, input, frequency, wavenumber), for wavenumbers in cycles per metre.
"""

import numpy as np

from quatseis.data.arrays import Numbers, Real, Samples
from quatseis.numerics.tapers import ramp

LEAST_VS = 0.07
"""A Vs under this share of Vp is water, or a node between water and ground."""
# A mode fades out over this much of its sine past grazing, since a sharp edge would ring.
_FADE = 0.3


def _angles(hertz: Real, wavenumbers: Real, velocity: float) -> tuple[Real, Real, Real]:
    """Return the sines and cosines of a mode's rays, and how far each wave counts as travelling."""
    sines = wavenumbers * velocity / np.maximum(hertz, 1e-6)[:, None]
    held = np.clip(sines, -1, 1)
    return held, np.sqrt(1 - held**2), ramp(1 + (1 - np.abs(sines)) / _FADE)


def composition(hertz: Real, wavenumbers: Real, vp: float, vs: float) -> Samples:
    """Return the matrices that give x and z from P and S."""
    (ap, bp, _), (a_s, bs, _) = (_angles(hertz, wavenumbers, v) for v in (vp, vs))
    return np.array([[-ap, bs], [-bp, -a_s]], np.float32)


def separation(hertz: Real, wavenumbers: Real, vp: float, vs: float) -> Samples:
    """Return their inverses. Where only S travels, it is the motion across its ray."""
    (ap, bp, has_p), (a_s, bs, has_s) = (_angles(hertz, wavenumbers, v) for v in (vp, vs))
    both, alone = has_p / (ap * a_s + bp * bs), has_s * (1 - has_p)
    rows = [[-a_s * both, -bs * both], [bp * both + bs * alone, -ap * both - a_s * alone]]
    return np.array(rows, np.float32)


def mixed(matrices: Samples, spectra: Numbers) -> Numbers:
    """Apply such matrices to (input, frequency, wavenumber)."""
    return np.asarray(matrices[:, 0] * spectra[0] + matrices[:, 1] * spectra[1])
