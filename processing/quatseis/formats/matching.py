"""Finds, in another file, the traces that lie where those of a gather do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Indices
from quatseis.data.gather import Gather
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.division.trace_index import TraceIndex
from quatseis.formats.options import ReadOptions
from quatseis.formats.stamps import Stamp, stamp_of
from quatseis.formats.survey import Survey

_PLACES = (("iline", "xline"), ("cdp",), ("cdpx", "cdpy"))
# The least specific come first, so that a stack's trace serves a whole prestack gather.
_KEYS = (
    *_PLACES,
    *((*place, *more) for more in (("offset",), ("offset", "cdpt")) for place in _PLACES),
    ("sx", "sy", "gx", "gy"),
    ("fldr", "tracf"),
)
_SAME_GEOMETRY = "Bin and stack both on one grid, with the same numbers in their headers."


@dataclass(frozen=True)
class SurveyFiles:
    """The files of a data set, how they are read, and their stamps when this was made."""

    paths: tuple[Path, ...]
    options: str
    stamps: tuple[Stamp | None, ...]

    @classmethod
    def of(cls, paths: Sequence[Path], options: ReadOptions) -> "SurveyFiles":
        absolute = tuple(path.absolute() for path in paths)
        return cls(absolute, options.model_dump_json(), tuple(map(stamp_of, absolute)))

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions.model_validate_json(self.options)


@lru_cache(maxsize=4)
def _indexed(files: SurveyFiles, dt: float | None) -> TraceIndex:
    """Kept between gathers, so that a batch reads the headers once."""
    options = files.read_options.model_copy(update={"dt": dt} if dt else {})
    return TraceIndex(Survey(files.paths, options, whole=True))


def _by_headers(gather: Gather, file: TraceIndex, shared: bool) -> tuple[Indices, str] | None:
    live = np.ravel(gather.samples.any(axis=(0, -1)))
    for words in _KEYS if gather.headers else ():
        rows = np.column_stack([gather.positions.key_values(word) for word in words])
        if not rows.any() or not (shared or len(np.unique(rows[live], axis=0)) == live.sum()):
            continue
        if (found := file.find(words, rows)) is not None:
            return found, ", ".join(words)
    return None


def _by_order(gather: Gather, survey: Survey, own: str, name: str, notify: Notify) -> Indices:
    """Within the gather of the same label."""
    chosen = np.ones(survey.trace_count, bool)
    for word, value in re.findall(r"(\S+) (-?[\d.e+]+)(?:, |$)", gather.label):
        chosen &= np.isclose(survey.column(word), float(value), rtol=1e-9)
    if chosen.sum() != gather.trace_count:
        raise DataError(
            f"The {own} traces and {name} do not share a geometry: no header words pair them, and "
            f"they have {gather.trace_count:,} and {chosen.sum():,}. {_SAME_GEOMETRY}"
        )
    notify(f"No header words pair the {own} traces with {name}, so they were paired in order.")
    return np.flatnonzero(chosen)


def _check_places(gather: Gather, other: Gather, own: str, name: str, notify: Notify) -> None:
    ours, theirs, units = (
        gather.positions.points("cdp"),
        other.positions.points("cdp"),
        gather.positions.units,
    )
    known = (ours != 0) & (theirs != 0)
    ours, theirs = (
        ours[known],
        theirs[known] * (1 if units.angles else other.metres_per_unit / units.metres),
    )
    steps, gaps = np.abs(units.between(ours[:-1], ours[1:])), np.abs(units.between(ours, theirs))
    if steps.any() and gaps.max() > np.median(steps[steps > 0]):
        notify(
            f"The {own} traces and those of {name} with the same numbers lie up to "
            f"{gaps.max():.4g} apart by cdpx and cdpy, in metres. {_SAME_GEOMETRY}"
        )


def matching_traces(
    gather: Gather,
    other: str | SurveyFiles,
    notify: Notify,
    dt: float | None = None,
    shared: bool = False,
    own: str = "PP",
) -> Gather:
    """Return the file's traces in the gather's layout, zero where it has none.

    If `shared`, one of them may serve several traces of the gather. Messages call its traces `own`.
    """
    if isinstance(other, str):
        other = SurveyFiles.of([Path(other).expanduser()], ReadOptions.checked({}))
    file, path = _indexed(other, dt), other.paths[0]
    for doubt in file.survey.doubts:
        notify(doubt)
    paired = _by_headers(gather, file, shared)
    cells, words = paired or (_by_order(gather, file.survey, own, path.name, notify), "")
    live = np.ravel(gather.samples.any(axis=(0, -1)))
    absent = np.count_nonzero(live & (cells == MISSING))
    lack = f"{path.name} lacks {absent:,} of the {live.sum():,} live {own} traces, by {words}"
    if 2 * absent > live.sum() or (cells == MISSING).all() or (absent and shared):
        raise DataError(f"The two do not share a geometry: {lack}. {_SAME_GEOMETRY}")
    if absent:
        notify(f"{lack}. The output is zero there. {_SAME_GEOMETRY}")
    stations, places = np.unique(cells, return_inverse=True)
    read = file.survey.load_cells(stations, (), gather.label, notify).gather
    samples = read.samples if shared or read.dead is None else read.samples * ~read.dead[..., None]
    found = Gather(
        samples[:, places].reshape(len(samples), *gather.space, -1),
        read.dt,
        read.start_time,
        read.components,
        gather.axes,
        tuple(table.take(places) for table in read.headers),
        label=gather.label,
        domain=read.domain,
        quantity=read.quantity,
    )
    _check_places(gather, found, own, path.name, notify)
    return found
