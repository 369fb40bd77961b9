"""Works out from their values what the columns of a well's table hold, where it does not say."""

import re
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.nulls import without_nulls
from quatseis.formats.tables.unit_names import WAYS
from quatseis.wells.columns import DEPTHS, SECONDS, TIMES, UNUSED, Column, Reading, with_lengths_in
from quatseis.wells.logs import METRES, Logs

_SLOWEST, _USUAL_SPEED, _FASTEST = 1200, 2600, 7000
_COMPARED_INTERVALS = 16
# By how much one reading of a table must fit the sonic better than another, to settle it.
_CLEARLY_BETTER = 1.5


def completed(
    stated: Reading, logs: Logs | None, bushing: float | None, notify: Notify, is_given: bool
) -> Reading:
    """Return a reading with every role and unit settled, and say what had to be guessed.

    `bushing` is its height above the datum in metres, if that is known. If the roles are given,
    only units are guessed.
    """
    unit = logs.chosen["depth_unit"] if logs else "m"
    if stated.kind == "time_depth":
        reading = _time_depth(stated, logs, bushing, [] if is_given else _free(stated, True))
    elif is_given:
        reading = stated
    else:
        reading = _tops(stated) if stated.kind == "tops" else _deviation(stated)
    reading = with_lengths_in(reading.with_role("depth", _as("md", reading, "depth")), unit)
    pairs = enumerate(zip(stated.columns, reading.columns, strict=True))
    guessed = {new: at for at, (old, new) in reversed(list(pairs)) if new != old}
    taken = [
        f"{reading.table.title(at)} as {column.title}"
        for column, at in sorted(guessed.items(), key=lambda pair: pair[1])
        if column.role != UNUSED
    ]
    if taken:
        notify(
            f"{reading.table.name} does not say all that it holds. Taken were {', '.join(taken)}. "
            f"If that is wrong, correct {reading.kind}_columns="
            f"{','.join(map(str, reading.columns))}."
        )
    return reading


def _as(role: str, reading: Reading, vague: str) -> Column:
    return Column(role, next((reading.columns[at].unit for at in reading.places(vague)), ""))


def _with(reading: Reading, roles: dict[int, Column]) -> Reading:
    columns = (roles.get(at, column) for at, column in enumerate(reading.columns))
    return replace(reading, columns=tuple(columns))


def _numbers(reading: Reading, at: int) -> Floats:
    return without_nulls(cells.numbers(reading.table, at, "unknown", (*METRES, *SECONDS, "deg")))


def _free(reading: Reading, is_numeric: bool) -> list[int]:
    unused = reading.places(UNUSED)
    return [
        at
        for at in unused
        if (at in reading.numeric) == is_numeric and any(reading.table.cells(at))
    ]


def _tops(reading: Reading) -> Reading:
    if not reading.first_of(("depth", *DEPTHS)) and len(numbers := _free(reading, True)) == 1:
        reading = _with(reading, {numbers[0]: Column("md")})
    if not reading.places("name") and len(texts := _free(reading, False)) == 1:
        reading = _with(reading, {texts[0]: Column("name")})
    return reading


def _deviation(reading: Reading) -> Reading:
    places = _free(reading, True)
    if len(places) < 3 or any(column.role != UNUSED for column in reading.columns):
        return reading
    values = np.nan_to_num([_numbers(reading, at) for at in places[:4]])
    rises = (np.diff(values[0]) >= 0).all()
    is_angle = np.abs(values).max(axis=1) <= 360
    roles: tuple[str, ...] = ()
    if rises and is_angle[1:3].all() and 0 <= values[1].min() <= values[1].max() <= 180:
        roles = "md", "inclination", "azimuth"
    elif len(places) == 3:
        roles = "x", "y", "tvdss"
    elif len(places) == 4:  # The measured depth is that column which is as long as the track.
        steps = np.diff(values)
        last, first = (
            np.abs(np.linalg.norm(np.delete(steps, at, 0), axis=0) - steps[at]).sum()
            for at in (3, 0)
        )
        roles = ("x", "y", "tvdss", "md") if last <= first else ("md", "x", "y", "tvdss")
    return _with(reading, dict(zip(places, map(Column, roles), strict=False)))


