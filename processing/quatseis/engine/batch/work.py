"""The units of a batch, and the work on one. It is the same in a thread and on another machine."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.gather import Gather
from quatseis.engine.attributes import (
    AttributeBlocks,
    ends_in_attributes,
    process_attributes,
    works_in_blocks,
)
from quatseis.engine.batch.log import Entry
from quatseis.engine.cubes.columns import Columns, works_on_bricks
from quatseis.engine.exporting.output_files import Processed
from quatseis.engine.fitting import Fit, fit_key, fit_to_survey, fitted_to_survey
from quatseis.engine.flow import calls_of, run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.rescaling import without_gain
from quatseis.errors import (
    CancelledError,
    DataError,
    InputChangedError,
    ParameterError,
    QuatseisError,
    TooFewTracesError,
)
from quatseis.formats.division.stated_axes import grid_words
from quatseis.formats.survey import Placed, Survey
from quatseis.framework.kinds import (
    AttributeMethod,
    Correction,
    HeaderEdit,
    Rescaling,
    Synthesis,
    Transform,
)
from quatseis.framework.scaling import period_of
from quatseis.numerics.scores import share_removed
from quatseis.project.recipe import Recipe
from quatseis.qc.leakage import leakage_of


@dataclass(frozen=True, eq=False)
class Done:
    """`result` is None if the gather failed and cannot stand in for its result."""

    placed: Placed
    result: Processed | None
    entry: Entry
    error: QuatseisError | None = None


def _members_of(recipe: Recipe) -> int:
    """Return how many gathers the flow makes of each, or 0 if none of its steps makes several."""
    counts = (
        step.declaration.count(step.declaration.check(recipe.parameters_of(step)))
        for step in recipe.active
        if isinstance(step.declaration, Synthesis)
    )
    return next(filter(None, counts), 0)


class Work:
    """`crop` is a first and a last trace, which only the blocks of a cube take into account."""

    def __init__(
        self,
        survey: Survey,
        recipe: Recipe,
        gathers: Sequence[int] | None,
        crop: Sequence[int] | None,
        context: RunContext,
    ) -> None:
        self.survey, self.recipe, self.chosen, self.crop = survey, recipe, gathers, crop
        self.gathers = range(len(survey)) if gathers is None else gathers
        if recipe.takes_whole_survey:
            if gathers is not None:
                raise ParameterError(
                    "This flow makes one result of all the gathers. To use only some, choose "
                    "them with select."
                )
            self.gathers = [0]
        self._members = 0 if recipe.takes_whole_survey else _members_of(recipe)
        self.fits: dict[Hashable, Fit] = {}
        self.blocks: Columns | AttributeBlocks | None = None
        if works_on_bricks(survey, recipe):
            self.blocks = Columns(survey, recipe, gathers, crop or (), context)
        elif works_in_blocks(survey, recipe):
            self.blocks = AttributeBlocks(survey, recipe, gathers, crop, context)
        if not len(self):
            raise ParameterError("crop_traces holds no trace of the cube. Give a range within it.")

    def __len__(self) -> int:
        if self.blocks is not None:
            return len(self.blocks)
        return len(self.gathers) * max(1, self._members)

    @property
    def is_serial(self) -> bool:
        """Whether a unit's work cannot be shared among threads."""
        return any(isinstance(step.declaration, Synthesis) for step in self.recipe.active)

    def fit(self, context: RunContext, known: Sequence[Fit] = ()) -> None:
        """Fit the steps that need the whole survey, unless their fits are `known` already."""
        flows = fitted_to_survey(calls_of(self.recipe, context))
        for at, calls in enumerate(flows):
            part = context.part(at / len(flows), (at + 1) / len(flows))
            fit = known[at] if known else fit_to_survey(self.survey, calls, part)
            self.fits[fit_key(self.survey, calls)] = fit

    def do(self, unit: int, context: RunContext) -> Done:
        notices: list[str] = []
        context = replace(context.for_one_gather(), on_notice=notices.append, survey=self.survey)
        for key, fit in self.fits.items():
            context.survey_cache.put(key, fit)
        if self.blocks is not None:
            placed, result = self.blocks.process(unit, context)
            label = placed.gather.label or f"Block {unit + 1}"
            if any(isinstance(step.declaration, Rescaling) for step in self.recipe.active):
                return Done(placed, result, Entry(-1, label, {}, notices=notices))
            return Done(
                placed, result, replace(self._entry(-1, result, notices, context), label=label)
            )
        unit, member = divmod(unit, max(1, self._members))
        context = replace(context, member=member + 1 if self._members else 0)
        index, geometry = self.gathers[unit], self.survey.geometry
        try:
            placed = self.survey.load(index, context.notify)
        except DataError as error:
            # If only its layout is at fault, it can still be passed through.
            line = self.survey.load_cells(
                *geometry.as_line(index), geometry.label(index), context.notify
            )
            return self._failed(line, index, error)
        try:
            result = self._process(placed.gather, context)
        except (CancelledError, InputChangedError):
            raise
        except TooFewTracesError as error:
            return self._failed(placed, index, error, self._without_filter(placed.gather, context))
        except QuatseisError as error:
            return self._failed(placed, index, error)
        except (ArithmeticError, ValueError) as error:
            return self._failed(placed, index, DataError(f"{type(error).__name__}: {error}."))
        entry = self._entry(index, result, notices, context)
        result = replace(result, without_gain=None)  # It need not travel from a worker.
        entry = replace(entry, idle=not placed.gather.samples.any(), grid=grid_words(result.before))
        return Done(placed, result, entry)

    @property
    def _transforms(self) -> bool:
        """Whether an untouched gather would be out of place among the results."""
        methods = [step.declaration for step in self.recipe.active]
        return any(isinstance(m, Transform | Correction | AttributeMethod) for m in methods)

    def _without_filter(self, gather: Gather, context: RunContext) -> Processed | None:
        """The low-fold end of a line must still be corrected and stacked."""
        try:
            return self._process(gather, context, lenient=True) if self._transforms else None
        except (ParameterError, DataError):
            return None

    def _process(self, gather: Gather, context: RunContext, lenient: bool = False) -> Processed:
        # A dead shot has nothing to filter, which is no failure.
        lenient = lenient or (len(self.survey) > 1 and not gather.samples.any())
        if ends_in_attributes(self.recipe):
            return process_attributes(gather, self.recipe, context, lenient)
        result = run_flow(gather, self.recipe, context, lenient)
        for notice in result.notices:
            context.notify(notice)
        layers = self.recipe.active[-1].declaration.layers if self.recipe.active else {}
        extras = [outcome.extras for outcome in result.outcomes]
        pairs = zip(self.recipe.active, result.outcomes, strict=True)
        skipped = (step.declaration for step, outcome in pairs if outcome.resolved is None)
        before = replace(result.before, components=result.gather.components)
        processed = Processed.of(before, result.gather.samples, extras, layers)
        processed = replace(processed, without_gain=without_gain(result))
        processed = replace(processed, quantity=result.gather.quantity)
        return replace(processed, among_new=any(isinstance(each, Transform) for each in skipped))

    def _failed(
        self, placed: Placed, index: int, error: QuatseisError, result: Processed | None = None
    ) -> Done:
        if self.recipe.takes_whole_survey:  # The fault is not that gather's.
            raise error
        gather, fate = (
            placed.gather,
            "It went through the other steps." if result else "It was left out.",
        )
        if not self._transforms:
            result = Processed(gather, gather.samples, quantity=gather.quantity)
            fate = "It was passed through unchanged."
            if edited := self._with_new_headers(gather):
                result, fate = replace(result, before=edited), "Only its headers were changed."
        entry = Entry(index, gather.label, {}, failure=f"{error} {fate}")
        error = type(error)(f"At {gather.label}: {error}") if gather.label else error
        return Done(placed, result, entry, error)

    def _with_new_headers(self, gather: Gather) -> Gather | None:
        """A gather that a filter fails on must still get its geometry, as the others do."""
        edits = tuple(s for s in self.recipe.active if isinstance(s.declaration, HeaderEdit))
        recipe = self.recipe.but(steps=edits)
        try:
            return run_flow(gather, recipe, RunContext(1)).before if edits else None
        except (ParameterError, DataError):
            return None

    def _entry(
        self, index: int, result: Processed, notices: list[str], context: RunContext
    ) -> Entry:
        before, told = result.before, tuple(dict.fromkeys(notices))
        if ends_in_attributes(self.recipe) or not self.recipe.active:
            return Entry(index, before.label, {}, notices=told)
        after = result.after if result.without_gain is None else result.without_gain
        if after is before.samples:  # A new section, which may be large, has nothing to compare.
            return Entry(index, before.label, dict.fromkeys(before.components, 0.0), 0.0, told)
        with np.errstate(over="ignore", invalid="ignore"):
            shares = list(map(share_removed, before.samples, after))
            if not all(map(math.isfinite, shares)):
                told += ("The result holds NaN or infinite samples, which were written as zeros.",)
            leakage = leakage_of(before.samples, after, period_of(before, context))
        return Entry(
            index, before.label, dict(zip(before.components, shares, strict=True)), leakage, told
        )
