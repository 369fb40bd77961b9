"""Writes horizons and maps for other software. Every file states its unit."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from quatseis.data.arrays import Floats, Numbers
from quatseis.data.bin_grid import bin_grid_of
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.units import Points
from quatseis.errors import ParameterError
from quatseis.horizons.ground import between_nodes, points_of, unit_of
from quatseis.horizons.maps import HorizonMap

Form = Literal["table", "ilxl", "xyz", "opendtect", "iesx", "zmap"]
"""A table is CSV with numbers and coordinates. ilxl and xyz have three columns, between spaces."""

_FORM_OF_SUFFIX: dict[str, Form] = {
    ".csv": "table",
    ".xyz": "xyz",
    ".dat": "opendtect",
    ".iesx": "iesx",
    ".zmap": "zmap",
}
_TITLES = {"iline": "Inline", "xline": "Crossline"}
_ZMAP_NULL, _ZMAP_WIDTH, _ZMAP_PER_LINE = 1e30, 15, 5
_MOST_ZMAP_NODES = 20_000_000


def form_for(path: Path, form: str | None) -> Form:
    """Return the form that is given, or else the one that the file's name suggests."""
    chosen = form or _FORM_OF_SUFFIX.get(path.suffix.lower(), "ilxl")
    if found := [each for each in get_args(Form) if each == chosen]:
        own: Form = found[0]
        return own
    raise ParameterError(f'There is no form "{chosen!s:.30}". Give {", ".join(get_args(Form))}.')


def encoded(surfaces: Sequence[HorizonMap], form: Form) -> bytes:
    """Return the content of a file. A table, OpendTect and IESX can hold several surfaces."""
    if len(surfaces) > 1 and form in ("ilxl", "xyz", "zmap"):
        raise ParameterError(
            f"A file of the form {form} holds one horizon or map, and there are {len(surfaces)}. "
            "Choose one, or the form table, opendtect or iesx."
        )
    if empty := [each.name for each in surfaces if np.isnan(each.values).all()]:
        raise ParameterError(
            f'"{empty[0]}" has no point on these data. Choose data that it covers.'
        )
    layout = surfaces[0].layout
    points, blank = points_of(layout), Horizon.empty("", layout)
    if points is None and form in ("xyz", "iesx", "zmap"):
        raise ParameterError(
            f"A file of the form {form} needs coordinates, and these data have none. Choose table, "
            "ilxl or opendtect."
        )
    titles = (
        ["Inline", "Crossline"] if len(blank.words) == 2 else [_TITLES.get(blank.words[0], "CDP")]
    )
    numbers = dict(zip(titles, blank.numbers_of(layout), strict=True))
    if points is not None and form == "zmap":
        return _zmap(surfaces[0], layout, points).encode()
    if points is not None and form == "iesx":
        return "".join(_iesx(s, layout, points, list(numbers.values())) for s in surfaces).encode()
    unit, columns = unit_of(layout), {} if form == "xyz" else numbers
    if points is not None and form != "ilxl":
        digits = 8 if unit == "degrees" else 2
        places = {
            f"X ({unit})": points.real.round(digits),
            f"Y ({unit})": points.imag.round(digits),
        }
        columns = places | columns if form == "opendtect" else columns | places
    return _table(surfaces, columns, form).encode()


def _title(surface: HorizonMap) -> str:
    own = surface.quantity
    return own.label if own.name != "vertical" else f"Z ({own.unit})"


def _plain_name(surface: HorizonMap) -> str:
    """Without what would break a line or a cell, or start a spreadsheet's formula."""
    return re.sub(r'^[\s=+@-]+|["\s]+', " ", surface.name).strip() or "Horizon"


def _rows(pattern: str, columns: Sequence[Numbers], values: Numbers) -> str:
    """Return a line for each trace that has a value."""
    known = ~np.isnan(values)
    rows = np.column_stack([np.broadcast_to(each, known.shape)[known] for each in columns])
    return (pattern * len(rows)) % tuple(rows.ravel().tolist())


