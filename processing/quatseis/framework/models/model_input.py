"""The one further input that gives a velocity model, whatever form the user has it in."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.velocities import Velocities
from quatseis.data.velocity_model import (
    ALONG_LINE,
    DENSITY,
    ON_MAP,
    ON_TRACES,
    PROPERTIES,
    VelocityKind,
    VelocityModel,
)
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.errors import DataError, ParameterError
from quatseis.formats.folders import claimed_kind
from quatseis.formats.matching import SurveyFiles
from quatseis.formats.models.gathers import model_of, stated_kind, trace_places
from quatseis.formats.models.picks import picked_model
from quatseis.formats.models.plausible import in_si_units
from quatseis.formats.models.recognising import model_format
from quatseis.formats.options import NONE, ReadOptions
from quatseis.formats.survey import Survey
from quatseis.framework.further_inputs import DataSetInput, Given
from quatseis.framework.models.parameters import HeldModelParameters, ModelParameters
from quatseis.framework.velocity_input import VelocityInput

_LATEST_S = 100
_FORMS = (
    "a number of m/s, pairs of time and velocity such as 0:1500,2:2600, a table of picks, a "
    "model's file or a data set; in Python also an array shaped (x, z), with cell"
)


class ModelInput(VelocityInput, DataSetInput):
    """A `VelocityModel` in m/s, for a method whose parameters are `ModelParameters`.

    `sampling.velocities_at` and `grid.grid_along` give it in the form that the method needs.
    """

    @property
    def reads(self) -> frozenset[str]:
        return frozenset({self.name, *ModelParameters.model_fields})

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        value = given.get(self.name, getattr(parameters, self.name))
        if isinstance(value, str | None) and value in self.own_words:
            return None
        if value is None:
            raise ParameterError(f"The step has no {self.name}. Set {self.name} to {_FORMS}.")
        unit = parameters.velocity_unit
        if isinstance(value, str) and (files := _model_files(Path(value).expanduser(), parameters)):
            # A grid is put in m/s as it is read.
            value, unit = files, "auto" if model_format(files.paths[0]) else unit
        if isinstance(value, str | VelocityPicks):
            value = self._find(value, gather, parameters, notify)
        if isinstance(value, Survey):
            value = SurveyFiles.of(value.origin.paths, value.options)
        if isinstance(value, SurveyFiles):
            value, notices = _read(value)
            for notice in notices:
                notify(notice)
        if isinstance(value, Gather) and value.quantity == DENSITY:
            raise DataError(f"{self.name} holds densities alone. Give a model that has Vp.")
        if isinstance(value, Gather):
            model = held_model(value, parameters, notify)
            unit = "m/s" if unit == "auto" and stated_kind(value) else unit
        elif isinstance(value, Velocities):
            model = picked_model(value, _kind(parameters, "rms"))
        else:
            model = self._from_numbers(value, gather, parameters, notify)
        if model.places is None and model.values[0, ..., 0].size > 1:
            model = _placed(model, gather, parameters.cell)
        if model.placed_by == ALONG_LINE and model.places is not None:
            is_at_line = parameters.origin == "line"
            places = model.places + (0 if is_at_line else parameters.origin)
            model = replace(model, places=places, starts_with_line=is_at_line)
        return in_si_units(model, unit, notify)

    def _of_rows(self, rows: Floats) -> Velocities:
        """The unit of the velocities is judged later, as that of any model is."""
        rows = np.array([[0, rows]]) if not rows.ndim else rows
        if rows.shape[1:] == (3,):
            return super()._of_rows(rows)
        if rows.shape[1:] != (2,) or not np.isfinite(rows[:, 0]).all():
            raise ParameterError(f"{self.name} is not valid. Give {_FORMS}.")
        if (latest := rows[:, 0].max()) > _LATEST_S:
            raise ParameterError(f"The velocities go on to {latest:g} s. Give times in seconds.")
        times, speeds = rows[np.argsort(rows[:, 0])].T
        return Velocities([(times, speeds)])

    def _from_numbers(
        self, value: Any, gather: Gather, parameters: ModelParameters, notify: Notify
    ) -> VelocityModel:
        try:
            array = np.asarray(value, np.float32)
        except (TypeError, ValueError):
            array = np.zeros(0, np.float32)
        if array.size == 1:
            return picked_model(self._of_rows(array.reshape(()).astype(float)))
        if array.ndim == 2 and array.shape[1] in (2, 3) and array.size:
            picks = self._of_rows(np.asarray(value, float))
            return picked_model(picks, _kind(parameters, "rms"))
        if parameters.cell and 1 <= array.ndim <= 4 and array.size:
            has_properties = array.ndim == 4 or (array.ndim == 3 and len(array) <= len(PROPERTIES))
            values = array if has_properties else np.atleast_2d(array)[None]
            return held_model(Gather(values, parameters.cell, domain="depth"), parameters, notify)
        length = gather.samples.shape[-1]
        if array.shape in ((length,), (*gather.space, length), (1, *gather.space, length)):
            values = array.reshape(1, *(gather.space if array.ndim > 1 else (1,)), length)
            own = Gather(values, gather.dt, gather.start_time, domain=gather.domain)
            return held_model(own, parameters, notify)
        raise ParameterError(
            f"{self.name} is shaped {array.shape}, which is not as the samples are. If it is a "
            "model shaped (x, z), set cell to the metres between its nodes."
            if array.ndim > 1 and array.size
            else f"{self.name}={value!s:.40} is not valid. Give {_FORMS}."
        )


def _kind(parameters: HeldModelParameters, usual: VelocityKind) -> VelocityKind:
    return usual if parameters.velocity_kind == "auto" else parameters.velocity_kind


def held_model(gather: Gather, parameters: HeldModelParameters, notify: Notify) -> VelocityModel:
    """Return the model in a gather, in whichever unit it has."""
    stated = stated_kind(gather)
    kind = _kind(parameters, stated or ("rms" if gather.domain == "time" else "interval"))
    if gather.domain == "time" and not stated and parameters.velocity_kind == "auto":
        notify(
            "The model lies in time, and was taken as RMS velocities. If they are not, set "
            "velocity_kind=interval."
        )
    if kind == "rms" and gather.domain == "depth":
        raise ParameterError(
            "RMS velocities lie in time, and this model lies in depth. Set velocity_kind=interval, "
            "or open it with domain=time."
        )
    if kind == "rms" and len(gather.samples) > 1:
        notify("Of RMS velocities, only the first component is used, as those of P waves.")
    return model_of(gather, kind)


def _placed(model: VelocityModel, gather: Gather, cell: float | None) -> VelocityModel:
    """Columns with no places lie a cell apart, or else under the traces, one to each."""
    space = model.values.shape[1:-1]
    places = trace_places(space).reshape(space)
    # A cube may be turned on the map, so one of just its shape lies on its traces.
    if cell and not (len(space) == 2 and space == gather.long_axes):
        placed_by = ALONG_LINE if len(space) == 1 else ON_MAP
        return replace(model, places=cell * places, placed_by=placed_by)
    if space != gather.long_axes:
        raise DataError(
            "The model's traces have neither coordinates nor bin numbers. Set cell to the metres "
            "between them."
        )
    return replace(model, places=places, placed_by=ON_TRACES[: len(space)])


def _model_files(path: Path, parameters: ModelParameters) -> SurveyFiles | None:
    """Return how to read a file that is seismic or a grid, and no table of picks."""
    form = model_format(path, parameters.shape is not None) or claimed_kind(path)
    if form in (None, "table"):
        return None
    told = parameters.model_dump(include={"shape", "cell", "axis_order", "velocity_unit"})
    options = {name: value for name, value in told.items() if value != "auto"}
    return SurveyFiles.of([path], ReadOptions.checked(options))


@lru_cache(maxsize=2)  # Every gather of a survey asks for the same model.
def _read(files: SurveyFiles) -> tuple[Gather, tuple[str, ...]]:
    options = files.read_options.model_copy(update={"gather_key": NONE, "tile": None})
    survey = Survey(files.paths, options, whole=True)
    if not options.grid and np.ptp(survey.column("iline")) and np.ptp(survey.column("xline")):
        cube = options.model_copy(update={"grid": ("iline", "xline")})
        survey = Survey(files.paths, cube, whole=True)
    notices = list(survey.doubts)
    return survey.load(0, notices.append).gather, tuple(notices)
