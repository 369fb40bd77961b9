"""Flows: ordered steps, each recomputed only if it or its input has changed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from quatseis.data.gather import Box, Gather
from quatseis.data.region import Region
from quatseis.engine.pool import RunContext
from quatseis.engine.step import Outcome, run_step
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.methods.declaration import Method
from quatseis.methods.denoiser import check_options
from quatseis.methods.parameters import format_value
from quatseis.methods.registry import find_method

NESTED = "denoiser_options"


class Stored(BaseModel):
    """A value that projects hold."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Step(Stored):
    """`parameters` lists every one. `resolved` records what "auto" gave on the gather in view."""

    method: str
    parameters: dict[str, Any]
    region: str | None = None
    enabled: bool = True
    resolved: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def of(cls, method: str, values: Mapping[str, Any] | None = None) -> "Step":
        return cls(method=find_method(method).name, parameters={}).set(values or {})

    def set(self, values: Mapping[str, Any]) -> "Step":
        """Change and check parameters. A denoiser's are named as in "denoiser.rank"."""
        own = {name: value for name, value in values.items() if not name.startswith("denoiser.")}
        nested = {
            name.partition(".")[2]: value for name, value in values.items() if name not in own
        }
        kept = dict(self.parameters)
        if own.get("denoiser", kept.get("denoiser")) != kept.get("denoiser"):
            kept.pop(NESTED, None)
        checked = self.declaration.check(kept | own)
        parameters = {name: getattr(checked, name) for name in self.declaration.parameter_infos}
        if NESTED in parameters:
            parameters[NESTED] = check_options(parameters["denoiser"], parameters[NESTED] | nested)
        elif nested:
            raise ParameterError(
                f"{self.method} has no denoiser. Leave out denoiser.{next(iter(nested))}."
            )
        return self.but(parameters=json.loads(json.dumps(parameters)), resolved={})

    @property
    def declaration(self) -> Method[Any]:
        return find_method(self.method)

    @property
    def values(self) -> dict[str, Any]:
        """The parameters, under the names that `set` takes."""
        return flatten(self.parameters)

    def describe(self, every: bool = False) -> str:
        """The method with its first parameter and those not at their default, or with every one."""
        defaults = Step.of(
            self.method, {k: v for k, v in self.parameters.items() if k == "denoiser"}
        ).values
        first = next(iter(self.declaration.parameter_infos))
        shown = [
            first,
            *(k for k, v in self.values.items() if k != first and (every or v != defaults[k])),
        ]
        settings = " ".join(f"{name}={format_value(self.values[name])}" for name in shown)
        return f"{self.method} {settings}" + (f' in "{self.region}"' if self.region else "")


def flatten(parameters: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in parameters.items() if name != NESTED}
    return own | {f"denoiser.{name}": value for name, value in parameters.get(NESTED, {}).items()}


class Recipe(Stored):
    """Named steps with the regions that they refer to: all that a result depends on."""

    name: str = "Flow"
    steps: tuple[Step, ...] = ()
    regions: tuple[Region, ...] = ()

    @property
    def active(self) -> list[Step]:
        return [step for step in self.steps if step.enabled]

    def region_of(self, step: Step) -> Region | None:
        region = next((region for region in self.regions if region.name == step.region), None)
        if step.region is not None and region is None:
            raise ParameterError(
                f'There is no region "{step.region}". Choose another for {step.method}.'
            )
        return region

    def signature(self, step: Step) -> str:
        region = self.region_of(step)
        outline = region and region.model_dump(exclude={"name"})
        return json.dumps([step.method, step.parameters, outline], sort_keys=True)

    @property
    def signatures(self) -> tuple[str, ...]:
        return tuple(self.signature(step) for step in self.active)

    def describe(self, every: bool = False) -> list[str]:
        return [step.describe(every) for step in self.active]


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
    def notices(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(notice for outcome in self.outcomes for notice in outcome.notices)
        )

    def extra(self, name: str) -> Any:
        """The latest step's extra of this name, or None."""
        return next((o.extras[name] for o in reversed(self.outcomes) if name in o.extras), None)

    def input_of(self, index: int) -> Gather:
        return self.outcomes[index - 1].gather if index else self.source


def run_flow(
    gather: Gather, recipe: Recipe, context: RunContext, lenient: bool = False
) -> FlowResult:
    """Earlier steps run in full, since the next takes statistics of their whole output.

    If `lenient`, a step that has too few traces is passed over, with a notice.
    """
    steps, outcomes, current, computed = recipe.active, list[Outcome](), gather, gather.whole
    for index, step in enumerate(steps):
        method, key = step.declaration, (current.token, recipe.signature(step))
        outcome = context.cache.peek(key)
        if outcome is None:
            if index == len(steps) - 1 and not method.is_global:
                computed = context.focus or gather.whole
            focus = None if computed == gather.whole else computed
            part = context.part(index / len(steps), (index + 1) / len(steps), focus)
            if index < len(steps) - 1:
                part = replace(part, on_result=None)
            try:
                outcome = run_step(
                    current, method, method.check(step.parameters), part, recipe.region_of(step)
                )
            except TooFewTracesError:
                if not lenient:
                    raise
                notice = f"{step.method} passed over {gather.label}, which has too few live traces."
                outcome = Outcome(current, notices=(notice,))
            context.check()
            if focus is None:
                context.cache.put(key, outcome)
        outcomes.append(outcome)
        current = outcome.gather
    return FlowResult(gather, outcomes, computed)


def preview_flow(gather: Gather, recipe: Recipe, context: RunContext, box: Box) -> FlowResult:
    """Compute at least this box, and keep the result for when it is asked for again."""
    key = gather.token, recipe.signatures, str(box)
    if box == gather.whole:
        return run_flow(gather, recipe, context)
    return context.prepared(key, lambda: run_flow(gather, recipe, replace(context, focus=box)))


def warm_up(context: RunContext) -> None:
    """Load or compile the kernel that most work starts with."""
    samples = np.arange(96, dtype=np.float32).reshape(1, 8, 12)
    run_flow(Gather(samples, 0.004), Recipe(steps=(Step.of("qssa"),)), context)


def automatic_values(step: Step, outcome: Outcome) -> dict[str, Any]:
    """What the parameters left at "auto" came to."""
    resolved = flatten(outcome.resolved.model_dump(mode="json")) if outcome.resolved else {}
    return {k: v for k, v in resolved.items() if step.values.get(k) == "auto" and v != "auto"}
