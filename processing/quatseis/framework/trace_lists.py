"""Traces as a user names them: by number from 1, or by a mark from the desktop."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from quatseis.context import Context
from quatseis.data.arrays import Mask
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.parameters import parameter

_ITEM = re.compile(r"(?:(\w+):)?([0-9]{1,10})(?:-([0-9]{1,10}))?")
_MOST_LISTED = 12


def _items(text: str) -> list[str]:
    return text.strip("[]() ").replace(",", " ").split()


def _as_text(value: Any) -> Any:
    if isinstance(value, list | tuple | range):
        value = ",".join(map(str, value))
    if isinstance(value, str) and not all(map(_ITEM.fullmatch, _items(value))):
        raise ValueError("not a list of traces")
    return value


TraceList = Annotated[str, BeforeValidator(_as_text)]


def traces_parameter(help: str) -> Any:
    return parameter(
        None,
        help,
        kind="text",
        expects="trace numbers from 1, as in 2,10-12,Z:27",
        none_means="none",
    )


def component_index(gather: Gather, name: str) -> int:
    names = [component.lower() for component in gather.components]
    if name.lower() not in names:
        raise ParameterError(
            f'There is no component "{name:.20}". Give one of {", ".join(gather.components)}.'
        )
    return names.index(name.lower())


def named_traces(gather: Gather, text: str | None, unnamed: Sequence[int] | None = None) -> Mask:
    """(component, *space). Where an item names no component, it means `unnamed`, or all."""
    chosen = np.zeros((len(gather.samples), gather.trace_count), bool)
    for found in filter(None, map(_ITEM.fullmatch, _items(text or ""))):
        name, first, last = found[1], int(found[2]), int(found[3] or found[2])
        if not 1 <= first <= last <= gather.trace_count:
            raise ParameterError(
                f'"{found[0]}" is not among the traces of this gather. Give numbers from 1 to '
                f"{gather.trace_count}, the lower first."
            )
        rows = [component_index(gather, name)] if name else unnamed
        chosen[slice(None) if rows is None else list(rows), first - 1 : last] = True
    return chosen.reshape(gather.samples.shape[:-1])


def trace_ids(gather: Gather) -> list[int]:
    """A number from each trace's header, by which a mark finds it however the file is sorted.

    It is 0 where the header does not tell the trace from others.
    """
    rows = np.zeros((gather.trace_count, 0), np.uint8)
    if gather.headers:
        # Neither the order of the files nor the code that a kill or a rotation writes may matter.
        rows = np.max([table.with_words({"trid": 0}).raw for table in gather.headers], axis=0)
    ids = [int.from_bytes(hashlib.blake2b(row.tobytes(), digest_size=6).digest()) for row in rows]
    counts = Counter(ids)
    return [
        own if counts[own] == 1 and row.any() else 0 for own, row in zip(ids, rows, strict=True)
    ]


def place_marks(
    gather: Gather, marks: Mapping[str, Sequence[Any]], at: int, name: str
) -> list[list[Any]]:
    """The marks that fall on this gather, each with its trace's present position as item `at`.

    A third item is the trace's id. A mark with none holds for its label and position.
    """
    placed, wanted = [], any(len(mark) > 2 for each in marks.values() for mark in each)
    positions = {own: position for position, own in enumerate(trace_ids(gather) if wanted else ())}
    for label, each in marks.items():
        for mark in map(list, each):
            if len(mark) > 2 and mark[2] in positions:
                mark[at] = positions[mark[2]]
            elif len(mark) > 2 or label != gather.label:
                continue
            elif not 0 <= mark[at] < gather.trace_count:
                raise ParameterError(
                    f"{name} marks position {mark[at]}, and {gather.label or 'the gather'} has "
                    f"positions 0 to {gather.trace_count - 1}. Correct or clear the marks."
                )
            placed.append(mark)
    return placed


def tell_of_lost_marks(
    gather: Gather, marks: Mapping[str, Sequence[Any]], context: Context
) -> None:
    sought = [mark[2] for mark in marks.get(gather.label, ()) if len(mark) > 2]
    if sought and (lost := len(set(sought) - set(trace_ids(gather)))):
        context.notify(
            f"Marks set by hand match no trace header here, and were not used: {lost}. They were "
            "made on other data, or on traces that are not selected."
        )


def list_traces(gather: Gather, chosen: Mask) -> str:
    """Write (component, *space) traces as `named_traces` reads them; only the first of many."""
    flat = chosen.reshape(len(chosen), -1)
    whole = flat.all(axis=0)
    items = [str(position + 1) for position in np.flatnonzero(whole)]
    items += [f"{gather.components[c]}:{at + 1}" for c, at in np.argwhere(flat & ~whole)]
    more = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
