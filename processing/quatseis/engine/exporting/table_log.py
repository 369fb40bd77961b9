"""The tables that an export writes beside its traces, collected over its gathers."""

from typing import Any

from quatseis.data.gather import Gather
from quatseis.formats.tables.writing import csv_bytes

_Table = tuple[tuple[object, ...], ...]


class TableLog:
    """For each tag, it keeps every distinct table once, with the gathers that gave it."""

    def __init__(self) -> None:
        self._labels: dict[str, dict[_Table, list[str]]] = {}

    def add(self, gather: Gather) -> None:
        for attachment in gather.attachments:
            for tag, rows in attachment.tables().items():
                self._labels.setdefault(tag, {}).setdefault(tuple(rows), []).append(gather.label)

    def state(self) -> dict[str, Any]:
        return {tag: list(tables.items()) for tag, tables in self._labels.items()}

    def restore(self, state: dict[str, Any]) -> None:
        self._labels = {
            tag: {tuple(map(tuple, rows)): labels for rows, labels in tables}
            for tag, tables in state.items()
        }

    def encode(self) -> dict[str, bytes]:
        """Return each tag's CSV. Where the gathers' tables differ, each gather has its own rows."""
        return {tag: _as_csv(tables) for tag, tables in self._labels.items()}


def _as_csv(tables: dict[_Table, list[str]]) -> bytes:
    """Return the one table that all gathers share, or else each gather's rows with its label."""
    first = next(iter(tables))
    if len(tables) == 1:
        return csv_bytes(first)
    labelled = (
        (*row, label) for rows, labels in tables.items() for label in labels for row in rows[1:]
    )
    return csv_bytes([(*first[0], "gather"), *labelled])
