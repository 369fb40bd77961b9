"""Lays the points of a file on a line or a cube, as horizons."""

from dataclasses import dataclass, field
from pathlib import Path, PurePath

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Mask
from quatseis.data.gather import Gather
from quatseis.data.horizon import NO_NODE, Horizon
from quatseis.errors import DataError, ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.tables.horizons import HorizonTable, read_horizon_table
from quatseis.horizons.columns import Reading, roles_of, vertical_of
from quatseis.horizons.ground import between_nodes
from quatseis.horizons.placing import Target

_MOST_HORIZONS = 200
# Another reading is named if it puts this much more of the file on the data.
_CLEARLY_MORE = 0.2


@dataclass
class Imported:
    """What a reading of a file gives, or the `problem` that stops it. A preview shows all of it.

    `reading` has the choices that were made, as far as it got. `notices` name every guess.
    `outside` counts the points that lie on no trace, and `nulls` the rows without a value.
    """

    reading: Reading
    horizons: list[Horizon] = field(default_factory=list)
    outside: int = 0
    nulls: int = 0
    notices: list[str] = field(default_factory=list)
    problem: DataError | ParameterError | None = None


def imported(table: HorizonTable, layout: Gather, given: Reading | None = None) -> Imported:
    """Return the file's horizons on these data. Call it again with a corrected reading."""
    outcome = Imported(given or Reading())
    try:
        _import(table, Target(layout, Horizon.empty("", layout)), outcome)
    except (DataError, ParameterError) as error:
        outcome.problem = error
    return outcome


def horizons_in(path: Path, layout: Gather, reading: Reading, notify: Notify) -> list[Horizon]:
    """Return a file's horizons with no preview: give its notices, or raise its problem."""
    outcome = imported(read_horizon_table(path, notify, reading.sheet), layout, reading)
    for notice in outcome.notices:
        notify(notice)
    if outcome.problem:
        raise outcome.problem
    return outcome.horizons


def _import(table: HorizonTable, target: Target, outcome: Imported) -> None:
    notify = outcome.notices.append
    roles = _choose_columns(table, target, outcome)
    places, rows = (
        target.values(table, outcome.reading, roles),
        _rows(table, outcome.reading, roles),
    )
    if not (is_placed := ~np.isnan(sum(places))).any():
        raise DataError(f"{table.name} has no {' and '.join(roles)} values. Set columns.")
    nodes, distances = target.find(roles, places)
    is_inside = rows & (nodes != NO_NODE)
    # A coarse grid may cover the data with none of its nodes on them.
    is_grid = table.grid is not None and roles == ("x", "y") and _covers(places, target)
    share = is_inside.sum() / (rows & is_placed).sum()
    if share < 1 - _CLEARLY_MORE and not is_grid:
        best, mistake = max(target.better_readings(table, outcome.reading, roles), default=(0, ""))
        hint = f" {best:.0%} of its points would fit if {mistake}."
        if not share:
            raise DataError(
                f"{table.name} misses the survey. {target.ranges(roles, places)}"
                + (hint if best else " Choose data that it covers, in its coordinate system.")
            )
        if best > share + _CLEARLY_MORE:
            notify(f"{table.name} may be misread.{hint}")
    vertical, outcome.reading = vertical_of(table, outcome.reading, target.layout, notify)
    has_value = rows & is_placed & ~np.isnan(vertical)
    outcome.nulls = int(np.count_nonzero(rows & ~has_value))
    outcome.outside = int(np.count_nonzero(has_value & ~is_inside))
    for name, own in _groups(table, has_value):
        if is_grid:
            horizon = _from_grid(table, vertical, target)
        else:
            taken = np.flatnonzero(own & is_inside)
            taken = taken[np.argsort(distances[taken], kind="stable")]
            horizon = _from_points(nodes[taken], vertical[taken], target)
            if shared := len(taken) - horizon.point_count:
                notify(f'"{name}": {counted(shared, "point")} left out: a trace takes the nearest.')
        if horizon.point_count:
            outcome.horizons.append(horizon.but(name=name))
        else:
            notify(f'"{name}" has no point on these data, and was left out.')
    if not outcome.horizons:
        raise DataError(f"{table.name} has only nulls on these data. Choose data that it covers.")
    _report(table, target.layout, outcome, int(has_value.sum()))


