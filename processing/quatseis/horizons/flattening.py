"""Data shifted, trace by trace, so that a horizon lies flat."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.bin_grid import bin_grid_of
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.volume import Volume
from quatseis.errors import ParameterError
from quatseis.horizons.slabs import Slabs


def datum_of(horizon: Horizon, layout: Gather) -> float:
    """Return where a horizon comes to lie: at the sample nearest the median of all its points."""
    if not horizon.point_count:
        raise ParameterError(f'"{horizon.name}" has no points to flatten on. Track or draw some.')
    samples = (horizon.median - layout.start_time) / layout.dt
    return layout.start_time + layout.dt * round(samples)


def flattened(section: Gather, horizon: Horizon, datum: float | None = None) -> Gather:
    """Return a section or cube with the horizon at the datum. Traces without a point are null."""
    slabs = Slabs(section)
    whole = tuple(slice(0, size) for size in slabs.shape)
    samples = _shifted(slabs, _shifts(slabs, horizon, datum), whole)
    return section.with_samples(samples.reshape(section.samples.shape))


class FlattenedVolume(Volume):
    """A volume as `flattened` would give it, of which only the boxes asked for are computed."""

    def __init__(self, volume: Volume, horizon: Horizon, datum: float | None = None) -> None:
        layout, self._slabs, self._volume = volume.layout, Slabs(volume), volume
        self._shifts = _shifts(self._slabs, horizon, datum)
        super().__init__(layout, layout.samples.shape, bin_grid_of(layout))

    def samples(self, box: Box) -> Samples:
        return _shifted(self._slabs, self._shifts, box)

    def traces(self, rows: Indices, columns: Indices, vertical: slice) -> Samples:
        shifts = self._shifts[rows, columns][None]
        least, most = (f(np.nan_to_num(shifts)) for f in (np.min, np.max))
        read = self._slabs.around(vertical.start + least, vertical.stop + most)
        samples = self._volume.traces(rows, columns, read)
        line = Slabs(replace(self.layout, samples=samples, axes=(), dead=None))
        box = slice(0, 1), slice(0, len(rows)), vertical
        return _shifted(line, shifts - read.start, box)[:, 0]


def flat_if_fitting(volume: Volume, horizon: Horizon | None) -> Volume:
    """Return a volume flattened on a horizon, or as it is with none that has a place on it."""
    is_flat = horizon and not horizon.misfit(volume.layout)
    return FlattenedVolume(volume, horizon) if horizon and is_flat else volume


def _shifts(slabs: Slabs, horizon: Horizon, datum: float | None) -> Floats:
    """(row, column): the samples by which each trace moves up."""
    layout = slabs.layout
    datum = datum_of(horizon, layout) if datum is None else datum
    return slabs.in_samples(horizon.on(layout) - datum + layout.start_time)


def _shifted(slabs: Slabs, shifts: Floats, box: Box) -> Samples:
    rows, columns, vertical = box
    samples = np.arange(vertical.start, vertical.stop)
    shape = len(slabs.layout.components), *shifts[rows, columns].shape, len(samples)
    found = np.full(shape, slabs.null, np.float32)
    for tile in slabs.tiles():
        part = [
            slice(max(own.start, wanted.start), min(own.stop, wanted.stop))
            for own, wanted in zip(tile, box, strict=False)
        ]
        if np.isnan(own := shifts[*part]).all():
            continue
        read = slabs.around(np.nanmin(own) + samples[0], np.nanmax(own) + samples[-1])
        values = slabs.resampled(
            slabs.read((*part, read)), own + samples[0] - read.start, len(samples)
        )
        positions = own[..., None] + samples
        is_recorded = (positions >= 0) & (positions <= slabs.shape[-1] - 1)
        within = (
            slice(p.start - b.start, p.stop - b.start) for p, b in zip(part, box, strict=False)
        )
        found[:, *within] = np.where(is_recorded, values, slabs.null)
    return found
