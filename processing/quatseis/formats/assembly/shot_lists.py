"""Opens a list of files: as the components of one data set, as its shots, or as both."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import TypeVar

import numpy as np

from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.sensor import CODE_NAMES, directions_of, form_a_sensor
from quatseis.errors import DataError
from quatseis.formats.assembly.components import are_named_as_components
from quatseis.formats.assembly.joined_file import JoinedFile
from quatseis.formats.folders import abridged, claimed_kind, kind_of, natural_key
from quatseis.formats.models.recognising import model_format
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import ReadOptions
from quatseis.formats.seg2.record import index_record
from quatseis.formats.seg2.shots import join_records
from quatseis.formats.segy.probe import open_file
from quatseis.formats.segy.shot_files import ShotIndexer, join_files
from quatseis.formats.segy.trace_file import TraceFile

Indexed = TypeVar("Indexed")

_MOST_NOTICES_OF_FILES = 6
_SEG2_OPTIONS = ("delay", "locations", "shot_points")


def open_files(
    paths: Sequence[Path], options: ReadOptions, notices: Notices
) -> tuple[TraceFile, ...]:
    """Return a file for each that was given, or for each component's shots."""
    if model := _as_model(paths, options, notices):
        return (model,)
    is_seg2 = not options.container and any(kind_of(path) == "seg2" for path in paths)
    if not is_seg2 and (unused := [name for name in _SEG2_OPTIONS if getattr(options, name)]):
        notices.tell(f"{unused[0]}={getattr(options, unused[0])} applies only to SEG-2.")
    is_few = len(paths) <= MAX_COMPONENTS and not is_seg2
    is_open = is_few and options.files_are in (None, "auto")
    if options.files_are == "components" or len(paths) == 1 or is_open:
        if len(paths) > MAX_COMPONENTS:
            raise DataError(
                f"{len(paths):,} files cannot be components, of which a data set has 1 to "
                f"{MAX_COMPONENTS}. Set files_are=shots."
            )
        own = Notices()
        files = tuple(open_alone(path, options, own) for path in paths)
        are_shots = is_open and _are_shots(files, options)
        if not are_shots or (not options.files_are and _could_be_components(files)):
            if are_shots:
                notices.doubt(
                    "The files were taken as components, but each seems to hold a shot of its own. "
                    "If so, set files_are=shots."
                )
            notices.extend(own)
            return files
    return _open_shots(paths, is_seg2, options, notices)


def open_alone(path: Path, options: ReadOptions, notices: Notices) -> TraceFile:
    """Open one file of any kind that can be read."""
    if model := _as_model([path], options, notices):
        return model
    if options.container or kind_of(path) != "seg2":
        return open_file(path, options, notices)
    about = notices.about(path.name)
    file = join_records([index_record(path, notices)], path.stem, options, about)
    _tell_of_unlike_shots(file, about)
    return _numbered([file], [[path.stem]], options, Notices())[0]


def _as_model(paths: Sequence[Path], options: ReadOptions, notices: Notices) -> TraceFile | None:
    """Open the files as a velocity model, if they all hold one. A shape makes any file a grid."""
    if options.container or len(paths) > MAX_COMPONENTS:
        return None
    forms = [model_format(path, options.shape is not None) for path in paths]
    if None in forms:
        return None
    from quatseis.formats.models.model_file import open_model  # It writes, which needs a survey.

    return open_model(paths, [form for form in forms if form], options, notices)


def _are_shots(files: Sequence[TraceFile], options: ReadOptions) -> bool:
    """Whether a few files hold a record each, and differ as components do not."""
    said = options.component_names or options.components or options.pair_key
    if len(files) < 2 or said or are_named_as_components([file.path for file in files]):
        return False
    words = [np.array([f.headers.scaled(word) for word in ("fldr", "sx", "sy")]) for f in files]
    if any(np.ptp(each, axis=1).any() for each in words) or _by_code(files):
        return False
    if len({tuple(each[1:, 0]) for each in words}) > 1:
        return True
    spreads = {frozenset(file.headers.values("offset").tolist()) for file in files}
    are_unlike = len(spreads) == len(files) or not _could_be_components(files)
    return len({each[0, 0] for each in words}) == len(files) and are_unlike


def _could_be_components(files: Sequence[TraceFile]) -> bool:
    """Whether they are sampled alike, and do not each hold the same several components."""
    sensors = [CODE_NAMES.keys() & set(file.headers.values("trid").tolist()) for file in files]
    samplings = {(file.frame.samples, file.dt) for file in files}
    return len(samplings) == 1 and len(set.intersection(*sensors)) < 2


