"""Turns every "auto" into numbers, so that any part of a cube can be run with the same ones."""

from typing import Any

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.methods.monogenic.congruency import congruency_filters
from quatseis.methods.monogenic.grid import Grid
from quatseis.methods.monogenic.parameters import MonogenicParameters
from quatseis.methods.monogenic.planning import (
    analysed_axes,
    chosen_names,
    grid_of,
    vector_components,
)
from quatseis.methods.monogenic.statistics import Sample

_ASSUMED_SPACING_M = 25.0
_SMEARING_WAVELENGTH = 16
# To the depth of one time sample. Fibre optics, at 0.25 m against 12 m, come to about 50.
_MOST_TRACES_PER_SAMPLE = 100
# An automatic wavelength keeps clear of the roll-off, and leaves room inside the rim.
_SHORTEST_AUTOMATIC, _FEWEST_AUTOMATIC_CYCLES = 4.0, 8


def resolve(
    gather: Gather, parameters: MonogenicParameters, context: Context
) -> MonogenicParameters:
    parameters = parameters.model_copy(update={"spacing": _spacing(gather, parameters, context)})
    grid = grid_of(parameters, gather)
    _check_sampling(parameters, grid)
    _check_wavelength(parameters.wavelength, grid)
    names = chosen_names(parameters, gather)
    given = {
        name: _one_each(name, getattr(parameters, name), len(gather.samples), "component")
        for name in ("mean", "peak", "noise")
    }
    given |= {"zeros": parameters.zeros, "wavelength": parameters.wavelength}
    values = dict(given)
    if "auto" in given.values():
        key = gather.token, "monogenic statistics", grid, parameters.congruency_wavelength
        # The wavelength is kept apart, so that its slider does not start the rest again.
        levels = {name: value for name, value in given.items() if name != "wavelength"}
        values |= context.prepared(
            (*key, *levels.values()),
            lambda: _levels(gather, grid, parameters.congruency_wavelength, levels),
        )
        if parameters.wavelength == "auto":
            values["wavelength"] = context.prepared(key, lambda: _wavelength(gather, grid))
            is_apparent = grid.has_time and len(grid.axes) > 1 and parameters.velocity is None
            if is_apparent and values["wavelength"] > _SMEARING_WAVELENGTH:
                context.notify(
                    "This data is finely sampled in time, and a trace counts as one sample, so "
                    "faults are smeared over many traces. Set velocity to sharpen them."
                )
    return parameters.model_copy(update=values | {"attributes": names})


def _one_each(name: str, values: Any, count: int, of_what: str) -> Any:
    if not isinstance(values, tuple) or len(values) == count:
        return values
    if len(values) != 1:
        raise ParameterError(
            f"{name} has {len(values)} numbers, and this gather takes {count}. Give one for each "
            f"{of_what}, or one for all."
        )
    return values * count


def _spacing(gather: Gather, parameters: MonogenicParameters, context: Context) -> Any:
    if isinstance(parameters.spacing, tuple):
        return _one_each("spacing", parameters.spacing, len(gather.space), "spatial axis")
    known = [axis.spacing_m if parameters.spacing else None for axis in gather.axes]
    axes = analysed_axes(gather, parameters.slices)
    if not all(size for axis, size in enumerate(known) if axis in axes):
        if parameters.velocity is None or len(gather.space) not in axes:
            return None
        context.notify(
            f"The trace spacing is not known, so {_ASSUMED_SPACING_M:g} m was assumed. Set spacing."
        )
    elif not any(known) and parameters.velocity is None:
        return None
    return tuple(float(size or _ASSUMED_SPACING_M) for size in known)


def _check_sampling(parameters: MonogenicParameters, grid: Grid) -> None:
    """Where traces lie far closer than samples, each filter spans the survey, and blurs it all."""
    closest = min(grid.steps, default=1.0)
    if grid.step_m and closest * _MOST_TRACES_PER_SAMPLE < 1:
        if parameters.velocity is None:
            raise ParameterError(
                f"The depth step of {grid.step_m:.3g} m is over {_MOST_TRACES_PER_SAMPLE} times "
                "the trace spacing. Check dt and spacing, or set spacing=none for apparent angles."
            )
        raise ParameterError(
            f"At velocity={parameters.velocity:g} m/s a time sample is {grid.step_m:.3g} m deep, "
            f"which is over {_MOST_TRACES_PER_SAMPLE} times the trace spacing of "
            f"{closest * grid.step_m:.3g} m. Check that velocity is in m/s, spacing in metres and "
            "dt in seconds, or leave velocity out for apparent angles."
        )


def _check_wavelength(wavelength: float | str, grid: Grid) -> None:
    shortest, longest = grid.wavelength_range
    if longest < shortest:
        raise TooFewTracesError(
            f"Data shaped {grid.shape} is too small for monogenic attributes. Give it at least "
            f"{2 * shortest:g} samples along an axis that is analysed."
        )
    if not isinstance(wavelength, str) and not shortest <= wavelength <= longest:
        raise ParameterError(
            f"This data cannot hold wavelength={wavelength:g}. Give {shortest:g} to {longest:g} "
            'samples (two cycles along its longest axis), or "auto".'
        )


def _wavelength(gather: Gather, grid: Grid) -> float:
    found = Sample(gather.samples).dominant_wavelength(grid, vector_components(gather) or [0])
    longest = grid.wavelength_range[1]
    roomy = max(min(found, 2 * longest / _FEWEST_AUTOMATIC_CYCLES), _SHORTEST_AUTOMATIC)
    return min(significant(roomy, 3), longest)


def _levels(gather: Gather, grid: Grid, shortest: float, given: dict[str, Any]) -> dict[str, Any]:
    values, sample, components = dict(given), Sample(gather.samples), range(len(gather.samples))
    if values["zeros"] == "auto":
        values["zeros"] = "values" if sample.is_drawing else "missing"
    holes = values["zeros"] == "missing"
    levels = zip(*(sample.levels(component, holes) for component in components), strict=True)
    for name, found in zip(("mean", "peak"), levels, strict=True):
        if values[name] == "auto":
            values[name] = found
    if values["noise"] == "auto":
        finest = congruency_filters(shortest)[0]
        values["noise"] = tuple(
            sample.median_amplitude(grid, component, finest, values["mean"][component], holes)
            for component in components
        )
    return values
