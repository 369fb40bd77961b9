"""The linear maps from a model to traces at their true positions."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask, Numbers
from quatseis.numerics.shifting import phasors

# For one to four axes: the nodes along each from which a trace is interpolated.
_TAPS = (8, 6, 4, 4)


def turned_by(cycles: Floats) -> Numbers:
    """Return exp(2πi cycles), in single precision."""
    return phasors(np.asarray(2 * np.pi * cycles, np.float32))


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """d(f, x) = Σₚ exp(−2πi f p·x) m(f, p), on the traces that are live.

    Attributes
    ----------
    waves : (frequency, trace, slope)
    live : (trace, component)

    Models are (frequency, slope, component, window), and data have traces in place of slopes.
    """

    waves: Numbers
    live: Mask

    @classmethod
    def at(cls, places: Floats, slopes: Floats, frequencies: Floats, live: Mask) -> "PlaneWaves":
        """Places and slopes have a column for each axis. The frequencies rise evenly from 0."""
        step = turned_by(-frequencies[1] * places @ slopes.T)
        waves = np.ones((len(frequencies), *step.shape), np.complex64)
        for lower, higher in itertools.pairwise(waves):
            np.multiply(lower, step, out=higher)
        return cls(waves, live)

    def forward(self, model: Numbers) -> Numbers:
        data = self.waves @ model.reshape(*model.shape[:2], -1)
        return np.asarray(data.reshape(*data.shape[:2], *model.shape[2:]) * self.live[..., None])

    def adjoint(self, data: Numbers) -> Numbers:
        # Conjugating the data twice spares a copy of the far larger matrices.
        heard = (data.conj() * self.live[..., None]).reshape(*data.shape[:2], -1)
        model = self.waves.swapaxes(1, 2) @ heard
        return np.asarray(np.conj(model, out=model).reshape(*model.shape[:2], *data.shape[2:]))


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Traces at their `places` from those on a grid, by a tapered sinc along each axis.

    Models are (component, *shape, sample), and data are (component, trace, sample), with zeros
    where `live`, (component, trace), is false.
    """

    places: Floats
    shape: tuple[int, ...]
    live: Mask

    @cached_property
    def matrix(self) -> Any:
        """(trace, node), sparse."""
        count, taps = len(self.places), _TAPS[len(self.shape) - 1]
        nodes, weights = np.zeros((count, 1), np.int64), np.ones((count, 1), np.float32)
        for along, size in zip(self.places.T, self.shape, strict=True):
            near = np.floor(along).astype(np.int64)[:, None] + np.arange(taps) - taps // 2 + 1
            ways = np.round(along[:, None] - near, 6)
            own = np.sinc(ways) * np.sinc(2 * ways / taps) * (near >= 0) * (near < size)
            own = np.round(own / own.sum(axis=1, keepdims=True), 6).astype(np.float32)
            nodes = (size * nodes[..., None] + near.clip(0, size - 1)[:, None]).reshape(count, -1)
            weights = (weights[..., None] * own[:, None]).reshape(count, -1)
        starts = nodes.shape[1] * np.arange(count + 1)
        matrix = scipy.sparse.csr_array(
            (weights.ravel(), nodes.ravel(), starts), (count, math.prod(self.shape))
        )
        matrix.eliminate_zeros()
        return matrix

    def forward(self, model: Numbers) -> Numbers:
        on_nodes = model.reshape(len(model), -1, model.shape[-1])
        return np.asarray(_times(self.matrix, on_nodes) * self.live[..., None])

    def adjoint(self, data: Numbers) -> Numbers:
        on_nodes = _times(self.matrix.T, data * self.live[..., None])
        return on_nodes.reshape(len(data), *self.shape, -1)


def _times(matrix: Any, components: Numbers) -> Numbers:
    """The matrix is real, so it takes complex numbers as pairs of reals, in half the time."""
    reals = np.ascontiguousarray(components).view(components.real.dtype)
    return np.stack([matrix @ each for each in reals]).view(components.dtype)


@dataclass(frozen=True, eq=False)
class Wavenumbers:
    """Traces at their places from the spatial spectrum of a grid that is `padded` to that shape.

    Models are (component, *padded, slice), and data are (component, trace, slice).
    """

    interpolation: Interpolation
    padded: tuple[int, ...]

    def on_grid(self, model: Numbers) -> Numbers:
        for axis, size in enumerate(self.interpolation.shape, 1):
            model = scipy.fft.ifft(model, axis=axis, norm="ortho")[*[slice(None)] * axis, :size]
        return model

    def forward(self, model: Numbers) -> Numbers:
        return self.interpolation.forward(self.on_grid(model))

    def adjoint(self, data: Numbers) -> Numbers:
        model = self.interpolation.adjoint(data)
        for axis, size in enumerate(self.padded, 1):
            model = scipy.fft.fft(model, size, axis, norm="ortho")
        return model
