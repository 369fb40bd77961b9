"""Computes a step's `SurveyFit` once, and keeps it in memory and on disk."""

import json
import pickle
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.engine import disk_cache
from quatseis.engine.jobs.journal import journaled
from quatseis.engine.jobs.results import job_key
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.inputs import load_inputs
from quatseis.engine.steps.memory import explaining_memory
from quatseis.engine.steps.run_step import Call
from quatseis.engine.survey_gathers import Calls, gathers_in, gathers_of
from quatseis.errors import (
    CancelledError,
    DataError,
    InputChangedError,
    ParameterError,
    QuatseisError,
)
from quatseis.formats.matching import SurveyFiles
from quatseis.formats.notices import counted
from quatseis.formats.survey import Survey
from quatseis.framework.declaration import Inputs
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.picks import with_picks
from quatseis.framework.survey_fit import survey_fit_of
from quatseis.numerics.disk_array import DiskArray
from quatseis.project.recipe import file_stamps

_MEASURING_SHARE = 0.5
# Only the code that wrote it reads it, since the key holds the build.
_FILE, _JOURNAL = "fit.pickle", "measured"


@dataclass(frozen=True, eq=False)
class Fit:
    """The tables that a step was fitted to, and what the user should know of them."""

    tables: Extras
    notices: tuple[str, ...] = ()


def is_fitted(call: Call) -> bool:
    return survey_fit_of(call.method, call.parameters) is not None


def fitted_to_survey(calls: Calls) -> list[Calls]:
    """Return the flow up to each step that is fitted before the gathers are made into one."""
    joins = (at for at, (_, call) in enumerate(calls) if isinstance(call.method, SurveyMethod))
    last = next(joins, len(calls))
    return [calls[: at + 1] for at, (_, call) in enumerate(calls[: last + 1]) if is_fitted(call)]


def with_fit(
    current: Gather, earlier: Calls, call: Call, context: RunContext
) -> tuple[Call, tuple[str, ...]]:
    """Return the call with its fit among its inputs, and the fit's notices.

    `current` is the output of the earlier steps on the gather in view.
    """
    if context.survey and not any(isinstance(c.method, SurveyMethod) for _, c in earlier):
        fit = fit_to_survey(context.survey, [*earlier, (None, call)], context)
    else:
        fit = context.prepared(
            (current.token, "fit", _identity(call)),
            lambda: _fit(gathers_of(current, earlier, call.components, context), call, context),
        )
    declared = survey_fit_of(call.method, call.parameters)
    assert declared is not None
    return replace(call, given={**call.given, declared.name: fit.tables}), fit.notices


def fit_key(survey: Survey, calls: Calls) -> Hashable:
    """Return the key of the last call's fit in `RunContext.survey_cache`."""
    return survey, "fit", *(signature for signature, _ in calls[:-1]), _identity(calls[-1][1])


def fit_to_survey(survey: Survey, calls: Calls, context: RunContext) -> Fit:
    """Return the fit of the last call. Only that of a recipe's steps is kept on disk."""
    *earlier, (_, call) = calls

    def compute(journal: Path | None = None) -> Fit:
        inner = replace(context, survey=survey, is_draft=False)
        fit = _fit(gathers_in(survey, earlier, call.components, inner), call, inner, journal)
        for file in survey.files:
            file.check_unchanged()
        return fit

    def build(folder: Path) -> tuple[list[Path], dict[str, Any]]:
        journal = folder / _JOURNAL
        try:
            fit = compute(journal)
        except CancelledError:
            if not context.on_unfinished:  # A preview that gave way to other settings.
                journal.unlink(missing_ok=True)
            raise
        except QuatseisError:
            journal.unlink(missing_ok=True)
            raise
        journal.unlink()
        (folder / _FILE).write_bytes(pickle.dumps(fit))
        return [folder / _FILE], {}

    def fetch() -> Fit:
        key = job_key(survey, [*(each.identity for _, each in earlier), _identity(call)])
        disk_cache.fetch(key, build, context, f"The fit of {call.method.name}")
        fit: Fit = pickle.loads((disk_cache.entry_folder(key) / _FILE).read_bytes())
        return fit

    is_lasting = all(each.identity for _, each in calls)
    return context.survey_cache.get(fit_key(survey, calls), fetch if is_lasting else compute)


def _identity(call: Call) -> str:
    """Return all that a step's own settings mean to its fit."""
    fit = survey_fit_of(call.method, call.parameters)
    values = call.parameters.model_dump(mode="json", exclude=set(fit.applied_with if fit else ()))
    stamps = file_stamps(call.method, values)
    files = {name: each for name, each in call.given.items() if isinstance(each, SurveyFiles)}
    return json.dumps(["fit", call.method.name, values, stamps, call.components, repr(files)])


def _fit(
    gathers: Sequence[Gather], call: Call, context: RunContext, journal: Path | None = None
) -> Fit:
    """Measure each gather, spill the rows to disk, and solve. Gathers that fail are left out.

    Those that a killed run left in the `journal` are not measured again.
    """
    method, parameters = call.method, call.parameters.with_array_inputs(call.given)
    fit = survey_fit_of(method, call.parameters)
    assert fit is not None
    notices, failures = dict[str, None](), list[QuatseisError]()

    def measure(index: int) -> tuple[Extras | QuatseisError, list[str]]:
        told: list[str] = []
        alone = replace(context.part(0, 0).for_one_gather(), on_notice=told.append)
        try:
            gather = gathers[index]
            method.check_domain(gather, call.parameters)
            gather = with_picks(gather, method.name, parameters, call.given, alone)
            others = load_inputs(gather, method, parameters, call.given, alone)
            return fit.measure(Inputs(gather, others), parameters, alone), told
        except InputChangedError:
            raise
        except (DataError, ParameterError) as error:
            return error, told

    def measured_from(first: int) -> Iterator[tuple[Extras | QuatseisError, list[str]]]:
        rest = context.part(_MEASURING_SHARE * first / len(gathers), _MEASURING_SHARE)
        return rest.map(measure, range(first, len(gathers)))

    with explaining_memory(method, counted(len(gathers), "gather")), ExitStack() as files:
        measured: dict[str, DiskArray] = {}
        for rows, told in journaled(journal, measured_from) if journal else measured_from(0):
            notices |= dict.fromkeys(told)
            if isinstance(rows, QuatseisError):
                failures.append(rows.with_traceback(None))
            else:
                _append(rows, measured, files, method.name)
        if len(failures) == len(gathers):
            raise failures[0]
        if failures:
            left_out = counted(len(failures), "gather")
            message = f"{method.name} was fitted without {left_out} that failed. {failures[0]}"
            notices[message] = None
        solving = replace(context.part(_MEASURING_SHARE, 1), on_notice=notices.setdefault)
        return Fit(fit.solve(measured, parameters, solving), tuple(notices))


def _append(rows: Extras, measured: dict[str, DiskArray], files: ExitStack, method: str) -> None:
    for name, values in rows.items():
        if name not in measured:
            measured[name] = files.enter_context(DiskArray(values.shape[1:], values.dtype))
        if values.shape[1:] != measured[name].shape[1:]:
            raise DataError(
                f"{method} is fitted to all the gathers, and they differ in their components or "
                "their times. Use select to choose gathers that are alike."
            )
        measured[name].append(values)
