"""Flows: ordered steps, each recomputed only if it or its input has changed."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.gathers import Gathers
from quatseis.data.survey_headers import under_headers_of
from quatseis.engine.cache import Cache
from quatseis.engine.fitting import is_fitted, with_fit
from quatseis.engine.jobs.results import identity_of
from quatseis.engine.jobs.running import run_job
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Call, Outcome, run_step
from quatseis.engine.survey_gathers import SurveyGathers, gathers_of
from quatseis.engine.tiles import from_tiles, in_whole_tiles, works_in_tiles
from quatseis.errors import KEEP_THE_STACK, PICK_FIRST, QuatseisError, TooFewTracesError
from quatseis.framework.declaration import Method, within_trace
from quatseis.framework.further_inputs import PreviousInput
from quatseis.framework.kinds import (
    Correction,
    Regridding,
    Resampling,
    SurveyMethod,
    Synthesis,
    Transform,
)
from quatseis.framework.survey_fit import survey_fit_of
from quatseis.framework.wrappers import PickParameters
from quatseis.project.recipe import Recipe, Step, flatten


@dataclass(frozen=True, eq=False)
class FlowResult:
    """What a flow made of its `source`. `gather` is right within `computed`.

    `outcomes` has one entry for each active step.
    """

    source: Gather
    outcomes: Sequence[Outcome]
    computed: Box

    @property
    def gather(self) -> Gather:
        return self.outcomes[-1].gather if self.outcomes else self.source

    @cached_property
    def before(self) -> Gather:
        """The input, as it looks on the result's traces and times, and under its headers."""
        before = next((o.before for o in reversed(self.outcomes) if o.before), self.source)
        return under_headers_of(self.gather, before)

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(notice for outcome in self.outcomes for notice in outcome.notices)
        )

    @property
    def unfinished(self) -> str:
        """The key of a job that has not ended, if it rests on what that has published."""
        return next((outcome.unfinished for outcome in self.outcomes if outcome.unfinished), "")

    def extra(self, name: str) -> Any:
        """Return the latest step's extra of this name, or None."""
        return next((o.extras[name] for o in reversed(self.outcomes) if name in o.extras), None)

    def input_of(self, index: int) -> Gather:
        return self.outcomes[index - 1].gather if index else self.source


Watch = Callable[[FlowResult], None]


def call_of(step: Step, recipe: Recipe, context: RunContext) -> Call:
    """Check a step's parameters, and compute any data set that it needs and is not cached."""
    from quatseis.engine.data_sets import files_of  # Computing a data set runs flows in turn.

    parameters = step.declaration.check(recipe.parameters_of(step))
    sources = recipe.sources_of(step).items()
    given: dict[str, Any] = {name: files_of(source, context.part(0, 0)) for name, source in sources}
    given |= recipe.picks_of(step)
    region, identity = recipe.region_of(step), identity_of(step, recipe)
    return Call(step.declaration, parameters, region, step.apply_to, given, identity)


def calls_of(recipe: Recipe, context: RunContext) -> list[tuple[Hashable, Call]]:
    """Return a recipe's active steps, each after the key that it is cached under."""
    return [(recipe.signature(step), call_of(step, recipe, context)) for step in recipe.active]


def run_flow(
    gather: Gather,
    recipe: Recipe,
    context: RunContext,
    lenient: bool = False,
    watch: Watch | None = None,
) -> FlowResult:
    """Run a recipe's active steps, as `run_calls` does."""
    return run_calls(gather, calls_of(recipe, context), context, lenient, watch)


