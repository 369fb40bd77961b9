"""Reads the nodes' headings and tilts from a table, such as one that an export wrote."""

from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.positions import Positions, key_name
from quatseis.errors import DataError, ParameterError
from quatseis.formats.tables import cells
from quatseis.formats.tables.column_roles import page_of, table_on
from quatseis.formats.tables.table import Table, column_key
from quatseis.methods.raw.nodes import ANGLES, Nodes

_NAMES = {"gx": "gx|x|easting", "gy": "gy|y|northing", "gelev": "gelev", "tracf": "tracf"}
_NAMES |= {"heading": "heading|azimuth", "pitch": "pitch", "roll": "roll"}


def read_nodes(path: Path, sheet: str, positions: Positions, notify: Notify) -> Nodes:
    table = table_on(page_of(path, sheet, _NAMES, notify), _NAMES, notify)
    columns = {name: table.matching(pattern) for name, pattern in _NAMES.items()}
    named = {name: found[0] for name, found in columns.items() if found and name not in ANGLES}
    words = named | {word: at for at in range(table.width) if (word := _word(table, at))}
    if len(columns["heading"]) != 1 or not words:
        raise DataError(
            f"{table.name} needs one column heading, and header words such as gx and gy that tell "
            "the nodes apart. Name its columns so; pitch and roll may follow."
        )
    values = {
        at: cells.coordinates(table, at, positions.units.metres, "large")
        if positions.is_length(word)
        else cells.numbers(table, at)
        for word, at in words.items()
    }
    keys, angles = np.column_stack(list(values.values())), np.zeros((len(table.rows), 3))
    for place, name in enumerate(ANGLES):
        for at in columns[name][:1]:
            angles[:, place] = values[at] = cells.degrees(table, at)
    for at, column in values.items():
        if len(blank := np.flatnonzero(~np.isfinite(column))):
            raise table.error(blank[0], at, "is no number. Fill it in, or delete the row.")
    firsts = np.unique(keys, axis=0, return_index=True)[1]
    if len(repeats := np.setdiff1d(range(len(keys)), firsts)):
        line = table.rows[repeats[0]][0]
        raise DataError(f"{table.name}, row {line} repeats an earlier node. Delete one of them.")
    return Nodes(tuple(words), keys, angles, np.nan * angles, np.zeros((len(keys), 2), np.int64))


def _word(table: Table, column: int) -> str:
    title = table.header[column].strip() if table.header else ""
    try:
        word = key_name(title if "/" in title else column_key(title))
    except ParameterError:
        return ""
    return "" if word == "azimuth" else word
