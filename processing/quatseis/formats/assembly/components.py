"""Finds the components in a file, names them and puts them in order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Indices, Mask
from quatseis.data.gather import default_component_names
from quatseis.data.headers import Headers
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.sensor import (
    CODE_NAMES,
    DEAD_CODES,
    ROTATED_CODES,
    direction_of,
    directions_of,
    endings_of,
    form_a_sensor,
)
from quatseis.errors import DataError, ParameterError
from quatseis.formats.division.keys import run_lengths, run_starts
from quatseis.formats.folders import natural_key
from quatseis.formats.mapped import mapped
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import NONE, Layout, ReadOptions
from quatseis.formats.segy.trace_file import TraceFile

_AUXILIARY_CODES = (*range(4, 11), *range(18, 23))
_DIRECTION_CODES = {"P": 11, "Z": 12, "T": 16, "R": 17}
_DIRECTION_CODES |= dict.fromkeys("YN2", 13) | dict.fromkeys("XE1", 14)
_PLACES = {"P": 0, **dict.fromkeys("XRE1", 1), **dict.fromkeys("YTN2", 2), "Z": 3}
_ORDERED_NAMES = (
    *("P", "H", "HYD", "PRESSURE", "Z", "V", "VZ", "VERTICAL"),
    *(
        "X",
        "R",
        "E",
        "H1",
        "VX",
        "EAST",
        "RADIAL",
        "Y",
        "T",
        "N",
        "H2",
        "VY",
        "NORTH",
        "TRANSVERSE",
    ),
)
_LONGEST_NAME = 12
_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Component:
    """Some traces of one file. `name` is empty if no header gives one."""

    file: TraceFile
    traces: Indices
    name: str = ""


class Split(NamedTuple):
    """A file's components as stored, and the traces that belong to none, such as auxiliary ones."""

    components: list[Component]
    layout: Layout
    aside: Indices


def split(file: TraceFile, chosen: Mask | None, options: ReadOptions, notices: Notices) -> Split:
    """Divide a file's seismic traces, or the `chosen` ones among them, into components."""
    codes = mapped(file.headers.values("trid"))
    aside = np.isin(codes, _AUXILIARY_CODES)
    if aside.all():
        notices.tell("Every trace is marked auxiliary; all were read as seismic.")
        aside[:] = False
    elif aside.any():
        notices.tell(
            f"{counted(int(aside.sum()), 'auxiliary trace')} set aside; export passes them on, "
            "unless a step changes the traces or their times."
        )
    traces = mapped(np.flatnonzero(~aside if chosen is None else ~aside & chosen))
    if not len(traces):
        raise DataError(f"select holds only auxiliary traces of {file.path.name}. Widen it.")
    codes = codes[traces] if len(traces) < len(codes) else codes
    dead = np.isin(codes, DEAD_CODES)
    if names := _stated_names(file, options, notices):
        # Positions count from the file's start, so that they hold whatever is selected.
        turns = (np.cumsum(~aside) - 1)[traces] % len(names)
        named = [Component(file, mapped(traces[turns == n]), name) for n, name in enumerate(names)]
        if np.count_nonzero(~aside) % len(names) == 0:
            present = [component for component in named if len(component.traces)]
            return Split(present, "interleaved" if names[1:] else "single", np.flatnonzero(aside))
    layout = options.layout or _detect_layout(file, traces, codes[~dead], options, notices)
    if layout == "single":
        whole = Component(file, traces, _name_in(codes[~dead]))
        return Split([whole], layout, np.flatnonzero(aside))
    if layout == "header":
        labels = _label_by_header(file, traces, dead, options, notices)
    else:
        labels = _label_by_position(file, traces, layout, options)
    components = [
        Component(file, mapped(traces[labels == label]), _name_in(codes[(labels == label) & ~dead]))
        for label in range(labels.max() + 1)
    ]
    aside[traces[labels == _UNKNOWN]] = True
    return Split(components, layout, np.flatnonzero(aside))


