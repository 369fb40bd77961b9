"""Finds how the stations of a survey divide: into gathers, or as one section or cube."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.limits import memory_budget
from quatseis.data.positions import DERIVED_WORDS, SORTINGS
from quatseis.data.sensor import DEAD_CODES
from quatseis.errors import DataError
from quatseis.formats.division.geometry import ALL, Geometry, Locate, fits_one_gather, lattice_of
from quatseis.formats.division.keys import are_unique, key_ids, run_starts
from quatseis.formats.division.lattice import line_axis
from quatseis.formats.mapped import mapped
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import NONE, ReadOptions, Words
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.spacing import is_absurd

TAKEN_BY_LINES = "This cube is large, so it is taken a line at a time"

_GATHER_KEYS: tuple[Words, ...] = (
    ("fldr",),
    ("ep",),
    ("cdp",),
    ("iline", "xline"),
    ("gx", "gy", "gelev"),
    ("sx", "sy"),
    ("tracf",),
    ("iline",),
)
_OTHER_LINE_WORDS: tuple[Words, ...] = (
    ("221:i4", "cdp"),
    ("fldr", "tracf"),
    ("fldr", "cdp"),
    ("tracr", "fldr"),
    ("tracr", "cdp"),
)
LINE_WORDS: Words = ("iline", "xline")
_BIN_COORDINATES: Words = ("cdpx", "cdpy")
_SECTION_WORDS: Words = ("cdp", "xline", "iline")
_SMALLEST_GATHER = 4
_STACKED = 4
_STACK_WORDING = r"(?i)(?<!pre.)(?<!vertical )\b(stack|stacked|migrated|migration)\b"
# With more traces than this on places already taken, a file is no single stack.
_MOST_REPEATED = 0.2
_JUDGED_STATIONS = 2048
_FEWEST_TURNS = 8


def find_geometry(
    locate: Locate, station_bytes: int, file: TraceFile, options: ReadOptions, notices: Notices
) -> Geometry:
    finder = _Finder(locate, file, notices)
    key, grid, sort, cube = options.gather_key, options.grid, options.sort, tuple[str, ...]()
    is_large = not (options.tile or fits_one_gather(finder.count * station_bytes))
    is_sorting = bool(key and key[0] in SORTINGS)
    if key and is_sorting:
        key = finder.sorting_words(key[0])
    spare = np.zeros(finder.count, bool)
    if key is None and grid is None and not sort:
        grid = finder.cube_words() or (None if is_large else finder.bin_coordinates())
        if grid:
            spare = finder.spare(grid)
        if grid and is_large:
            cube = grid
        elif grid:
            by = "coordinates" if grid == _BIN_COORDINATES else "line numbers"
            notices.tell(f"Taken as a cube, with {by} in {' and '.join(grid)}.")
            key = NONE
        elif is_large and finder.covers_an_area():
            notices.tell(
                "This stack has no line numbers, but its bins cover an area. Set grid=bins to "
                "take it as a cube."
            )
    elif key is None and grid and grid != NONE and finder.fills_nodes_once(grid):
        key, spare = NONE, finder.spare(grid)
        is_refused = not options.tile and finder.count * station_bytes > memory_budget()
        if is_refused and len(grid) == 2 and finder.spans_cube(grid):
            cube = grid
    if cube:
        notices.tell(
            f"{TAKEN_BY_LINES} by {cube[0]}. To filter in 3D, use --3d, set tile=128, or open a "
            f"part, as in select={cube[0]}=100:200."
        )
        key, grid = cube[:1], cube[1:]
    if key is None:
        key = finder.gather_words()
        if grid is None and not is_large and (word := finder.section_word(key)):
            key, sort = NONE, sort or finder.section_order(word, key)
        elif grid is None and not sort:
            finder.tell_what_prevents_a_grid()
        if key != NONE:
            gathers = key_ids([finder.read(word) for word in key]).max() + 1
            notices.tell(f"Divided into {counted(gathers, 'gather')} by {', '.join(key)}.")
    key = () if key == NONE else key
    rising = is_sorting or any("/" in word or word in DERIVED_WORDS for word in key)
    columns = [finder.positions.key_values(word) for word in key] or [np.zeros(finder.count)]
    kept = mapped(np.flatnonzero(~spare)) if spare.any() else None
    columns = columns if kept is None else [each[kept] for each in columns]
    if key == ("cdp",) and not rising and _are_jumbled(columns):
        notices.doubt(
            "The shots meet the midpoints in no order, and so these gathers do not follow the "
            "line. For a stack or for velocities, set gather_key=midpoint."
        )
    order, edges = _group(columns, rising)
    stations = mapped(order if kept is None else kept[order])
    words = () if grid is None or grid == NONE else grid
    geometry = Geometry(locate, key, sort or (), words, stations, edges, cube)
    if grid is None and not sort and _is_shot_grid(geometry):
        notices.tell("The shots lie on a grid in sx and sy. Set grid=none to take them as a line.")
        geometry = replace(geometry, grid=("sx", "sy"))
    _tell_of_absurd_spacing(geometry, file.dt, notices)
    return geometry


class _Finder:
    """Looks through the headers of all stations for the words that organise them."""

    def __init__(self, locate: Locate, file: TraceFile, notices: Notices) -> None:
        self._locate, self._file, self._notices = locate, file, notices
        self.positions = locate(ALL)
        self.read = self.positions.read
        self.count = len(self.read("iline"))
        self._repeats = cache(self._find_repeats)

    def _varies(self, word: str) -> bool:
        return bool(np.ptp(self.read(word)))

    @property
    def _says_stacked(self) -> bool:
        binary = self._file.binary
        return binary is not None and binary["sorting"] == _STACKED

    @cached_property
    def _is_prestack(self) -> bool:
        if self._varies("offset"):
            return True
        placed = self.read("sx").any() and self.read("gx").any()
        return bool(placed and np.ptp(self.positions.key_values("distance")) > 1)

    def _find_repeats(self, words: Words) -> Mask:
        """The stations whose place an earlier one has taken. Live ones choose first."""
        columns, repeats = [self.read(word) for word in words], np.zeros(self.count, bool)
        if not are_unique(columns):
            ids = key_ids(columns)
            order = np.argsort(np.isin(self.read("trid"), DEAD_CODES), kind="stable")
            repeats[:] = True
            repeats[order[np.unique(ids[order], return_index=True)[1]]] = False
        return repeats

    def _unnumbered(self, words: Words) -> Mask:
        """The stations with zero in all these words, if the others lie far from there."""
        columns = [self.read(word) for word in words]
        blank = np.asarray(np.all([column == 0 for column in columns], axis=0))
        if blank.any() and not blank.all():
            others = [np.unique(np.abs(column[~blank])) for column in columns]
            if any(len(each) > 1 and each[0] > 4 * np.diff(each).max() for each in others):
                return blank
        return np.zeros(self.count, bool)

    def fills_nodes_once(self, words: Words) -> bool:
        """A stack may repeat a few traces. Before stack, a repeat is a second trace of a gather."""
        repeats = self._repeats(words)
        if not repeats.any():
            return True
        is_stack = self._says_stacked or not self._is_prestack
        return is_stack and (repeats & ~self._unnumbered(words)).mean() <= _MOST_REPEATED

    def spare(self, words: Words) -> Mask:
        """Return the stations that have no node of their own, which a notice tells of."""
        blank = self._unnumbered(words)
        repeats = self._repeats(words) & ~blank
        fate = "set aside; export passes them on unfiltered."
        if repeats.any():
            place = ", ".join(f"{word} {self.read(word)[repeats][0]:.10g}" for word in words)
            self._notices.tell(
                f"Duplicates share a node with another trace, the first at {place}: "
                f"{counted(int(repeats.sum()), 'trace')} {fate}"
            )
        if blank.any():
            self._notices.tell(
                f"{counted(int(blank.sum()), 'trace')} with no {' or '.join(words)} {fate}"
            )
        return repeats | blank

    def sorting_words(self, kind: str) -> Words:
        for words in SORTINGS[kind]:
            varying = tuple(word for word in words if np.ptp(self.positions.key_values(word)))
            if varying:
                self._notices.tell(f"Sorted into {kind} gathers by {', '.join(varying)}.")
                return varying
        tried = " nor ".join(", ".join(words) for words in SORTINGS[kind])
        raise DataError(
            f"Neither {tried} varies, so there are no {kind} gathers. Name other words."
        )

    def gather_words(self) -> Words:
        for key in _GATHER_KEYS:
            if key == ("ep",) and self.read("fldr").any():
                continue
            columns = [self.read(word) for word in key]
            starts = run_starts(columns)
            are_files = key == ("fldr",) and len(starts) == len(self._file.inputs)
            in_runs = len(starts) > 1 and (
                are_files or len(starts) <= self.count / _SMALLEST_GATHER
            )
            if in_runs and are_unique([column[starts] for column in columns]):
                return key
            # One record whose other words change now and then is still one gather.
            is_one_record = key == ("fldr",) and len(starts) == 1 and columns[0][0]
            if is_one_record and are_unique([self.read("tracf")]):
                return NONE
        records = key_ids([self.read("fldr")]).max() + 1
        return ("fldr",) if 1 < records <= self.count / (2 * _SMALLEST_GATHER) else NONE

    def _line_counts(self, words: Words) -> list[int] | None:
        """How many lines each word numbers, or None unless the two vary across an area."""
        if not all(map(self._varies, words)):
            return None
        numbered = ~self._unnumbered(words)
        chosen = ALL if numbered.all() else numbered
        sizes = [len(line_axis(word, self.read(word)[chosen]).values) for word in words]
        return sizes if 1 < min(sizes) <= max(sizes) < numbered.sum() / 1.5 else None

    def spans_cube(self, words: Words) -> bool:
        sizes = self._line_counts(words)
        return bool(sizes and math.prod(sizes) <= 5 * self.count and self.fills_nodes_once(words))

    def cube_words(self) -> Words | None:
        if self.spans_cube(LINE_WORDS):
            return LINE_WORDS
        if self._file.binary is None or self._is_prestack:
            return None
        # Shot and channel numbers span a grid too, so those words need a sign of stacked data.
        names_lines = re.search(r"(?i)\b(x|cross)-?line", self._file.text)
        stacked = self._says_stacked or names_lines or self._varies("cdpx")
        others = _OTHER_LINE_WORDS if stacked else _OTHER_LINE_WORDS[:1]
        found = next(filter(self.spans_cube, others), None)
        if found != ("fldr", "tracf") or not are_unique([self.read("cdp")]):
            return found
        # These may also be the records that a stacked line was cut into.
        if any(map(self._varies, _BIN_COORDINATES)):
            return None if self._lies_on_a_line() else found
        self._notices.tell("Each trace has its own cdp. For one section, set gather_key=none.")
        return found

    def _lies_on_a_line(self) -> bool:
        """Whether the bins go on in one direction, where a cube's would turn back at each line."""
        bins = self.positions.points("cdp")[np.argsort(self.read("cdp"))]
        return bool(np.abs(np.diff(bins)).sum() < 2 * abs(bins[-1] - bins[0]))

    def covers_an_area(self) -> bool:
        """Return whether this is a stack with no line numbers, whose bins go to and fro in turn."""
        is_placed = all(map(self._varies, _BIN_COORDINATES))
        if not is_placed or all(map(self._varies, LINE_WORDS)) or self._is_prestack:
            return False
        placed = ~self._unnumbered(_BIN_COORDINATES)
        columns = [self.read(word)[placed] for word in _BIN_COORDINATES]
        way = max(np.abs(np.diff(each)).sum() for each in columns)
        return bool(way > _FEWEST_TURNS * max(map(np.ptp, columns)))

    def bin_coordinates(self) -> Words | None:
        """A stack with no line numbers may still have its bins on a grid."""
        if not all(map(self._varies, _BIN_COORDINATES)) or self._is_prestack:
            return None
        if not self.fills_nodes_once(_BIN_COORDINATES):
            return None
        placed = ~(self._repeats(_BIN_COORDINATES) | self._unnumbered(_BIN_COORDINATES))
        lattice = lattice_of(self._locate(np.flatnonzero(placed)), "cdp")
        cells = math.prod(len(axis.values) for axis in lattice[1]) if lattice else math.inf
        return _BIN_COORDINATES if cells <= 2 * placed.sum() else None

    def section_word(self, gather_words: Words) -> str | None:
        """Return the word that numbers the traces of a stacked line, if this is one."""
        if (self._is_prestack and not self._says_stacked) or self._line_counts(LINE_WORDS):
            return None
        numbering = (w for w in _SECTION_WORDS if self._varies(w) and self.fills_nodes_once((w,)))
        word = next(numbering, None)
        if word is None or gather_words == NONE:
            return word
        if gather_words == ("iline",):  # Lines whose numbers do not overlap are still several.
            return None
        # Raw records may count their traces in cdp, so that alone does not show a stack.
        if not self._seems_stacked():
            self._notices.tell(
                f"Each trace has its own {word}, but no header says that this is a stack. For one "
                "section, set gather_key=none."
            )
            return None
        return word

    def _seems_stacked(self) -> bool:
        if self._says_stacked or self.read("nhs").max() > 1:
            return True
        is_placed = self._varies("cdpx") or self._varies("cdpy")
        return is_placed or bool(re.search(_STACK_WORDING, self._file.text))

    def section_order(self, word: str, gather_words: Words) -> Words | None:
        """Return the word to sort the section by, unless it is in order either way."""
        if gather_words != NONE:
            self._notices.tell(
                f"Taken as one section along {word}, though {', '.join(gather_words)} changes. Set "
                f"gather_key={','.join(gather_words)} to divide it."
            )
        if repeats := int(self._repeats((word,)).sum()):
            self._notices.tell(
                f"The section has duplicates: {word} repeats on {counted(repeats, 'trace')}."
            )
        for each in filter(self._varies, _SECTION_WORDS):
            steps = np.diff(self.read(each)[~self._unnumbered((each,))])
            if self.fills_nodes_once((each,)) and ((steps >= 0).all() or (steps <= 0).all()):
                return None
        self._notices.tell(f"The section was sorted by {word}. Set gather_key=none for file order.")
        return (word,)

    def tell_what_prevents_a_grid(self) -> None:
        if not all(map(self._varies, LINE_WORDS)):
            if not self._is_prestack and self.spans_cube(("fldr", "cdp")):
                self._notices.tell(
                    "fldr and cdp span a grid, but no header says that this is a stack. For a "
                    "cube, set grid=fldr,cdp."
                )
            return
        sizes, repeats = self._line_counts(LINE_WORDS), int(self._repeats(LINE_WORDS).sum())
        if self._is_prestack and repeats > _MOST_REPEATED * self.count:
            words = (*LINE_WORDS, "offset")
            nodes = math.prod(len(np.unique(self.read(word))) for word in words)
            if nodes <= 2 * self.count and not self._repeats(words).any():
                self._notices.tell(
                    f"The traces also form a grid. Set grid={','.join(words)} for it."
                )
        elif sizes and not self.fills_nodes_once(LINE_WORDS):
            self._notices.tell(
                "This is not taken as a cube: iline and xline repeat on "
                f"{counted(repeats, 'trace')}. Use select to read one copy of such duplicates, or "
                "add a third word to grid."
            )
        elif sizes:
            self._notices.tell(
                f"This is not taken as a cube: the traces fill {self.count / math.prod(sizes):.0%} "
                "of the grid of iline and xline. Set grid=iline,xline to have it all the same."
            )


