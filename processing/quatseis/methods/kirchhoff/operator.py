"""Kirchhoff time migration of some traces, and the demigration that is its exact adjoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.data.units import Points
from quatseis.methods.kirchhoff.legs import Legs
from quatseis.methods.kirchhoff.rays import STRIDE, Limits
from quatseis.numerics.tapers import ramp

FINER, BLOCK_TRACES = 4, 64
MOST_SAMPLES = 2**20
"""The kernel counts along a trace in 32 bits, of which some are for fractions of a sample."""
_MOST_TRIANGLES, _FADED_SAMPLES, _BLOCK_WORK, _LANES = 16, 8, 2**27, 8


@dataclass(frozen=True, eq=False)
class Curves:
    """The diffraction curves of one kind of wave, and how far they are followed.

    `aperture` is in metres. `intervals` are the distances along x and y between the points that
    neighbouring traces reflect from, which the curves must not alias at; zeros turn that off.
    """

    legs: Legs
    dip: float
    stretch: float
    aperture: float
    intervals: tuple[float, float]
    is_3d: bool

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.dip, self.stretch, self.is_3d)

    @cached_property
    def table(self) -> Samples:
        """That of the legs, with the last knot repeated until the knots fill whole vectors."""
        table = self.legs.table
        return np.pad(table, [(0, 0), (0, 0), (0, -table.shape[-1] % _LANES)], "edge")

    def triangles(self, step: float) -> tuple[Indices, float]:
        """Return the half lengths in samples of this step, and the seconds from one to the next."""
        steepest = self.legs.steepest * math.sin(math.radians(self.dip))
        longest = min(steepest * max(self.intervals), self.legs.times[-1] / 2) / step
        apart = max(1.0, longest / (_MOST_TRIANGLES - 1))
        halves = np.round(apart * np.arange(round(longest / apart) + 1))
        return np.maximum(halves, 1).astype(np.int64), apart * step

    def ends(self, sources: Points, receivers: Points) -> Samples:
        """Return rows of the x and y of the source, the receiver and the conversion point.

        Under a line, the earth is taken to be the same to either side. So a trace is moved
        across until it reflects under the line, and keeps its true offset.
        """
        middles = self.legs.reflection_points(sources, receivers)
        points = np.column_stack([sources, receivers, middles])
        points = points if self.is_3d else points - 1j * middles.imag[:, None]
        return points.astype(np.complex64).view(np.float32)


@dataclass(frozen=True, eq=False)
class Kirchhoff:
    """Between an image shaped (column, class, time) and traces shaped (trace, time).

        image(x, class, τ) = Σ weight · w(x, τ) · (T D trace)(t(x, τ))

    The sum is over the traces of that class. t and w are those of `rays`, D is √(-iω)
    under a line and -iω in 3D, and T is the triangle filter against aliasing (Gray, 1992; Lumley,
    Claerbout and Bevc, 1994). Points are metres in the image's frame. `which` gives each column's
    function among the legs.
    """

    curves: Curves
    columns: Points
    which: Indices
    sources: Points
    receivers: Points
    weights: Floats
    classes: Indices
    class_count: int
    times: Floats
    context: Context

    def forward(self, image: Numbers) -> Samples:
        """Return the traces that an image would give."""
        padded = self._blank_image()
        padded[..., : image.shape[-1]] = image
        traces = np.empty((len(self.sources), len(self.times)), np.float32)
        for rows in self._blocks():
            fine = np.empty((len(traces[rows]), self._fine_length), np.float32)
            self._sweep(fine, rows, padded, migrates=False)
            spectra = scipy.fft.rfft(fine, FINER * self._padded)[:, : len(self._filter)]
            coarse = scipy.fft.irfft(spectra * self._filter.conj(), self._padded)
            traces[rows] = coarse[:, : len(self.times)] * self._gains(rows) / FINER
        return traces

    def adjoint(self, traces: Numbers) -> Samples:
        """Return the migrated image."""
        image = self._blank_image()
        for rows in self._blocks():
            gained = np.multiply(traces[rows], self._gains(rows), dtype=np.float32)
            spectra = scipy.fft.rfft(gained, self._padded)[:, :-1] * self._filter
            fine = scipy.fft.irfft(spectra, FINER * self._padded)[:, : self._fine_length]
            self._sweep(np.ascontiguousarray(fine), rows, image, migrates=True)
        return image[..., : len(self.curves.legs.times)]

    def _blank_image(self) -> Samples:
        length = STRIDE * (self.curves.legs.table.shape[-1] - 1)
        return np.zeros((len(self.columns), self.class_count, length), np.float32)

    @property
    def _fine_length(self) -> int:
        """A curve that leaves the record between two knots runs on into these spare samples."""
        return FINER * (len(self.times) + STRIDE)

    def _blocks(self) -> Iterator[slice]:
        work = max(1, len(self.columns) * len(self.curves.legs.times))
        size = min(BLOCK_TRACES, max(1, _BLOCK_WORK // work))
        for first in range(0, len(self.sources), size):
            self.context.check()
            yield slice(first, first + size)

    def _gains(self, rows: slice) -> Samples:
        """The end of the record is faded, since a cut there would be smeared into smiles."""
        return np.outer(self.weights[rows].astype(np.float32), self._fade)

    @cached_property
    def _fade(self) -> Samples:
        return np.asarray(ramp(np.arange(len(self.times), 0, -1) / _FADED_SAMPLES), np.float32)

    @cached_property
    def _triangles(self) -> tuple[Indices, float]:
        return self.curves.triangles(self._dt / FINER)

    @cached_property
    def _ends(self) -> Samples:
        return self.curves.ends(self.sources, self.receivers)

    @property
    def _dt(self) -> float:
        return float(self.times[1] - self.times[0])

    @cached_property
    def _padded(self) -> int:
        return int(2 * scipy.fft.next_fast_len(math.ceil(0.55 * len(self.times)) + 8, real=True))

    @cached_property
    def _filter(self) -> Numbers:
        turns = -1j * math.tau * np.fft.rfftfreq(self._padded, self._dt)[:-1]
        return np.asarray(FINER * (turns if self.curves.is_3d else np.sqrt(turns)), np.complex64)

    def _sweep(self, fine: Samples, rows: slice, image: Samples, migrates: bool) -> None:
        from quatseis.methods.kirchhoff.kernel import sweep

        curves, step, single = self.curves, self._dt / FINER, np.float32
        halves, apart = self._triangles
        sweep(
            fine,
            (single(self.times[0]), single(1 / step)),
            self._ends[rows],
            np.array(self.classes[rows], np.int64),
            image,
            self.columns.astype(np.complex64)[:, None].view(single),
            np.require(curves.table, requirements=["C", "W"]),
            np.array(self.which, np.int64),
            curves.limits,
            single(curves.aperture),
            halves,
            (single(curves.intervals[0] / apart), single(curves.intervals[1] / apart)),
            migrates,
        )
