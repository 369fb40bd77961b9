"""Running methods from a script."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.engine import assessment, suggestion
from quatseis.engine.applied import Applied
from quatseis.engine.assessment import Scores
from quatseis.engine.fitting import is_fitted
from quatseis.engine.flow import run_calls, run_flow
from quatseis.engine.pool import RunContext, worker_count
from quatseis.engine.steps.run_step import Call
from quatseis.engine.whole_survey import run_on_survey
from quatseis.errors import ParameterError, QuatseisWarning
from quatseis.formats.options import WriteOptions
from quatseis.formats.survey import ReadFrom, Survey, warn
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import Correction, HeaderEdit, SurveyMethod
from quatseis.project.chains import chain, share_out
from quatseis.project.recipe import APPLY_TO, Recipe, Step, component_names
from quatseis.scripting.files import PathLike
from quatseis.scripting.inputs import Data, as_gather, as_input


def apply(
    method: str,
    samples: Data | Survey,
    dt: float | None = None,
    /,
    **parameters: Any,
) -> Result:
    """Run a method, and return its result. The input is left untouched.

    Parameters
    ----------
    method
        A name that `quatseis methods` lists, or several joined by "+".
    samples, dt
        A real array shaped (component, *space, time) and its interval in seconds; a gather; an
        earlier result; a DataArray or a Stream; or a survey, for a method that takes a whole
        data set, or that corrects traces or headers: those give all the traces in the files' order.
    **parameters
        The methods' own; `apply_to`, the components to work on; and `jobs`, the number of
        workers (default: one for each core). In a chain, each goes to the first method that has
        it, unless it is named as in "qssa.fmax".

    Examples
    --------
    >>> quatseis.apply("qssa", gather, rank=3, fmax=70, patch=(32, 64)).data
    """
    survey = samples if isinstance(samples, Survey) else None
    jobs, dt = (
        worker_count(parameters.pop("jobs", None)),
        parameters.pop("dt", None) if dt is None else dt,
    )
    calls = [_call(*each) for each in share_out(method, parameters)]
    makes_one = any(isinstance(call.method, SurveyMethod) for call in calls)
    corrects = any(isinstance(c.method, Correction | HeaderEdit) or is_fitted(c) for c in calls)
    if survey and (makes_one or corrects):
        samples = survey[0]
    gather = as_input(samples, dt)
    context = RunContext(jobs, on_notice=warn, survey=survey)
    if survey and not makes_one:
        result = run_on_survey(survey, list(enumerate(calls)), context)
    else:
        result = run_calls(gather, list(enumerate(calls)), context)
    for notice in result.notices:
        warnings.warn(notice, QuatseisWarning, stacklevel=2)
    earlier = samples if isinstance(samples, Applied) else None
    applied, origin = Applied.of_flow(result, calls, earlier), gather.attached(ReadFrom)
    return replace(applied, output=applied.gather.with_attached(origin)) if origin else applied


def run(
    method: str,
    survey: Survey,
    directory: PathLike,
    /,
    *,
    in_3d: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
    **parameters: Any,
) -> list[Path]:
    """Run methods on a whole survey as `quatseis run` does, and return the files written.

    It resumes if it was cut short. With `in_3d`, a cube that is too large to hold is processed in
    true 3D, and not a line at a time. `scheduler` is the address of a dask scheduler. The method
    and the parameters are as in `apply`.

    Examples
    --------
    >>> quatseis.run("qssa+monogenic", survey, "out", in_3d=True, attributes="coherence")
    """
    from quatseis.engine.batch.log import Entry, summarize_failures
    from quatseis.engine.batch.pipeline import BatchOptions, run_batch

    if not isinstance(survey, Survey):
        raise ParameterError("run takes a survey. Use quatseis.open, or give a gather to apply.")
    context = RunContext(worker_count(parameters.pop("jobs", None)), on_notice=warn)
    recipe, entries = Recipe(steps=chain(method, parameters), in_3d=bool(in_3d)), list[Entry]()
    options = WriteOptions.checked({"overwrite": overwrite})
    batch = BatchOptions.checked({"scheduler": scheduler})
    written = run_batch(survey, recipe, Path(directory), options, context, batch, entries.append)
    if failures := summarize_failures(entries):
        warn(failures)
    return written


def _call(method: Method[Any], settings: dict[str, Any]) -> Call:
    """Data that Python gives by keyword is set apart from the parameters."""
    chosen = None if APPLY_TO in method.parameter_infos else settings.pop(APPLY_TO, None)
    given = {
        name: settings.pop(name)
        for name in method.array_names
        if not isinstance(settings.get(name), str | os.PathLike | None)
    }
    given = {
        name: each.gather if isinstance(each, Result) else each for name, each in given.items()
    }
    if any(name.startswith("denoiser.") for name in settings):
        settings = Step.of(method.name, settings).parameters
    return Call(method, method.check(settings), None, component_names(chosen), given)


def assess(method: str, samples: Data, dt: float | None = None, /, **parameters: Any) -> Scores:
    """Run a filter as `apply` does, and score its result. `reference` is the data free of noise.

    Examples
    --------
    >>> quatseis.assess("qssa", gather, rank=3).estimated_snr_db
    """
    gather, context = _request(samples, dt, parameters)
    reference = parameters.pop("reference", None)
    recipe = Recipe(steps=chain(method, parameters))
    result = run_flow(gather, recipe, context)
    truth = None if reference is None else as_gather(reference, gather.dt)
    return assessment.assess(result, recipe, result.gather.whole, context, truth)


def suggest(
    method: str, samples: Data, dt: float | None = None, /, **parameters: Any
) -> dict[str, Any]:
    """Return parameters for an SSA or f-x filter, to pass to `apply`. Those given are kept.

    Examples
    --------
    >>> quatseis.apply("qssa", gather, **quatseis.suggest("qssa", gather))
    """
    gather, context = _request(samples, dt, parameters)
    step = Step.of(method, parameters)
    return (
        parameters
        | suggestion.suggest(gather, step, gather.whole, context, frozenset(parameters)).values
    )


def _request(
    samples: Data, dt: float | None, parameters: dict[str, Any]
) -> tuple[Gather, RunContext]:
    """Takes `jobs` and `dt` out of the parameters."""
    context = RunContext(worker_count(parameters.pop("jobs", None)))
    return as_input(samples, parameters.pop("dt", None) if dt is None else dt), context
