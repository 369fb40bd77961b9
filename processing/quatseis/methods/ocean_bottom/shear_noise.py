"""Finds the noise that the vertical geophone has and the hydrophone lacks.

Waves in the water cancel in e = (1 + z) P - (1 - z) Z / cos θ, which leaves that noise, ghosted.
"""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.data.arrays import Complex, Floats, Samples
from quatseis.methods.ocean_bottom.calibration import TINY, quiet_weights
from quatseis.methods.ocean_bottom.panel import Panel

_COUPLING_HZ, _LEVELS_HZ = 4.0, 4.0
_LEVELS_WAVES = 25
_PATCH_TRACES, _PATCH_SECONDS, _PATCH_SMOOTHING = 24, 0.3, 1.0
_GHOST_ERROR = 0.05
_DIRECT_RATIO = 8.0
_LEAST_GAIN = 0.75  # Below this share, the patches alone do as well.
_LEAST_EXCESS = 2.0


def without_shear(
    panel: Panel, pressure: Samples, vertical: Complex, horizontals: Samples, ghost: Complex
) -> tuple[Complex, bool]:
    """Return the cleaned plane waves of U - D, and whether the horizontals were of use.

    `vertical` is the spectra of the calibrated geophone. `horizontals` may be none.
    """
    weights = quiet_weights(pressure, panel.dt, _DIRECT_RATIO)
    wanted = panel.recorded((1 + ghost) * panel.split(panel.spectra(pressure)))

    def ghosted(spectra: Complex) -> Samples:
        return panel.recorded((1 - ghost) / panel.cosines * panel.split(spectra))

    left, is_helped = panel.spectra(weights * (wanted - ghosted(vertical))), False
    if len(horizontals):
        sources = panel.spectra(horizontals)
        guides = np.array([panel.spectra(weights * ghosted(each)) for each in sources])
        coupling = _coupling(panel, guides, left)
        rest = left - (coupling * guides).sum(axis=0)
        if np.linalg.norm(rest) ** 2 < (1 - _LEAST_GAIN) * np.linalg.norm(left) ** 2:
            vertical, left, is_helped = vertical + (coupling * sources).sum(axis=0), rest, True
    vertical = panel.spectra(_masked(panel, pressure, panel.traces(vertical), panel.traces(left)))
    left = panel.spectra(weights * (wanted - ghosted(vertical)))
    waves = panel.split(vertical) / panel.cosines
    return waves + _excess(panel, panel.split(left), ghost), is_helped


def _masked(panel: Panel, pressure: Samples, vertical: Samples, left: Samples) -> Samples:
    """Return Z weighted by S / (S + N) in the f-k spectra of small patches.

    Shear waves mostly differ from the others in their time or their slope. S is the hydrophone's
    power, smoothed over its notches, and N is half that of e, less the errors of the ghost.
    """
    sizes = _PATCH_TRACES, 2 * max(4, round(_PATCH_SECONDS / panel.dt / 2))
    window = np.outer(*(np.sin(np.pi * (np.arange(n) + 0.5) / n) for n in sizes)).astype(np.float32)
    (across, down), (count, length) = (n // 2 for n in sizes), pressure.shape
    padded = np.pad([pressure, vertical, left], [(0, 0), (across, sizes[0]), (down, sizes[1])])
    patches = sliding_window_view(padded, (3, *sizes))[0, ::across, ::down].transpose(2, 0, 1, 3, 4)
    p, z, e = scipy.fft.rfft2(patches * window)
    signal, noise = (
        scipy.ndimage.gaussian_filter1d(np.abs(each) ** 2, _PATCH_SMOOTHING) for each in (p, e)
    )
    noise = np.maximum(noise / 2 - _GHOST_ERROR * signal, 0)
    kept = scipy.fft.irfft2(z * (signal + TINY) / (signal + noise + TINY), sizes) * window
    total = np.zeros_like(padded[0])
    for i, j in np.ndindex(kept.shape[:2]):
        total[i * across :, j * down :][: sizes[0], : sizes[1]] += kept[i, j]
    return np.asarray(total[across : across + count, down : down + length])


def _coupling(panel: Panel, guides: Complex, left: Complex) -> Complex:
    """Return (guide, 1, frequency): the short filters that make `left` of the guides."""
    normal = panel.smoothed(np.einsum("ixf,jxf->ijf", guides.conj(), guides), _COUPLING_HZ)
    right = panel.smoothed(np.einsum("ixf,xf->if", guides.conj(), left), _COUPLING_HZ)
    damping = 1e-3 * np.trace(normal).real[:, None, None] + 1e-12
    normal = np.moveaxis(normal, -1, 0) + damping * np.eye(len(guides))
    return np.asarray(np.linalg.solve(normal, right.T[..., None]).transpose(1, 2, 0))


def _excess(panel: Panel, left: Complex, ghost: Complex) -> Complex:
    """Return Wiener's correction for the noise by which the geophone exceeds the hydrophone.

    The power of e is σp² |1 + z|² + σz² |1 - z|², so the notches tell the two apart. A ghost that
    is modelled badly raises both alike, and then nothing is taken out.
    """
    shapes = [np.broadcast_to(np.abs(1 + sign * ghost) ** 2, left.shape) for sign in (1, -1)]
    power = np.square(np.abs(left), dtype=np.float64)

    def nearby(values: Floats) -> Floats:
        along = scipy.ndimage.uniform_filter1d(values, _LEVELS_WAVES, axis=0)
        return np.maximum(panel.smoothed(along, _LEVELS_HZ).real, 0)

    # Each sensor's noise is read where the other's has a notch.
    notches = [np.maximum(1 - shape / 0.4, 0) * (left != 0) for shape in shapes[::-1]]
    on_p, on_z = (
        nearby(notch * power) / (nearby(notch * shape) + TINY)
        for notch, shape in zip(notches, shapes, strict=True)
    )
    excess = np.maximum(on_z - _LEAST_EXCESS * on_p, 0) * (on_p > 0)
    gain = excess / (on_p * shapes[0] + on_z * shapes[1] + TINY)
    return np.asarray(gain * (1 - ghost).conj() * left, np.complex64)