def _are_jumbled(columns: list[Floats]) -> bool:
    """Return whether bins are spread over shots that meet them in no order."""
    starts = run_starts(columns)
    ids = key_ids([column[starts] for column in columns])
    firsts = np.unique(ids, return_index=True)[1]
    return len(firsts) < len(starts) and len(np.unique(np.sign(np.diff(firsts)))) > 1


def _group(columns: list[Floats], rising: bool) -> tuple[Indices, Indices]:
    """Gathers come in the order in which they first appear, or else by rising key."""
    if rising:
        stations = np.lexsort(columns[::-1])
        return stations, np.r_[run_starts([column[stations] for column in columns]), len(stations)]
    count, starts = len(columns[0]), run_starts(columns)
    run_ids = key_ids([column[starts] for column in columns])
    first_runs = np.unique(run_ids, return_index=True)[1]
    if len(first_runs) == len(starts):
        return np.arange(count, dtype=np.int64), np.r_[starts, count]
    ranks = np.repeat(first_runs[run_ids], np.diff(starts, append=count))
    stations = np.argsort(ranks, kind="stable")
    return stations, np.r_[run_starts([ranks[stations]]), count]


def _is_shot_grid(geometry: Geometry) -> bool:
    """Whether the first, middle and last gathers each have one receiver and a grid of shots."""
    for index in {0, len(geometry) // 2, len(geometry) - 1}:
        positions = geometry.locate(geometry.as_line(index)[0])
        receivers = positions.points("g")
        if (receivers != receivers[0]).any() or lattice_of(positions, "s") is None:
            return False
    return True


def _tell_of_absurd_spacing(geometry: Geometry, dt: float | None, notices: Notices) -> None:
    """The start of the first gather stands for the survey."""
    start = replace(geometry, edges=np.minimum(geometry.edges[:2], _JUDGED_STATIONS))
    with suppress(DataError):  # Traces that form no grid are refused when they are read.
        for axis in start.lay_out(0)[1]:
            is_long = len(axis.values) >= _SMALLEST_GATHER
            if is_long and axis.spacing_m and dt and is_absurd(axis.spacing_m, dt):
                notices.tell(
                    f"The headers give a trace spacing of {axis.spacing_m:,.6g} m, which is "
                    "unlikely. Check the coordinate scalar and unit (bytes 71-72 and 89-90), or "
                    "set spacing in the steps that use it."
                )
                return
