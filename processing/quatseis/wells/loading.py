"""Reads the files of a well into a `Borehole`, keeping what a preview shows of each."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import get_args

import numpy as np

from quatseis.context import Notify
from quatseis.errors import DataError, QuatseisError
from quatseis.formats.notices import counted, encodable
from quatseis.formats.stamps import Stamp, stamp_of
from quatseis.wells import columns, time_depth
from quatseis.wells.borehole import Borehole, Top
from quatseis.wells.columns import DEPTHS, Reading
from quatseis.wells.guessing import completed
from quatseis.wells.logs import DEEPEST_M, LasFile, Logs, logs_of, read_las
from quatseis.wells.time_depth import TimeDepth
from quatseis.wells.trajectory import (
    Heights,
    Trajectory,
    bushing_in,
    downwards,
    trajectory_of,
    wellhead_in,
)
from quatseis.wells.well import FileKind, TableKind, Well, WellSource

_MOST_TOPS = 2000
_NOTED_OVERRUN_M = 50
_BARE_DEPTH_M = 1000.0


@dataclass(eq=False)
class Review:
    """What came of reading a well. With any problem there is no `borehole`.

    Notices and problems are listed by the kind of file, or under None for the well as a whole.
    """

    name: str = ""
    las: LasFile | None = None
    logs: Logs | None = None
    readings: dict[TableKind, Reading] = field(default_factory=dict)
    sheets: dict[TableKind, list[str]] = field(default_factory=dict)
    notices: list[tuple[FileKind | None, str]] = field(default_factory=list)
    problems: dict[FileKind, str] = field(default_factory=dict)
    borehole: Borehole | None = None

    def notifier(self, kind: FileKind | None) -> Notify:
        return lambda text: self.notices.append((kind, text))

    @contextmanager
    def attempt(self, kind: FileKind) -> Iterator[Notify]:
        """A file that cannot be read must not keep the others from their previews."""
        try:
            yield self.notifier(kind)
        except QuatseisError as error:
            self.problems.setdefault(kind, str(error))

    def usable(self, kind: TableKind) -> Reading | None:
        return None if kind in self.problems else self.readings.get(kind)


def review_well(well: WellSource) -> Review:
    """Read a well's files, or return what they gave when last read if none has changed."""
    source = WellSource.model_construct(**{k: getattr(well, k) for k in WellSource.model_fields})
    return _review(source, tuple(map(stamp_of, well.files.values())))


def load_well(well: Well) -> Borehole:
    review = review_well(well)
    if review.borehole is None:
        raise DataError(next(iter(review.problems.values())))
    return replace(review.borehole, well=well)


def settled(well: Well, review: Review) -> Well:
    """Return the well with the choices that its preview showed, so that none is guessed again."""
    roles = {f"{kind}_columns": tuple(map(str, r.columns)) for kind, r in review.readings.items()}
    chosen = review.logs.chosen if review.logs else {}
    return well.but(name=review.name, **roles, **chosen)


@lru_cache(maxsize=256)  # Every picture of a project asks for all its wells.
def _review(source: WellSource, _: tuple[Stamp | None, ...]) -> Review:
    review, files = Review(), source.files
    if "logs" in files:
        with review.attempt("logs") as notify:
            review.las = read_las(files["logs"])
            for notice in review.las.notices:
                notify(notice)
            review.logs = logs_of(review.las, source, notify)
    stems = [encodable(path.stem[:80]) for path in files.values()]
    review.name = source.name or (review.las and review.las.well_name) or [*stems, "Well"][0]
    bushing = source.kelly_bushing
    if bushing is None and review.logs:
        bushing = review.logs.kelly_bushing
    for kind in get_args(TableKind):
        if kind in files:
            with review.attempt(kind) as notify:
                _open(review, source, kind, bushing, notify)
    heights = Heights(_bushing(review, bushing), source.datum)
    path, wellhead, table, tops = Trajectory.vertical(heights), None, None, tuple[Top, ...]()
    if reading := review.usable("deviation"):
        with review.attempt("deviation") as notify:
            path, wellhead = trajectory_of(reading, heights, notify), wellhead_in(reading)
    if reading := review.usable("time_depth"):
        with review.attempt("time_depth") as notify:
            table = time_depth.table_of(reading, path, heights, notify)
    if reading := review.usable("tops"):
        with review.attempt("tops") as notify:
            tops = _tops(reading, path, heights, notify)
    if not review.problems:
        end = _total_depth(review, path, tops, table)
        times, timing = _times(review, source, path, table, end)
        review.borehole = Borehole(
            Well.model_construct(**dict(source)),
            review.name,
            heights,
            path,
            end,
            review.logs,
            tops,
            times,
            timing,
            wellhead or (review.las.wellhead if review.las else None),
            tuple(text for _, text in review.notices),
        )
    return review


