"""Reads the samples, headers and timing of any stations of a survey from its files."""

from collections.abc import Sequence

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Indices, Mask, Samples
from quatseis.data.auxiliary import AuxiliaryTraces
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers
from quatseis.data.sensor import DEAD_CODES
from quatseis.errors import DataError
from quatseis.formats.assembly.file_sets import shared_start_times
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.assembly.stations import Stations
from quatseis.formats.mapped import parts_of
from quatseis.formats.notices import counted
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.vertical import with_unit

_LONGEST_ALIGNED = 4
_SCANNED_BYTES = 8 * 2**20


class StationReader:
    """Stations are given by their numbers, with MISSING for a hole in a grid."""

    def __init__(self, files: Sequence[TraceFile], stations: Stations) -> None:
        self.files, self.stations = files, stations
        self.sample_count = files[0].frame.samples
        self.start_times = shared_start_times(files, stations)

    @property
    def dt(self) -> float:
        if self.files[0].dt is None and self.files[0].domain == "depth":
            raise DataError(
                f"{self.files[0].path.name} does not state its depth step. Set dt in metres."
            )
        if self.files[0].dt is None:
            raise DataError(
                f"{self.files[0].path.name} does not state its sample interval. Set dt in seconds, "
                "as in dt=0.004 or --dt 0.004."
            )
        return self.files[0].dt

    def timing(
        self, stations: Indices, notify: Notify, align: bool = True
    ) -> tuple[float, float, Indices]:
        """Return their interval, their earliest time, and how many samples later each starts."""
        present, domain = stations != MISSING, self.files[0].domain
        dt = self._interval(stations, notify)
        times, shifts = self.start_times[stations], np.zeros(len(stations), np.int64)
        start_time = float(times.min(where=present, initial=np.inf))
        latest = float(times.max(where=present, initial=-np.inf))
        if not round(min((latest - start_time) / dt, 1)):
            return dt, start_time, shifts
        for part in parts_of(len(stations)):
            late = np.round(np.minimum((times[part] - start_time) / dt, 2**40))
            shifts[part] = np.where(present[part], late, 0)
        align = align and shifts.max() <= (_LONGEST_ALIGNED - 1) * self.sample_count
        notify(
            f"The traces start between {with_unit(start_time, domain).split()[0]} and "
            f"{with_unit(latest, domain)}, and were "
            f"{'aligned' if align else 'not aligned'} in {domain}."
        )
        return dt, start_time, shifts * align

    def dead(self, stations: Indices) -> Mask:
        """Return (component, station) of the traces that are absent, or marked as dead."""
        dead = np.empty((len(self.stations.sources), len(stations)), bool)
        for part in parts_of(len(stations)):
            table = self.traces(stations[part])
            for source, traces, row in zip(self.stations.sources, table, dead, strict=True):
                codes = source.file.headers.values("trid", traces)
                row[part] = (traces == MISSING) | np.isin(codes, DEAD_CODES)
        return dead

    def headers_of(self, stations: Indices) -> tuple[Headers, ...]:
        """Return each component's headers. A missing trace borrows one, and a hole has zeros."""
        traces = self.traces(stations)
        tables = [
            source.file.headers.take(row)
            for source, row in zip(self.stations.sources, traces, strict=True)
        ]
        for table, row in zip(tables, traces, strict=True):
            if (row == MISSING).any():
                table.raw[row == MISSING] = 0
                for other, other_row in zip(tables, traces, strict=True):
                    lent = (row == MISSING) & (other_row != MISSING)
                    table.raw[lent] = other.take(np.flatnonzero(lent)).in_order(table.endian).raw
        return tuple(tables)

    def read_into(self, stations: Indices, vertical: slice, out: Samples) -> int:
        """Fill (component, station, sample) where there are traces. Count the NaN and infinite."""
        bad = 0
        for source, traces, part in zip(
            self.stations.sources, self.traces(stations), out, strict=True
        ):
            rows = np.flatnonzero(traces != MISSING)
            bad += source.file.read_samples(traces[rows], part, rows, vertical.start)
        return bad

    def read(self, traces: Indices, samples: Samples, notify: Notify) -> None:
        """Fill the samples of whole traces. Each file is read once, and in order."""
        out = samples.reshape(-1, samples.shape[-1])[:, : self.sample_count]
        for file in self.files:
            own = np.array([[source.file is file] for source in self.stations.sources])
            rows = np.flatnonzero(own & (traces != MISSING))
            if bad := file.read_samples(traces.ravel()[rows], out, rows):
                notify(
                    f"{file.path.name}: {counted(bad, 'sample')} NaN or infinite, "
                    "treated as missing and set to zero."
                )

    def scan(self, every: bool) -> list[str]:
        """Return notices of bad samples: in `every` trace, or else in a file's first ones."""
        notices = []
        for file in self.files:
            batch = max(1, _SCANNED_BYTES // (4 * self.sample_count))
            count = file.frame.count if every else min(file.frame.count, 8 * batch)
            out = np.empty((min(batch, count), self.sample_count), np.float32)
            parts = (
                np.arange(first, min(first + batch, count)) for first in range(0, count, batch)
            )
            if bad := sum(file.read_samples(part, out[: len(part)]) for part in parts):
                part = f" in the first {count:,} traces" if count < file.frame.count else ""
                notices.append(f"{file.path.name}: {counted(bad, 'sample')} NaN or infinite{part}.")
        return notices

    def auxiliary(self, gather: Gather) -> list[AuxiliaryTraces]:
        """Return the auxiliary traces of a gather that is one field record, if it has any."""
        records = gather.header("fldr")
        for file, aside in self.stations.aside.items():
            if not len(aside) or np.ptp(records):
                continue
            if len(rows := aside[file.headers.values("fldr", aside) == records.max()]):
                samples = np.zeros((len(rows), self.sample_count), np.float32)
                file.read_samples(rows, samples)
                return [AuxiliaryTraces(samples, file.headers.take(rows), gather.dt)]
        return []

    def traces(self, stations: Indices) -> Indices:
        """Return (component, station) of positions in the files, or MISSING."""
        return np.where(stations != MISSING, self.stations.table[:, stations], MISSING)

    def _interval(self, stations: Indices, notify: Notify) -> float:
        """Return the files' own interval or, where that varies, that of most of these traces."""
        stated = [
            source.file.intervals[row[stations][(row[stations] != MISSING) & (stations != MISSING)]]
            for source, row in zip(self.stations.sources, self.stations.table, strict=True)
            if source.file.intervals is not None
        ]
        each = np.concatenate([np.zeros(0), *stated])
        values, counts = np.unique(each[each > 0], return_counts=True)
        dt = float(values[counts.argmax()]) if len(values) else self.dt
        if len(values) > 1:
            notify(
                f"The traces of this gather differ in sample interval. All were taken at "
                f"{1e3 * dt:g} ms, so the times of {counted(counts.sum() - counts.max(), 'trace')} "
                "are wrong. Add dt to gather_key, or select one interval, as in "
                f"select=dt={1e6 * dt:g}."
            )
        return dt
