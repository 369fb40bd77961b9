"""A flow's results on several gathers, side by side. Those of a stack make a section."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.gather import Axis, Gather
from quatseis.data.joined import join
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult, Watch
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import DataError, ParameterError
from quatseis.formats.survey import Survey

_LARGEST_BYTES = 256 * 2**20
_PUBLISH_SECONDS = 0.2
# Joining what is done so far may take this share of the time.
_PUBLISH_SHARE = 0.1

Run = Callable[[Gather, RunContext], FlowResult]


def gathers_around(
    survey: Survey, index: int, count: int, each: Gather, context: RunContext
) -> range:
    """Return up to `count` gathers from this one on, as far as results like `each` can be held."""
    most = max(1, _LARGEST_BYTES // each.nbytes)
    if most < min(count, len(survey)):
        context.notify(
            f"Only {most:,} of the {len(survey):,} gathers can be shown at once. Page to the "
            "others, or keep the result as a data set."
        )
    count = min(count, most, len(survey))
    first = min(index, len(survey) - count)
    return range(first, first + count)


def side_by_side(
    survey: Survey,
    indices: range,
    like: FlowResult,
    run: Run,
    context: RunContext,
    watch: Watch | None = None,
) -> FlowResult:
    """Return the results of these gathers as one. `like` is that of the gather in view.

    Steps before the last that gives new traces keep the outcomes of `like`, since their inputs
    could be a whole survey. `watch` sees a section fill in.
    """
    shared = _first_joined(like)
    is_section = like.gather.trace_count == 1
    axis = _key_axis(survey, indices) if is_section else None
    failures: list[str] = []

    def work(index: int) -> FlowResult | None:
        alone = replace(context.part(0, 0), cache=Cache())
        try:
            result = run(survey.load(index, context.notify).gather, alone)
        except (ParameterError, DataError) as error:
            failures.append(f"At {survey.geometry.label(index)}: {error}")
            return None
        return with_inputs_of(like, result)

    results: list[FlowResult] = []
    blank, due = _blank(like, shared), time.monotonic() + _PUBLISH_SECONDS
    for result in context.map(work, indices):
        results.append(result or blank)
        if watch and is_section and (began := time.monotonic()) > due:
            so_far = _joined(
                [*results, *[blank] * (len(indices) - len(results))], like, shared, axis
            )
            watch(replace(so_far, computed=(slice(0, len(results)), so_far.gather.whole[-1])))
            now = time.monotonic()
            due = now + max(_PUBLISH_SECONDS, (now - began) / _PUBLISH_SHARE)
    if failures:
        context.notify(f"{len(failures):,} of the gathers failed, and are blank. {failures[0]}")
    return _joined(results, like, shared, axis)


def _first_joined(result: FlowResult) -> int | None:
    """Return the last step whose output later ones are compared with, or None for the input."""
    return max((i for i, each in enumerate(result.outcomes) if each.before), default=None)


def with_inputs_of(like: FlowResult, result: FlowResult) -> FlowResult:
    """Return a result with the source and earlier steps of `like`, where those are not joined."""
    if (shared := _first_joined(like)) is None:
        return result
    outcomes = [*like.outcomes[:shared], *result.outcomes[shared:]]
    return replace(result, source=like.source, outcomes=outcomes)


def _key_axis(survey: Survey, indices: range) -> Axis:
    if len(survey.gather_key) != 1:
        return Axis("gather", np.array(indices, float) + 1)
    return Axis(survey.gather_key[0], survey.geometry.key_values()[list(indices), 0])


def _blank(like: FlowResult, shared: int | None) -> FlowResult:
    """Stands for a gather that has failed, or is yet to come."""

    def emptied(gather: Gather) -> Gather:
        return replace(
            gather.with_samples(np.zeros_like(gather.samples)),
            headers=tuple(replace(each, raw=np.zeros_like(each.raw)) for each in gather.headers),
            dead=np.ones(gather.samples.shape[:-1], bool),
            picks=None,
            label="",
        )

    own = [
        Outcome(emptied(each.gather), before=each.before and emptied(each.before))
        for each in like.outcomes[shared or 0 :]
    ]
    source = emptied(like.source) if shared is None else like.source
    return replace(like, source=source, outcomes=[*like.outcomes[: shared or 0], *own])


def _joined(
    results: Sequence[FlowResult], like: FlowResult, shared: int | None, axis: Axis | None
) -> FlowResult:
    if any(result.gather.trace_count != 1 for result in results):
        axis = None  # The gather in view had one trace only since it lies at the end of the line.
    outcomes = list(like.outcomes)
    for step in range(shared or 0, len(outcomes)):
        model, each = outcomes[step], [result.outcomes[step] for result in results]
        outcomes[step] = replace(
            model,
            gather=join([own.gather for own in each], axis),
            before=model.before and join([own.before or own.gather for own in each], axis),
            extras={name: _joined_extra(name, model, each) for name in model.extras},
            data_shape=None,
        )
    source = join([result.source for result in results], axis) if shared is None else like.source
    joined = replace(like, source=source, outcomes=outcomes)
    return replace(joined, computed=joined.gather.whole)


def _joined_extra(name: str, model: Outcome, outcomes: Sequence[Outcome]) -> Any:
    """One that has a value for each trace or sample is joined. Others stay the model's."""
    values, shape = model.extras[name], model.gather.samples.shape
    if np.shape(values)[-2:] == shape[-2:]:
        along = np.ndim(values) - 2
    # A single value says nothing of traces, even where the gather has only one.
    elif np.shape(values) in (shape[:-1], shape[1:-1]) and np.shape(values) != (1,):
        along = np.ndim(values) - 1
    else:
        return values

    def own(outcome: Outcome) -> Any:
        size = [*values.shape[:along], outcome.gather.trace_count, *values.shape[along + 1 :]]
        found = outcome.extras.get(name, np.zeros(0))
        return found if np.shape(found) == tuple(size) else np.zeros(size, values.dtype)

    return np.concatenate([own(outcome) for outcome in outcomes], axis=along)
