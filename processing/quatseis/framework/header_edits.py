"""How a step changes header words, so that later steps, pictures and exports follow."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.gather import Axis, Gather
from quatseis.data.positions import Positions
from quatseis.data.selection import whole_of
from quatseis.data.sensor import DEAD_CODES
from quatseis.data.survey_headers import Edit, Tables, place_of
from quatseis.errors import DataError
from quatseis.formats.division.geometry import Geometry
from quatseis.formats.division.stated_axes import axes_to_state
from quatseis.formats.stamps import stamp_of
from quatseis.framework.declaration import shape_hint
from quatseis.framework.parameters import Parameters, describe

_PLACING_WORDS = ("offset", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "gelev")


def admit_headers(gather: Gather) -> None:
    if not gather.headers:
        raise DataError(
            "This step works on trace headers, and these samples have none. Pass a gather from "
            f"quatseis.read or quatseis.open.{shape_hint(gather)}"
        )


def key_of(settings: Parameters) -> Hashable:
    """Return what is equal for equal settings, until a file that they name changes."""
    values = settings.model_dump()
    names = (values[info.name] for info in describe(type(settings)).values() if info.kind == "file")
    stamps = (stamp_of(Path(name).expanduser()) for name in names if name)
    return type(settings), repr(values), *(stamp and stamp.lasting for stamp in stamps)


def survey_changes(
    gather: Gather, key: Hashable, edit: Edit, own: Edit | None = None
) -> dict[str, Any]:
    """Return the `changes` of a `Revised` for an edit that holds for the whole survey.

    Equal keys must mean equal edits. `own` is made on this gather instead, if it knows more.
    """
    place, rows = place_of(gather), whole_of(gather).rows

    def limited(edit: Edit) -> Edit:
        def on_chosen(tables: Tables, numbers: Indices) -> Tables:
            new = edit(tables, numbers)
            for row in rows:
                if new[row] is not tables[row]:
                    new[row].raw[numbers < 0] = 0  # A hole is known by its blank header.
            return tuple((new if row in rows else tables)[row] for row in range(len(tables)))

        return on_chosen

    tables = limited(own or edit)(place.headers, place.numbers)
    place = replace(place, survey=place.survey.then((key, rows), limited(edit)))
    return header_changes(gather.with_attached(place), tuple(tables[row] for row in rows))


def header_changes(gather: Gather, headers: Tables) -> dict[str, Any]:
    """Return the `changes` of a `Revised` that gives a gather's own traces these headers."""
    whole = whole_of(gather)
    own = dict(zip(whole.rows, headers, strict=True))
    tables = tuple(own.get(row, table) for row, table in enumerate(whole.headers))
    place = replace(place_of(gather), headers=tables)
    changes: dict[str, Any] = {
        "headers": headers,
        "attachments": gather.with_attached(place).attachments,
        "axes": _axes(gather, headers),
    }
    was, now = (
        np.reshape([np.isin(t.values("trid"), DEAD_CODES) for t in each], (-1, *gather.space))
        for each in (gather.headers, headers)
    )
    if (was != now).any():
        changes["dead"] = np.where(was != now, now, False if gather.dead is None else gather.dead)
    return changes


def _axes(gather: Gather, headers: Tables) -> tuple[Axis, ...]:
    """A line of traces gets the axis and spacing that it would have if it were read so."""
    if len(gather.space) != 1 or axes_to_state(gather.axes):
        return gather.axes
    (old, *_), (new, *_), name = gather.headers, headers, gather.axes[0].name
    words = (*_PLACING_WORDS, *(word for word in ("tracf", "cdp", "fldr") if word == name))
    if all(np.array_equal(old.scaled(word), new.scaled(word)) for word in words):
        return gather.axes

    def locate(stations: Indices | slice) -> Positions:
        return Positions(lambda word: new.scaled(word)[stations], new.units)

    count = gather.trace_count
    return Geometry(locate, (), (), (), np.arange(count), np.array([0, count])).lay_out(0)[1]
