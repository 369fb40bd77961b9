"""Where upgoing waves are recorded: at any x and depth, as they are or as particle motion."""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.methods.migration.one_way.extrapolator import Plane
from quatseis.methods.migration.separation.modes import Response
from quatseis.numerics.resampling import sinc_table
from quatseis.numerics.shifting import phasors


@dataclass(frozen=True, eq=False)
class Row:
    """The receivers that lie nearest to one level of the grid.

    `traces` are their positions in the record, and `reading` interpolates the level at each.
    `delays` (mode, receiver) take each mode from the level straight up to the receiver.
    """

    plane: Plane
    traces: Indices
    reading: "scipy.sparse.csr_array"
    delays: Samples
    velocities: tuple[float, float]
    response: Response | None

    def read(self, fields: Numbers, hertz: Samples) -> Numbers:
        """Return (channel, receiver, frequency) of (mode, frequency, x)."""
        phases = self._phases(hertz)
        if self.response is None:
            return np.asarray([self.reading @ field.T for field in fields] * phases)
        parts = scipy.fft.ifft(self._matrices(hertz) * scipy.fft.fft(fields))
        taken = np.array([[self.reading @ part.T for part in each] for each in parts])
        return np.asarray((taken * phases).sum(axis=1))

    def spread(self, spectra: Numbers, hertz: Samples) -> Numbers:
        """The adjoint of `read`."""
        phases, spreading = self._phases(hertz).conj(), self.reading.T
        if self.response is None:
            return np.array([(spreading @ each).T for each in spectra * phases])
        parts = np.array([[(spreading @ (each * own)).T for own in phases] for each in spectra])
        return np.asarray(scipy.fft.ifft((self._matrices(hertz) * scipy.fft.fft(parts)).sum(0)))

    def _phases(self, hertz: Samples) -> Numbers:
        return phasors(np.float32(-2 * np.pi) * self.delays[..., None] * hertz)

    def _matrices(self, hertz: Samples) -> Samples:
        assert self.response is not None
        wavenumbers = np.fft.fftfreq(self.plane.size, self.plane.spacing[0])
        return self.response(hertz, wavenumbers, *self.velocities)


def rows_of(
    plane: Plane, places: Floats, slowness: Samples, response: Response | None
) -> dict[int, Row]:
    """Group receivers by level. `places` (receiver, 2) count cells along x and z.

    `slowness` is (mode, level, x), of the layer below each level.
    """
    table, cell = sinc_table(), plane.spacing[0]
    columns, levels = np.floor(places[:, 0]).astype(int), np.round(places[:, 1]).astype(int)
    taps = table[:, np.round((places[:, 0] - columns) * (table.shape[1] - 1)).astype(int)].T
    nodes = (columns[:, None] + np.arange(len(table)) + 1 - len(table) // 2) % plane.size
    starts = len(table) * np.arange(len(places) + 1)
    reading = scipy.sparse.csr_array(
        (taps.ravel(), nodes.ravel(), starts), shape=(len(places), plane.size)
    )
    own = slowness[:, levels, columns]
    delays = (own * (levels - places[:, 1]) * cell).astype(np.float32)
    rows = {}
    for level in np.unique(levels).tolist():
        traces = np.flatnonzero(levels == level)
        vp, vs = 1 / np.median(own[[0, -1]][:, traces], axis=1)
        rows[level] = Row(plane, traces, reading[traces], delays[:, traces], (vp, vs), response)
    return rows