def _name_in(codes: Indices) -> str:
    """The name that the identification codes of a component's live traces agree on, if any."""
    return CODE_NAMES.get(int(codes[0]), "") if len(codes) and not np.ptp(codes) else ""


def _stated_names(file: TraceFile, options: ReadOptions, notices: Notices) -> tuple[str, ...]:
    """The components that the file says it interleaves, unless the user says otherwise."""
    names = file.contents.components if file.contents else ()
    if options.layout or options.component_key or options.components not in (None, len(names)):
        return ()
    if len(names) > MAX_COMPONENTS:
        notices.doubt(
            f"It interleaves {len(names)} components, and a data set has at most "
            f"{MAX_COMPONENTS}, so it was read as one. Export fewer, with apply_to."
        )
        return ()
    return names


def with_component_code(headers: Headers, name: str, components: Sequence[str]) -> Headers:
    """Return a component's headers with the code that its name implies, on all live traces."""
    directions = directions_of(components)
    direction = directions[components.index(name)] if form_a_sensor(directions) else ""
    if direction == "Z" and {"R", "T"} & set(directions):
        code = ROTATED_CODES["Z"]
    else:
        code = _DIRECTION_CODES.get(direction, 1)
    old = headers.values("trid")
    is_right = np.isin(old, [c for c, each in CODE_NAMES.items() if each == name])
    is_right |= (code == 1) & (old > 0) & ~np.isin(old, list(CODE_NAMES))
    is_kept = is_right | np.isin(old, DEAD_CODES)
    return headers.with_words({"trid": np.where(is_kept, old, code)})


def _detect_layout(
    file: TraceFile, traces: Indices, live_codes: Indices, options: ReadOptions, notices: Notices
) -> Layout:
    if options.component_key:
        return "header"
    if options.components == 1:
        return "single"
    if len(live_codes) and np.ptp(live_codes):
        values, counts = np.unique(live_codes, return_counts=True)
        if np.isin(values, list(CODE_NAMES)).any():
            listed = ", ".join(map(str, values[:8]))
            if len(values) <= MAX_COMPONENTS and 2 * counts.min() > counts.max():
                notices.tell(f"Split into components by the trace identification codes {listed}.")
                return "header"
            notices.doubt(
                f"The trace identification codes {listed} form no pattern, so it was read as one "
                "component. Set layout if it holds more."
            )
            return "single"
    if options.components:
        raise ParameterError(
            f"No header of {file.path.name} shows where its {options.components} components lie. "
            "Set layout to interleaved or blocked, or give component_key."
        )
    stations = [
        file.headers.values(word, traces[:4096]) for word in ("fldr", "offset", "gx", "gy", "gelev")
    ]
    lengths = run_lengths(stations)[:-1]
    if len(lengths) > 4 and not np.ptp(lengths) and 2 <= lengths[0] <= MAX_COMPONENTS:
        notices.doubt(
            f"Each position repeats for {lengths[0]} traces, but no code names a component, so it "
            "was read as one. If it holds more, set layout=interleaved and "
            f"components={lengths[0]}."
        )
    return "single"


def _gather_starts(headers: Headers, traces: Indices, options: ReadOptions) -> Indices:
    words = options.gather_key or ("fldr",)
    if words == NONE:
        return np.zeros(1, np.int64)
    return run_starts([headers.values(word)[traces] for word in words])