def _open(
    review: Review, source: WellSource, kind: TableKind, bushing: float | None, notify: Notify
) -> None:
    """Each stage is kept, so that a preview shows the table however far it got."""
    review.sheets[kind] = columns.sheets_in(source.files[kind])
    table = columns.open_table(kind, source.files[kind], getattr(source, f"{kind}_sheet"), notify)
    keep = partial(review.readings.__setitem__, kind)
    keep(Reading(kind, table, (columns.Column(),) * table.width))
    words = getattr(source, f"{kind}_columns")
    keep(
        columns.given_columns(kind, table, words) if words else columns.titled_columns(kind, table)
    )
    keep(columns.for_well(review.readings[kind], review.name))
    above_datum = None if bushing is None else bushing - source.datum
    keep(completed(review.readings[kind], review.logs, above_datum, notify, bool(words)))


def _bushing(review: Review, stated: float | None) -> float:
    notify = review.notifier(None)
    for kind in ("deviation", "time_depth"):
        if reading := review.usable(kind):
            with review.attempt(kind):
                height, name = bushing_in(reading), reading.table.name
                if height is not None and stated is None:
                    stated = height
                    notify(f"The kelly bushing is {height:.1f} m above sea level, by {name}.")
                elif height is not None and stated is not None and abs(height - stated) > 2:
                    notify(
                        f"The kelly bushing was taken as {stated:.1f} m above sea level, though "
                        f"the depths in {name} suggest {height:.1f} m."
                    )
    if stated is None:
        notify(
            "No file gives the height of the kelly bushing, so it was taken to be at sea level. "
            "If that is wrong, set kelly_bushing."
        )
    return stated or 0.0


def _tops(reading: Reading, path: Trajectory, heights: Heights, notify: Notify) -> tuple[Top, ...]:
    role, name = reading.first_of(DEPTHS), reading.table.name
    if not role or len(reading.places("name")) != len(reading.places(role)):
        raise reading.lacks("the names" if role else "the depths", "name,md:m")
    records, (depths,) = reading.records([role], notify)
    if len(records) > _MOST_TOPS:
        raise DataError(f"{name} has over {_MOST_TOPS:,} tops. Give those of one well.")
    if role == "md" or heights.below_datum(role, depths).min() < path.depth_at(0):
        depths = downwards(reading, role, depths, notify)
    if depths.max() > DEEPEST_M:
        raise DataError(f"{name} has a top at {depths.max():,.0f} m. Check it, and tops_columns.")
    md = depths if role == "md" else path.md_at(heights.below_datum(role, depths))
    if missed := int((~(md <= DEEPEST_M)).sum()):
        notify(f"{name}: {counted(missed, 'top')} left out, deeper than the well goes.")
    names = reading.texts("name")
    order = [at for at in np.argsort(md, kind="stable") if md[at] <= DEEPEST_M]
    return tuple(Top(names[records[at]][:60], float(md[at])) for at in order)


def _total_depth(
    review: Review, path: Trajectory, tops: tuple[Top, ...], table: TimeDepth | None
) -> float:
    ends = [
        path.surveyed_to,
        *(top.md for top in tops),
        *(review.logs.md[-1:] if review.logs else ()),
    ]
    if table and not path.surveyed_to:
        ends.append(float(path.md_at(table.depths[-1])))
    if path.surveyed_to and max(ends) > path.surveyed_to + _NOTED_OVERRUN_M:
        review.notifier("deviation")(
            f"The survey ends at {path.surveyed_to:,.0f} m, and the well was taken to go straight "
            f"on to {max(ends):,.0f} m."
        )
    return float(max(ends)) or _BARE_DEPTH_M


def _times(
    review: Review, source: WellSource, path: Trajectory, table: TimeDepth | None, end: float
) -> tuple[TimeDepth | None, str]:
    depths = speeds = np.empty(0)
    if review.logs and "sonic" in review.logs.rock:
        depths, speeds = path.depth_at(review.logs.md), review.logs.rock["sonic"]
        used = time_depth.descending(depths, speeds)
        depths, speeds = depths[used], speeds[used]
    speed, has_sonic = source.replacement_velocity, len(depths) > 1
    if table:
        found = time_depth.calibrated(table, depths, speeds) if has_sonic else table
        how = "the sonic, calibrated to the table" if has_sonic else "the table"
    elif speed is None:
        return None, (
            f"{review.name} has no times. Give it a time_depth table, or a replacement_velocity "
            "down to the top of its sonic."
        )
    elif has_sonic:
        found = time_depth.from_sonic(depths, speeds, speed)
        how = f"the sonic with no table, at {speed:g} m/s down to {max(depths[0], 0):,.0f} m"
    else:
        return TimeDepth(np.array([0, speed]), np.array([0, 2.0])), (
            f"Times are from {speed:g} m/s alone, with no table and no sonic."
        )
    if path.depth_at(end) > found.depths[-1] + _NOTED_OVERRUN_M:
        review.notifier(None)(
            f"Times are known to {found.depths[-1]:,.0f} m below the datum. Under that, the last "
            "velocity was taken to go on."
        )
    return found, f"Times are from {how}."