def _table(surfaces: Sequence[HorizonMap], columns: dict[str, Floats], form: Form) -> str:
    titles, is_named = [*columns, _title(surfaces[0])], len(surfaces) > 1
    gap = {"table": ",", "opendtect": "\t"}.get(form, " ")
    if form == "table":
        header = gap.join(["Horizon", *titles] if is_named else titles)
    else:
        header = "# " + gap.join(f'"{title}"' for title in titles)
        header += "\n# - - - - - - - - - -" if form == "opendtect" else ""
    pattern, parts = gap.join(["%.12g"] * len(columns) + ["%.7g\n"]), [header + "\n"]
    for each in surfaces:
        name = f'"{_plain_name(each)}"{gap}'.replace("%", "%%") if is_named else ""
        parts.append(_rows(name + pattern, [*columns.values(), each.values], each.values))
    return "".join(parts)


def _iesx(surface: HorizonMap, layout: Gather, points: Points, numbers: list[Floats]) -> str:
    if surface.quantity.own_unit not in ("ms", "m", "ft"):
        raise ParameterError(
            "IESX holds two decimals of ms, m or ft. Choose such a unit, or a table."
        )
    kind, along = f"{len(numbers) + 1}d_ci7m.ifdf", numbers[-1]
    head = (
        f"PROFILE {_plain_name(surface):<16} TYPE 1  4 {'By Quatseis':<44} {kind:<16} "
        f"{unit_of(layout)} {surface.quantity.own_unit}\nSNAPPING PARAMETERS 5     0 1\n"
    )
    pattern = "%16.8E%16.8E  0 14 %8.2f %9.2f %9.2f %4d" + " " * 15
    columns = [points.real, points.imag, surface.values, along, along, along]
    if len(numbers) == 2:
        pattern, columns = pattern + "I %6d survey\n", [*columns, numbers[0]]
    else:
        pattern += "2 line\n"
    return (
        head + _rows(pattern, columns, np.where(np.isnan(points), np.nan, surface.values)) + "EOD\n"
    )


def _zmap(surface: HorizonMap, layout: Gather, points: Points) -> str:
    """A ZMAP grid runs east and north, so the values are interpolated onto one, a bin apart."""
    if (grid := bin_grid_of(layout)) is None or len(layout.long_axes) < 2:
        raise ParameterError("A ZMAP grid needs a cube with a regular grid. Choose another form.")
    orders = [np.argsort(axis.values) for axis in layout.axes]
    lines = [axis.values[order] for axis, order in zip(layout.axes, orders, strict=True)]
    step = min(abs(s) * np.median(np.diff(own)) for s, own in zip(grid.steps, lines, strict=True))
    x, y = (
        own.min() + step * np.arange(1 + math.ceil(np.ptp(own) / step - 0.01))
        for own in (points.real, points.imag)
    )
    if len(x) * len(y) > _MOST_ZMAP_NODES:
        raise ParameterError("A ZMAP grid of these data would be too large. Choose another form.")
    wanted = grid.numbers(x[:, None] + 1j * y[None, ::-1])
    values = between_nodes(surface.values[np.ix_(*orders)], lines, wanted)
    whole, rest = divmod(len(y), _ZMAP_PER_LINE)
    field = f"%#{_ZMAP_WIDTH}.7G"
    column = (field * _ZMAP_PER_LINE + "\n") * whole + (field * rest + "\n" if rest else "")
    head = (
        f"! Written by Quatseis\n! XY unit: {unit_of(layout)}\n"
        f"! Z unit: {surface.quantity.own_unit or 'none'}\n"
        f"@{_plain_name(surface).replace(',', ' ')}, GRID, {_ZMAP_PER_LINE}\n"
        f"{_ZMAP_WIDTH}, {_ZMAP_NULL:.1E}, , 7, 1\n"
        f"{len(y)}, {len(x)}, {x[0]:.8f}, {x[-1]:.8f}, {y[0]:.8f}, {y[-1]:.8f}\n0.0, 0.0, 0.0\n@\n"
    )
    return head + (column * len(x)) % tuple(np.nan_to_num(values, nan=_ZMAP_NULL).ravel().tolist())