def run_calls(
    gather: Gather,
    calls: Sequence[tuple[Hashable, Call]],
    context: RunContext,
    lenient: bool = False,
    watch: Watch | None = None,
) -> FlowResult:
    """Run steps in turn. Each is cached under its key and its input.

    A step runs in full if the next takes statistics of its whole output. If `lenient`, a step
    that has too few traces is passed over, with a notice. `watch` sees the last step's unfinished
    results.
    """
    outcomes, current, is_whole = list[Outcome](), gather, True
    key: Hashable = None
    focuses = _focuses([call for _, call in calls], gather.whole, context.focus)
    # Beside a job, the steps on one gather take next to no time.
    weights = [1000 if isinstance(call.method, SurveyMethod) else 1 for _, call in calls]
    shares = [done / max(sum(weights), 1) for done in accumulate(weights, initial=0)]

    def show(so_far: Outcome) -> None:
        if watch:
            watch(FlowResult(gather, [*outcomes, so_far], so_far.gather.whole))

    def run(index: int, gathers: Gathers | None, focus: Box | None) -> Outcome:
        call, is_last = calls[index][1], index == len(calls) - 1
        method, part = call.method, context.part(shares[index], shares[index + 1], focus)
        if focus and context.is_draft:
            part = replace(part, has_ceiling=False)
        call = _in_flow(call, FlowResult(gather, outcomes, gather.whole), context)
        told: tuple[str, ...] = ()
        try:
            if fit := survey_fit_of(method, call.parameters):
                call, told = with_fit(current, calls[:index], call, part.part(0, fit.share, focus))
                part = part.part(fit.share, 1, focus)
            watcher = show if watch and is_last else None
            if gathers is None:
                outcome = run_step(current, call, part, watcher)
            else:
                outcome = run_job(gathers, [*(c for _, c in calls[:index]), call], part, watcher)
        except QuatseisError as error:
            error.step = index
            _mend_refusal(error, method, current, gather, calls[:index])
            if not (lenient and _can_pass_over(method, error)):
                raise
            notice = f"{method.name} passed over {gather.label}, which has too few live traces."
            outcome = Outcome(current, notices=(notice,))
        context.check()
        outcome = replace(outcome, notices=tuple(dict.fromkeys((*told, *outcome.notices))))
        return (
            replace(outcome, before=outcome.gather) if isinstance(method, Correction) else outcome
        )

    for index, ((signature, call), focus) in enumerate(zip(calls, focuses, strict=True)):
        # A part gets a new token as it grows, so it is known by how it was made.
        key = current.token if is_whole else key, signature
        if is_fitted(call):  # With no survey, it would be fitted to this gather alone.
            key = key, context.survey
        gathers: Gathers | None = None
        if isinstance(call.method, SurveyMethod):
            gathers = gathers_of(current, calls[:index], call.components, context)
            if isinstance(gathers, SurveyGathers):
                key = context.survey, *(signature for signature, _ in calls[: index + 1])
        outcome, is_whole = context.cache.peek(key), True
        if outcome is None:
            compute = partial(run, index, gathers)
            is_kept = not (lenient or (focus and context.is_draft))
            if is_kept and works_in_tiles(call.method) and current.space:
                outcome, is_whole = from_tiles(
                    current, call.method, focus, compute, context.cache, key
                )
            else:
                outcome, is_whole = compute(focus), focus is None
            if is_whole and not outcome.unfinished:
                context.cache.put(key, outcome)
        outcomes.append(outcome)
        current = outcome.gather
    return FlowResult(gather, outcomes, (None if is_whole else focuses[-1]) or current.whole)


def _mend_refusal(
    error: QuatseisError,
    method: Method[Any],
    current: Gather,
    source: Gather,
    earlier: Sequence[tuple[Hashable, Call]],
) -> None:
    """Fit a step's remedies to its place in the flow, or raise the error that says more there."""
    if _follows_a_stack(current, earlier) and (
        isinstance(error, TooFewTracesError)
        or method.objection(current) not in ("", method.objection(source))
    ):
        raise _needs_the_section(method.name, error) from error
    if current.picks is not None:  # Picking again would not mend those.
        error.remedies = [each for each in error.remedies if each != PICK_FIRST]


def _can_pass_over(method: Method[Any], error: QuatseisError) -> bool:
    # A record that was not separated cannot go among shots; a sparse line can.
    keeps_traces = not isinstance(method, Transform) or isinstance(method, Resampling)
    return keeps_traces and isinstance(error, TooFewTracesError)