def _choose_columns(table: HorizonTable, target: Target, outcome: Imported) -> tuple[str, ...]:
    """Set the reading's columns and stated unit, and return the roles that place the rows."""
    columns, is_guess = roles_of(table, outcome.reading)
    if is_guess and len(target.number_roles) == 1 and set(columns) == {"cdp", "z"}:
        columns = tuple(target.number_roles[0] if role == "cdp" else role for role in columns)
    unit = outcome.reading.unit or (table.units[columns.index("z")] if "z" in columns else None)
    outcome.reading = outcome.reading.model_copy(update={"columns": columns, "unit": unit})
    listed = ",".join(role or "-" for role in columns)
    roles = target.roles_for(table, outcome.reading)
    if roles is None or "z" not in columns:
        by_numbers = ",".join((*target.number_roles, "z"))
        needed = by_numbers + (
            ", as they have no coordinates" if target.points is None else " or x,y,z"
        )
        raise DataError(
            f"The columns of {table.name} are read as {listed}, and these data need {needed}. Set "
            "columns, or choose other data."
        )
    if is_guess:
        outcome.notices.append(
            f"{table.name} does not name its columns, which were taken as {listed}. If that is "
            "wrong, set columns."
        )
    return roles


def _rows(table: HorizonTable, reading: Reading, roles: tuple[str, ...]) -> Mask:
    """Return the rows of the 2D line that is wanted. Coordinates tell the lines apart unaided."""
    every = np.ones(len(table.values((reading.columns or ()).index("z"))), bool)
    if table.lines is None or (reading.line is None and "x" in roles):
        return every
    names = list(dict.fromkeys(table.lines.tolist()))
    if (line := reading.line or (names[0] if len(names) == 1 else None)) not in names:
        raise DataError(
            f"{table.name} has picks on the lines {', '.join(names[:12]):.400}. Set line to the "
            "one that these data are."
        )
    return np.asarray(table.lines == line)


def _groups(table: HorizonTable, rows: Mask) -> list[tuple[str, Mask]]:
    stem = PurePath(table.name.partition(", sheet")[0]).stem
    if table.horizons is None:
        return [(stem, rows)]
    names: dict[str, list[str]] = {}
    for spelt in dict.fromkeys(table.horizons.tolist()):  # "Top" and "top." are one horizon.
        names.setdefault(spelt.casefold().strip(" ."), []).append(spelt)
    if len(names) > _MOST_HORIZONS:
        raise DataError(
            f"{table.name} names {len(names):,} horizons, and at most {_MOST_HORIZONS} are read at "
            "once. If its first column is no horizon's name, delete that column."
        )
    return [(own[0] or stem, rows & np.isin(table.horizons, own)) for own in names.values()]


def _covers(places: list[Floats], target: Target) -> bool:
    (x, y), points = places, np.asarray(target.points)
    across = (points.real >= x.min()) & (points.real <= x.max())
    return bool((across & (points.imag >= y.min()) & (points.imag <= y.max())).any())


def _from_grid(table: HorizonTable, vertical: Floats, target: Target) -> Horizon:
    assert table.grid is not None and target.points is not None
    values = vertical.reshape([len(each) for each in table.grid])
    found = between_nodes(values, table.grid, (target.points.real, target.points.imag))
    return Horizon.of("", target.layout, found)


def _from_points(nodes: np.ndarray, vertical: Floats, target: Target) -> Horizon:
    """Of several points on one node, the first stays."""
    blank, (distinct, first) = target.blank, np.unique(nodes, return_index=True)
    values = np.full(blank.shape, np.nan, np.float32)
    values.flat[distinct] = vertical[first]
    return blank.with_points(values, np.ones(blank.shape), blank.parents)


def _report(table: HorizonTable, layout: Gather, outcome: Imported, count: int) -> None:
    notify, (top, bottom) = outcome.notices.append, layout.vertical[[0, -1]]
    if outcome.nulls:
        notify(f"{table.name}: {counted(outcome.nulls, 'row')} with a null left out.")
    if outcome.outside:
        notify(
            f"{table.name}: {outcome.outside:,} of {counted(count, 'point')} lie outside the "
            "survey, or between its lines, and were left out."
        )
    for horizon in outcome.horizons:
        if beyond := np.count_nonzero((horizon.vertical < top) | (horizon.vertical > bottom)):
            notify(
                f'"{horizon.name}" has {counted(int(beyond), "point")} above or below the data, '
                f"which have {layout.vertical_axis.describe()}. Check its unit and sign."
            )
