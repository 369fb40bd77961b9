"""How upgoing P and S plane waves move a receiver, with x along the line and z down.

With a = k v / f and b = sqrt(1 - a²) for each mode, and no free surface,

    x = -ap P + bs S,    z = -bp P - as S.

P is positive along its ray, and S along x where it comes straight up. Both functions give real
matrices shaped (output, input, frequency, wavenumber), for wavenumbers in cycles per metre.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Numbers, Real, Samples
from quatseis.numerics.tapers import ramp

Response = Callable[[Real, Real, float, float], Samples]
"""Gives (output, input, frequency, wavenumber) from hertz, wavenumbers, Vp and Vs."""

LEAST_VS = 0.07
"""A Vs under this share of Vp is water, or a node between water and ground."""
# A mode fades out over this much of its sine past grazing, since a sharp edge would ring.
_FADE = 0.3
# A change of velocity along the spread by this ratio gets matrices of its own.
_ANCHOR_RATIO, _MOST_ANCHORS = 1.05, 8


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


@dataclass(frozen=True, eq=False)
class ModeMixing:
    """Applies `separation` or `composition` along an even row of receivers.

    It takes (2, frequency, x), which may go on past the last receiver, to (2, frequency, receiver).
    `speeds` are Vp and Vs under each. Where they change, several results fade into each other.
    """

    response: Response
    hertz: Samples
    wavenumbers: Samples
    speeds: Floats

    def forward(self, spectra: Numbers) -> Numbers:
        waves, count = scipy.fft.fft(spectra), self.speeds.shape[1]
        return np.asarray(
            sum(
                scipy.fft.ifft(_mixed(matrices, waves))[..., :count] * weights
                for matrices, weights in self._anchors()
            )
        )

    def adjoint(self, spectra: Numbers) -> Numbers:
        waves = sum(
            _mixed(matrices.swapaxes(0, 1), scipy.fft.fft(spectra * weights, len(self.wavenumbers)))
            for matrices, weights in self._anchors()
        )
        return np.asarray(scipy.fft.ifft(waves))

    def _anchors(self) -> Iterator[tuple[Samples, Samples]]:
        """Yield the matrices of each stretch of the row, and its weight at every receiver."""
        change = np.abs(np.diff(np.log(self.speeds))).sum(axis=1).max() / np.log(_ANCHOR_RATIO)
        parts = min(1 + round(change), _MOST_ANCHORS)
        places = np.linspace(0, 1, self.speeds.shape[1])
        for hat in np.eye(parts):
            weights = np.interp(places, np.linspace(0, 1, parts), hat)
            vp, vs = np.average(self.speeds, axis=1, weights=weights**4).tolist()
            yield self.response(self.hertz, self.wavenumbers, vp, vs), weights.astype(np.float32)


def _mixed(matrices: Samples, spectra: Numbers) -> Numbers:
    return np.asarray(matrices[:, 0] * spectra[0] + matrices[:, 1] * spectra[1])
