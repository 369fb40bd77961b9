"""Finds the components in a file, names them and puts them in order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quatseis.data.arrays import Indices, Mask
from quatseis.data.gather import default_component_names
from quatseis.data.headers import Headers
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.sensor import DEAD_CODES
from quatseis.errors import DataError, ParameterError
from quatseis.formats.keys import run_lengths, run_starts
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import NONE, Layout, ReadOptions
from quatseis.formats.segy.trace_file import TraceFile

_AUXILIARY_CODES = (*range(4, 11), *range(18, 23))
_CODE_NAMES = {11: "P", 12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}
_CODE_NAMES |= {39: "PITCH", 40: "ROLL", 41: "YAW"}
_PLACES = {
    **dict.fromkeys(("P", "H", "HYD", "PRESSURE"), 0),
    **dict.fromkeys(("X", "R", "E", "H1", "VX", "EAST", "RADIAL"), 1),
    **dict.fromkeys(("Y", "T", "N", "H2", "VY", "NORTH", "TRANSVERSE"), 2),
    **dict.fromkeys(("Z", "V", "VZ", "VERTICAL"), 3),
}
_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Component:
    """Some traces of one file. `name` is empty if no header gives one."""

    file: TraceFile
    traces: Indices
    name: str = ""


def split(
    file: TraceFile, options: ReadOptions, notices: Notices
) -> tuple[list[Component], Layout]:
    """Return a file's components as stored, with its auxiliary traces set aside."""
    codes = file.headers.values("trid")
    traces = np.flatnonzero(~np.isin(codes, _AUXILIARY_CODES))
    if not len(traces):
        notices.tell("Every trace is marked auxiliary; all were read as seismic.")
        traces = np.arange(len(codes))
    elif len(traces) < len(codes):
        notices.tell(
            f"{counted(len(codes) - len(traces), 'auxiliary trace')} set aside; export passes "
            "them on."
        )
    codes = codes[traces]
    dead = np.isin(codes, DEAD_CODES)
    layout = options.layout or _detect_layout(file, traces, codes[~dead], options, notices)
    if layout == "single":
        labels = np.zeros(len(traces), np.int64)
    elif layout == "header":
        labels = _label_by_header(file, traces, dead, options, notices)
    else:
        labels = _label_by_position(file, traces, layout, options)
    components = []
    for label in range(labels.max() + 1):
        own = codes[(labels == label) & ~dead]
        name = _CODE_NAMES.get(int(own[0]), "") if len(own) and not np.ptp(own) else ""
        components.append(Component(file, traces[labels == label], name))
    return components, layout


def _detect_layout(
    file: TraceFile, traces: Indices, live_codes: Indices, options: ReadOptions, notices: Notices
) -> Layout:
    if options.component_key:
        return "header"
    if options.components == 1:
        return "single"
    if len(live_codes) and np.ptp(live_codes):
        values, counts = np.unique(live_codes, return_counts=True)
        if np.isin(values, list(_CODE_NAMES)).any():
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
        file.headers.values(word)[traces[:4096]] for word in ("fldr", "offset", "gx", "gy", "gelev")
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
    if len(found) == 4 and sorted(_PLACES.get(name, 0) for name in names) == [0, 1, 2, 3]:
        names = [name or "P" for name in names]
    stated = all(names) and len(set(names)) == len(names)
    if not stated:
        names = _names_in([c.file.path for c in found]) or list(default_component_names(len(found)))
    named = [replace(component, name=name) for component, name in zip(found, names, strict=True)]
    ordered = [named[index] for index in _usual_order(names)]
    if ordered == named:
        return named
    listed = ", ".join(component.name for component in ordered)
    if not stated:
        notices.tell(f"The components stay in the order given, though {listed} is usual.")
        return named
    notices.tell(f"The components {', '.join(names)} were put in the order {listed}.")
    return ordered


def _usual_order(names: Sequence[str]) -> list[int]:
    places = [_PLACES.get(name) for name in names]
    if len(names) < 3 or None in places or len(set(places)) < len(names):
        return list(range(len(names)))
    return sorted(range(len(names)), key=lambda index: _PLACES[names[index]])


def _names_in(paths: Sequence[Path]) -> list[str] | None:
    """The part of each file's name that tells it from the others."""
    parts = [re.findall(r"[^\W_]+", path.stem.upper()) for path in paths]
    names = [" ".join(p for p in own if not all(p in other for other in parts)) for own in parts]
    distinct = len(paths) > 1 and len(set(names)) == len(names)
    return names if distinct and all(0 < len(name) <= 12 for name in names) else None


def in_usual_order(paths: Sequence[Path]) -> list[Path]:
    """Order files that come in no order, as from a drop, by what their names say."""
    paths = sorted(paths)
    return [paths[index] for index in _usual_order(_names_in(paths) or [""] * len(paths))]
