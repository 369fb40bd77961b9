"""Traces as a user names them: by number from 1."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from quatseis.data.arrays import Mask
from quatseis.data.gather import Gather
from quatseis.data.selection import Whole
from quatseis.errors import ParameterError
from quatseis.formats.notices import first_few
from quatseis.framework.parameters import parameter

_ITEM = re.compile(r"(?:(\w+):)?([0-9]{1,10})(?:-([0-9]{1,10}))?")
_MOST_LISTED = 12


class TraceNotice(str):
    """A notice that cites traces, so that the desktop can lead to them.

    `lists` are its parts that `list_traces` wrote, in order, for a gather shaped as `space`.
    """

    lists: tuple[str, ...]
    space: tuple[int, ...]

    @classmethod
    def of(cls, message: str, gather: Gather, *lists: str) -> "TraceNotice":
        notice = cls(message)
        notice.lists, notice.space = lists, gather.space
        return notice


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


def component_index(gather: Gather | Whole, name: str) -> int:
    names = [component.lower() for component in gather.components]
    if name.lower() not in names:
        raise ParameterError(
            f'There is no component "{name:.20}". Give one of {", ".join(gather.components)}.'
        )
    return names.index(name.lower())


def named_traces(gather: Gather, text: str | None, unnamed: Sequence[int] | None = None) -> Mask:
    """Return (component, *space) of the traces in a list.

    Where an item names no component, it means `unnamed`, or all.
    """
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


def list_traces(gather: Gather, chosen: Mask) -> str:
    """Write (component, *space) traces as `named_traces` reads them; only the first of many."""
    flat = chosen.reshape(len(chosen), -1)
    whole = flat.all(axis=0)
    items = [str(position + 1) for position in np.flatnonzero(whole)]
    items += [f"{gather.components[c]}:{at + 1}" for c, at in np.argwhere(flat & ~whole)]
    return first_few(items, _MOST_LISTED)
