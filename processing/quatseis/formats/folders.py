"""Finds the seismic files in a folder by their content, and names lists of files."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from quatseis.data.headers import HEADER_BYTES
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.errors import DataError
from quatseis.formats.field_formats import is_segd, seg2_byte_order
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.binary import FILE_HEADER_BYTES
from quatseis.formats.segy.samples import FORMATS
from quatseis.formats.segy.trace_layout import read_at
from quatseis.formats.stamps import reading

Kind = Literal["seg2", "traces", "segd"]

# A file that is named so and is not sound must be told of, and not passed over.
_SUFFIXES: dict[str, Kind] = {".seg2": "seg2", ".sg2": "seg2"}
_SUFFIXES |= {".sgy": "traces", ".segy": "traces", ".su": "traces"}


def kind_of(path: Path) -> Kind | None:
    """Return what a glance at a file shows: SEG-2, the traces of SEG-Y or SU, or SEG-D."""
    with suppress(DataError), reading(path) as (stream, size):
        if seg2_byte_order(stream):
            return "seg2"
        start = read_at(stream, 0, FILE_HEADER_BYTES)
        for order in ("big", "little"):
            code, samples = (int.from_bytes(start[at : at + 2], order) for at in (3224, 114))
            is_su = samples and not size % (HEADER_BYTES + 4 * samples)
            if is_su and start.count(0, 0, HEADER_BYTES) >= 40:
                return "traces"
            if code in FORMATS and size > FILE_HEADER_BYTES and not is_segd(stream):
                return "traces"
        if is_segd(stream):
            return "segd"
    return None


def claimed_kind(path: Path) -> Kind | None:
    """Return a file's kind by its content, or else by its suffix."""
    return kind_of(path) or _SUFFIXES.get(path.suffix.lower())


def natural_key(path: Path) -> list[tuple[int, str]]:
    """Return what sorts shot 2 before shot 10."""
    parts = re.findall(r"([0-9]{1,18})|([^0-9]+)", str(path).casefold())
    return [(int(digits or -1), letters) for digits, letters in parts]


def with_folders_listed(
    paths: Sequence[Path], options: ReadOptions
) -> tuple[list[Path], ReadOptions]:
    """Return the paths with each folder's shots in its place, and options that take them so."""
    is_folder = [path.is_dir() for path in paths]
    if not any(is_folder):
        return list(paths), options
    found = [_shots_in(p) if listed else [p] for p, listed in zip(paths, is_folder, strict=True)]
    files_are = "components" if options.files_are == "components" else "shots"
    as_shots = options.model_copy(update={"files_are": files_are})
    return [path for each in found for path in each], as_shots


def _shots_in(folder: Path) -> list[Path]:
    """SEG-Y beside SEG-2 is more likely an export of the same shots than further ones."""
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith(".")]
    except OSError as error:
        raise DataError(
            f"{folder} cannot be listed: {error.strerror}. Check its permissions."
        ) from None
    kinds = {path: claimed_kind(path) for path in sorted(paths, key=natural_key)}
    for wanted in ("seg2", "traces", "segd"):
        if found := [path for path, kind in kinds.items() if kind == wanted]:
            return found
    raise DataError(
        f"{folder} is a folder with no SEG-2, SEG-Y or SU file in it. Name the folder that holds "
        "the shots, or the files themselves."
    )


def abridged(names: Sequence[str]) -> list[str]:
    """Return all the names of a few files, or one line for many."""
    if len(names) <= MAX_COMPONENTS:
        return list(names)
    return [f"{names[0]} … {names[-1]} ({len(names):,} files)"]
