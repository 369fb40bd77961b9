"""Checks that some files are the components of one recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.sensor import DEAD_CODES
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.assembly.stations import Stations
from quatseis.formats.mapped import mapped, mapped_column
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.vertical import with_unit


def check_paths(paths: Sequence[Path]) -> None:
    if not paths:
        raise DataError("0 files given. Name a file, the files of one data set, or their folder.")
    for path in paths:
        if path.suffix == ".qseis":
            raise DataError(f"{path.name} is a project, not data. Name its SEG-Y files instead.")
        if "=" in path.name and not path.exists():
            raise DataError(f"{path} does not exist. If it is a parameter, put --set before it.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise DataError("One file is given twice. Give each file once.")


def check_match(files: Sequence[TraceFile]) -> None:
    first = files[0]
    for file in files[1:]:
        for what, ours, theirs in (
            ("sample count", first.frame.samples, file.frame.samples),
            ("domain", first.domain, file.domain),
            (
                "sample interval",
                *(with_unit(f.dt, f.domain) if f.dt else "none" for f in (first, file)),
            ),
        ):
            if ours != theirs:
                raise DataError(
                    f"The component files differ in {what}: {first.path.name} has {ours} and "
                    f"{file.path.name} has {theirs}. Open files of one recording together, or "
                    "set files_are=shots."
                )


def shared_start_times(files: Sequence[TraceFile], stations: Stations) -> Floats:
    """Return when each station starts, or refuse components that start at different times."""
    if not any(file.start_times.any() for file in files):
        return np.broadcast_to(np.float64(0), stations.table.shape[1])
    if len(stations.sources) == 1:
        starts, (traces,) = files[0].start_times, stations.table
        return np.asarray(mapped_column(len(traces), lambda part: starts[traces[part]]))
    times = np.array(
        [s.file.start_times[row] for s, row in zip(stations.sources, stations.table, strict=True)]
    )
    present = stations.table != MISSING
    # A dead trace's header may have been blanked.
    codes = [
        s.file.headers.values("trid")[row]
        for s, row in zip(stations.sources, stations.table, strict=True)
    ]
    live = present & ~np.isin(codes, DEAD_CODES)
    times[~np.where(live.any(axis=0), live, present)] = np.nan
    earliest, latest = np.nanmin(times, axis=0), np.nanmax(times, axis=0)
    if (differing := np.flatnonzero(latest - earliest > 1e-7)).size:
        at = differing[0]
        raise DataError(
            f"The components differ in start time: {1e3 * earliest[at]:g} and "
            f"{1e3 * latest[at]:g} ms at trace {at + 1}. Open files of one recording "
            "together, or set start_time."
        )
    return mapped(np.asarray(earliest))