def _open_shots(
    paths: Sequence[Path], is_seg2: bool, options: ReadOptions, notices: Notices
) -> tuple[TraceFile, ...]:
    if list(map(str, paths)) == sorted(map(str, paths)):  # As a shell lists them: 1, 10, 2.
        paths = sorted(paths, key=natural_key)
    paths = _seismic(paths, is_seg2, options, notices)
    files: list[JoinedFile] = []
    if is_seg2:
        records = _index_each(paths, index_record, notices)
        groups = _by_name(list(records)) or {"": _as_one(records)}
        for component, members in groups.items():
            name, own = _name_for(list(records), component), Notices()
            files.append(join_records([records[path] for path in members], name, options, own))
            notices.extend_once(own)
    else:
        indexer = ShotIndexer()
        shots = _index_each(paths, lambda path, own: indexer.index(path, options, own), notices)
        groups = _by_name(list(shots)) or _by_code(list(shots.values()))
        groups = groups or {"": _as_one(shots)}
        if len(shots) == len(groups):  # They are only components after all.
            return tuple(open_file(path, options, Notices()) for path in shots)
        for component, members in groups.items():
            name, own = _name_for(list(shots), component), Notices()
            files.append(join_files([shots[path] for path in members], name, options, own))
            notices.extend_once(own)
    _tell_of_unlike_shots(files[0], notices)
    count = sum(map(len, groups.values()))
    each = f", with the components {', '.join(groups).upper()} apart" if len(groups) > 1 else ""
    is_open = count <= MAX_COMPONENTS and not each and options.files_are != "shots"
    notices.tell(
        f"{counted(count, 'SEG-2 file' if is_seg2 else 'file')} taken as shots of one survey{each}."
        + (" Set files_are=components if they are its components." if is_open else "")
    )
    return _numbered(files, [list(each.values()) for each in groups.values()], options, notices)


def _seismic(
    paths: Sequence[Path], is_seg2: bool, options: ReadOptions, notices: Notices
) -> list[Path]:
    """Leave out the notes and tables that came along, as with a folder's every file."""
    if missing := [path for path in paths if not path.exists()]:
        raise DataError(f"{missing[0]} does not exist. Check its name and folder.")
    kinds = {path: claimed_kind(path) for path in paths}
    wanted = "seg2" if is_seg2 else "traces"
    if options.container or wanted not in kinds.values():
        return list(paths)
    if others := [path.name for path in paths if kinds[path] != wanted]:
        is_data = set(kinds.values()) - {wanted, None}
        (notices.doubt if is_data else notices.tell)(
            f"Left out, as not {'SEG-2' if is_seg2 else 'SEG-Y or SU'}: "
            f"{', '.join(abridged(others))}."
        )
    return [path for path in paths if kinds[path] == wanted]


def _index_each(
    paths: Sequence[Path], index: Callable[[Path, Notices], Indexed], notices: Notices
) -> dict[Path, Indexed]:
    """One bad shot must not keep a survey shut, nor many bury the other notices."""
    found, errors, own = {}, [], Notices()
    for path in paths:
        try:
            found[path] = index(path, own)
        except DataError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if errors:
        left = ", ".join(abridged([path.name for path in paths if path not in found]))
        notices.doubt(f"Left out, as unreadable: {left}. {errors[0]}")
    doubts = set(own.doubts)
    for message in sorted(own.messages, key=lambda m: m not in doubts)[:_MOST_NOTICES_OF_FILES]:
        (notices.doubt if message in doubts else notices.tell)(message)
    if (more := len(own.messages) - _MOST_NOTICES_OF_FILES) > 0:
        notices.tell(f"Further files gave {counted(more, 'such notice')}.")
    return found


def _as_one(paths: Iterable[Path]) -> dict[Path, str]:
    return {path: f"{path.parent} {path.stem}" for path in paths}


