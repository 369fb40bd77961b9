"""What users draw into a step's parameters, and the tools with which they draw it."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.gather import Gather
from quatseis.data.joined import parts_of
from quatseis.data.survey_headers import headers_as_read, place_of
from quatseis.errors import ParameterError

_NAMING_WORDS = (("fldr", "tracf"), ("iline", "xline"), ("tracl",), ("cdp", "offset"))
Mark = list[Any]
Marks = Mapping[str, Sequence[Sequence[Any]]]
"""Lists of marks, each under the label of the gather on which it was made."""


@dataclass(frozen=True, eq=False)
class Tool:
    """A way of drawing, which a parameter names to be edited by it.

    The tool edits a step that has these `settings`. A step that it adds behind another of the same
    method also gets those of `repeated`.
    """

    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    repeated: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class ConeTool(Tool):
    """Shows a velocity as a cone from the source, whose edge is dragged with no tool chosen.

    `distances` and `times` name the method's extras that have, for each trace, its metres from the
    source and the time of the edge, or NaN.
    """

    distances: str
    times: str


@dataclass(frozen=True, eq=False, kw_only=True)
class TraceTool(Tool):
    """A tool that sets marks on single traces.

    A mark has `length` items, of which item `position` is its trace's flat position. One more, if
    present, is the trace's id, by which the mark finds it however the file is sorted and divided.
    A mark without an id holds for its label and position.
    """

    position: int = 0
    length: int = 2

    def placed(self, gather: Gather, marks: Marks, notify: Notify | None = None) -> list[Mark]:
        """Return the marks that fall on this gather, at their present positions and without ids."""
        placed, has_ids = [], any(len(m) > self.length for each in marks.values() for m in each)
        for start, part in parts_of(gather):
            positions = {own: at for at, own in enumerate(trace_ids(part) if has_ids else ())}
            lost = set()
            for label, mark in ((label, mark) for label, each in marks.items() for mark in each):
                if len(mark) <= self.length:
                    at = self._checked(part, mark) if label == part.label else None
                elif (at := positions.get(mark[-1])) is None and label == part.label:
                    lost.add(mark[-1])
                if at is not None:
                    placed.append(self._moved(mark, start + at))
            if lost and notify:
                notify(
                    "Marks set by hand match no trace header here, and were not used: "
                    f"{len(lost)}. They were made on other data, or on traces that are not "
                    "selected."
                )
        return placed

    def replaced(self, gather: Gather, marks: Marks, new: Sequence[Sequence[Any]]) -> Marks:
        """Return the marks with these, as `placed` gives them, in place of the gather's own."""
        kept = {label: list(each) for label, each in marks.items()}
        for start, part in parts_of(gather):
            ids = trace_ids(part)
            here = set(ids)
            for label, each in kept.items():
                each[:] = [
                    mark
                    for mark in each
                    if (mark[-1] not in here if len(mark) > self.length else label != part.label)
                ]
            for mark in new:
                if 0 <= (at := mark[self.position] - start) < len(ids):
                    own = [ids[at]] if ids[at] else []
                    kept.setdefault(part.label, []).append([*self._moved(mark, at), *own])
        return {label: each for label, each in kept.items() if each}

    def _moved(self, mark: Sequence[Any], position: int) -> Mark:
        return [*mark[: self.position], position, *mark[self.position + 1 : self.length]]

    def _checked(self, gather: Gather, mark: Sequence[Any]) -> int:
        if not 0 <= (at := int(mark[self.position])) < gather.trace_count:
            raise ParameterError(
                f"A {self.name} marks position {at}, and {gather.label or 'the gather'} has "
                f"positions 0 to {gather.trace_count - 1}. Correct or clear the marks."
            )
        return at


def trace_label(gather: Gather, trace: int) -> str:
    """Return words that name a trace however the survey is sorted, as in "fldr 3, tracf 7"."""
    table = gather.headers[0]
    for names in _NAMING_WORDS:
        values = np.array([table.scaled(name) for name in names])
        own = values[:, trace]
        if own[0] and np.count_nonzero((own == values.T).all(axis=1)) == 1:
            return ", ".join(f"{name} {value:.12g}" for name, value in zip(names, own, strict=True))
    return f"n {place_of(gather).numbers[trace]}"


def trace_ids(gather: Gather) -> list[int]:
    """Return a number from each trace's headers as read, or 0 where others have the same."""
    rows = np.zeros((gather.trace_count, 0), np.uint8)
    if tables := headers_as_read(gather):
        # Neither the order of the files nor the code that a kill or a rotation writes may matter.
        rows = np.max([table.with_words({"trid": 0}).raw for table in tables], axis=0)
    ids = [int.from_bytes(hashlib.blake2b(row.tobytes(), digest_size=6).digest()) for row in rows]
    counts = Counter(ids)
    return [
        own if counts[own] == 1 and row.any() else 0 for own, row in zip(ids, rows, strict=True)
    ]
