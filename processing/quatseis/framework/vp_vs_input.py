"""From a step's `vp_vs` to the rock's Vp/Vs against PS time: a number, a table or a section."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.attribute import VP_VS
from quatseis.data.gather import Gather
from quatseis.data.velocities import VP_VS_LIMITS, Velocities
from quatseis.errors import DataError, ParameterError
from quatseis.formats.folders import claimed_kind
from quatseis.formats.matching import SurveyFiles
from quatseis.formats.options import ReadOptions
from quatseis.formats.survey import Survey
from quatseis.formats.tables.velocities import read_velocity_table
from quatseis.framework.further_inputs import TYPED_NUMBERS, DataSetInput, Given
from quatseis.framework.parameters import parameter
from quatseis.framework.velocity_input import PICKED, places_of, typed_number, typed_rows

RockVpVs = Literal["picked"] | str | None
# A registration's Vp/Vs is a smooth spline, so a section is read at so many places and times.
_MOST_PLACES, _MOST_TIMES = 900, 100


def rock_vp_vs_parameter(help: str, default: str | None = None) -> Any:
    """Declare the parameter of a `VpVsInput`."""
    forms = (
        "One number, that of the picks, a result of register, or interval Vp/Vs against PP time "
        "as a table or as pairs such as 0.4:2.6,1.2:2."
    )
    return parameter(
        default,
        f"{help} {forms}",
        kind="file",
        usual=(1, 5),
        none_means="PP waves",
        title="Vp/Vs",
        expects="a number, pairs, a file",
    )


@dataclass(frozen=True)
class VpVsInput(DataSetInput):
    """Interval Vp/Vs against PS time, as `Velocities` whose values are the ratios.

    Nothing arrives for None, or for the picks' own.
    """

    @property
    def reads(self) -> frozenset[str]:
        return frozenset({self.name, "time_unit"})

    def load(
        self, gather: Gather, parameters: Any, given: Given, notify: Notify
    ) -> Velocities | None:
        value = given.get(self.name, getattr(parameters, self.name))
        if isinstance(value, str | None) and value in (None, PICKED):
            return None
        if isinstance(value, str) and claimed_kind(path := Path(value).expanduser()):
            value = SurveyFiles.of([path], ReadOptions.checked({}))
        if isinstance(value, SurveyFiles):
            return _read_section(_with_ratios(value))
        time_unit = getattr(parameters, "time_unit", "auto")
        if not isinstance(value, str):
            rows = np.asarray(value) if np.asarray(value).dtype.kind in "fiu" else np.zeros(0)
        elif (number := typed_number(value)) is not None:
            rows = np.array(number)
        elif re.fullmatch(TYPED_NUMBERS, value):
            rows = typed_rows(value, time_unit)
        else:
            metres = gather.metres_per_unit
            table = read_velocity_table(path, time_unit, notify, "auto", metres, of_ratios=True)
            return _in_ps_time(table)
        rows = np.array([[0, rows]]) if not rows.ndim else rows
        if rows.shape[1:] != (2,) or not rows.size or not _are_sound(rows):
            raise ParameterError(
                f"{self.name}={value!s:.40} is not valid. Give a number from {VP_VS_LIMITS[0]} to "
                f"{VP_VS_LIMITS[1]}, pairs of PP time and Vp/Vs, a table, or a result of register."
            )
        times, ratios = rows[np.argsort(rows[:, 0])].T.astype(float)
        return _in_ps_time(Velocities([(times, ratios)]))


def _are_sound(rows: Floats) -> bool:
    return bool(np.isfinite(rows).all() and (rows[:, 1] == rows[:, 1].clip(*VP_VS_LIMITS)).all())


def _in_ps_time(field: Velocities) -> Velocities:
    """PS time passes (1 + Vp/Vs) / 2 times as fast as PP time."""
    functions = []
    for times, ratios in field.functions:
        rates = (1 + ratios) / 2
        later = scipy.integrate.cumulative_trapezoid(rates, times, initial=0)
        functions.append((times[0] * rates[0] + later, ratios))
    return replace(field, functions=functions)


def _with_ratios(files: SurveyFiles) -> SurveyFiles:
    """The result of register is the warped PS, and its Vp/Vs is written beside it."""
    first = files.paths[0]
    beside = first.with_name(f"{first.stem}.{VP_VS.name}{first.suffix}")
    return SurveyFiles.of([beside if beside.is_file() else first], ReadOptions.checked({}))


@lru_cache(maxsize=2)  # Every gather of a survey asks for the same section.
def _read_section(files: SurveyFiles) -> Velocities:
    survey, name = Survey(files.paths, files.read_options, whole=True), files.paths[0].name
    systems = (("iline", "xline"), ("cdp",), ("xline",), ("iline",), ("mx", "my"))
    words = next((own for own in systems if all(np.ptp(survey.column(w)) for w in own)), ("cdp",))
    places = np.column_stack([survey.column(word) for word in words]).astype(float)
    cells = _spread_evenly(places, words)
    section = survey.load_cells(cells, (), "", lambda _: None).gather
    every = math.ceil(len(section.times) / _MOST_TIMES)
    ratios = section.samples[0, :, ::every].astype(float)
    is_ratio = section.quantity == VP_VS or ratios.min() >= 0
    live = np.flatnonzero(ratios.min(axis=1) > 0.5)
    if section.domain != "time" or not is_ratio or not live.size or ratios.max() > 50:
        raise DataError(
            f"{name} does not hold Vp/Vs against PP time. Give the result of a flow that ends "
            "with register, or the .vp_vs file of its export."
        )
    places, first = np.unique(places[cells[live]], axis=0, return_index=True)
    functions = [(section.times[::every], own) for own in ratios[live[first]].clip(*VP_VS_LIMITS)]
    return _in_ps_time(Velocities(functions, words, places))


def _spread_evenly(places: Floats, words: tuple[str, ...]) -> Any:
    """Return the traces that are read: every so many along a line, or lines of a cube."""
    if words != ("iline", "xline"):
        return np.arange(0, len(places), math.ceil(len(places) / _MOST_PLACES))
    ranks = np.array([np.unique(each, return_inverse=True)[1] for each in places.T])
    every = math.ceil(math.sqrt(len(places) / _MOST_PLACES))
    return np.flatnonzero(~(ranks % every).any(axis=0))


def rock_ratios(
    gather: Gather, rock: Velocities | None, velocities: Velocities | None, notify: Notify
) -> Floats:
    """Return (trace, time): Vp/Vs under each trace, from `rock` or else from the picks."""
    if rock is not None:
        return rock.at(places_of(gather, rock, notify), gather.times)
    if velocities is not None:
        ratios = velocities.vp_vs_at(places_of(gather, velocities, notify), gather.times)
        if ratios is not None:
            return ratios
    raise ParameterError(
        "There are no PS picks to take Vp/Vs from. Set velocity to such picks, or set vp_vs to a "
        "number or to a result of register."
    )
