"""The stations of a whole survey, so that each of its shots is laid on the model alike."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices
from quatseis.data.footprint import Footprint
from quatseis.data.gather import Gather
from quatseis.data.gathers import dead_rows
from quatseis.data.result import Extras
from quatseis.data.units import Units
from quatseis.errors import DataError
from quatseis.framework.declaration import Inputs
from quatseis.framework.survey_fit import Measured, SurveyFit
from quatseis.methods.waves.modelling.parameters import ModellingParameters, is_a_model

_NUMBERS = ("cdp", "iline", "xline", "fldr")


def live_rows(gather: Gather) -> Indices:
    """Return the traces to model. Dead ones may have no positions."""
    return np.flatnonzero(~dead_rows(gather).all(axis=0))


def _measure(inputs: Inputs, _: ModellingParameters, __: Context) -> Extras:
    """Each station is a row of its x, y and depth. A few midpoints tell how bins are numbered."""
    gather = inputs.gather
    if is_a_model(gather):
        return {}
    positions, live = gather.positions, live_rows(gather)
    rows = {}
    for end, depths in (("s", positions.length_m("sdepth")), ("g", -positions.length_m("gelev"))):
        points = positions.points(end)
        rows[end] = np.unique(np.column_stack([points.real, points.imag, depths])[live], axis=0)
    numbers = np.column_stack([positions.midpoints(), *map(positions.key_values, _NUMBERS)])
    return rows | {"midpoints": numbers[live[:: max(1, len(live) // 4)]]}


def _solve(measured: Measured, _: ModellingParameters, __: Context) -> Extras:
    if not measured:
        return {}
    tables = {"midpoints": measured["midpoints"][:]}
    for end in "sg":
        rows = measured[end]
        distinct = [np.zeros((0, 3)), *(np.unique(rows[at], axis=0) for at in rows.blocks())]
        tables[end] = np.unique(np.concatenate(distinct), axis=0)
    if len(np.unique(np.concatenate([tables["s"], tables["g"]]), axis=0)) < 2:
        raise DataError(
            "model-shots needs the places of the sources and receivers, and the headers have none "
            "(sx, gx, sdepth and gelev). Give them with the geometry step. Or open the model "
            "itself, and shoot a regular spread over it."
        )
    return tables


STATIONS = SurveyFit(
    "stations",
    measure=_measure,
    solve=_solve,
    applied_with=frozenset(ModellingParameters.model_fields),
    share=0.05,
)


def footprint_of(stations: Extras, units: Units) -> Footprint:
    sources, receivers = (np.unique(stations[end][:, :2] @ (1, 1j)) for end in "sg")
    midpoints, *numbers = stations["midpoints"].T
    words = {name: each.real for name, each in zip(_NUMBERS, numbers, strict=True)}
    return Footprint(sources, receivers, midpoints, words, units)