def _label_by_position(
    file: TraceFile, traces: Indices, layout: Layout, options: ReadOptions
) -> Indices:
    count = options.components or len(options.component_names or ())
    if not 1 <= count <= min(len(traces), MAX_COMPONENTS):
        raise ParameterError(
            f"layout={layout} needs the number of components in {file.path.name}. "
            f"Set components from 1 to {min(len(traces), MAX_COMPONENTS)}."
        )
    if layout == "interleaved":
        if len(traces) % count and not file.frame.leftover:
            raise DataError(
                f"The {len(traces)} seismic traces of {file.path.name} do not divide into {count} "
                "components. Check components, or give component_key if traces are missing."
            )
        return np.arange(len(traces), dtype=np.int64) % count
    starts = _gather_starts(file.headers, traces, options)
    if not options.gather_key and len(starts) == len(traces):  # The word counts traces.
        starts = starts[:1]
    sizes = np.diff(starts, append=len(traces))
    if (sizes % count).any():
        raise DataError(
            f"A gather of {sizes[sizes % count > 0][0]} traces in {file.path.name} does not divide "
            f"into {count} blocks. Check components and gather_key, or give component_key."
        )
    return np.asarray(
        (np.arange(len(traces)) - np.repeat(starts, sizes)) // np.repeat(sizes // count, sizes)
    )


def _label_by_header(
    file: TraceFile, traces: Indices, dead: Mask, options: ReadOptions, notices: Notices
) -> Indices:
    word = options.component_key or "trid"
    values = file.headers.values(word)[traces]
    distinct, firsts = np.unique(values[~dead], return_index=True)
    if not 1 <= len(distinct) <= MAX_COMPONENTS or len(distinct) != (
        options.components or len(distinct)
    ):
        raise DataError(
            f"Header word {word} takes {counted(len(distinct), 'value')} in {file.path.name}, so "
            f"it does not name {options.components or f'1 to {MAX_COMPONENTS}'} components. "
            "Choose another component_key."
        )
    labels = np.full(len(traces), _UNKNOWN)
    # Identification codes descend from x to z, so their order says less than the file's.
    for label, value in enumerate(distinct[np.argsort(firsts)] if word == "trid" else distinct):
        labels[values == value] = label
    if (labels == _UNKNOWN).any():
        _place_dead_traces(labels, _gather_starts(file.headers, traces, options))
    if unplaced := int(np.count_nonzero(labels == _UNKNOWN)):
        notices.tell(f"{counted(unplaced, 'dead trace')} of no known component set aside.")
    return labels


