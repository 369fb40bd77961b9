"""A flow's results on all of a survey's gathers, as one row of traces in the files' order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.gathers import HeldGathers, in_a_row
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.engine.fitting import fit_to_survey, fitted_to_survey
from quatseis.engine.flow import FlowResult, run_calls
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.engine.survey_gathers import Calls
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import Transform

_COPIES = 3


def run_on_survey(survey: Survey, calls: Calls, context: RunContext) -> FlowResult:
    """Run the steps on each gather. After one that makes new traces, gathers follow each other.

    Every outcome holds the last step's gather, with the extras and notices of its own step.
    """
    size = 4 * len(survey.components) * survey.trace_count * survey.sample_count
    keeps_traces = not any(isinstance(call.method, Transform) for _, call in calls)
    if keeps_traces and _COPIES * size > memory_budget():
        raise DataError(
            f"The survey's {describe_bytes(size)} are too much for one result in memory. Use "
            "quatseis.run, which writes it gather by gather."
        )
    for steps in fitted_to_survey(calls):
        fit_to_survey(survey, steps, context)

    def run(index: int) -> tuple[Indices, list[Outcome]]:
        placed = survey.load(index, context.notify)
        result = run_calls(placed.gather, calls, context.for_one_gather(), lenient=True)
        bare = [Outcome(result.gather, o.extras, o.resolved, o.notices) for o in result.outcomes]
        traces = placed.traces.reshape(len(placed.traces), -1)
        return np.where(traces[0] == MISSING, traces.max(axis=0), traces[0]), bare

    places, results = zip(*context.map(run, range(len(survey))), strict=True)
    gathers = [outcomes[-1].gather for outcomes in results]
    order = np.arange(sum(each.trace_count for each in gathers))
    if keeps_traces:
        traces = np.concatenate(places)
        order = np.argsort(traces, kind="stable")[np.count_nonzero(traces == MISSING) :]
    joined = in_a_row(HeldGathers(gathers).in_groups(len(gathers))[0], order)
    tables = (each for each in gathers[0].attachments if each.tables())
    joined = replace(joined, label="").with_attached(*tables)
    outcomes = [
        Outcome(
            joined,
            {name: _joined_extra(name, step, order) for name in step[0].extras},
            step[0].resolved,
            tuple(dict.fromkeys(notice for each in step for notice in each.notices)),
        )
        for step in zip(*results, strict=True)
    ]
    return FlowResult(joined, outcomes, joined.whole)


def _joined_extra(name: str, outcomes: Sequence[Outcome], order: Indices) -> Any:
    """One with a value for each trace is joined. Others are those of the first gather."""
    values = [each.extras.get(name, np.zeros(0)) for each in outcomes]
    is_shared = len(values) > 1 and all(each is values[0] for each in values)
    pairs = zip(values, outcomes, strict=True)
    if is_shared or any(np.shape(own) != each.gather.space for own, each in pairs):
        return values[0]
    return np.concatenate([np.ravel(each) for each in values])[order]
