"""Tables of surveyed points: a row for each source or receiver station."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.units import Points
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.column_roles import UNUSED, Roles, as_typed, by_name
from quatseis.formats.tables.table import Table
from quatseis.formats.tables.unit_names import SECONDS

_OF = r"(source|src|shot|sp|receiver|rec|rcv|geophone|geo|group|s|g|r)?"
_NUMBER = r"(number|num|no|nr|id)?"
NAMES = {
    "x": rf"{_OF}(x|x?coord(inate)?x?|east(ing)?|utm[ex]|distance|position|chainage)|e",
    "y": rf"{_OF}(y|ycoord(inate)?|coord(inate)?y|north(ing)?|utm[ny])",
    "z": rf"{_OF}(z|zcoord(inate)?|(surface)?elev(ation)?|height|alt(itude)?|topo(graphy)?)",
    "depth": rf"{_OF}(hole|charge|point)?depth",
    "uphole": r"uphole(time)?|tuh|uht|sut",
    "record": rf"(ffid|fldr|(field)?(record|file)){_NUMBER}",
    "first": r"first(live)?(station|receiver|geophone)",
    "station": rf"(?=.){_OF}(station|stn|sta|stat|point|peg|flag|vp|ep)?{_NUMBER}",
}
LABELS = {
    UNUSED: "not used",
    "station": "station",
    "x": "x, easting",
    "y": "y, northing",
    "z": "elevation",
    "depth": "depth",
    "uphole": "uphole time",
    "record": "field record",
    "first": "first live station",
}
_USUAL = ("station", "x", "y", "z")
_LONGEST_UPHOLE_S = 0.5


@dataclass(frozen=True, eq=False)
class SurveyedPoints:
    """Points with their `rows` in the file. Lengths are metres, times seconds, and NaN is unknown.

    `values` may have z, depth, uphole, static, datum, water, record and first.
    """

    name: str
    rows: Indices
    numbers: Floats
    places: Points
    values: Mapping[str, Floats]

    def take(self, chosen: Indices) -> "SurveyedPoints":
        values = {name: each[chosen] for name, each in self.values.items()}
        return SurveyedPoints(
            self.name, self.rows[chosen], self.numbers[chosen], self.places[chosen], values
        )


def roles_of(table: Table, given: str, option: str, notify: Notify) -> Roles:
    """Return what the columns hold: as given, as named, or else in the usual order."""
    if given != "auto":
        held = as_typed(table, given, option)
        if unknown := [role for role in held if role not in LABELS]:
            raise DataError(f'{option} has "{unknown[0]:.20}". Give some of {", ".join(LABELS)}.')
        return Roles(table, held)
    if table.matching(r"lon(g|gitude)?|lat(itude)?") and not table.matching(NAMES["x"]):
        raise DataError(
            f"{table.name} has longitudes and latitudes. Project them to eastings and northings."
        )
    names = dict(NAMES)
    if table.matching("n") and table.matching("e"):
        names |= {"y": "n"}
    held = by_name(table, names, option)
    if "x" in held or {"station", "record"} <= set(held):
        others = [table.title(at) for at, role in enumerate(held) if role == UNUSED]
        if others and not {"station", "y", "z"} <= set(held):
            notify(f"{table.name}: {', '.join(others[:6])} not used. If needed, set {option}.")
        return Roles(table, held)
    if table.width in (1, 3) or not _counts_stations(table):
        example = "station,x,z" if table.width == 3 else ",".join(_USUAL[: table.width])
        raise DataError(
            f"{table.name} does not say what its {table.width} columns hold. Set {option} to that, "
            f"as in {example}."
        )
    held = as_typed(table, ",".join(_USUAL[: table.width]), option)
    notify(
        f"The columns of {table.name} were taken as {', '.join(_USUAL[: table.width])}. If they "
        f"are not, set {option}."
    )
    return Roles(table, held)


def _counts_stations(table: Table) -> bool:
    """Beside one other column, whole numbers could as well be metres unless they step by 1."""
    numbers = cells.numbers(table, 0, "counts")
    steps = np.abs(np.diff(numbers))
    return bool((steps == 1).all() if table.width == 2 else (2 * numbers % 1 == 0).mean() > 0.9)


def points_of(roles: Roles, usual_m: float) -> SurveyedPoints:
    """Without a column of stations, the rows count from 1."""
    table, count = roles.table, len(roles.table.rows)
    values = {role: roles.lengths(role, usual_m) for role in ("z", "depth") if role in roles}
    values |= {role: roles.numbers(role, "counts") for role in ("record", "first") if role in roles}
    if "uphole" in roles:
        unit = cells.stated_unit(table, roles.held.index("uphole"), SECONDS)
        times = roles.numbers("uphole")
        if unit is None:
            unit = "ms" if (times > _LONGEST_UPHOLE_S).any() else "s"
        values["uphole"] = times * SECONDS[unit]
    x = roles.lengths("x", usual_m) if "x" in roles else np.full(count, np.nan)
    y = roles.lengths("y", usual_m) if "y" in roles else np.zeros(count)
    numbers = roles.numbers("station", "counts") if "station" in roles else np.ones(count).cumsum()
    return SurveyedPoints(table.name, roles.lines, numbers, x + 1j * y, values)
