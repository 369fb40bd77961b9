"""Wells and their ties, for scripts."""

import os
from dataclasses import replace
from typing import Any

from quatseis.data.volume import Volume
from quatseis.engine.pool import RunContext
from quatseis.engine.stacks import stack_of
from quatseis.engine.steps.components import find_components
from quatseis.errors import ParameterError
from quatseis.formats.survey import Survey, warn
from quatseis.scripting.inputs import Data, as_gather
from quatseis.wells.borehole import Borehole
from quatseis.wells.loading import load_well
from quatseis.wells.tie import Corridor, Tie
from quatseis.wells.well import Well, WellOptions, WellSource


def read_well(logs: str | os.PathLike[str] | None = None, /, **options: Any) -> Borehole:
    """Return a well from its LAS file and tables, with a warning for all that had to be guessed.

    Parameters
    ----------
    logs
        A LAS file.
    **options
        `tops`, `deviation` and `time_depth` name the tables. The rest are as the flags of
        `quatseis well`, such as `kelly_bushing`, `time_depth_columns`, `x`, `inline` or `trace`.

    Examples
    --------
    >>> well = quatseis.read_well("well.las", tops="tops.csv", time_depth="checkshots.csv")
    >>> well.time_at([top.md for top in well.tops])
    """
    given = WellOptions.checked({"logs": logs and os.fspath(logs)} | options)
    well = load_well(Well(**dict(given)).with_files(os.path.abspath))
    for notice in well.notices:
        warn(notice)
    return well


def tie_well(
    well: Borehole, seismic: Data | Survey, /, *, component: str | None = None, **options: Any
) -> Tie:
    """Return a well's synthetic trace beside the seismic along it, with their correlation.

    Parameters
    ----------
    well
        From `read_well`.
    seismic
        A stacked line or cube in time. Of a large cube, only the traces at the well are read.
    component
        The one to tie, by name. Default: the first.
    **options
        `wavelet`, `frequency`, `polarity`, `phase`, `shift`, `tie_top` and `tie_base`, or another
        place. `shift="best"` finds the shift, and `phase="best"` finds both.

    Examples
    --------
    >>> tie = quatseis.tie_well(well, quatseis.open("cube.sgy"), shift="best")
    >>> tie.correlation, tie.shift, tie.tops
    """
    if read := sorted(options.keys() & WellSource.model_fields.keys()):
        raise ParameterError(f"{read[0]} says how the well is read. Give it to read_well.")
    best = [name for name in ("shift", "phase") if options.get(name) == "best"]
    given = WellOptions.checked({k: v for k, v in options.items() if k not in best})
    well = replace(well, well=well.well.but(**given.model_dump(exclude_unset=True)))
    context = RunContext(on_notice=warn)
    stack = stack_of(seismic, context) if isinstance(seismic, Survey) else as_gather(seismic, None)
    layout = stack.layout if isinstance(stack, Volume) else stack
    row = 0 if component is None else find_components(layout, [str(component)], "component")[0]
    tie, doubt = Tie.of(well, Corridor.of(well, stack, row)), ""
    if best:
        tie, doubt = tie.best(with_phase="phase" in best)
    for notice in filter(None, [tie.corridor.course.notice, doubt]):
        warn(notice)
    return tie
