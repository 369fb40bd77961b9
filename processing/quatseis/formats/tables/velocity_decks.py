"""Velocities as processing systems write them: SU parameter files, and HANDVEL or VFUNC cards."""

import re
from collections.abc import Callable

from quatseis.context import Notify
from quatseis.errors import DataError
from quatseis.formats.tables.pages import Line, Page
from quatseis.formats.tables.table import Row, Table

# No reflection is this late in seconds.
LATEST_SECONDS = 20
_CARD = re.compile(r"(?i)[\s*\"]*(?:HANDVEL|VFUNC)[\s,;\"]*(\d.*)")
_SU_LIST = re.compile(r"(cdp|tnmo|vnmo|anis[12])=")
_SU_PICKS = re.compile(r"(?i)(?:[^#]*?\bsunmo\b.*?|[\s\"]*(?:\w+=\S+\s+)*)[tv]nmo\s*=")
_FIELD = re.compile(r"(?!0\d)\d{1,5}(\.\d*)?([eE][-+]?\d+)?|\.\d+")
_TOP_LINES = 2000
_FIELD_WIDTHS = range(4, 13)


def read_deck(page: Page, notify: Notify) -> Table | None:
    """Return a row for each pick, or None if the page is in neither form."""
    top = [text for _, text in page.lines[:_TOP_LINES]]
    if any(map(_CARD.match, top)):
        return _from_cards(page, notify)
    if any(map(_SU_PICKS.match, top)):
        return _from_su(page, notify)
    return None


def _table(page: Page, places: list[str], rows: list[Row], unit: str, remarks: list[Line]) -> Table:
    """`unit` is the form's own unit of time. It holds unless the times belie it."""
    is_late = any(
        _FIELD.fullmatch(cells[-2]) and float(cells[-2]) > LATEST_SECONDS for _, cells in rows
    )
    time = f"time ({unit})" if is_late == (unit == "ms") else "time"
    return Table(page.name, [*places, time, "velocity"], rows, remarks=remarks)


def _from_su(page: Page, notify: Notify) -> Table:
    """The n-th tnmo and vnmo belong to the n-th cdp, as in sunmo."""
    lists: dict[str, list[Row]] = {"cdp": [], "tnmo": [], "vnmo": []}
    values: list[str] | None = None
    for number, text in page.lines:
        text = re.sub(r"\s*=\s*", "=", re.sub(r"[\\\"']", " ", text.lower().partition("#")[0]))
        for word in re.findall(r"[^\s,;]+", text):
            if named := _SU_LIST.match(word):
                lists.setdefault(named[1], []).append((number, values := []))
                word = word[named.end() :]
            elif not re.match(r"[-+]?\.?\d", word):  # The rest of a command ends the list.
                values = None
            if word and values is not None:
                values.append(word)
    cdps = [cdp for _, listed in lists.pop("cdp") for cdp in listed]
    speeds = lists.pop("vnmo")
    times = lists.pop("tnmo") or [(number, ["0"]) for number, _ in speeds]
    if not len(times) == len(speeds) == (len(cdps) or 1):
        raise DataError(
            f"{page.name} is a Seismic Unix parameter file with {len(cdps)} cdp values, "
            f"{len(times)} tnmo lists and {len(speeds)} vnmo lists. Give each cdp one of each."
        )
    if lists:
        notify(f"{page.name}: {' and '.join(lists)} went unused, since moveout is hyperbolic.")
    rows = []
    for index, ((_, own_times), (number, own_speeds)) in enumerate(zip(times, speeds, strict=True)):
        if len(own_times) != len(own_speeds) or not own_speeds:
            raise DataError(
                f"{page.name}, row {number}: vnmo has {len(own_speeds)} values and its tnmo has "
                f"{len(own_times)}. Give each velocity a time."
            )
        place = cdps[index : index + 1]
        rows += [(number, [*place, *pick]) for pick in zip(own_times, own_speeds, strict=True)]
    comments = [line for line in page.lines if line[0] < rows[0][0] and "#" in line[1]]
    return _table(page, ["cdp"] if cdps else [], rows, "s", comments)


def _from_cards(page: Page, notify: Notify) -> Table:
    """A card with the place is followed by lines of times and velocities in turn."""
    functions: list[tuple[Row, list[Line]]] = []
    remarks = []
    for number, text in page.lines:
        if card := _CARD.match(text):
            functions.append(((number, _words(card[1])), []))
        elif not functions or re.match(r"(?i)\s*([*#!]|end\b)", text):
            remarks.append((number, text))
        else:
            functions[-1][1].append((number, text))
    count = len(functions[0][0][1])
    width = _field_width([lines for _, lines in functions])
    rows = []
    for (card_line, place), lines in functions:
        if len(place) != count or count > 2:
            raise DataError(
                f"{page.name}, row {card_line}: the card has {len(place)} values. Give every "
                "HANDVEL or VFUNC card a cdp, or every one an inline and a crossline."
            )
        fields = [(number, field) for number, text in lines for field in _fields(text, width)]
        if not fields or len(fields) % 2:
            raise DataError(
                f"{page.name}, row {card_line}: {len(fields)} values follow this card. Give pairs "
                "of time and velocity, with spaces between them."
            )
        for (number, time), (_, speed) in zip(fields[::2], fields[1::2], strict=True):
            if (time + speed).strip("0."):  # Zeros may pad the last line.
                rows.append((number, [*place, time, speed]))
    if not rows:
        raise DataError(f"{page.name} has only zeros after its cards. Give it picks.")
    if count == 2:
        notify(f"The two numbers on each card of {page.name} were taken as inline, then crossline.")
    return _table(page, ["cdp"] if count == 1 else ["iline", "xline"], rows, "ms", remarks[:100])


def _words(text: str) -> list[str]:
    return re.findall(r'[^\s,;"]+', text)


def _fields(text: str, width: int | None) -> list[str]:
    if width is None:
        return _words(text)
    return [text[start : start + width].strip() for start in range(0, len(text.rstrip()), width)]


def _field_width(functions: list[list[Line]]) -> int | None:
    """Where full fields touch, return the one width that cuts every function into pairs."""

    def are_pairs(width: int | None) -> bool:
        cut = (
            [field for _, text in lines for field in _fields(text, width)] for lines in functions
        )
        return all(len(own) % 2 == 0 and all(map(_FIELD.fullmatch, own)) for own in cut)

    def are_aligned(width: int, justify: Callable[[str, int], str]) -> bool:
        return all(
            "".join(justify(field, width) for field in _fields(text, width)).rstrip()
            == text.rstrip()
            for lines in functions
            for _, text in lines
        )

    if are_pairs(None):
        return None
    widths = [
        width
        for width in filter(are_pairs, _FIELD_WIDTHS)
        if are_aligned(width, str.rjust) or are_aligned(width, str.ljust)
    ]
    return widths[0] if len(widths) == 1 else None
