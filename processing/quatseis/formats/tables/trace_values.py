"""Tables with a row for each trace, shot or station: first breaks, angles or header words."""

import re

from quatseis.context import Notify
from quatseis.data.headers import parse_word, standard_words
from quatseis.errors import DataError, ParameterError
from quatseis.formats.tables.column_roles import UNUSED, Roles, as_typed, by_name, table_on
from quatseis.formats.tables.pages import Page
from quatseis.formats.tables.table import Table, column_key

PICK, ANGLE = "pick", "angle"
_NUMBER = r"(number|num|no|nr|id)?"
NAMES = {
    PICK: r"picks?(time)?|t|time|(first)?(break|arrival)s?(time)?|fb|traveltime|onset",
    ANGLE: r"angle|azimuth|orientation|rotation",
    "fldr": rf"fldr|(ffid|(field)?(record|file)){_NUMBER}",
    "ep": rf"ep|(sp|(shot|source)(point|station)?){_NUMBER}",
    "tracf": rf"tracf|(chan(nel)?|ch|trace|receiver|geophone){_NUMBER}",
    "cdp": rf"(cdp|cmp){_NUMBER}",
    "sx": r"sx|(source|shot)x",
    "gx": r"gx|(receiver|geophone|group)x",
}
LABELS = {
    UNUSED: "not used",
    "fldr": "field record (fldr)",
    "ep": "shot point (ep)",
    "tracf": "channel (tracf)",
    PICK: "first break",
    ANGLE: "sensor angle",
}
_COUNT = re.compile(r"\s*(\d{1,9})\s*(#.*)?")


def table_of(page: Page, notify: Notify) -> Table:
    """Return the table on a page, which may be in pyGIMLi's unified format."""
    is_unified = len(page.lines) > 3 and _COUNT.fullmatch(page.lines[0][1])
    return _unified(page) if is_unified else table_on(page, NAMES, notify)


def roles_of(table: Table, given: str, option: str, notify: Notify) -> Roles:
    """Return what the columns hold: header words, a pick or an angle."""
    if given != "auto":
        held = as_typed(table, given, option)
        try:
            words = (r if r in (UNUSED, PICK, ANGLE) else parse_word(r).name for r in held)
            return Roles(table, as_typed(table, ",".join(words), option))
        except ParameterError as error:
            raise ParameterError(f"In {option}, {error} Or give {PICK} or {ANGLE}.") from None
    named = {key: key for key in map(column_key, table.header) if key in standard_words()}
    held = by_name(table, named | {k: v for k, v in NAMES.items() if k not in named}, option)
    if len(set(held) - {UNUSED}) > 1:
        if others := [table.title(at) for at, role in enumerate(held) if role == UNUSED]:
            notify(f"{table.name}: {', '.join(others[:6])} not used. If needed, set {option}.")
        return Roles(table, held)
    raise DataError(
        f"{table.name} does not say what its {table.width} columns hold. For shot point, channel "
        f"and first break, set {option}=ep,tracf,{PICK}. Any header words will do."
    )


def _unified(page: Page) -> Table:
    """A count of positions, their rows, a count of picks, and rows that number two positions."""
    blocks: list[tuple[list[str], list[tuple[int, list[str]]]]] = []
    due: list[int] = []
    for number, text in page.lines:
        values, _, remark = (part.replace(",", ".").split() for part in text.partition("#"))
        if values and (not blocks or len(blocks[-1][1]) == due[-1]):
            if len(blocks) == 2:  # Topography may follow.
                break
            if not (count := _COUNT.fullmatch(text)):
                raise DataError(f"{page.name}, row {number}: a count of rows is due. Correct it.")
            blocks.append(([], []))
            due.append(int(count[1]))
        elif values:
            blocks[-1][1].append((number, values))
        elif not blocks[-1][1]:
            blocks[-1][0][:] = [word.lower() for word in remark]
    if [len(rows) for _, rows in blocks] != due or len(due) < 2 or 0 in due:
        raise DataError(
            f"{page.name} starts as a pyGIMLi file, but lacks the positions or picks that it "
            "counts. Correct its counts."
        )
    (_, places), (names, picks) = blocks
    names = names if {"s", "g", "t"} <= set(names) else ["s", "g", "t"]
    x_of = {str(index): values[0] for index, (_, values) in enumerate(places, 1)}
    rows = []
    for number, values in picks:
        own = dict(zip(names, values, strict=False))
        if "t" not in own or not all(own.get(end) in x_of for end in "sg"):
            raise DataError(
                f"{page.name}, row {number}: a pick needs a source and a geophone from 1 to "
                f"{len(places)}, and a time. Correct it."
            )
        time = "" if own.get("valid") == "0" else own["t"]
        rows.append((number, [x_of[own["s"]], x_of[own["g"]], time]))
    return Table(page.name, ["sx", "gx", "pick (s)"], rows)
