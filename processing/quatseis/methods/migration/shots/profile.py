"""One shot's demigration by one-way waves, whose adjoint is its migration.

The source's field S goes down as P. Each level scatters S m upwards, as P for a PP image and as S
for a PS one, and the receivers read what arrives. The adjoint takes the record down as R, and gives

    m(x, z) = Σ_f Re(conj(S) R).

conj(S) is what is stepped, since it goes down by the same operator as R.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.methods.migration.one_way.extrapolator import DepthStep, Plane
from quatseis.methods.migration.separation.modes import Response
from quatseis.methods.migration.shots.receivers import Row, rows_of
from quatseis.methods.migration.stacks.operators import Band
from quatseis.numerics.shifting import phasors
from quatseis.numerics.tapers import ramp

BLOCK_VALUES = 2**15
PILOTS = 8
"""So many frequencies tell the source's direction and strength."""
_STEEPEST_SINE, _FADING_SINES, _LEAST_COSINE = 1.0, 0.12, 0.5


@dataclass(frozen=True, eq=False)
class ShotProfile:
    """Takes an image (mode, x, z) to a record (channel, receiver, time).

    Attributes
    ----------
    slowness : (2 or 1, level, x)
        Of P, and of S if any mode needs it, in the layer below each level.
    modes
        The row of `slowness` with which each image's waves come up.
    wavelet
        Its spectrum at the band's frequencies. Those where it is 0 are left out.
    gains : (mode, frequency)
        They keep from each image what its cell cannot hold.
    source, receivers
        x and z in cells.
    response
        Turns P and S into channels. Without it, each mode is its own channel.
    keeps
        Whether to keep the source's field for the next use.
    """

    plane: Plane
    band: Band
    slowness: Samples
    modes: tuple[int, ...]
    wavelet: Numbers
    gains: Samples
    source: tuple[float, float]
    receivers: Floats
    response: Response | None = None
    references: int = 8
    keeps: bool = False
    _kept: dict[int, list[Numbers]] = field(default_factory=dict, init=False)

    def forward(self, image: Samples, check: Callable[[], None] = lambda: None) -> Samples:
        width, count = self.plane.shape[0], len(self.modes)
        # Times the real and imaginary parts of conj(S) in turn, this gives those of S m.
        factors = image.transpose(2, 0, 1)[..., None] * np.array([1, -1], np.float32)
        factors = factors.reshape(-1, count, 1, 2 * width)
        spectra = np.zeros((count, len(self.receivers), len(self.band.hertz)), np.complex64)
        for block in self._blocks:
            check()
            hertz, sources = self.band.hertz[block], list(self._sources(block))
            fields = np.zeros((count, len(hertz), self.plane.size), np.complex64)
            gains = self.gains[:, block, None]
            for level in reversed(range(min(self._rows), len(factors))):
                for own, mode in zip(fields, self.modes, strict=True):
                    own[:] = self._steps[mode][level].at(hertz).adjoint(own)
                if level >= self._top:
                    source = sources[level - self._top].view(np.float32)[:, : 2 * width]
                    fields.view(np.float32)[..., : 2 * width] += factors[level] * source
                if row := self._rows.get(level):
                    spectra[:, row.traces[:, None], block] = row.read(fields * gains, hertz)
        return self.band.traces(spectra)

    def adjoint(self, record: Samples, check: Callable[[], None] = lambda: None) -> Samples:
        (width,), count, levels = self.plane.shape, len(self.modes), self.slowness.shape[1]
        spectra = self.band.spectra(record)
        products = np.zeros((levels, count, 2 * self.plane.size), np.float32)
        for block in self._blocks:
            check()
            hertz, sources = self.band.hertz[block], iter(self._sources(block))
            fields = np.zeros((count, len(hertz), self.plane.size), np.complex64)
            gains = self.gains[:, block, None]
            for level in range(min(self._top, *self._rows), levels):
                if row := self._rows.get(level):
                    fields += gains * row.spread(spectra[:, row.traces[:, None], block], hertz)
                if level >= self._top:
                    source = next(sources).view(np.float32)
                    products[level] += np.einsum("fx,mfx->mx", source, fields.view(np.float32))
                for own, mode in zip(fields, self.modes, strict=True):
                    own[:] = self._steps[mode][level].at(hertz).forward(own)
        image = products[..., : 2 * width : 2] - products[..., 1 : 2 * width : 2]
        return np.ascontiguousarray(image.transpose(1, 2, 0))

    @cached_property
    def lighting(self) -> tuple[Samples, Samples]:
        """The source's power at each (x, z), and its angle in degrees from down towards +x."""
        (width,), hertz, power = self.plane.shape, self.band.hertz, np.abs(self.wavelet)
        shares = (np.arange(PILOTS) + 0.5) / PILOTS
        pilots = np.searchsorted(np.cumsum(power), power.sum() * shares)
        fields = np.zeros((self.slowness.shape[1], PILOTS, self.plane.size), np.complex64)
        fields[self._top :] = list(self._descent(hertz[pilots], np.ones(PILOTS, np.complex64)))
        slopes = (self._wavenumbers / np.maximum(hertz[pilots, None], hertz[1])).astype(np.float32)
        along = (fields.conj() * scipy.fft.ifft(scipy.fft.fft(fields) * slopes)).real
        light = np.square(np.abs(fields[..., :width])).mean(axis=1)
        sines = along[..., :width].mean(axis=1) / np.maximum(light * self.slowness[0], 1e-30)
        return light.T.copy(), np.degrees(np.arcsin(np.clip(sines, -1, 1))).T.copy()

    @property
    def _top(self) -> int:
        """The first level at or below the source."""
        return min(math.ceil(self.source[1] - 1e-6), self.slowness.shape[1] - 1)

    @cached_property
    def _wavenumbers(self) -> Samples:
        return np.fft.fftfreq(self.plane.size, self.plane.spacing[0]).astype(np.float32)

    @cached_property
    def _blocks(self) -> list[Indices]:
        used = np.flatnonzero(self.wavelet)
        return np.array_split(used, max(1, len(used) // max(8, BLOCK_VALUES // self.plane.size)))

    @cached_property
    def _rows(self) -> dict[int, Row]:
        return rows_of(self.plane, self.receivers, self.slowness[list(self.modes)], self.response)

    @cached_property
    def _steps(self) -> list[list[DepthStep]]:
        cell, hertz = self.plane.spacing[0], self.band.hertz
        steps: list[list[DepthStep]] = [[] for _ in self.slowness]
        for own, layers in zip(steps, self.slowness, strict=True):
            for layer, is_new in zip(layers, [True, *np.diff(layers, axis=0).any(1)], strict=True):
                step = DepthStep(self.plane, hertz, layer, cell, 1, self.references)
                own.append(step if is_new else own[-1])
        return steps

    def _sources(self, block: Indices) -> Iterable[Numbers]:
        fields = self._descent(self.band.hertz[block], self.wavelet[block])
        if self.keeps and block[0] not in self._kept:
            self._kept[block[0]] = list(fields)
        return self._kept.get(block[0], fields)

    def _descent(self, hertz: Samples, wavelet: Numbers) -> Iterator[Numbers]:
        """Yield conj(S) on each level from the source down.

        At r cells from the source, it is the wavelet over sqrt(r), in any direction that is steep.
        """
        (x, z), cell = self.source, self.plane.spacing[0]
        slowness = self.slowness[0, int(z), round(x)]
        whole = np.maximum(hertz, self.band.hertz[1])[:, None] * slowness
        sines = np.abs(self._wavenumbers) / whole
        cosines = np.sqrt(np.maximum(1 - sines**2, 0))
        sizes = ramp((_STEEPEST_SINE - sines) / _FADING_SINES) / np.maximum(cosines, _LEAST_COSINE)
        # A spike would radiate the wavelet's half derivative, which is an eighth of a cycle ahead.
        cycles = cell * (whole * cosines * (self._top - z) - self._wavenumbers * x) + 1 / 8
        spectra = phasors((2 * np.pi * cycles).astype(np.float32)) * sizes / np.sqrt(whole * cell)
        source = scipy.fft.ifft((spectra * wavelet.conj()[:, None]).astype(np.complex64))
        yield source
        for step in self._steps[0][self._top : -1]:
            yield (source := step.at(hertz).forward(source))
