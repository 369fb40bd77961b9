"""A survey's gathers after a flow's earlier steps, for a step that needs them all."""

import pickle
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Indices
from quatseis.data.gather import Gather
from quatseis.data.gathers import Gathers, HeldGathers, blank, dead_rows, in_a_row
from quatseis.data.headers import HEADER_BYTES
from quatseis.data.survey_headers import InSurvey
from quatseis.engine.cubes.shelf import Shelf
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.gaps import gaps_of
from quatseis.engine.steps.run_step import Call, chosen_part
from quatseis.errors import CancelledError, QuatseisError
from quatseis.formats.mapped import mapped
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import HeaderEdit, SurveyMethod, Transform

Calls = Sequence[tuple[Hashable, Call]]

_ALL = slice(None)


def gathers_of(
    current: Gather, earlier: Calls, components: tuple[str, ...], context: RunContext
) -> Gathers:
    """Return what a step gets after these earlier ones, whose output in view is `current`.

    That is the survey's gathers, unless there is just one by now.
    """
    survey = context.survey
    is_one = any(isinstance(call.method, SurveyMethod) for _, call in earlier)
    if survey is None or is_one:
        return HeldGathers([_as_input(current, components, context)])
    return gathers_in(survey, earlier, components, context)


def gathers_in(
    survey: Survey, earlier: Calls, components: tuple[str, ...], context: RunContext
) -> Gathers:
    """Return a survey's gathers after these steps, none of which makes one of them all."""
    key = survey, "gathers", components, *(signature for signature, _ in earlier)
    kept = context.survey_cache.get(key, _Kept)
    return SurveyGathers(survey, earlier, components, context.part(0, 0), kept)


def _as_input(gather: Gather, components: tuple[str, ...], context: RunContext) -> Gather:
    clean = gaps_of(gather, context).cleaned or gather
    chosen = chosen_part(clean, components, context)
    return chosen.part if chosen else clean


@dataclass(eq=False)
class _Kept:
    """What outlasts one request: the layout, and the gathers that are computed, on disk."""

    shelf: Shelf = field(default_factory=lambda: Shelf(sys.maxsize))
    turns: dict[int, threading.Lock] = field(default_factory=lambda: defaultdict(threading.Lock))
    layout: tuple[Gather, Indices] | None = None
    notices: dict[str, None] = field(default_factory=dict)
    seconds: dict[int, float] = field(default_factory=dict)
    """The processor time that went by while each gather was computed."""

    def put(self, index: int, gather: Gather) -> None:
        """The shelf takes only floats, so all but the samples goes on it as such."""
        bare = replace(gather, samples=np.zeros((len(gather.samples), 0), np.float32))
        shell = pickle.dumps((bare, gather.samples.shape))
        self.shelf.put((index, "shell"), np.frombuffer(shell + bytes(-len(shell) % 4), np.float32))
        self.shelf.put(index, gather.samples.reshape(len(gather.samples), gather.trace_count, -1))

    def take(self, index: int, rows: Indices | None) -> Gather | None:
        span = _ALL if rows is None else slice(int(rows.min()), int(rows.max()) + 1)
        shell = self.shelf.take((index, "shell"), (_ALL,))
        samples = self.shelf.take(index, (span, _ALL))
        if shell is None or samples is None:
            return None
        gather, shape = cast(tuple[Gather, tuple[int, ...]], pickle.loads(shell.tobytes()))
        if rows is None:
            return gather.with_samples(samples.reshape(shape))
        return in_a_row(gather, rows, samples[:, rows - span.start])


