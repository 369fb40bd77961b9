"""A flow's results on a line or cube in memory, flattened on a horizon."""

from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.horizons.flattening import flattened
from quatseis.horizons.slabs import takes_horizons


def can_flatten(gather: Gather, horizon: Horizon) -> bool:
    return takes_horizons(gather) and not horizon.misfit(gather)


def flattened_result(result: FlowResult, horizon: Horizon, context: RunContext) -> FlowResult:
    """Return a whole result with its gathers and extras flattened, where the horizon fits them."""
    described = result.described if isinstance(result, AttributeResult) else {}

    def flat(gather: Gather) -> Gather:
        if not can_flatten(gather, horizon):
            return gather
        context.check()
        key = gather.token, horizon.digest, "flattened"
        return context.prepared(key, lambda: replace(flattened(gather, horizon), token=key))

    def flat_extra(gather: Gather, name: str, values: Any) -> Any:
        shape = gather.samples.shape
        if getattr(values, "shape", ())[-len(shape) :] != shape:
            return values
        own = replace(gather, quantity=described.get(name))
        parts = enumerate(values.reshape(-1, *shape))
        found = [flat(replace(own, samples=s, token=(own.token, name, at))) for at, s in parts]
        return np.stack([each.samples for each in found]).reshape(values.shape)

    def flat_outcome(outcome: Outcome) -> Outcome:
        gather = outcome.gather
        return replace(
            outcome,
            gather=flat(gather),
            extras={name: flat_extra(gather, name, each) for name, each in outcome.extras.items()},
            before=outcome.before and flat(outcome.before),
        )

    outcomes = [flat_outcome(each) for each in result.outcomes]
    return replace(result, source=flat(result.source), outcomes=outcomes)
