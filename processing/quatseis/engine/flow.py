"""Flows: ordered steps, each recomputed only if it or its input has changed."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from quatseis.data.gather import Box, Gather
from quatseis.data.region import Region
from quatseis.engine.cache import Cache
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.inputs import file_stamps, files_named
from quatseis.engine.steps.run_step import Outcome, run_step
from quatseis.errors import NoPicksError, ParameterError, TooFewTracesError
from quatseis.framework.declaration import Method
from quatseis.framework.denoiser import DenoiserParameters
from quatseis.framework.parameters import format_value
from quatseis.framework.registry import find_method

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
        if isinstance(checked, DenoiserParameters):
            parameters[NESTED] = checked.options(nested)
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

    @property
    def files(self) -> dict[str, Path]:
        return files_named(self.declaration, self.parameters)

    def with_files(self, move: Callable[[Path], str]) -> "Step":
        return self.but(parameters=self.parameters | {k: move(v) for k, v in self.files.items()})

    @property
    def region_lists(self) -> dict[str, list[Any]]:
        """The parameters that hold names of regions or boxes, where they are set."""
        infos = self.declaration.parameter_infos.values()
        names = (info.name for info in infos if info.kind == "regions")
        return {name: self.parameters[name] for name in names if self.parameters.get(name)}

    @property
    def region_names(self) -> frozenset[str]:
        """Every region that the step refers to: the one it applies in, and its parameters'."""
        listed = (each for items in self.region_lists.values() for each in items)
        return frozenset(each for each in (self.region, *listed) if isinstance(each, str))

    def with_regions_renamed(self, names: Mapping[str, str | None]) -> "Step":
        """A region that becomes None is dropped."""

        def renamed(item: Any) -> Any:
            return names.get(item, item) if isinstance(item, str) else item

        lists = {
            name: [each for each in map(renamed, items) if each is not None] or None
            for name, items in self.region_lists.items()
        }
        return self.but(region=renamed(self.region), parameters=self.parameters | lists)

    @property
    def marks(self) -> dict[str, Any]:
        """The parameters that hold something set by hand on single gathers."""
        infos = self.declaration.parameter_infos
        return {k: v for k, v in self.parameters.items() if v and infos[k].kind == "marks"}

    def describe(self, every: bool = False, in_milliseconds: bool = False) -> str:
        """The method with its first parameter and those not at their default, or with every one."""
        defaults = Step.of(
            self.method, {k: v for k, v in self.parameters.items() if k == "denoiser"}
        ).values
        first = next(iter(self.declaration.parameter_infos))
        shown = [
            *[first] * (every or self.values[first] is not None),
            *(k for k, v in self.values.items() if k != first and (every or v != defaults[k])),
        ]
        values = self.values | {name: path.name for name, path in self.files.items()}
        for name, info in self.declaration.parameter_infos.items():
            if in_milliseconds and info.is_in_seconds and isinstance(time := values[name], float):
                values[name] = f"{1e3 * time:g} m{info.unit}"
        settings = (f"{name}={format_value(values[name])}" for name in shown)
        return " ".join([self.method, *settings]) + (f' in "{self.region}"' if self.region else "")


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

    def parameters_of(self, step: Step) -> dict[str, Any]:
        """With outlines in place of regions' names. The method refuses an unknown name."""
        outlines = {region.name: region.model_dump(mode="json") for region in self.regions}
        return step.parameters | {
            name: [outlines.get(each, each) if isinstance(each, str) else each for each in items]
            for name, items in step.region_lists.items()
        }

    def signature(self, step: Step) -> str:
        region = self.region_of(step)
        outline = region and region.model_dump(exclude={"name"})
        stamps = file_stamps(step.declaration, step.parameters)
        return json.dumps([step.method, self.parameters_of(step), outline, stamps], sort_keys=True)

    @property
    def changes_geometry(self) -> bool:
        """Whether the result may lie on other traces or times than the input."""
        return any(step.declaration.geometry != "same" for step in self.active)

    @property
    def files(self) -> list[Path]:
        return [path for step in self.active for path in step.files.values()]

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


