"""The functions of the public interface."""

import math
import numbers
import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.gather import Gather
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.result import Result
from quatseis.engine import assessment, suggestion
from quatseis.engine.applied import Applied
from quatseis.engine.assessment import Scores
from quatseis.engine.exporting.export import export_survey
from quatseis.engine.exporting.output_files import Processed
from quatseis.engine.flow import run_calls, run_flow
from quatseis.engine.pool import RunContext, worker_count
from quatseis.engine.steps.outputs import with_headers
from quatseis.engine.steps.run_step import Call
from quatseis.errors import DataError, ParameterError, QuatseisWarning
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.formats.survey import Survey, warn
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.registry import find_method
from quatseis.project.recipe import APPLY_TO, Recipe, Step, component_names, share_out

PathLike = str | os.PathLike[str]


def read(*paths: PathLike, **options: Any) -> Gather:
    """Return every seismic trace of the files as one gather, in file order.

    Several files are the components of one data set. The options are those of `open`.
    """
    survey = _open(paths, options, whole=True)
    notices = list(survey.notices)
    gather = survey.load(0, notices.append, align=False).gather
    for notice in notices:
        warn(notice)
    return gather


def open(*paths: PathLike, **options: Any) -> Survey:
    """Index the files, and return a survey that reads each gather when it is asked for.

    Options replace what would be detected: container, endian, format, samples, domain, dt,
    start_time, layout, components, component_key, component_names, pair_key, gather_key, sort,
    grid, words, select, tile, length_unit, weighting.

    Examples
    --------
    >>> for gather in quatseis.open("line.sgy", gather_key="fldr", sort="offset"):
    ...     print(gather.label, gather.samples.shape)
    """
    survey = _open(paths, options, whole=False)
    for notice in survey.notices:
        warn(notice)
    return survey


def _open(paths: tuple[Any, ...], options: dict[str, Any], whole: bool) -> Survey:
    if len(paths) == 1 and isinstance(paths[0], list | tuple):
        paths = tuple(paths[0])
    if not all(isinstance(path, str | os.PathLike) and "\0" not in str(path) for path in paths):
        raise ParameterError("Name each file by a string or a path, and give options by keyword.")
    return Survey([Path(path) for path in paths], ReadOptions.checked(options), whole)


def export(
    survey: Survey,
    directory: PathLike,
    process: Callable[[Gather], Result | Gather | ArrayLike] | None = None,
    *,
    recipe: str = "",
    **options: Any,
) -> list[Path]:
    """Write `process(gather)` of every gather under the input's names, headers and layout.

    `recipe` goes in the text header. The options are format, endian, container, removed, result,
    overwrite, order, crop_traces, crop_time and
    names. Return the files written.

    Examples
    --------
    >>> quatseis.export(survey, "out", lambda gather: quatseis.apply("qssa", gather), removed=True)
    """
    if not isinstance(survey, Survey):
        raise ParameterError(
            "export takes a survey, which has the file headers. Use quatseis.open."
        )

    if process is not None and not callable(process):
        raise ParameterError(
            'process must be a function, such as lambda g: quatseis.apply("qssa", g).'
        )

    def run(gather: Gather) -> Processed:
        output = process(gather.with_samples(gather.samples.copy())) if process else gather.samples
        if isinstance(output, Applied):
            return output.processed(gather)
        own = output.output if isinstance(output, Result) else output
        extras = [output.extras] if isinstance(output, Result) else []
        if not isinstance(own, Gather):
            samples = (
                output.data if isinstance(output, Result) else _as_gather(output, gather.dt).samples
            )
            own = gather.with_samples(samples)
        elif (own.samples.shape, own.dt, own.domain) != (
            gather.samples.shape,
            gather.dt,
            gather.domain,
        ):
            gather = with_headers(own, gather)
        return replace(Processed.of(gather, own.samples, extras, {}), quantity=own.quantity)

    wording = [recipe or "processed in Python"] if recipe or process else []
    context = RunContext(on_notice=warn)
    return export_survey(
        survey,
        run,
        wording,
        Path(directory),
        WriteOptions.checked(options),
        context,
    )


