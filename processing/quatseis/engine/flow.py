"""Flows: ordered steps, each recomputed only if it or its input has changed."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.engine.cache import Cache
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.gaps import gaps_of
from quatseis.engine.steps.run_step import Call, Outcome, chosen_part, run_step
from quatseis.errors import NoPicksError, TooFewTracesError
from quatseis.formats.survey import Survey
from quatseis.framework.further_inputs import PreviousInput
from quatseis.framework.kinds import Correction, Resampling, SurveyMethod, Transform
from quatseis.project.recipe import Recipe, Step, flatten


@dataclass(frozen=True, eq=False)
class FlowResult:
    """`gather` is right within `computed`. `outcomes` has one entry for each active step."""

    source: Gather
    outcomes: Sequence[Outcome]
    computed: Box

    @property
    def gather(self) -> Gather:
        return self.outcomes[-1].gather if self.outcomes else self.source

    @property
    def before(self) -> Gather:
        """The input, as it looks on the result's traces and times."""
        return next((o.before for o in reversed(self.outcomes) if o.before), self.source)

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(notice for outcome in self.outcomes for notice in outcome.notices)
        )

    def extra(self, name: str) -> Any:
        """The latest step's extra of this name, or None."""
        return next((o.extras[name] for o in reversed(self.outcomes) if name in o.extras), None)

    def input_of(self, index: int) -> Gather:
        return self.outcomes[index - 1].gather if index else self.source


Watch = Callable[[FlowResult], None]


def call_of(step: Step, recipe: Recipe, context: RunContext) -> Call:
    """Check a step's parameters, and compute any data set that it needs and is not cached."""
    from quatseis.engine.data_sets import files_of  # Computing a data set runs flows in turn.

    parameters = step.declaration.check(recipe.parameters_of(step))
    sources = recipe.sources_of(step).items()
    given = {name: files_of(source, context.part(0, 0)) for name, source in sources}
    return Call(step.declaration, parameters, recipe.region_of(step), step.apply_to, given)


def run_flow(
    gather: Gather,
    recipe: Recipe,
    context: RunContext,
    lenient: bool = False,
    watch: Watch | None = None,
) -> FlowResult:
    """Run a recipe's active steps, as `run_calls` does."""
    calls = [(recipe.signature(step), call_of(step, recipe, context)) for step in recipe.active]
    return run_calls(gather, calls, context, lenient, watch)


def run_calls(
    gather: Gather,
    calls: Sequence[tuple[Hashable, Call]],
    context: RunContext,
    lenient: bool = False,
    watch: Watch | None = None,
) -> FlowResult:
    """Run steps in turn. Each is cached under its key and its input.

    Earlier steps run in full, since the next takes statistics of their whole output. If
    `lenient`, a step that has too few traces is passed over, with a notice. `watch` sees the
    last step's unfinished results.
    """
    outcomes, current, focus = list[Outcome](), gather, None
    keeps_geometry = not any(isinstance(call.method, Transform) for _, call in calls)

    def show(partial: Outcome) -> None:
        if watch:
            watch(FlowResult(gather, [*outcomes, partial], partial.gather.whole))

    for index, (signature, call) in enumerate(calls):
        method, is_last = call.method, index == len(calls) - 1
        key: Hashable = current.token, signature
        gathers: Sequence[Gather] = ()
        if isinstance(method, SurveyMethod):
            gathers = _gathers_for(current, calls[: index + 1], context)
            if isinstance(gathers, _PreparedGathers):
                key = context.survey, *(signature for signature, _ in calls[: index + 1])
        outcome = context.cache.peek(key)
        if outcome is None:
            if is_last and method.halo and keeps_geometry and context.focus != gather.whole:
                focus = context.focus
            part = context.part(index / len(calls), (index + 1) / len(calls), focus)
            if index:
                earlier = FlowResult(gather, outcomes, gather.whole).input_of(index - 1)
                wanted = (each.name for each in method.inputs if isinstance(each, PreviousInput))
                call = replace(call, given={**dict.fromkeys(wanted, earlier.samples), **call.given})
            try:
                first = gathers[0] if gathers else current
                outcome = run_step(first, call, part, show if watch and is_last else None, gathers)
            except NoPicksError as error:
                # Picking again would not mend what picks are there already.
                error.step = index if current.picks is None else None
                raise
            except TooFewTracesError:
                # A record that was not separated cannot go among shots; a sparse line can.
                if not lenient or (
                    isinstance(method, Transform) and not isinstance(method, Resampling)
                ):
                    raise
                notice = f"{method.name} passed over {gather.label}, which has too few live traces."
                outcome = Outcome(current, notices=(notice,))
            context.check()
            if isinstance(method, Correction):
                outcome = replace(outcome, before=outcome.gather)
            if focus is None:
                context.cache.put(key, outcome)
        outcomes.append(outcome)
        current = outcome.gather
    return FlowResult(gather, outcomes, focus or current.whole)


