"""What recorders and their operators write in more than one sense, and how it is taken."""

from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import ReadOptions
from quatseis.formats.seg2.record import Record
from quatseis.formats.seg2.strings import Column

_JUDGED_RECORDS, _JUDGED_TRACES, _JUDGED_SAMPLES = 5, 256, 2**15
# Within this share of the delay, the record must get this many times louder than it was.
_NEAR, _LOUDER = 0.1, 5.0
_FEWEST_IN_A_PATTERN = 5


def start_times(
    delays: Floats,
    intervals: Floats,
    records: Sequence[Record],
    options: ReadOptions,
    notices: Notices,
) -> Floats:
    """Return when each trace starts.

    A positive DELAY starts the record after the shot, but DMT's Summit means before it.
    """
    if options.start_time is not None:
        return np.full(len(delays), options.start_time)
    before = 0.0 - np.abs(delays)
    if options.delay or delays.max() <= 0:
        return before if options.delay == "before" else delays
    firsts = np.cumsum([0, *(len(record.traces) for record in records[:-1])])
    late = np.flatnonzero((delays[firsts] > 0) & (intervals[firsts] > 0))
    judged = late[:: max(1, -(-len(late) // _JUDGED_RECORDS))]
    votes = sum(_wakes_at(records[n], delays[firsts[n]] / intervals[firsts[n]]) for n in judged)
    stated = f"DELAY is +{1e3 * delays.max():g} ms"
    as_stated = "so the record was taken to start that long after the shot"
    if 2 * votes <= len(judged):
        notices.tell(f"{stated}, {as_stated}. Set delay=before if it is a pre-trigger time.")
        return delays
    if "SUMMIT" not in records[0].strings.get("INSTRUMENT", "").upper():
        notices.doubt(
            f"{stated}, {as_stated}. But the traces are quiet for just that long. Set delay=before "
            "if it is a pre-trigger time."
        )
        return delays
    notices.doubt(
        f"{stated}, which was taken as time before the shot: this recorder writes it so, and the "
        "traces are quiet until then. Set delay=after to follow the standard."
    )
    return before


def _wakes_at(record: Record, sample: float) -> bool:
    """Whether a record is quiet until about this sample, and loud just after it."""
    quiet, loud = round((1 - _NEAR) * sample), round((1 + _NEAR) * sample) + 1
    if quiet < 4 or loud > min(record.lengths.max(), _JUDGED_SAMPLES):
        return False
    traces = np.arange(len(record.traces))[:: -(-len(record.traces) // _JUDGED_TRACES)]
    read = np.concatenate([samples for _, samples in record.decoded(traces, 0, loud)])
    samples = np.where(np.isfinite(read), read, 0).astype(np.float64)
    sizes = np.abs(samples - samples[:, :quiet].mean(axis=1, keepdims=True))
    return bool(sizes[:, round(sample) :].mean() > _LOUDER * sizes[:, :quiet].mean())


def settle_locations(table: Floats, options: ReadOptions, notices: Notices) -> None:
    """A recorder that was told no spacing writes the station's count for its location."""
    if options.locations == "ignore":
        table[:, Column.SOURCE_LOCATION :] = np.nan
    if options.locations:
        return
    counting = [
        place.name
        for place, station in (
            (Column.SOURCE_LOCATION, Column.SOURCE_STATION_NUMBER),
            (Column.RECEIVER_LOCATION, Column.RECEIVER_STATION_NUMBER),
        )
        if np.ptp(table[:, station]) > 0
        and any((table[:, station] - table[:, place] == first).all() for first in (0, 1))
    ]
    if counting:
        notices.doubt(
            f"{' and '.join(counting)} only count{'' if counting[1:] else 's'} the stations, so "
            "positions and offsets are right only if those are 1 m apart. Enter the geometry, or "
            "set locations=ignore."
        )


def settle_shot_points(
    table: Floats,
    records: Sequence[Record],
    owners: Indices,
    options: ReadOptions,
    notices: Notices,
) -> None:
    """Find source stations that break an even run between neighbours that keep it."""
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    points = table[firsts, Column.SOURCE_STATION_NUMBER]
    if len(points) < 2 or np.isnan(points).any() or options.shot_points == "stated":
        return
    steps = np.diff(points)
    step = np.median(steps)
    is_odd = (steps[:-1] != step) & (steps[:-1] + steps[1:] == 2 * step)
    is_even = step and len(points) >= _FEWEST_IN_A_PATTERN and np.mean(steps == step) >= 0.5
    odd = np.flatnonzero(is_odd) + 1 if is_even else np.zeros(0, np.int64)
    if options.shot_points == "regular":
        mended = [Column.SOURCE_STATION_NUMBER, *(Column.SOURCE_LOCATION + np.arange(3))]
        for shot in odd.tolist():
            between = table[firsts[[shot - 1, shot + 1]]][:, mended].mean(axis=0)
            table[firsts[shot] : firsts[shot + 1], mended] = between
    elif odd.size:
        shot, more = odd[0], f", and {len(odd) - 1} more are out of step" if odd[1:].size else ""
        notices.doubt(
            f"{records[shot].path.name} says source station {points[shot]:g}, where the steps of "
            f"{step:g} lead to {points[shot - 1] + step:g}{more}. Set shot_points=regular if that "
            "is a slip."
        )
    elif np.ptp(points) and (repeats := len(points) - len(np.unique(points))):
        notices.tell(
            f"The source station of an earlier file recurs in {counted(repeats, 'file')}. Each is "
            "a gather of its own. Set gather_key=ep to take them together."
        )