@dataclass(frozen=True, eq=False)
class SurveyGathers(Gathers):
    """Each gather is read and put through the earlier steps once, when it is first asked for."""

    survey: Survey
    earlier: Calls
    components: tuple[str, ...]
    context: RunContext
    kept: _Kept

    def __len__(self) -> int:
        return len(self.survey)

    def load(self, index: int) -> Gather:
        return self._take(index, None) if self.earlier else self._computed(index)

    def traces_of(self, index: int, rows: Indices) -> Gather:
        return self._take(index, rows)

    @property
    def notices(self) -> tuple[str, ...]:
        """What the reading and the earlier steps have had to say so far."""
        return tuple(self.kept.notices)

    @property
    def seconds_left(self) -> float:
        """What the earlier steps will yet take on one core, going by their quickest gather."""
        taken = list(self.kept.seconds.values())
        return min(taken, default=0) * (len(self) - len(taken))

    @property
    def layout(self) -> Gather:
        return self._layout[0]

    @property
    def edges(self) -> Indices:
        return self._layout[1]

    def _take(self, index: int, rows: Indices | None) -> Gather:
        self.context.check()
        with self.kept.turns[index]:
            if (found := self.kept.take(index, rows)) is not None:
                return found
            began = time.process_time()
            self.kept.put(index, gather := self._computed(index))
            self.kept.seconds[index] = time.process_time() - began
        return gather if rows is None else in_a_row(gather, rows)

    def _computed(self, index: int) -> Gather:
        self.context.check()
        gather = self.survey.load(index, self._notify).gather
        context = self.context.for_one_gather()
        return _as_input(
            self._through(gather, self.earlier, self._notify), self.components, context
        )

    def _notify(self, message: str) -> None:
        self.kept.notices[message] = None

    def _through(self, gather: Gather, calls: Calls, notify: Notify) -> Gather:
        from quatseis.engine.flow import run_calls  # A flow asks for these gathers in turn.

        try:
            context = replace(self.context.for_one_gather(), member=0)
            result = run_calls(gather, calls, context, lenient=True)
        except CancelledError:
            raise
        except QuatseisError as error:
            message = f"An earlier step failed at {gather.label or 'the gather'}: {error}"
            raise type(error)(message) from None
        for notice in result.notices:
            notify(notice)
        return result.gather

    @cached_property
    def _layout(self) -> tuple[Gather, Indices]:
        if self.kept.layout is None:
            self.kept.layout = self._laid_out()
        return self.kept.layout

    def _laid_out(self) -> tuple[Gather, Indices]:
        """Lay out the traces from the headers alone, unless an earlier step needs their samples."""
        first = self.load(0)
        is_plain = not any(isinstance(call.method, Transform) for _, call in self.earlier)
        is_plain = is_plain and _lie_alike(first, self._outline(0))
        raw, dead = bytearray(), []
        for gather in self.context.map(self._outline if is_plain else self.load, range(len(self))):
            raw += gather.headers[0].raw.tobytes()
            dead.append(dead_rows(gather).all(axis=0))
        table = mapped(np.frombuffer(raw, np.uint8).reshape(-1, HEADER_BYTES))
        marks = np.broadcast_to(np.concatenate(dead), (len(first.samples), len(table)))
        edges = np.cumsum([0, *map(len, dead)])
        return blank(first, replace(first.headers[0], raw=table), marks), edges

    def _outline(self, index: int) -> Gather:
        """Return a gather with no samples to speak of, after the steps that only edit headers."""
        survey = self.survey
        cells, axes = survey.geometry.lay_out(index)
        shape = len(survey.components), *cells.shape
        headers = survey.reader.headers_of(cells.ravel())
        gather = Gather(
            np.zeros((*shape, 2), np.float32),
            survey.dt,
            components=survey.components,
            axes=axes,
            headers=headers,
            dead=survey.reader.dead(cells.ravel()).reshape(shape),
            label=survey.geometry.label(index),
            domain=survey.domain,
            attachments=(InSurvey(survey.headers, cells.ravel(), headers, headers),),
        )
        edits = [each for each in self.earlier if isinstance(each[1].method, HeaderEdit)]
        return self._through(gather, edits, lambda _: None)


def _lie_alike(one: Gather, other: Gather) -> bool:
    words = "sx", "sy", "gx", "gy", "selev", "gelev", "sdepth", "offset", "cdp", "fldr"
    return all(np.array_equal(one.positions.read(w), other.positions.read(w)) for w in words)