def run_flow(
    gather: Gather,
    recipe: Recipe,
    context: RunContext,
    lenient: bool = False,
    watch: Callable[[FlowResult], None] | None = None,
) -> FlowResult:
    """Earlier steps run in full, since the next takes statistics of their whole output.

    If `lenient`, a step that has too few traces is passed over, with a notice. `watch` sees the
    last step's unfinished results.
    """
    steps, outcomes, current, focus = recipe.active, list[Outcome](), gather, None

    def show(partial: Outcome) -> None:
        if watch:
            watch(FlowResult(gather, [*outcomes, partial], partial.gather.whole))

    for index, step in enumerate(steps):
        method, key = step.declaration, (current.token, recipe.signature(step))
        outcome, is_last = context.cache.peek(key), index == len(steps) - 1
        if outcome is None:
            if is_last and not (
                method.is_global or recipe.changes_geometry or context.focus == gather.whole
            ):
                focus = context.focus
            part = context.part(index / len(steps), (index + 1) / len(steps), focus)
            parameters, region = method.check(recipe.parameters_of(step)), recipe.region_of(step)
            try:
                watcher = show if watch and is_last else None
                earlier = FlowResult(gather, outcomes, gather.whole)
                wants = index and "original" in method.inputs
                arrays = {"original": earlier.input_of(index - 1).samples} if wants else None
                outcome = run_step(current, method, parameters, part, region, arrays, watcher)
            except NoPicksError as error:
                # Picking again would not mend what picks are there already.
                error.step = index if current.picks is None else None
                raise
            except TooFewTracesError:
                # A record that was not separated cannot go among shots; a sparse line can.
                if not lenient or (method.geometry != "same" and method.task != "gaps"):
                    raise
                notice = f"{step.method} passed over {gather.label}, which has too few live traces."
                outcome = Outcome(current, notices=(notice,))
            context.check()
            if method.reframes:
                outcome = replace(outcome, before=outcome.gather)
            if focus is None:
                context.cache.put(key, outcome)
        outcomes.append(outcome)
        current = outcome.gather
    return FlowResult(gather, outcomes, focus or current.whole)


def preview_flow(
    gather: Gather,
    recipe: Recipe,
    context: RunContext,
    box: Box,
    watch: Callable[[FlowResult], None] | None = None,
) -> FlowResult:
    """Compute at least this box, and keep the result for when it is asked for again."""
    if box == gather.whole or recipe.changes_geometry:
        return run_flow(gather, recipe, context, watch=watch)
    return context.prepared(
        (gather.token, recipe.signatures, str(box)),
        lambda: run_flow(gather, recipe, replace(context, focus=box), watch=watch),
    )


def keep_unfinished(partial: FlowResult, recipe: Recipe, cache: Cache) -> None:
    """File a watched result under a recipe whose last step stops where that result did."""
    source = partial.input_of(len(partial.outcomes) - 1)
    cache.put((source.token, recipe.signature(recipe.active[-1])), partial.outcomes[-1])


def warm_up(context: RunContext) -> None:
    """Load or compile the kernel that most work starts with."""
    samples = np.arange(96, dtype=np.float32).reshape(1, 8, 12)
    run_flow(Gather(samples, 0.004), Recipe(steps=(Step.of("qssa"),)), context)


def automatic_values(step: Step, outcome: Outcome) -> dict[str, Any]:
    """What the parameters left at "auto" came to."""
    resolved = flatten(outcome.resolved.model_dump(mode="json")) if outcome.resolved else {}
    return {k: v for k, v in resolved.items() if step.values.get(k) == "auto" and v != "auto"}


def chain(methods: str, settings: Mapping[str, Any]) -> tuple[Step, ...]:
    """Steps from "a+b". A setting goes to the methods that it names, as in "b.rank"; to the step
    that it numbers, as in "2.rank"; or else to the first that has it."""
    declared = [find_method(name.strip()) for name in methods.split("+")]
    own: list[dict[str, Any]] = [{} for _ in declared]
    for key, value in settings.items():
        head, _, rest = key.partition(".")
        named = [
            i for i, method in enumerate(declared) if rest and head in (method.name, str(i + 1))
        ]
        having = [i for i, method in enumerate(declared) if head in method.parameter_infos]
        for index in named or having[:1] or [0]:
            own[index][rest if named else key] = value
    return tuple(Step.of(method.name, values) for method, values in zip(declared, own, strict=True))
