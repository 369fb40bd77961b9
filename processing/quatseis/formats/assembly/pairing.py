"""Matches the traces of components, by header where the headers allow."""

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.errors import DataError
from quatseis.formats.assembly.components import Component
from quatseis.formats.division.keys import Columns, key_ids, run_lengths
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import NONE, Words

MISSING = -1
# Words that say where a trace was recorded come before those that only number it.
_POSITIONS: tuple[Words, ...] = (
    ("sx", "sy", "gx", "gy", "gelev"),
    ("iline", "xline", "offset"),
    ("fldr", "gx", "gy", "gelev", "offset"),
    ("cdp", "offset"),
    ("offset",),
)
_NUMBERS: tuple[Words, ...] = (("fldr", "tracf"), ("ep", "tracf"), ("tracf",), ("fldr",), ("cdp",))


def pair(components: list[Component], key: Words | None, notices: Notices) -> Indices:
    """Return (component, station): the trace in each component's file, or MISSING."""
    if len(components) == 1 or key == NONE:
        return _in_order(components)
    if key:
        table = _match(components, key)
        if table is None or not _complete_share(table):
            raise DataError(
                f"pair_key={','.join(key)} does not pair the components: its values repeat within "
                "one, or none is shared. Give words that identify a trace."
            )
    else:
        table, key = _detect(components, notices)
    for component, row in zip(components, table, strict=True):
        if (missing := np.flatnonzero(row == MISSING)).size:
            listed = ", ".join(str(station + 1) for station in missing[:8])
            listed += ", ..." if len(missing) > 8 else ""
            notices.tell(
                f"Paired by {', '.join(key)}: {counted(len(missing), 'trace')} missing from "
                f"component {component.name}, at position {listed}. Zeros stand in."
            )
    return table


def _detect(components: list[Component], notices: Notices) -> tuple[Indices, Words]:
    equal_counts = len({len(component.traces) for component in components}) == 1

    def identical(word: str) -> bool:
        first, *others = (_columns(component, (word,))[0] for component in components)
        return all(np.array_equal(first, other) for other in others)

    if equal_counts and all(map(identical, {w for key in (*_POSITIONS, *_NUMBERS) for w in key})):
        return _in_order(components), ()
    records = [set(np.unique(_columns(component, ("fldr",))[0])) for component in components]
    if not set.intersection(*records):
        notices.doubt(
            "The components share no record number (fldr). Check that they belong together"
            + (", or set files_are=shots." if components[0].file is not components[1].file else ".")
        )
    tables = {key: _match(components, key) for key in (*_POSITIONS, *_NUMBERS)}
    usable = {k: t for k, t in tables.items() if t is not None and not _only_counts(components, k)}
    best = max(usable, key=lambda key: _complete_share(usable[key]), default=())
    if best and _complete_share(usable[best]) >= 0.5:
        table = usable[best]
        best = tuple(word for word in best if _columns(components[0], (word,))[0].any())
        if equal_counts and _keeps_order(components, table):
            if (table == MISSING).any():
                notices.tell(
                    f"Paired in file order, though {', '.join(best)} differ on some traces."
                )
            return _in_order(components), ()
        if not (table == MISSING).any():
            notices.tell(
                f"The components are stored in different orders; paired by {', '.join(best)}."
            )
        return table, best
    # Channel numbers may well differ between components; positions may not.
    positions = [
        key for key in usable if key in _POSITIONS and not all(map(identical, _placing(key)))
    ]
    if equal_counts and positions:
        raise DataError(
            f"The components cannot be paired: their {', '.join(_placing(positions[0]))} headers "
            "differ. Check that the files belong together, or set pair_key; none pairs them in "
            "file order."
        )
    return _in_order(components), ()


def _placing(key: Words) -> Words:
    return tuple(word for word in key if word not in ("fldr", "cdp"))


def _columns(component: Component, key: Words) -> Columns:
    return [component.file.headers.scaled(word)[component.traces].round(6) for word in key]


def _in_order(components: list[Component]) -> Indices:
    if len(components) == 1:
        return components[0].traces[None]
    counts = [len(component.traces) for component in components]
    shorter = [c for c, count in zip(components, counts, strict=True) if count < max(counts)]
    if not all(component.file.frame.leftover for component in shorter):  # Unless it was cut off.
        listed = ", ".join(f"{c.file.path.name} ({c.name}) has {len(c.traces)}" for c in components)
        raise DataError(
            f"The components cannot be paired: their trace counts differ ({listed}), and no header "
            "identifies the traces. Check that the files belong together, or set pair_key."
        )
    table = np.full((len(components), max(counts)), MISSING)
    for row, component in zip(table, components, strict=True):
        row[: len(component.traces)] = component.traces
    return table


def _only_counts(components: list[Component], key: Words) -> bool:
    """A word that runs 1, 2, 3 in gathers of unequal size cannot say which trace is absent."""
    sizes = set()
    for component in components:
        varying = [column for column in _columns(component, key) if np.ptp(column)]
        if not varying:
            return True
        *outer, counter = varying
        lengths = run_lengths(outer or [np.zeros(len(counter))])
        if not np.array_equal(
            counter - counter[0],
            np.arange(len(counter)) - np.repeat(np.cumsum(lengths) - lengths, lengths),
        ):
            return False
        sizes |= set(lengths.tolist())
    return len(sizes) > 1


def _match(components: list[Component], key: Words) -> Indices | None:
    """None if the key repeats within a component."""
    columns = [
        np.concatenate(each) for each in zip(*(_columns(c, key) for c in components), strict=True)
    ]
    ids = key_ids(columns)
    table = np.full((len(components), ids.max() + 1), MISSING)
    order = np.zeros(0, np.int64)
    parts = np.split(ids, np.cumsum([len(component.traces) for component in components])[:-1])
    for row, component, own in zip(table, components, parts, strict=True):
        row[own] = component.traces
        if np.count_nonzero(row != MISSING) < len(own):
            return None
        # A station new to the list goes behind the one that it follows in this component.
        places = np.full(table.shape[1], -1)
        places[order] = np.arange(len(order))
        new = places[own] < 0
        last_listed = np.maximum.accumulate(np.where(new, -1, np.arange(len(own))))
        behind = np.where(last_listed < 0, -1, places[own[last_listed]])
        order = np.insert(order, behind[new] + 1, own[new])
    return table[:, order]


def _complete_share(table: Indices) -> float:
    return float((table != MISSING).all(axis=0).mean())


def _keeps_order(components: list[Component], table: Indices) -> bool:
    complete = table[:, (table != MISSING).all(axis=0)]
    ranks = [np.searchsorted(c.traces, row) for c, row in zip(components, complete, strict=True)]
    return not np.ptp(ranks, axis=0).any()
