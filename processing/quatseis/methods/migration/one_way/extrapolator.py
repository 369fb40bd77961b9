"""A step of one-way extrapolation through a layer whose velocity varies sideways.

Each step is phase shift plus interpolation (Gazdag and Sguazzero 1984) with the split-step
correction (Stoffa et al. 1990). For reference slownesses s_r, with hat weights w_r(x) in s(x),

    U'(x) = Σ_r w_r(x) exp(±2πi f (s(x) - s_r) dz) F⁻¹ exp(±2πi dz sqrt(f² s_r² - k²)) F U(x).

One reference makes it split-step, and in a uniform layer it is phase shift.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Numbers, Real, Samples

# References closer than this ratio gain nothing.
_CLOSEST_REFERENCES = 1.15
# A wave that goes down this share of the margin's width, at its outer edge, falls by 1/e.
_ABSORBING_DEPTH = 0.1


@dataclass(frozen=True, eq=False)
class Plane:
    """A horizontal grid of one or two axes, and the larger one that is transformed.

    The margin follows the grid's own nodes on each axis, and wraps round to its first.
    """

    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    padded: tuple[int, ...]

    @classmethod
    def around(cls, shape: Sequence[int], spacing: Sequence[float], more: Sequence[int]) -> "Plane":
        """Return a plane with at least so many more nodes on each axis."""
        padded = (scipy.fft.next_fast_len(n + m, True) for n, m in zip(shape, more, strict=True))
        return cls(tuple(shape), tuple(spacing), tuple(padded))

    @property
    def size(self) -> int:
        return math.prod(self.padded)

    @property
    def inner(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.shape))

    @property
    def axes(self) -> tuple[int, ...]:
        """Those of an array that ends with the plane."""
        return tuple(range(-len(self.shape), 0))

    @cached_property
    def squares(self) -> Samples:
        """The squared wavenumbers in cycles per metre, flat."""
        each = (np.fft.fftfreq(n, d) ** 2 for n, d in zip(self.padded, self.spacing, strict=True))
        return np.asarray(sum(np.ix_(*each)), np.float32).ravel()

    @cached_property
    def nearest(self) -> Numbers:
        """For each padded node, the flat index of the grid's own that lies nearest."""
        each = []
        for count, padded in zip(self.shape, self.padded, strict=True):
            nodes = np.arange(padded)
            each.append(np.where(2 * nodes < count + padded, np.minimum(nodes, count - 1), 0))
        return np.ravel(np.ravel_multi_index(np.ix_(*each), self.shape))

    @cached_property
    def absorption(self) -> Samples:
        """Per metre of depth, flat. It is 0 on the grid's own nodes."""
        each = []
        for count, padded, step in zip(self.shape, self.padded, self.spacing, strict=True):
            nodes, half = np.arange(padded), (padded - count + 1) / 2
            outside = np.clip(np.minimum(nodes - count + 1, padded - nodes), 0, None)
            each.append((outside / half) ** 2 / (_ABSORBING_DEPTH * half * step))
        return np.asarray(sum(np.ix_(*each)), np.float32).ravel()


@dataclass(frozen=True, eq=False)
class DepthStep:
    """Takes a complex64 field shaped (..., frequency, *plane.padded) through one layer.

    `slowness` is shaped like the plane's own grid. A `sign` of -1 delays the field, as for a source
    that goes down; +1 advances it, as for recorded waves that are taken back down. Fields along
    the leading axes, such as shots, share the cost of the phase factors.
    """

    plane: Plane
    hertz: Samples
    slowness: Real
    thickness: float
    sign: int
    most_references: int = 8

    def at(self, hertz: Samples) -> "DepthStep":
        """Return the step for other frequencies, without laying out its references again."""
        step = replace(self, hertz=hertz)
        vars(step)["_lenses"] = self._lenses
        return step

    def forward(self, field: Numbers) -> Numbers:
        spectrum = scipy.fft.fftn(field, axes=self.plane.axes)
        out, work = np.empty_like(spectrum), np.empty_like(spectrum)
        for index, (reference, delays, weights) in enumerate(self._lenses):
            self._shift(spectrum, reference, self.sign, work, False)
            work = scipy.fft.ifftn(work, axes=self.plane.axes, overwrite_x=True)
            self._refract(work, self.sign * delays, weights, out, index > 0)
        return np.asarray(out)

    def adjoint(self, field: Numbers) -> Numbers:
        field = np.ascontiguousarray(field)
        spectrum, work = np.empty_like(field), np.empty_like(field)
        for index, (reference, delays, weights) in enumerate(self._lenses):
            self._refract(field, -self.sign * delays, weights, work, False)
            work = scipy.fft.fftn(work, axes=self.plane.axes, overwrite_x=True)
            self._shift(work, reference, -self.sign, spectrum, index > 0)
        return np.asarray(scipy.fft.ifftn(spectrum, axes=self.plane.axes, overwrite_x=True))

    @cached_property
    def _lenses(self) -> list[tuple[float, Samples, Samples]]:
        """Each reference slowness that is in use, with the delays and weights that follow it."""
        slowness = np.ravel(self.slowness).astype(np.float32)[self.plane.nearest]
        kept = np.exp(-np.float32(self.thickness) * self.plane.absorption)
        references = references_for(self.slowness, self.most_references)
        lenses = []
        for reference, hat in zip(references.tolist(), np.eye(len(references)), strict=True):
            weights = kept * np.interp(slowness, references, hat).astype(np.float32)
            if weights.any():
                lenses.append((reference, (slowness - reference) * float(self.thickness), weights))
        return lenses

    def _shift(self, field: Numbers, slowness: float, sign: int, out: Numbers, adds: bool) -> None:
        from quatseis.methods.migration.one_way.kernel import shift

        thickness = float(self.thickness)
        reach, squares = self.hertz * (slowness * thickness), self.plane.squares * thickness**2
        shift(self._rows(field), reach, squares, np.float32(sign), self._rows(out), adds)

    def _refract(
        self, field: Numbers, delays: Samples, weights: Samples, out: Numbers, adds: bool
    ) -> None:
        from quatseis.methods.migration.one_way.kernel import refract

        refract(self._rows(field), self.hertz, delays, weights, self._rows(out), adds)

    def _rows(self, field: Numbers) -> Samples:
        rows = field.reshape(-1, len(self.hertz), self.plane.size).view(np.float32)
        # A field that may not be written to would have the kernels compiled again.
        return rows if rows.flags.writeable else rows.copy()


def references_for(slowness: Real, most: int) -> Floats:
    """Return rising slownesses that span a layer's, or its mean if one is enough or allowed."""
    least, greatest = float(slowness.min()), float(slowness.max())
    gaps = math.log(greatest / least) / math.log(_CLOSEST_REFERENCES)
    if most == 1 or gaps < 0.1:
        return np.array([slowness.mean()], float)
    return np.geomspace(least, greatest, min(most, math.ceil(gaps) + 1))
