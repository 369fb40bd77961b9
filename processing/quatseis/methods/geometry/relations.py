"""Layouts from SPS files, whose relation records say what each channel recorded."""

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.errors import ParameterError
from quatseis.formats.tables.sps import KINDS, Records, read_records
from quatseis.methods.geometry.layout import Layout, Tables
from quatseis.methods.geometry.matching import NONE, listed, match, tell_of_rows
from quatseis.methods.geometry.recording import Recording


def from_sps(recording: Recording, tables: Tables) -> Layout:
    found = {}
    for name, kind in KINDS.items():
        if not getattr(tables.settings, name):
            raise ParameterError(f"SPS geometry takes three files. Set {name} to the {kind} file.")
        found[name] = read_records(tables.page(name), kind, tables.stated_m, tables.notify)
        tables.read[name] = found[name].roles
    shots, groups, relations = found.values()
    lines = {name: at for at, name in enumerate(dict.fromkeys(groups.lines() + shots.lines()))}

    def keys(records: Records, line: str, point: str, index: str) -> Floats:
        codes = [lines.get(name, NONE) for name in records.lines(line)]
        return np.array([codes, records.numbers(point), np.maximum(records.numbers(index, 1), 1)])

    shot_keys, group_keys = (keys(each, "line", "point", "index") for each in (shots, groups))
    relation = _relation_of_each(recording, relations, tables)
    related = np.flatnonzero(relation != NONE)
    row = relation[related]
    wanted_shots = keys(relations, "line", "point", "index")[:, row]
    wanted_groups = keys(relations, "receiver line", "from receiver", "receiver index")
    stations = _stations(relations, wanted_groups, group_keys, row, recording.channel[related])
    wanted_groups = wanted_groups[:, row]
    wanted_groups[1] = stations
    ends = []
    for records, own, wanted in (
        (shots, shot_keys, wanted_shots),
        (groups, group_keys, wanted_groups),
    ):
        name, used = records.table.name, match(own, wanted)
        tell_of_rows(name, records.roles.lines, own, used, tables.notify)
        if (used == NONE).any():
            tables.notify(
                f"{name} lacks points {listed(wanted[1, used == NONE].round(2))}, which rows "
                f"{listed(relations.roles.lines[row[used == NONE]])} of {relations.table.name} "
                "ask for. Check their lines and indices too."
            )
        order, index = np.lexsort(own[::-1]), np.full(len(relation), NONE)
        index[related] = np.where(used == NONE, NONE, np.argsort(order)[used])
        ends.append((records.points().take(order), index))
    (sources, source), (receivers, receiver) = ends
    return Layout(sources, receivers, source, receiver)


def _channels(relations: Records) -> tuple[Floats, Floats, Floats]:
    step = np.maximum(relations.numbers("channel step", 1), 1)
    return relations.numbers("from channel"), relations.numbers("to channel"), step


def _relation_of_each(recording: Recording, relations: Records, tables: Tables) -> np.ndarray:
    """Return the first relation that holds each trace's record and channel, or NONE."""
    order = np.argsort(recording.record, kind="stable")
    edges = np.searchsorted(recording.record[order], np.arange(len(recording.records) + 1))
    record = match(recording.records, relations.numbers("record"))
    relation, twice = np.full(len(order), NONE), set[int]()
    for row, (at, first, last, step) in enumerate(zip(record, *_channels(relations), strict=True)):
        traces = order[edges[at] : edges[at + 1]] if at != NONE else order[:0]
        past = (recording.channel[traces] - first) * (1 if last >= first else -1)
        traces = traces[(past >= 0) & (past <= abs(last - first)) & (past % step == 0)]
        is_free = relation[traces] == NONE
        relation[traces[is_free]] = row
        twice |= set() if is_free.all() else {row}
    name, lines = relations.table.name, relations.roles.lines
    if twice:
        tables.notify(
            f"{name}: rows {listed(lines[list(twice)])} match traces that earlier rows have, which "
            "were used. Take out the wrong ones."
        )
    if (idle := np.setdiff1d(np.arange(len(lines)), [*np.unique(relation), *twice])).size:
        tables.notify(f"{name}: rows {listed(lines[idle])} match no trace.")
    return relation


def _stations(
    relations: Records, starts: Floats, known: Floats, row: np.ndarray, channel: np.ndarray
) -> Floats:
    """Return the receiver point of each of these channels, which lie in those rows.

    The points step evenly, unless the receivers' file has just as many between the two ends.
    """
    first, last, step = _channels(relations)
    start, end = starts[1], relations.numbers("to receiver")
    steps, place = np.abs(last - first) // step, np.abs(channel - first[row]) // step[row]
    stations = start[row] + place * ((end - start) / np.maximum(steps, 1))[row]
    # With the line in the leading digits, one sorted array holds the points of all the lines.
    span = 2 * max(np.abs(each).max() for each in (known[1], start, end)) + 1
    every, own = np.unique(known[0] * span + known[1], return_index=True)
    low, high = (
        starts[0] * span + each for each in (np.minimum(start, end), np.maximum(start, end))
    )
    lowest, beyond = np.searchsorted(every, low - 1e-3), np.searchsorted(every, high + 1e-3)
    fits = (beyond - lowest == steps + 1)[row]
    at = np.where((end >= start)[row], lowest[row] + place, beyond[row] - 1 - place)
    stations[fits] = known[1][own[at[fits].astype(np.int64)]]
    return np.asarray(stations)
