"""Exploding-reflector modelling of a stack, whose adjoint is its migration.

An image is shaped (*space, level) and a stack (*space, time), from time 0. Slownesses are those of
the way down and up together: 2/v, or 1/vp + 1/vs for converted waves.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.methods.migration.one_way.extrapolator import DepthStep, Plane
from quatseis.numerics.resampling import Stretch
from quatseis.numerics.shifting import phasors
from quatseis.numerics.tapers import ramp

_BLOCK_VALUES, _BLOCK_WAVENUMBERS = 2**15, 64
TAPERED_SHARE = 0.15
_MOST_IMAGES_AT_ONCE = 4


@dataclass(frozen=True, eq=False)
class Band:
    """The frequencies that are migrated, of traces with `length` samples that are `padded`."""

    dt: float
    length: int
    padded: int
    fmax: float

    @classmethod
    def of(cls, dt: float, length: int, padding: float, fmax: float) -> "Band":
        return cls(dt, length, scipy.fft.next_fast_len(int(padding * length) + 8, True), fmax)

    @cached_property
    def hertz(self) -> Samples:
        every = np.fft.rfftfreq(self.padded, self.dt)[: (self.padded + 1) // 2]
        return every[: max(2, np.count_nonzero(every <= self.fmax))].astype(np.float32)

    @cached_property
    def gains(self) -> Samples:
        """They fall to 0 at `fmax`, unless that is the Nyquist frequency."""
        if self.fmax >= 0.5 / self.dt:
            return np.ones(len(self.hertz), np.float32)
        return ramp((1 - self.hertz / self.fmax) / TAPERED_SHARE).astype(np.float32)

    def spectra(self, traces: Samples) -> Numbers:
        """Return spectra whose real parts sum to the sample at time 0."""
        weights = self.gains * np.where(self.hertz > 0, 2, 1).astype(np.float32) / self.padded
        out = np.empty((*traces.shape[:-1], len(weights)), np.complex64)
        for lines in _lines_of(traces):
            out[lines] = scipy.fft.rfft(traces[lines], self.padded)[..., : len(weights)] * weights
        return out

    def traces(self, spectra: Numbers) -> Samples:
        """The adjoint of `spectra`."""
        out = np.empty((*spectra.shape[:-1], self.length), np.float32)
        for lines in _lines_of(out):
            out[lines] = scipy.fft.irfft(spectra[lines] * self.gains, self.padded)[
                ..., : self.length
            ]
        return out


def _lines_of(array: Numbers) -> Iterator[slice]:
    size = max(1, 8 * _BLOCK_VALUES // array[0].size)
    return (slice(first, first + size) for first in range(0, len(array), size))


def _to_wavenumbers(plane: Plane, values: Numbers) -> Numbers:
    """From (*space, n) to (wavenumber, n)."""
    padded = np.zeros((*plane.padded, values.shape[-1]), np.complex64)
    padded[plane.inner] = values
    axes = range(len(plane.shape))
    return np.reshape(scipy.fft.fftn(padded, axes=axes, overwrite_x=True), (plane.size, -1))


def _to_space(plane: Plane, values: Numbers) -> Numbers:
    """The way back, which overwrites its argument."""
    axes, shaped = range(len(plane.shape)), values.reshape(*plane.padded, -1)
    return np.asarray(scipy.fft.ifftn(shaped, axes=axes, overwrite_x=True)[plane.inner])


def _for_each(context: Context, work: Callable[[slice], None], count: int, size: int) -> None:
    for _ in context.map(work, [slice(first, first + size) for first in range(0, count, size)]):
        pass


@dataclass(frozen=True, eq=False)
class Stolt:
    """Migration by a change of variable in f-k (Stolt 1978). Its levels are the stack's times.

    With a = k / slowness, image frequency g draws on f = ((1 - W) g + sqrt(g² + (2 - W) a²)) /
    (2 - W). The `stretch_factor` W is 1 for a constant velocity.
    """

    plane: Plane
    band: Band
    slowness: float
    stretch_factor: float
    context: Context

    def forward(self, image: Samples) -> Samples:
        return self._mapped(image, migrates=False)

    def adjoint(self, stack: Samples) -> Samples:
        return self._mapped(stack, migrates=True)

    def _mapped(self, traces: Samples, migrates: bool) -> Samples:
        band, factor, hertz = self.band, self.stretch_factor, self.band.hertz
        # With the traces' middle at time 0, their spectra are smooth enough to interpolate.
        turn = np.float32(2 * np.pi * band.dt * (band.length // 2))
        centring, ends = phasors(turn * hertz), np.where(hertz > 0, 1, 0).astype(np.float32)
        spectra = _to_wavenumbers(self.plane, band.spectra(traces))

        def work(rows: slice) -> None:
            lateral = self.plane.squares[rows, None] * np.float32((2 - factor) / self.slowness**2)
            root = np.sqrt(np.maximum(hertz**2 + lateral, 1e-20))
            source = ((1 - factor) * hertz + root) / (2 - factor)
            jacobian = np.maximum(1 - factor + hertz / root, 0) / (2 - factor)
            gains, read = (
                phasors(-turn * source) * jacobian,
                Stretch(source / hertz[1], len(hertz)),
            )
            if migrates:
                spectra[rows] = read.forward(spectra[rows] * (centring * ends)) * (gains * ends)
            else:
                spread = read.adjoint(spectra[rows] * (gains.conj() * ends))
                spectra[rows] = spread * (centring.conj() * ends)

        _for_each(self.context, work, len(spectra), max(1, _BLOCK_VALUES // len(hertz)))
        return band.traces(_to_space(self.plane, spectra)) * np.float32(band.padded / 2)


@dataclass(frozen=True, eq=False)
class PhaseShift:
    """Exact for a velocity that varies with depth alone (Gazdag 1978).

    `slowness` and `thickness` are those of the layer below each level.
    """

    plane: Plane
    band: Band
    slowness: Floats
    thickness: Floats
    context: Context

    def forward(self, image: Samples) -> Samples:
        spectra = self._swept(_to_wavenumbers(self.plane, image), migrates=False)
        return self.band.traces(_to_space(self.plane, spectra))

    def adjoint(self, stack: Samples) -> Samples:
        image = self._swept(_to_wavenumbers(self.plane, self.band.spectra(stack)), migrates=True)
        return np.ascontiguousarray(_to_space(self.plane, image).real)

    @cached_property
    def _twins(self) -> Indices:
        """(twin, wavenumber): the flat indices of ±kx and ±ky, by rising size."""
        padded = self.plane.padded
        halves = np.indices([count // 2 + 1 for count in padded]).reshape(len(padded), -1)
        signs = 1 - 2 * np.indices([2] * len(padded)).reshape(len(padded), -1, 1)
        twins = np.ravel_multi_index(tuple(signs * halves[:, None]), padded, mode="wrap")
        return np.asarray(twins[:, np.argsort(self.plane.squares[twins[0]], kind="stable")])

    def _swept(self, given: Numbers, migrates: bool) -> Numbers:
        from quatseis.methods.migration.one_way.kernel import sweep

        band, layers = self.band, np.column_stack([self.slowness, self.thickness]).astype("f4")
        late = band.dt * np.array([band.length + 4, band.padded], np.float32)
        out = np.empty((len(given), len(layers) if migrates else len(band.hertz)), np.complex64)

        def work(part: slice) -> None:
            twins = self._twins[:, part]
            source = np.ascontiguousarray(given[twins].transpose(2, 0, 1)).view(np.float32)
            target = np.zeros((out.shape[1], *source.shape[1:]), np.float32)
            spectra, image = (source, target) if migrates else (target, source)
            sweep(spectra, image, band.hertz, self.plane.squares[twins[0]], layers, late, migrates)
            out[twins] = target.view(np.complex64).transpose(1, 2, 0)

        _for_each(self.context, work, self._twins.shape[1], _BLOCK_WAVENUMBERS)
        return out


@dataclass(frozen=True, eq=False)
class SplitStep:
    """For a velocity that also varies sideways. With more than one reference it is PSPI.

    `slowness` is shaped (level, *space). It and `thickness` are those of the layer below each.
    """

    plane: Plane
    band: Band
    slowness: Samples
    thickness: Floats
    references: int
    context: Context

    def forward(self, image: Samples) -> Samples:
        levels, inner = np.moveaxis(image, -1, 0).copy(), self.plane.inner

        def work(rows: slice) -> Numbers:
            field = self._empty_field(rows)
            for level in reversed(range(len(levels))):
                field[:, *inner] += levels[level]
                if level:
                    field = self._step(level - 1, rows).adjoint(field)
            return np.moveaxis(field[:, *inner], 0, -1).copy()

        return self.band.traces(np.concatenate(list(self.context.map(work, self._blocks)), -1))

    def adjoint(self, stack: Samples) -> Samples:
        spectra, inner = np.moveaxis(self.band.spectra(stack), -1, 0), self.plane.inner

        def work(rows: slice) -> Samples:
            field, levels = self._empty_field(rows), np.empty(self.slowness.shape, np.float32)
            field[:, *inner] = spectra[rows]
            for level in range(len(levels)):
                if level:
                    field = self._step(level - 1, rows).forward(field)
                levels[level] = field.sum(axis=0)[inner].real
            return levels

        image = np.zeros(self.slowness.shape, np.float32)
        for levels in self.context.map(work, self._blocks, at_once=_MOST_IMAGES_AT_ONCE):
            image += levels
        return np.ascontiguousarray(np.moveaxis(image, 0, -1))

    @property
    def _blocks(self) -> list[slice]:
        count = len(self.band.hertz)
        size = math.ceil(count / math.ceil(count / max(8, _BLOCK_VALUES // self.plane.size)))
        return [slice(first, first + size) for first in range(0, count, size)]

    def _empty_field(self, rows: slice) -> Numbers:
        return np.zeros((len(self.band.hertz[rows]), *self.plane.padded), np.complex64)

    def _step(self, level: int, rows: slice) -> DepthStep:
        self.context.check()
        layer = self.slowness[level], self.thickness[level]
        return DepthStep(self.plane, self.band.hertz[rows], *layer, 1, self.references)