def _by_name(paths: Sequence[Path]) -> dict[str, dict[Path, str]]:
    """Return each component's files with what names their shot, if names or folders tell them."""
    for word in (r"[^\W_]+", r"[^\W\d_]+|\d+"):
        rows = [[path.parent.name, *re.findall(word, path.name)] for path in paths]
        shortest = min(map(len, rows))
        for place in (*range(-1, -shortest - 1, -1), *range(shortest)):
            names = list(dict.fromkeys(row[place].upper() for row in rows))
            directions = directions_of(names) if 1 < len(names) <= MAX_COMPONENTS else []
            if not (directions and form_a_sensor(directions)) or "".join(directions).isdigit():
                continue
            groups: dict[str, dict[Path, str]] = {name.lower(): {} for name in names}
            for path, row in zip(paths, rows, strict=True):
                component = row.pop(place).lower()
                groups[component][path] = " ".join(row)
            if set.intersection(*(set(members.values()) for members in groups.values())):
                return groups
    return {}


def _by_code(files: Sequence[TraceFile]) -> dict[str, dict[Path, str]]:
    """As `_by_name`, where each file has one component's code. Their order tells the shots."""
    groups: dict[str, dict[Path, str]] = {}
    for file in files:
        names = {CODE_NAMES.get(code) for code in set(file.headers.values("trid").tolist())}
        if len(named := [name for name in names if name]) != 1:
            return {}
        members = groups.setdefault(named[0].lower(), {})
        members[file.path] = f"shot {len(members) + 1}"
    return groups if 1 < len(groups) <= MAX_COMPONENTS else {}


def survey_name(paths: Sequence[Path]) -> str:
    """Return what the shots' names start with, or their folder's name if that says more."""
    columns = zip(*(path.stem for path in paths), strict=False)
    alike = takewhile(lambda letters: len(set(letters)) == 1, columns)
    shared = "".join(letters[0] for letters in alike).rstrip("0123456789_-. ")
    is_bare = len(shared) < 2 or shared.lower() in ("rec", "record", "shot", "file", "ffid", "sp")
    folders = {path.parent for path in paths}
    folder = paths[0].parent.resolve()
    return ((folder if len(folders) == 1 else folder.parent).name if is_bare else shared) or "shots"


def _name_for(paths: Sequence[Path], component: str) -> str:
    return "_".join(filter(None, [survey_name(paths), component]))


def _tell_of_unlike_shots(file: JoinedFile, notices: Notices) -> None:
    if np.ptp(file.lengths):
        notices.tell(
            f"Traces hold {file.lengths.min():,} to {file.lengths.max():,} samples. The shorter "
            "ones were padded with zeros."
        )
    if np.ptp(counts := np.diff(file.edges)):
        notices.tell(f"The files hold {counts.min():,} to {counts.max():,} traces each.")


def _numbered(
    files: Sequence[JoinedFile], shots: Sequence[list[str]], options: ReadOptions, notices: Notices
) -> tuple[TraceFile, ...]:
    """Give each shot a record number of its own, where the files repeat theirs or have none.

    `shots` has for each joined file what names the shot of each of its parts.
    """
    records = [file.headers.values("fldr") for file in files]
    firsts = [each[file.edges[:-1]] for file, each in zip(files, records, strict=True)]
    stated, parts = firsts[0].tolist(), files[0].parts
    has_several = (np.repeat(stated, np.diff(files[0].edges)) != records[0]).any()
    repeated = [number for number, count in Counter(stated).items() if count > 1]
    sharing = [part.path.name for part, n in zip(parts, stated, strict=True) if n in repeated[:1]]
    problem = (
        f"Record number {repeated[0]} is in {', '.join(abridged(sharing))}" if repeated else ""
    )
    if options.record_numbers != "order":
        if options.record_numbers or (any(stated) and not repeated):
            return tuple(files)
        if has_several:
            if repeated:
                notices.doubt(f"{problem}. Check that no file holds the shots of the others.")
            return tuple(files)
    names = list(dict.fromkeys(name for each in shots for name in each))
    in_names = [int(["0", *re.findall(r"[0-9]+", name)][-1][-9:]) for name in names]
    by_name = len(set(in_names)) == len(names) and all(in_names) and not options.record_numbers
    numbers = dict(zip(names, in_names if by_name else range(1, len(names) + 1), strict=True))
    how = "as their files' names are" if by_name else "in the order of their files"
    if not any(stated):
        notices.tell(f"No header numbers the records, so they were numbered {how}.")
    elif not options.record_numbers:
        notices.doubt(
            f"{problem}, so the shots were numbered {how}. Set record_numbers=stated to make one "
            "gather of each number."
        )
    return tuple(
        replace(file, headers=file.headers.with_words({"fldr": each}))
        for file, own in zip(files, shots, strict=True)
        for each in [np.repeat([numbers[name] for name in own], np.diff(file.edges))]
    )
