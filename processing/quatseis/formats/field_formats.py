"""Recognises the recorders' own formats, SEG-2 and SEG-D."""

from typing import BinaryIO

from quatseis.data.headers import Endian
from quatseis.formats.segy.trace_layout import read_at

_SEG2_FILE_MARK, SEG2_TRACE_MARK = 0x3A55, 0x4422
_SEGD_METHODS = ("15", "22", "24", "36", "38", "42", "44", "48", "58", "80")
_SEGD_LABEL_BYTES = 128


def seg2_byte_order(stream: BinaryIO) -> Endian | None:
    """Return None unless it is SEG-2.

    An SU file can start with the same mark, so the first pointer must lead to a trace's mark, or
    else the revision and the counts must be sound.
    """

    def number(offset: int, size: int, endian: Endian) -> int:
        return int.from_bytes(read_at(stream, offset, size), endian)

    endians: tuple[Endian, ...] = ("little", "big")
    for endian in endians:
        if number(0, 2, endian) == _SEG2_FILE_MARK:
            is_sound = number(2, 2, endian) == 1 and 0 < 4 * number(6, 2, endian) <= number(
                4, 2, endian
            )
            if is_sound or number(number(32, 4, endian), 2, endian) == SEG2_TRACE_MARK:
                return endian
    return None


def is_segd(stream: BinaryIO) -> bool:
    """Return whether a file is SEG-D.

    The general header has a format code, a year and a day in binary-coded decimals.
    """
    labelled = read_at(stream, 4, 2) == b"SD"
    digits = read_at(stream, _SEGD_LABEL_BYTES if labelled else 0, 32).hex()
    code, year, day = digits[4:8], digits[20:22], digits[23:26]
    is_dated = len(digits) == 64 and (year + day).isdigit() and int(day) <= 366
    return is_dated and code[:2] in ("00", "80", "90") and code[2:] in _SEGD_METHODS
