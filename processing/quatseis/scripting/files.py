"""Reading and writing files from a script."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from quatseis.data.gather import Domain, Gather
from quatseis.data.result import Result
from quatseis.engine.applied import Applied
from quatseis.engine.exporting.export import export_survey
from quatseis.engine.exporting.output_files import Processed
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.outputs import with_headers
from quatseis.errors import OutputError, ParameterError
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.formats.single_file import write_gather
from quatseis.formats.survey import Survey, warn
from quatseis.scripting.inputs import Data, as_gather, as_section

PathLike = str | os.PathLike[str]


def read(*paths: PathLike, **options: Any) -> Gather:
    """Return every seismic trace of the files as one gather, in file order.

    Several files are the components of one data set, or its shots. The options are those of `open`.
    """
    survey = _open(paths, options, whole=True)
    notices = list(survey.notices)
    gather = survey.load(0, notices.append, align=False).gather
    for notice in notices:
        warn(notice)
    return gather.with_attached(survey.origin)


def open(*paths: PathLike, **options: Any) -> Survey:
    """Index the files, and return a survey that reads each gather when it is asked for.

    The paths are one file, a file for each component, the files of many shots, or their folder.
    Options replace what would be detected: files_are, record_numbers, delay, locations,
    shot_points, container, endian, format, samples, domain, dt,
    start_time, layout, components, component_key, component_names, component_order, pair_key,
    gather_key, sort, grid, words, select, tile, length_unit, weighting.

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
                output.data if isinstance(output, Result) else as_gather(output, gather.dt).samples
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


def write(
    samples: Data,
    path: PathLike,
    dt: float | None = None,
    *,
    domain: Domain | None = None,
    format: Literal["ieee", "ibm"] = "ieee",
    overwrite: bool = False,
) -> Path:
    """Write one SEG-Y file, or SU if its name ends in .su, and return its path.

    The components are interleaved, each with its code, and the traces keep their headers.

    Parameters
    ----------
    samples, dt, domain
        A result, a gather, a DataArray or a Stream; or an array shaped (component, *space, time)
        or (trace, time), with its interval in seconds, or in metres if `domain` is "depth".

    Examples
    --------
    >>> quatseis.write(quatseis.apply("qssa", gather), "out.sgy")
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise ParameterError('Give the data and then the file, as in write(result, "out.sgy").')
    if isinstance(samples, Survey):
        raise ParameterError("write takes one gather. For a survey, use quatseis.export.")
    target, gather = Path(path).expanduser(), as_section(samples, dt, domain)
    if target.is_dir():
        raise OutputError(f"{target} is a folder. Name the file, such as {target / 'out.sgy'}.")
    # Seismic Unix reads its files in the machine's own byte order.
    form = {"container": "su", "endian": sys.byteorder} if target.suffix.lower() == ".su" else {}
    options = WriteOptions.checked({"format": format, "overwrite": overwrite} | form)
    steps = samples.steps if isinstance(samples, Applied) else ()
    write_gather(gather, target, "; ".join(steps) or "written in Python", options, warn)
    return target
