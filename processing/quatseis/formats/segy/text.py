"""Text headers: reading either encoding, and adding lines without destroying any."""

import re
import textwrap
from collections.abc import Sequence

BLOCK_BYTES = 3200
_WIDTH = 80
_CARD_NUMBER = re.compile(r"\s*(C\s*\d{0,2})?\s*", re.IGNORECASE)


def _legible(block: bytes, encoding: str) -> int:
    return sum(c.isascii() and (c.isalnum() or c == " ") for c in block.decode(encoding))


def encoding_of(block: bytes) -> str:
    return "latin-1" if _legible(block, "latin-1") > _legible(block, "cp037") else "cp037"


def is_text(block: bytes) -> bool:
    return _legible(block, encoding_of(block)) > 0.6 * len(block)


def lines_of(block: bytes) -> list[str]:
    """The 80-column lines of a block, with spaces for whatever cannot be printed."""
    text = "".join(c if c.isprintable() else " " for c in block.decode(encoding_of(block)))
    return [text[i : i + _WIDTH].rstrip() for i in range(0, len(text), _WIDTH)]


def ends_text(block: bytes) -> bool:
    return any(
        "((seg:endtext))" in block.decode(e).lower().replace(" ", "") for e in ("latin-1", "cp037")
    )


def _wrap(paragraphs: Sequence[str]) -> list[str]:
    plain = (text.encode("ascii", "replace").decode() for text in paragraphs)
    return [
        line for text in plain for line in textwrap.wrap(text, _WIDTH - 4, subsequent_indent=" ")
    ]


def add_lines(block: bytes, paragraphs: Sequence[str]) -> bytes | None:
    """Write on the blank lines of a text header, or return None if there are too few."""
    lines, wanted = lines_of(block), _wrap(paragraphs)
    blank = [i for i, line in enumerate(lines) if _CARD_NUMBER.fullmatch(line)]
    last_written = max(set(range(38)) - set(blank), default=-1)
    below = [i for i in blank if i > last_written]
    rows = below if len(below) >= len(wanted) else blank
    if len(rows) < len(wanted):
        return None
    out = bytearray(block)
    for row, line in zip(rows, wanted, strict=False):
        card = f"C{row + 1:2d} {line}".ljust(_WIDTH)
        out[row * _WIDTH : (row + 1) * _WIDTH] = card.encode(encoding_of(block))
    return bytes(out)


def stanza(paragraphs: Sequence[str], encoding: str) -> bytes:
    """Extended text headers that hold these paragraphs."""
    text = "".join(line.ljust(_WIDTH) for line in ["((Quatseis: Recipe))", *_wrap(paragraphs)])
    return (text + " " * (-len(text) % BLOCK_BYTES)).encode(encoding)


def blank_header() -> bytes:
    last = {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    return "".join(f"C{n:2d} {last.get(n, '')}".ljust(_WIDTH) for n in range(1, 41)).encode("cp037")
