"""Lays the shots out on a line or a grid, and joins them to the traces on shot number."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Indices
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.errors import DataError, ParameterError
from quatseis.formats.division.lattice import fit_lattice
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.pieces import check_one_receiver, piece_starts
from quatseis.framework.blending.times.parameters import RecordParameters, TimingParameters
from quatseis.framework.blending.times.seconds import in_seconds, number_step
from quatseis.framework.blending.times.shot_lists import list_shots, shot_keys
from quatseis.framework.blending.times.table import ShotList

_ABSENT = -1
# Past this many shots in a row, a jump in the numbers is a new line and not a gap.
_LONGEST_GAP = 20
_STRAY_INTERVALS = 6
_SURELY_ROUNDED = 6
_MISSING_REMEDY = "Add it, or set missing=fill to reconstruct it, or missing=skip to go without."


def find_firing(
    gather: Gather,
    parameters: TimingParameters,
    arrays: Mapping[str, Any],
    notify: Notify,
) -> Firing:
    earlier = gather.attached(Firing)
    if earlier is not None and parameters.times is None and "times" not in arrays:
        return _left_by_earlier_step(gather, earlier)
    shots, shape = list_shots(gather, parameters, arrays, notify)
    length = parameters.shot_samples if isinstance(parameters, RecordParameters) else None
    as_many = len(shots.values) == gather.trace_count > 1 and length == gather.samples.shape[-1]
    is_cut = length is None or as_many
    if is_cut and isinstance(parameters, RecordParameters) and gather.trace_count == 1:
        raise ParameterError(
            "shot_samples is needed to cut shots from a record. Give the length of each shot."
        )
    if not np.isfinite(shots.values).any():
        raise DataError(f"There is no time in {shots.what}. Give a time for each shot.")
    names, sources = np.unique(
        np.full(len(shots.values), "1") if shots.sources is None else shots.sources,
        return_inverse=True,
    )
    if not is_cut:
        check_one_receiver(gather)
    pieces = 0 if is_cut or shots.records is not None else piece_starts(gather).max()
    duration = None if is_cut else float(pieces + len(gather.times)) * gather.dt
    times = in_seconds(shots, sources, gather, parameters, duration, notify)
    listed = Firing(
        times, shots.numbers, sources, tuple(names.tolist()), shots.records, shots.points
    )
    join = _Join(gather, parameters, shots, listed, notify)
    if shape is None:
        join.check_duplicates()
    if duration or not isinstance(parameters, RecordParameters):
        join.check_within(duration)
    if parameters.times and isinstance(parameters, RecordParameters):
        join.warn_if_rounded()
    if shots.records is None:
        join.warn_of_strays()
    else:
        join = replace(join, listed=join.with_record_traces(shots.records, is_cut))
    if is_cut:
        return join.to_traces() if shape is None else join.in_trace_order(shape)
    join.check_fired(np.ones(len(times), bool))
    return join.laid_out() if shape is None else join.listed.take(_positions(shape))


def _positions(shape: tuple[int, ...]) -> Indices:
    return np.arange(np.prod(shape)).reshape(shape)


def _left_by_earlier_step(gather: Gather, firing: Firing) -> Firing:
    is_cut = firing.times.shape == gather.space and gather.trace_count > 1
    return replace(firing, places=_positions(gather.space)) if is_cut else firing


@dataclass(frozen=True)
class _Join:
    """`listed` is flat, in the order of `shots`."""

    gather: Gather
    parameters: TimingParameters
    shots: ShotList
    listed: Firing
    notify: Notify

    def check_duplicates(self) -> None:
        seen: dict[tuple[int, int], int] = {}
        keys = zip(self.listed.sources.tolist(), self.listed.numbers.tolist(), strict=True)
        for row, key in enumerate(keys):
            if seen.setdefault(key, row) != row:
                raise DataError(
                    f"A shot is listed twice: in {self.shots.place(seen[key])} and in "
                    f"{self.shots.place(row)}. Remove one, or give them different sources."
                )

    def check_fired(self, wanted: np.ndarray) -> None:
        blank = np.flatnonzero(wanted & ~self.listed.fired)
        if len(blank) and self.parameters.missing == "refuse":
            raise DataError(f"There is no time in {self.shots.place(blank[0])}. {_MISSING_REMEDY}")

    def check_within(self, duration: float | None) -> None:
        times, dt = self.listed.times, self.gather.dt
        outside = np.flatnonzero((times < -1e-3 * dt) | (times > (duration or np.inf) - dt / 2))
        if len(outside):
            more = f", as do {len(outside) - 1} more" if len(outside) > 1 else ""
            span = f"from 0 to {duration:g} s" if duration else "from 0 s"
            raise DataError(
                f"The time in {self.shots.place(outside[0])} is {times[outside[0]]:g} s, and lies "
                f"outside the record{more}. The record runs {span}. Check time_unit and origin, "
                "and that gather_key keeps a receiver's pieces together; or remove the shot."
            )

    def warn_if_rounded(self) -> None:
        """A spreadsheet saves what it shows, and shows clock times to a second or a tenth."""
        times = np.unique(self.listed.times[self.listed.fired])
        for step, name in ((1, "seconds"), (0.1, "tenths of a second")):
            steps = np.diff(times) / step
            if len(steps) >= _SURELY_ROUNDED and np.allclose(steps, steps.round(), 0, 1e-4):
                self.notify(
                    f"The times in {self.shots.what} are whole {name} apart. Separation needs "
                    "them to a fraction of a sample: if they were rounded, save more decimals."
                )
                return

    def warn_of_strays(self) -> None:
        """A shot far from both of its neighbours by number is a misfire or a slip of the pen."""
        listed = self.listed
        for source in np.unique(listed.sources):
            rows = np.flatnonzero(listed.fired & (listed.sources == source))
            rows = rows[np.argsort(listed.numbers[rows])]
            steps = np.diff(listed.times[rows])
            far = (
                np.abs(steps) > _STRAY_INTERVALS * np.median(np.abs(steps))
                if len(steps) > 4
                else steps[:0] > 0
            )
            for row in (
                rows[1:-1][far[1:] & far[:-1] & (steps[1:] * steps[:-1] < 0)][:1]
                if len(far)
                else ()
            ):
                self.notify(
                    f"The time in {self.shots.place(row)} is far from those of the shots on either "
                    "side. If it is a misfire, blank it and set missing."
                )

    def with_record_traces(self, records: Indices, is_cut: bool) -> Firing:
        """Find each supershot's trace: by its fldr for a table, and by position for an array."""
        numbers, from_table = self.gather.header("fldr").ravel(), self.parameters.times is not None
        if is_cut:
            numbers = np.unique(records)
        elif not from_table or len(np.unique(numbers)) < len(numbers):
            numbers = np.arange(len(numbers)) + from_table
        traces = _find(records, numbers)
        if (lost := np.flatnonzero(traces == _ABSENT)).size:
            raise DataError(
                f"The supershot in {self.shots.place(lost[0])} is {records[lost[0]]}, and the "
                f"traces are numbered {numbers.min()} to {numbers.max()}. Correct or remove it."
            )
        named = numbers if from_table else np.arange(len(numbers)) + 1
        return replace(self.listed, records=traces, record_numbers=tuple(named.tolist()))

    def in_trace_order(self, shape: tuple[int, ...]) -> Firing:
        gather = self.gather
        if np.prod(shape) != gather.trace_count or (len(shape) > 1 and shape != gather.space):
            hint = " If these are pieces of a record, give shot_samples."
            raise ParameterError(
                f"times is shaped {shape}, and the traces {gather.space}. Give one time for each."
                + hint * isinstance(self.parameters, RecordParameters)
            )
        self.check_fired(gather.samples.any(axis=(0, -1)).ravel() | (self.parameters.times is None))
        places = _positions(gather.space)
        return replace(self.listed.take(places), places=places)

    def laid_out(self) -> Firing:
        """Lay out a record's shots: on a grid if their coordinates make one, else by source."""
        points = self.listed.points
        if points is not None and np.isfinite(points).all() and (lattice := fit_lattice(points)):
            rows = np.full([len(axis.values) for axis in lattice[1]], _ABSENT)
            rows[tuple(lattice[0])] = np.arange(len(points))
            self.notify(f"The shots lie on a grid of {describe_shape(rows.shape)}.")
            return self._with_holes(rows, np.zeros_like(rows))
        rows, numbers = self._lines(np.ones(len(self.listed.times), bool))
        if (rows == _ABSENT).any() and self.parameters.missing == "refuse":
            gap = int(np.argmax(rows == _ABSENT))
            raise DataError(
                f"Shot {numbers[gap]} is missing after {self.shots.place(rows[gap - 1])}. "
                + _MISSING_REMEDY
            )
        kept = (rows != _ABSENT) & self.listed.fired[rows] | (self.parameters.missing != "skip")
        return self._with_holes(rows[kept], numbers[kept])

    def _lines(self, used: np.ndarray) -> tuple[Indices, Indices]:
        """Rows by source and shot number, with room for the numbers that are left out."""
        listed, rows, numbers = self.listed, list[int](), list[int]()
        for source in np.unique(listed.sources[used]):
            own = np.flatnonzero(used & (listed.sources == source))
            own, step = own[np.argsort(listed.numbers[own])], number_step(listed.numbers[own])
            others = set(listed.numbers[listed.sources != source].tolist())
            # Sources that share one count leave gaps in each other's numbers.
            shared = others.isdisjoint(listed.numbers[own].tolist())
            for index, row in enumerate(own.tolist()):
                number = int(listed.numbers[row])
                gap = range(numbers[-1] + step if index else number, number, step)
                gaps = (
                    [n for n in gap if not (shared and n in others)]
                    if len(gap) <= _LONGEST_GAP
                    else []
                )
                rows += [_ABSENT] * len(gaps) + [row]
                numbers += [*gaps, number]
        return np.array(rows), np.array(numbers)

    def _with_holes(self, rows: Indices, numbers: Indices) -> Firing:
        """A shot that is not listed belongs to the source of the one before it."""
        holes, flat = rows == _ABSENT, rows.ravel()
        earlier = np.maximum.accumulate(np.where(flat == _ABSENT, 0, np.arange(flat.size)))
        firing = self.listed.take(np.maximum(flat[earlier], 0).reshape(rows.shape))
        firing.times[holes], firing.numbers[holes] = np.nan, numbers[holes]
        if firing.points is not None and holes.any():
            firing.points[holes] = _points_between(firing.points, holes)
        return firing

    def to_traces(self) -> Firing:
        listed, space = self.listed, self.gather.space
        numbers, own = self._trace_numbers()
        rows = _find(numbers, listed.numbers[own])
        rows = np.where(rows == _ABSENT, _ABSENT, own[rows])
        live = self.gather.samples.any(axis=(0, -1)).ravel()
        lost = np.flatnonzero(live & (rows == _ABSENT))
        if len(lost) and self.parameters.missing == "refuse":
            raise DataError(
                f"Shot {numbers[lost[0]]}, of trace {lost[0] + 1}, is missing from "
                f"{self.shots.what}. {_MISSING_REMEDY}"
            )
        joined = np.isin(np.arange(len(listed.times)), rows)
        self.check_fired(np.isin(np.arange(len(joined)), rows[live]))
        unseen = self._interfering(joined)
        if len(space) > 1 or (rows == _ABSENT).any() or not unseen.any():
            if unseen.any():
                self.notify(f"Listed shots that have no trace were not modelled: {unseen.sum()}.")
            order = np.arange(len(rows))
            if len(space) == 1 and not (rows == _ABSENT).any():
                order = np.lexsort([numbers, listed.sources[rows]])
            firing = self._with_holes(rows[order].reshape(space), numbers[order].reshape(space))
            return replace(firing, places=np.argsort(order).reshape(space))
        self.notify(
            f"Listed shots that have no trace here but overlap those that do: {unseen.sum()}. They "
            "were separated too, and left out of the result."
        )
        line, line_numbers = self._lines(joined | unseen)
        return replace(self._with_holes(line, line_numbers), places=_find(rows, line))

    def _trace_numbers(self) -> tuple[Indices, Indices]:
        """Return each trace's shot number, and the rows that it may be found in."""
        listed, keys = self.listed, shot_keys(self.gather, self.parameters.shot_key)
        matches = {word: np.isin(numbers, listed.numbers).mean() for word, numbers in keys.items()}
        # A mere trace counter is believed only if it matches throughout.
        enough = {word: 0.5 if word in ("fldr", "ep", "sp") else 0.999 for word in keys}
        key = next((word for word in keys if matches[word] > enough[word]), None)
        key = key or (next(iter(keys)) if self.parameters.shot_key != "auto" else None)
        if key is None or not matches[key]:
            raise DataError(
                f"No header word holds the shot numbers {listed.numbers.min()} to "
                f"{listed.numbers.max()} once each. Set shot_key, and a gather_key that gives one "
                "receiver. If the traces are pieces of a record, set shot_samples."
            )
        if key not in ("fldr", "position") and self.parameters.shot_key == "auto":
            self.notify(f"The table was joined to the traces on {key}.")
        rows = np.flatnonzero(np.isin(listed.numbers, keys[key]))
        if len(np.unique(listed.numbers[rows])) < len(rows):
            raise DataError(
                f"Sources share shot numbers in {self.shots.what}, so {key} cannot say which row "
                "a trace belongs to. Give the shots that have no trace here other numbers."
            )
        return keys[key], rows

    def _interfering(self, joined: np.ndarray) -> np.ndarray:
        """Return the shots with no trace that fire within a trace's length of one that has."""
        times = self.listed.times
        own = np.sort(times[joined & self.listed.fired])
        if not isinstance(self.parameters, RecordParameters) or not len(own):
            return np.zeros_like(joined)
        if self.listed.records is not None:
            return np.asarray(~joined & np.isin(self.listed.records, self.listed.records[joined]))
        reach = self.gather.samples.shape[-1] * self.gather.dt
        near = np.searchsorted(own, times + reach) > np.searchsorted(own, times - reach)
        return np.asarray(near & ~joined & self.listed.fired)


def _find(wanted: Indices, among: Indices) -> Indices:
    positions = {value: position for position, value in enumerate(among.tolist())}
    return np.array([positions.get(value, _ABSENT) for value in wanted.tolist()], np.int64)


def _points_between(points: np.ndarray, holes: np.ndarray) -> np.ndarray:
    places = np.indices(holes.shape).astype(float)
    if holes.ndim == 1:
        return np.transpose(
            [np.interp(places[0, holes], places[0, ~holes], p[~holes]) for p in points.T]
        )
    design = np.stack([*places, np.ones(holes.shape)], axis=-1)
    known = np.nan_to_num(points[~holes])
    return np.asarray(design[holes] @ np.linalg.lstsq(design[~holes], known, rcond=None)[0])
