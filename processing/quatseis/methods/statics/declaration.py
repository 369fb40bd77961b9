"""Statics from elevations, first breaks, reflections or a table, and amplitudes by station."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

from quatseis.context import Context, Notify
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions
from quatseis.data.result import Result
from quatseis.data.survey_headers import place_of
from quatseis.errors import ParameterError
from quatseis.formats.stamps import stamp_of
from quatseis.framework.declaration import Inputs, Method, copies
from quatseis.framework.header_edits import admit_headers
from quatseis.framework.kinds import Correction, Moveout
from quatseis.framework.survey_fit import SurveyFit
from quatseis.methods.statics import amplitudes, datum, refraction, residual, table
from quatseis.methods.statics.shifting import shift_by
from quatseis.methods.statics.solution import Solution


def _from_headers(
    gather: Gather, key: Hashable, find: Callable[[Positions, Notify], Solution], context: Context
) -> Solution:
    """Return a solution that needs only the survey's headers, found once for all its gathers."""
    survey, notices = place_of(gather).survey, list[str]()
    units = gather.positions.units

    def compute() -> tuple[Solution, list[str]]:
        return find(replace(survey.positions, units=units), notices.append), notices

    solution, told = survey.kept((key, units), compute)
    for notice in told:
        context.notify(notice)
    return solution


def _elevation(inputs: Inputs, parameters: datum.DatumParameters, context: Context) -> Result:
    find = partial(datum.datum_statics, parameters)
    solution = _from_headers(inputs.gather, parameters, find, context)
    return shift_by(inputs.gather, solution, "elevation-statics", to_datum=True)


def _from_table(inputs: Inputs, parameters: table.TableParameters, context: Context) -> Result:
    if (path := inputs.others.get("table")) is None:
        raise ParameterError(
            "apply-statics has no table. Set table to a file of statics by station, such as an "
            "export of residual-statics writes, or to a data set that was kept with that step."
        )
    find = partial(table.table_statics, path, parameters)
    solution = _from_headers(inputs.gather, (parameters, stamp_of(path)), find, context)
    return shift_by(inputs.gather, solution, "apply-statics")


def _fitted(apply: Callable[[Gather, Solution], Result]) -> Callable[..., Result]:
    return lambda inputs, *_: apply(inputs.gather, Solution.of_tables(inputs.others["fit"]))


def _declare(
    kind: type[Method[Any]], name: str, title: str, *described: Any, **more: Any
) -> Method[Any]:
    shared: dict[str, Any] = {"admit": admit_headers, "needs_time": True, "task": "stack"}
    shared |= {"page": "statics", "working_bytes": copies(1, 4)}
    return kind(name, title, "Statics", *described, **shared | more)


MENU_POSITION = 146
METHODS = (
    _declare(
        Moveout,
        "elevation-statics",
        "Elevation statics",
        "Moves sources and receivers to a flat datum, by their elevations and any uphole times.",
        "Common practice",
        datum.DatumParameters,
        _elevation,
        keywords="field statics, datum, uphole, topography, static correction, shot depth",
    ),
    _declare(
        Moveout,
        "refraction-statics",
        "Refraction statics",
        "Finds each station's delay from the first breaks, and corrects to a flat datum.",
        "Delay times: common practice",
        refraction.RefractionParameters,
        _fitted(partial(shift_by, method="refraction-statics", to_datum=True)),
        inputs=(SurveyFit("fit", measure=refraction.measure, solve=refraction.solve),),
        takes_raw_records=True,
        keywords="first-break statics, delay time, time term, weathering, near surface, refractor",
    ),
    _declare(
        Moveout,
        "residual-statics",
        "Residual statics",
        "Finds the statics of sources and receivers that give the strongest stack, after moveout.",
        "Ronen and Claerbout (1985)",
        residual.ResidualParameters,
        _fitted(partial(shift_by, method="residual-statics")),
        inputs=(SurveyFit("fit", measure=residual.measure, solve=residual.solve),),
        suits=("midpoints",),
        keywords="statics, static correction, surface consistent, stack power, shear statics, "
        "receiver statics, converted wave",
    ),
    _declare(
        Moveout,
        "apply-statics",
        "Statics from a table",
        "Applies the statics that a table or another data set has for each source and receiver.",
        "Common practice",
        table.TableParameters,
        _from_table,
        inputs=(table.TableInput("table"),),
        keywords="import statics, station statics, static correction",
    ),
    _declare(
        Correction,
        "balance-stations",
        "Balance stations",
        "Evens out the strengths of sources and receivers, with one scalar for all components.",
        "Taner and Koehler (1981)",
        amplitudes.BalanceParameters,
        _fitted(partial(amplitudes.scale_by, method="balance-stations")),
        inputs=(SurveyFit("fit", measure=amplitudes.measure, solve=amplitudes.solve),),
        working_bytes=copies(1),
        keywords="surface-consistent amplitudes, amplitude balancing, scaling, coupling, SCAC",
    ),
)
