"""Recognises the recorders' own formats, so that a refusal can name them."""

from typing import BinaryIO

from quatseis.data.headers import Endian
from quatseis.formats.segy.trace_layout import read_at

_SEG2_FILE, _SEG2_TRACE = 0x3A55, 0x4422
_SEGD_METHODS = ("15", "22", "24", "36", "38", "42", "44", "48", "58", "80")
_SEGD_LABEL_BYTES = 128


def is_seg2(stream: BinaryIO) -> bool:
    """The file descriptor's mark must be there, and its first pointer must lead to a trace's."""

    def number(offset: int, size: int, endian: Endian) -> int:
        return int.from_bytes(read_at(stream, offset, size), endian)

    endians: tuple[Endian, ...] = ("little", "big")
    return any(
        number(0, 2, endian) == _SEG2_FILE
        and number(number(32, 4, endian), 2, endian) == _SEG2_TRACE
        for endian in endians
    )


def is_segd(stream: BinaryIO) -> bool:
    """The general header has a format code, a year and a day in binary-coded decimals."""
    labelled = read_at(stream, 4, 2) == b"SD"
    digits = read_at(stream, _SEGD_LABEL_BYTES if labelled else 0, 32).hex()
    code, year, day = digits[4:8], digits[20:22], digits[23:26]
    is_dated = len(digits) == 64 and (year + day).isdigit() and int(day) <= 366
    return is_dated and code[:2] in ("00", "80", "90") and code[2:] in _SEGD_METHODS