def apply(
    method: str,
    samples: ArrayLike | Gather | Result | Survey,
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
        earlier result; or a survey, for a method that takes a whole data set.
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
    if survey and any(isinstance(call.method, SurveyMethod) for call in calls):
        samples = survey[0]
    gather = _input(samples, dt)
    context = RunContext(jobs, on_notice=warn, survey=survey)
    result = run_calls(gather, list(enumerate(calls)), context)
    for notice in result.notices:
        warnings.warn(notice, QuatseisWarning, stacklevel=2)
    earlier = samples if isinstance(samples, Applied) else None
    return Applied.of_flow(result, [call.method for call in calls], earlier)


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


def assess(
    method: str, samples: ArrayLike | Gather, dt: float | None = None, /, **parameters: Any
) -> Scores:
    """Run a filter as `apply` does, and score its result. `reference` is the data free of noise.

    Examples
    --------
    >>> quatseis.assess("qssa", gather, rank=3).estimated_snr_db
    """
    declared, gather, context = _request(method, samples, dt, parameters)
    reference = parameters.pop("reference", None)
    recipe = Recipe(steps=(Step.of(declared.name, parameters),))
    result = run_flow(gather, recipe, context)
    truth = None if reference is None else _as_gather(reference, gather.dt)
    return assessment.assess(result, recipe, result.gather.whole, context, truth)


def suggest(
    method: str, samples: ArrayLike | Gather, dt: float | None = None, /, **parameters: Any
) -> dict[str, Any]:
    """Return parameters for an SSA or f-x filter, to pass to `apply`. Those given are kept.

    Examples
    --------
    >>> quatseis.apply("qssa", gather, **quatseis.suggest("qssa", gather))
    """
    declared, gather, context = _request(method, samples, dt, parameters)
    step = Step.of(declared.name, parameters)
    return (
        parameters
        | suggestion.suggest(gather, step, gather.whole, context, frozenset(parameters)).values
    )


def _request(
    method: str, samples: ArrayLike | Gather, dt: float | None, parameters: dict[str, Any]
) -> tuple[Method[Any], Gather, RunContext]:
    """Takes `jobs` and `dt` out of the parameters."""
    declared, jobs = find_method(method), worker_count(parameters.pop("jobs", None))
    gather = _input(samples, parameters.pop("dt", None) if dt is None else dt)
    return declared, gather, RunContext(jobs)


def _input(samples: ArrayLike | Gather | Result | Survey, dt: Any) -> Gather:
    gather = _as_gather(samples, dt)
    if len(gather.samples) > MAX_COMPONENTS:
        warnings.warn(
            f"The samples are shaped {gather.samples.shape}, which is taken as (component, *space, "
            f"time): {len(gather.samples)} components. For a single component, pass samples[None].",
            QuatseisWarning,
            stacklevel=3,
        )
    return gather


def _as_gather(samples: ArrayLike | Gather | Result | Survey, dt: Any) -> Gather:
    if isinstance(samples, Result):
        samples = samples.output or samples.data
    if isinstance(samples, Gather):
        if dt is not None and dt != samples.dt:
            raise ParameterError(
                f"dt={dt} differs from the gather's {samples.dt:g} s. Leave it out, or pass "
                "gather.samples."
            )
        return samples
    if isinstance(samples, Survey | str | os.PathLike):
        raise DataError(
            f"A {type(samples).__name__} is not a gather. Pass quatseis.read(file) or survey[0]."
        )
    if not isinstance(dt, numbers.Real) or not 0 < float(dt) < math.inf:
        raise ParameterError(
            f"dt={dt} is not a sample interval. Give a positive number of seconds after the "
            'samples, as in apply("qssa", samples, 0.004).'
        )
    try:
        array = np.asarray(samples.filled(0) if isinstance(samples, np.ma.MaskedArray) else samples)
    except ValueError:
        raise DataError("The samples are ragged. Give every trace the same length.") from None
    if array.dtype.kind not in "fiub" or array.ndim < 2 or not array.size:
        raise DataError(
            f"The samples are {array.dtype} values shaped {array.shape}. Give real numbers shaped "
            "(component, *space, time), with no empty axis."
        )
    with np.errstate(over="ignore"):
        return Gather(np.ascontiguousarray(array, np.float32), float(dt))
