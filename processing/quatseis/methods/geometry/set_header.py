"""The step that sets header words by formulas, or cell by cell."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.headers import Headers
from quatseis.data.result import Revised
from quatseis.data.survey_headers import SurveyHeaders, Tables, place_of
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.header_edits import key_of, survey_changes
from quatseis.framework.marks import Tool
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.geometry import words
from quatseis.methods.geometry.expressions import Expression, assignments, condition

_MOST_LISTED = 6


class SetHeaderParameters(Parameters):
    formulas: str | None = parameter(
        None,
        "What to set, with semicolons between. Words have their scalars applied. n counts the "
        "traces from 0, pick is the first break in ms, and angle is a rotation's.",
        kind="text",
        expects="formulas such as offset = gx - sx",
        none_means="none",
        is_long=True,
    )
    where: str | None = parameter(
        None,
        "The traces that the formulas change.",
        kind="text",
        expects="a condition such as fldr == 23 and tracf > 10",
        none_means="all traces",
        is_long=True,
    )
    cells: dict[str, tuple[tuple[str, float] | tuple[str, float, int], ...]] = parameter(
        {},
        "Values typed into the header table. A third item limits one to a component, from 0.",
        kind="marks",
        expects='{"fldr 3, tracf 7": [["gx", 125.0], ...]}',
        tools=(Tool("header cell"),),
    )


def _named_by(label: str, table: Headers, numbers: Indices) -> Mask:
    chosen = numbers >= 0
    for part in label.split(","):
        name, _, value = part.strip().partition(" ")
        try:
            number = float(value)
        except ValueError:
            raise ParameterError(
                f'cells has "{label:.40}". Name a trace as in "fldr 3, tracf 7".'
            ) from None
        chosen &= np.isclose(words.read(table, numbers, name), number, rtol=0, atol=1e-6)
    return chosen


def _edit(
    settings: SetHeaderParameters, measured: Mapping[str, Floats], tables: Tables, numbers: Indices
) -> Tables:
    """A formula that needs picks or angles is passed over where none are `measured`."""
    named = {label: _named_by(label, tables[0], numbers) for label in settings.cells}
    edited = []
    for component, table in enumerate(tables):
        table = _by_formulas(settings, measured, table, numbers)
        for label, chosen in named.items():
            for word, value, *only in settings.cells[label] if chosen.any() else ():
                if only in ([], [component]):
                    table = words.written(table, word, np.asarray(value), chosen, numbers)
        edited.append(table)
    return tuple(edited)


def _by_formulas(
    settings: SetHeaderParameters, measured: Mapping[str, Floats], table: Headers, numbers: Indices
) -> Headers:
    def lacks(expression: Expression) -> bool:
        return bool(expression.names & set(words.MEASURED) - set(measured))

    def values(expression: Expression, chosen: Mask) -> Floats:
        found = expression.values(
            lambda name: measured[name] if name in measured else words.read(table, numbers, name)
        )
        found = np.broadcast_to(found, chosen.shape)
        for name in expression.names & set(measured):  # In a header, zero stands for no pick.
            found = np.where(np.isnan(measured[name]), 0, found)
        if (bad := np.flatnonzero(chosen & ~np.isfinite(found))).size:
            cause = (
                "divides by zero or has no real value" if np.isnan(found[bad[0]]) else "overflows"
            )
            raise ParameterError(
                f'"{expression.text:.80}" {cause} at {words.trace_named(table, numbers, bad[0])}. '
                "Correct it, or leave such traces out with a condition."
            )
        return found

    chosen = numbers >= 0
    if settings.where:
        if lacks(test := condition(settings.where)):
            return table
        chosen &= values(test, chosen) != 0
    for word, expression in assignments(settings.formulas or ""):
        if not lacks(expression):
            table = words.written(table, word, values(expression, chosen), chosen, numbers)
    return table


def _doubts(survey: SurveyHeaders, settings: SetHeaderParameters) -> list[str]:
    counts = dict.fromkeys(settings.cells, 0)
    for numbers, (table, *_) in survey.parts() if counts else ():
        for label in counts:
            counts[label] += int(_named_by(label, table, numbers).sum())
    lost = [label for label, count in counts.items() if not (count or survey.is_partial)]
    twice = [label for label, count in counts.items() if count > 1]
    return [
        f"The cells typed for {'; '.join(labels[:_MOST_LISTED])} match {what}."
        for labels, what in ((lost, "no trace"), (twice, "several traces, and all were changed"))
        if labels
    ]


def run(inputs: Inputs, settings: SetHeaderParameters, context: Context) -> Revised:
    gather, survey, key = inputs.gather, place_of(inputs.gather).survey, key_of(settings)
    expressions = [each for _, each in assignments(settings.formulas or "")]
    expressions += [condition(settings.where)] if settings.where else []
    needed = {name for each in expressions for name in each.names if name in words.MEASURED}
    measured = {name: words.measured(gather, name) for name in needed}
    for notice in survey.kept(key, lambda: _doubts(survey, settings)):
        context.notify(notice)
    edit, own = partial(_edit, settings, {}), partial(_edit, settings, measured)
    return Revised(gather.samples.copy(), changes=survey_changes(gather, key, edit, own))