def _gathers_for(
    current: Gather, calls: Sequence[tuple[Hashable, Call]], context: RunContext
) -> Sequence[Gather]:
    """What the last of these calls takes: the survey's gathers, unless they are one by now."""
    *earlier, (_, last) = calls
    if context.survey is None or any(isinstance(call.method, SurveyMethod) for _, call in earlier):
        return [_prepared(current, (), last, context)]
    return _PreparedGathers(context.survey, earlier, last, context)


def _prepared(
    gather: Gather, earlier: Sequence[tuple[Hashable, Call]], last: Call, context: RunContext
) -> Gather:
    alone = replace(context.part(0, 0), cache=Cache())
    result = run_calls(gather, earlier, alone, lenient=True)
    for notice in result.notices:
        context.notify(notice)
    clean = gaps_of(result.gather, alone).cleaned or result.gather
    chosen = chosen_part(clean, last.components, alone)
    return chosen.part if chosen else clean


@dataclass(frozen=True, eq=False)
class _PreparedGathers(Sequence[Gather]):
    """A survey's gathers, each read and put through the earlier steps when it is asked for."""

    survey: Survey
    earlier: Sequence[tuple[Hashable, Call]]
    last: Call
    context: RunContext

    def __len__(self) -> int:
        return len(self.survey)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        self.context.check()
        gather = self.survey.load(range(len(self))[index], self.context.notify).gather
        return _prepared(gather, self.earlier, self.last, self.context)


def preview_flow(
    gather: Gather,
    recipe: Recipe,
    context: RunContext,
    box: Box,
    watch: Watch | None = None,
) -> FlowResult:
    """Compute at least this box, and keep the result for when it is asked for again."""
    if box == gather.whole or recipe.changes_geometry:
        return run_flow(gather, recipe, context, watch=watch)
    return context.prepared(
        (gather.token, recipe.signatures, str(box)),
        lambda: run_flow(gather, recipe, replace(context, focus=box), watch=watch),
    )


def keep_unfinished(partial: FlowResult, recipe: Recipe, cache: Cache) -> None:
    """Cache a partial result, so that Stop and keep need not recompute it."""
    source = partial.input_of(len(partial.outcomes) - 1)
    cache.put((source.token, recipe.signature(recipe.active[-1])), partial.outcomes[-1])


def warm_up(method: str, context: RunContext) -> None:
    """Load or compile a method's kernels, by running it on a few samples."""
    samples = np.arange(96, dtype=np.float32).reshape(1, 8, 12)
    run_flow(Gather(samples, 0.004), Recipe(steps=(Step.of(method),)), context)


def automatic_values(step: Step, outcome: Outcome) -> dict[str, Any]:
    """What the parameters left at "auto" came to."""
    resolved = flatten(outcome.resolved.model_dump(mode="json")) if outcome.resolved else {}
    if outcome.gather.domain == "depth":  # It came to metres there, which it cannot be set in.
        timed = {k for k, info in step.declaration.parameter_infos.items() if info.is_in_seconds}
        resolved = {k: v for k, v in resolved.items() if k not in timed}
    return {k: v for k, v in resolved.items() if step.values.get(k) == "auto" and v != "auto"}
