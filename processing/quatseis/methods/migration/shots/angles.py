"""Sorts one shot's image by the angle of incidence on whatever dips there, and the adjoint.

The image is split into fans of dip in its wavenumbers. In each, the angle is that between the
source's ray and the fan's normal, so crossing dips each get their own and none has to be picked.
A converted wave changes sign with that angle, which is undone here.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from quatseis.data.arrays import Indices, Numbers, Samples

FAN_DEGREES = 10
DIPS = np.arange(-70, 71, FAN_DEGREES, dtype=np.float32)
_PADDING = 16


@lru_cache(maxsize=2)
def _fans(shape: tuple[int, int]) -> Samples:
    """Return (dip, kx, kz): hats in the tilt of the normal from down towards +x."""
    across, down = np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])
    tilts = np.degrees(np.arctan2(across, down)).astype(np.float32)
    fans = np.maximum(1 - np.abs(tilts - DIPS[:, None, None]) / FAN_DEGREES, 0)
    fans[:, 0, 0] = 0
    return np.asarray(fans)


@dataclass(frozen=True, eq=False)
class AngleBins:
    """Takes gathers (mode, angle, x, z) to the image (mode, x, z) that one shot sees of them.

    `rays` (x, z) are the source's angles. Bins lie a fan apart from 0, and what is wider than the
    last of `count` fades out. If `is_summed`, one bin stands for them all.
    """

    rays: Samples
    count: int
    converted: tuple[bool, ...]
    is_summed: bool = False

    def forward(self, gathers: Samples) -> Samples:
        parts = np.empty((len(gathers), len(DIPS), *self.rays.shape), np.float32)
        for part, own, signs in zip(parts, gathers, self._signs, strict=True):
            if self.is_summed:
                part[:] = own * self._passed
            else:
                (places, upper), flat = self._places, np.pad(own, [(0, 2), (0, 0), (0, 0)]).ravel()
                lower = flat.take(places)
                part[:] = lower + upper * (flat[self.rays.size :].take(places) - lower)
            part *= signs
        return self._in_space((self._spectra(parts) * _fans(self._padded)).sum(axis=1))

    def adjoint(self, image: Samples) -> Samples:
        size, gathers = self.rays.size, []
        for spectrum, signs in zip(self._spectra(image), self._signs, strict=True):
            parts = self._in_space(spectrum * _fans(self._padded)) * signs
            if self.is_summed:
                gathers.append((parts * self._passed).sum(axis=0, keepdims=True))
                continue
            (places, upper), flat = self._places, np.zeros((self.count + 2) * size, np.float32)
            above = parts * upper
            np.add.at(flat, places.ravel(), (parts - above).ravel())
            np.add.at(flat[size:], places.ravel(), above.ravel())
            gathers.append(flat[: -2 * size].reshape(self.count, *self.rays.shape))
        return np.array(gathers)

    @property
    def _padded(self) -> tuple[int, int]:
        across, down = (scipy.fft.next_fast_len(n + _PADDING, True) for n in self.rays.shape)
        return across, down

    def _spectra(self, images: Samples) -> Numbers:
        return np.asarray(scipy.fft.rfft2(images, self._padded))

    def _in_space(self, spectra: Numbers) -> Samples:
        across, down = self.rays.shape
        return np.asarray(scipy.fft.irfft2(spectra, self._padded)[..., :across, :down])

    @property
    def _incidence(self) -> Samples:
        """(dip, x, z), in bins and with its sign."""
        return np.asarray((self.rays - DIPS[:, None, None]) / FAN_DEGREES)

    @property
    def _signs(self) -> list[Samples | int]:
        return [np.clip(self._incidence, -1, 1) if each else 1 for each in self.converted]

    @property
    def _passed(self) -> Samples:
        return np.asarray(np.clip(self.count - np.abs(self._incidence), 0, 1))

    @cached_property
    def _places(self) -> tuple[Indices, Samples]:
        """The flat place in the gathers of the bin below each angle, and the share of the next."""
        bins = np.minimum(np.abs(self._incidence), self.count)
        below, nodes = np.floor(bins), np.arange(self.rays.size).reshape(self.rays.shape)
        return below.astype(np.intp) * self.rays.size + nodes, bins - below