def _place_dead_traces(labels: Indices, gather_starts: Indices) -> None:
    """A dead trace's code hides its component, so take it from the pattern around it."""
    count = int(labels.max()) + 1
    known = np.flatnonzero(labels != _UNKNOWN)
    block = int(np.bincount(run_lengths([labels[known]])).argmax())
    for part in [labels, *np.split(labels, gather_starts[1:])]:
        seen = part != _UNKNOWN
        if seen.all():
            continue
        for size in dict.fromkeys((1, block, block + 1, max(1, len(part) // count))):
            slots = np.arange(len(part)) // size % count
            by_slot = np.full(count, _UNKNOWN)
            by_slot[slots[seen]] = part[seen]
            if (
                len(set(by_slot) - {_UNKNOWN}) == count
                and (by_slot[slots[seen]] == part[seen]).all()
            ):
                part[:] = by_slot[slots]
                break
    # Where traces are missing too, only the nearest neighbours can tell.
    following = np.zeros(count, np.int64)
    for label in range(count):
        following[label] = np.bincount(
            labels[known[1:]][labels[known[:-1]] == label], minlength=1
        ).argmax()
    for gap in np.flatnonzero(np.diff(known) > 1):
        chain = [labels[known[gap]]]
        for _ in range(known[gap + 1] - known[gap]):
            chain.append(following[chain[-1]])
        between = labels[known[gap] + 1 : known[gap + 1]]
        if chain[-1] == labels[known[gap + 1]] and between[0] == _UNKNOWN:
            between[:] = chain[1:-1]


def name_and_order(
    found: list[Component], options: ReadOptions, notices: Notices
) -> list[Component]:
    """Three or four components go to (pressure,) x, y, z where headers or the user name them."""
    if len(found) > MAX_COMPONENTS:
        raise DataError(
            f"The files hold {len(found)} components, and a data set has 1 to {MAX_COMPONENTS}. "
            "Open the files of one data set at a time."
        )
    names = list(options.component_names or (component.name for component in found))
    if len(names) != len(found):
        raise ParameterError(
            f"component_names has {counted(len(names), 'name')}, but the data has "
            f"{counted(len(found), 'component')}. Give one for each, as stored."
        )
    if len(found) == 4 and sorted(_PLACES.get(each, 0) for each in directions_of(names)) == [
        0,
        1,
        2,
        3,
    ]:
        names = [name or "P" for name in names]
    stated = all(names) and len(set(names)) == len(names)
    if not stated:
        names = _names_in([c.file.path for c in found]) or list(default_component_names(len(found)))
    named = [replace(component, name=name) for component, name in zip(found, names, strict=True)]
    ordered = [named[index] for index in _usual_order(names)]
    file = found[0].file
    as_written = file.contents.components if file.contents and not options.component_names else ()
    if ordered == named or options.component_order == "stored":
        return named
    if options.component_order == "usual":
        return ordered
    if as_written == tuple(names):
        return named
    listed = ", ".join(component.name for component in ordered)
    # Stored projects and scripts count on channel codes staying where they were given.
    if not stated or not set(names) <= set(_ORDERED_NAMES):
        notices.tell(f"The components stay in the order given, though {listed} is usual.")
        return named
    notices.tell(f"The components {', '.join(names)} were put in the order {listed}.")
    return ordered


def _usual_order(names: Sequence[str]) -> list[int]:
    places = [_PLACES.get(direction, _UNKNOWN) for direction in directions_of(names)]
    if len(names) < 3 or _UNKNOWN in places or len(set(places)) < len(names):
        return list(range(len(names)))
    return sorted(range(len(names)), key=places.__getitem__)


def _names_in(paths: Sequence[Path]) -> list[str] | None:
    """The part of each file's name that tells it from the others, if possible by its direction."""
    if not 2 <= len(set(paths)) <= MAX_COMPONENTS:
        return None
    parts = [re.findall(r"[^\W_]+", path.stem.upper()) for path in paths]
    own = [" ".join(p for p in each if not all(p in other for other in parts)) for each in parts]
    usable = len(set(own)) == len(own) and all(0 < len(name) <= _LONGEST_NAME for name in own)
    # The direction may also be a line's number, stand among serial numbers, or be the suffix.
    words = [re.findall(r"[^\W_]+", path.name.upper()) for path in paths]
    columns = [*zip(*(each[::-1] for each in words), strict=False), *zip(*words, strict=False)]
    candidates = [*([own] if usable else []), *columns, endings_of([p.stem.upper() for p in paths])]
    for names in candidates:
        directions = directions_of(names)
        # Numbers alone are more often those of shots or stations.
        if (
            form_a_sensor(directions)
            and not "".join(directions).isdigit()
            and max(map(len, names)) <= _LONGEST_NAME
        ):
            return list(names)
    return own if usable else None


def direction_in_name(path: Path) -> str:
    """Return the direction that a file's name tells by itself, as obs_z.sgy does, or nothing."""
    words = re.findall(r"[^\W_]+", path.name)
    return direction_of(" ".join(word for word in words if not word.isdigit()))


def are_named_as_components(paths: Sequence[Path]) -> bool:
    """Return whether files' names differ by the directions of one sensor, as in a_x, a_y, a_z."""
    directions = directions_of(_names_in(paths) or ())
    return len(directions) > 1 and form_a_sensor(directions) and not "".join(directions).isdigit()


def in_usual_order(paths: Sequence[Path]) -> list[Path]:
    """Order files that come in no order, as from a drop, by what their names say."""
    paths = sorted(paths, key=natural_key)
    return [paths[index] for index in _usual_order(_names_in(paths) or [""] * len(paths))]