@dataclass(frozen=True, eq=False)
class _Trial:
    """One way to read two columns: their places and roles, as metres and one-way seconds."""

    depth_at: int
    time_at: int
    depth_unit: str
    time: Column
    metres: Floats
    seconds: Floats

    @property
    def speed(self) -> float:
        return float(np.ptp(self.metres) / max(np.ptp(self.seconds), 1e-12))

    def misfit(self, md: Floats, sonic_seconds: Floats) -> float:
        """The RMS log ratio of its interval times to the sonic's, or infinity if they lie apart."""
        top, base = max(md[0], self.metres.min()), min(md[-1], self.metres.max())
        if base - top < 0.2 * min(np.ptp(md), np.ptp(self.metres)):
            return np.inf
        order, edges = np.argsort(self.metres), np.linspace(top, base, _COMPARED_INTERVALS + 1)
        own = np.diff(np.interp(edges, self.metres[order], self.seconds[order]))
        ratios = np.maximum(own, 1e-9) / np.diff(np.interp(edges, md, sonic_seconds))
        return float(np.sqrt(np.mean(np.log(ratios) ** 2)))


def _time_depth(
    reading: Reading, logs: Logs | None, bushing: float | None, free: list[int]
) -> Reading:
    depth, time = reading.first_of(("md", "depth", *DEPTHS)), reading.first_of((*TIMES, "time"))
    depths, times = (reading.places(role)[:1] if role else [] for role in (depth, time))
    if len(free) > 2 - len(depths) - len(times):  # Which of many columns is meant, nobody knows.
        free = []
    pairs = list(permutations([*depths, *times, *free], 2))
    pairs = [(d, t) for d, t in pairs if depths in ([], [d]) and times in ([], [t])]
    trials = [trial for pair in pairs for trial in _trials(reading, *pair)]
    if not trials:
        return reading
    best = _likeliest(trials, reading, logs, bushing or 0.0) if len(trials) > 1 else trials[0]
    role = depth or "depth"
    if role == "depth" and not reading.first_of(DEPTHS):
        # Time starts at the datum, so a row at time 0 shows where depth starts.
        start = best.metres[best.seconds == 0]
        role = "tvdsd" if len(start) and not start.any() and bushing != 0 else "md"
    reading = _with(
        reading, {best.depth_at: Column(depth or "depth"), best.time_at: Column(time or "time")}
    )
    reading = reading.with_role(depth or "depth", Column(role, best.depth_unit))
    return reading.with_role(time or "time", best.time)


def _trials(reading: Reading, depth_at: int, time_at: int) -> list[_Trial]:
    values = np.abs([_numbers(reading, depth_at), _numbers(reading, time_at)])
    depths, times = values[:, np.isfinite(values).all(axis=0)]
    if len(depths) == 1:
        depths, times = np.append(0, depths), np.append(0, times)
    (_, depth_unit), (role, time_unit) = reading.columns[depth_at], reading.columns[time_at]
    ways = [way for way, words in WAYS.items() if re.search(words, reading.table.preamble)]
    return [
        _Trial(
            depth_at,
            time_at,
            length,
            Column(way, unit),
            depths * METRES[length],
            times * SECONDS[unit] / (2 if way == "twt" else 1),
        )
        for length, way, unit in product(
            [depth_unit] if depth_unit else METRES,
            [role] if role in TIMES else ways or TIMES,
            [time_unit] if time_unit else SECONDS,
        )
        if len(depths)
    ]


def _likeliest(trials: list[_Trial], reading: Reading, logs: Logs | None, bushing: float) -> _Trial:
    """The sonic decides if it can. Otherwise the usual forms go first, if rocks can have them."""
    if logs and "sonic" in logs.rock:
        known = np.isfinite(logs.rock["sonic"])
        md = logs.md[known]
        seconds = np.cumsum(np.diff(md, prepend=md[0]) / logs.rock["sonic"][known])
        misfits = np.array(
            [min(each.misfit(md - top, seconds) for top in (0, bushing)) for each in trials]
        )
        if misfits.min() < 0.3:
            close = np.flatnonzero(misfits <= _CLEARLY_BETTER * misfits.min())
            trials = [trials[at] for at in close]
    likely = [each for each in trials if _SLOWEST <= each.speed <= _FASTEST]
    if len({each.time_at for each in likely}) > 1:
        raise DataError(
            f"Either column of {reading.table.name} could be the time. Set time_depth_columns to "
            "what each column holds, as in md:m,twt:ms."
        )
    usual = logs.chosen["depth_unit"] if logs else "m"
    if likely:
        return min(likely, key=lambda each: (each.depth_unit != usual, each.time.role != "twt"))
    return min(trials, key=lambda each: abs(np.log((each.speed + 1e-9) / _USUAL_SPEED)))