def _in_flow(call: Call, so_far: FlowResult, context: RunContext) -> Call:
    """Return a call with what its place gives it: the batch's member, and the input before."""
    if isinstance(call.method, Synthesis) and context.member is not None:
        chosen = call.parameters.model_copy(update={"preview": context.member or None})
        call = replace(call, parameters=chosen)
    if not so_far.outcomes:
        return call
    earlier = so_far.input_of(len(so_far.outcomes) - 1)
    wanted = (each.name for each in call.method.inputs if isinstance(each, PreviousInput))
    return replace(call, given={**dict.fromkeys(wanted, earlier.samples), **call.given})


def _follows_a_stack(gather: Gather, earlier: Sequence[tuple[Hashable, Call]]) -> bool:
    return gather.trace_count == 1 and any(reduces(call.method) for _, call in earlier)


def reduces(method: Method[Any]) -> bool:
    """Return whether a method's traces are new, as a stack's are, with no input to compare."""
    return isinstance(method, Transform) and not isinstance(method, Regridding)


def _needs_the_section(name: str, cause: QuatseisError) -> QuatseisError:
    error = type(cause)(
        f"{name} needs a whole section, and the steps before it give one trace at a time. Keep "
        "their result as a data set or a file, and run it on that.",
        remedies=[KEEP_THE_STACK],
    )
    error.step = cause.step
    return error


def _focuses(calls: Sequence[Call], whole: Box, focus: Box | None) -> list[Box | None]:
    """Return what is needed of each step's output, or None for all of it."""
    if any(isinstance(call.method, Transform) for call in calls):
        focus = None
    focuses: list[Box | None] = []
    for call in reversed(calls):
        is_confined = works_in_tiles(call.method) if focuses else call.method.halo is not None
        focus = focus if is_confined and focus != whole else None
        focuses.insert(0, focus)
        needs_picks = isinstance(call.parameters, PickParameters) and call.parameters.needs_picks
        if call.method.halo is not within_trace or call.region or needs_picks:
            focus = None
        focus = focus and in_whole_tiles((*focus[:-1], whole[-1]), whole)
    return focuses


def preview_flow(
    gather: Gather,
    recipe: Recipe,
    context: RunContext,
    box: Box,
    watch: Watch | None = None,
) -> FlowResult:
    """Compute at least this box, and keep the result for when it is asked for again."""
    if context.is_draft:
        return run_flow(gather, recipe, replace(context, focus=box))
    if recipe.active and works_in_tiles(recipe.active[-1].declaration):
        box = in_whole_tiles(box, gather.whole)
    if box == gather.whole or recipe.changes_geometry:
        return run_flow(gather, recipe, context, watch=watch)
    return context.prepared(
        (gather.token, recipe.signatures, str(box)),
        lambda: run_flow(gather, recipe, replace(context, focus=box), watch=watch),
    )


def keep_unfinished(so_far: FlowResult, recipe: Recipe, cache: Cache) -> None:
    """Cache a partial result, so that Stop and keep need not recompute it."""
    source = so_far.input_of(len(so_far.outcomes) - 1)
    cache.put((source.token, recipe.signature(recipe.active[-1])), so_far.outcomes[-1])


def warm_up(method: str, context: RunContext) -> None:
    """Load or compile a method's kernels, by running it on a few samples."""
    # A pure tone has empty bands, and so brings in the spectral ceiling.
    samples = np.tile(np.sin(np.arange(96, dtype=np.float32) / 2), (3, 8, 1))
    run_flow(Gather(samples, 0.004), Recipe(steps=(Step.started(method),)), context)


def automatic_values(step: Step, outcome: Outcome) -> dict[str, Any]:
    """Return what the parameters that were left at "auto" came to."""
    resolved = flatten(outcome.resolved.model_dump(mode="json")) if outcome.resolved else {}
    if outcome.gather.domain == "depth":  # It came to metres there, which it cannot be set in.
        timed = {k for k, info in step.declaration.parameter_infos.items() if info.is_in_seconds}
        resolved = {k: v for k, v in resolved.items() if k not in timed}
    return {k: v for k, v in resolved.items() if step.values.get(k) == "auto" and v != "auto"}
