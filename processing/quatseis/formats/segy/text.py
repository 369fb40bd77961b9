"""Text headers: reading either encoding, and adding lines without destroying any."""

import itertools
import re
import textwrap
from collections.abc import Sequence

BLOCK_BYTES = 3200
_WIDTH = 80
LINE_WIDTH = _WIDTH - 4
"""What is left of a line behind its card number."""
_CARD_NUMBER = re.compile(r"\s*(C\s*\d{0,2})?\s*", re.IGNORECASE)


def _legible(block: bytes, encoding: str) -> int:
    return sum(c.isascii() and (c.isalnum() or c == " ") for c in block.decode(encoding))


def encoding_of(block: bytes) -> str:
    return "latin-1" if _legible(block, "latin-1") > _legible(block, "cp037") else "cp037"


def is_text(block: bytes) -> bool:
    return _legible(block, encoding_of(block)) > 0.6 * len(block)


def lines_of(block: bytes) -> list[str]:
    """Return the 80-column lines of a block, with spaces for whatever cannot be printed."""
    text = "".join(c if c.isprintable() else " " for c in block.decode(encoding_of(block)))
    return [text[i : i + _WIDTH].rstrip() for i in range(0, len(text), _WIDTH)]


def ends_text(block: bytes) -> bool:
    return any(
        "((seg:endtext))" in block.decode(e).lower().replace(" ", "") for e in ("latin-1", "cp037")
    )


def _wrap(paragraphs: Sequence[str]) -> list[str]:
    plain = (text.encode("ascii", "replace").decode() for text in paragraphs)
    return [
        line for text in plain for line in textwrap.wrap(text, LINE_WIDTH, subsequent_indent=" ")
    ]


def add_lines(block: bytes, paragraphs: Sequence[str]) -> bytes | None:
    """Write on consecutive blank lines of a text header, or return None if there are too few.

    The lowest stretch that has room is taken, so that the lines follow what is there already.
    """
    lines, wanted = lines_of(block), _wrap(paragraphs)
    stretches = itertools.groupby(
        range(len(lines)), lambda row: bool(_CARD_NUMBER.fullmatch(lines[row]))
    )
    blanks = [list(rows) for is_blank, rows in stretches if is_blank]
    rows = next((rows for rows in reversed(blanks) if len(rows) >= len(wanted)), None)
    if rows is None:
        return None
    out = bytearray(block)
    for row, line in zip(rows, wanted, strict=False):
        card = f"C{row + 1:2d} {line}".ljust(_WIDTH)
        out[row * _WIDTH : (row + 1) * _WIDTH] = card.encode(encoding_of(block))
    return bytes(out)


def without_lines(block: bytes, wording: re.Pattern[str]) -> bytes:
    """Return a text header with the lines that hold this wording made blank."""
    out = bytearray(block)
    for row, line in enumerate(lines_of(block)):
        if wording.search(line):
            card = f"C{row + 1:2d}".ljust(_WIDTH)
            out[row * _WIDTH : (row + 1) * _WIDTH] = card.encode(encoding_of(block))
    return bytes(out)


def blank_header() -> bytes:
    last = {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    return "".join(f"C{n:2d} {last.get(n, '')}".ljust(_WIDTH) for n in range(1, 41)).encode("cp037")
