"""Settles what is to be modelled, and refuses what cannot be, before any step is taken."""

import math
from dataclasses import dataclass, replace

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.footprint import Footprint
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.data.rounding import significant
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.models.grid import ModelGrid, check_depth, grid_along
from quatseis.methods.waves.modelling.parameters import ModellingParameters, is_a_model
from quatseis.methods.waves.modelling.regular_spread import blank_shots, footprint_over
from quatseis.methods.waves.modelling.stations import footprint_of, live_rows
from quatseis.methods.waves.propagation.medium import Component, Medium
from quatseis.methods.waves.setting import (
    RICKER_REACH,
    SOURCES,
    Reading,
    check_surface,
    frequency_carried,
    frequency_needed,
    grid_with_sharp_water,
    readings_at,
    water_nodes,
)
from quatseis.numerics.wavelets import Wavelet, ricker

NAME = "model-shots"
# A grid that falls short of the wavelet by more than this could carry none of its main band.
_HOPELESS = 5
# Past the usual refinement, a grid may carry so many times the records' Nyquist frequency.
_USUAL_REFINE, _MOST_NYQUISTS = 4, 4
# Updates of a cell in one shot, which take hours; and the bytes for each cell and recorded value.
_MOST_UPDATES, _CELL_BYTES, _RECORD_BYTES = 5e12, 300, 40


@dataclass(frozen=True, eq=False)
class SetUp:
    """`sources` and `receivers` have the x and z in the medium of each of the gather's `rows`.

    The medium's x = 0 lies at `left` along the line.
    """

    gather: Gather
    medium: Medium
    left: float
    rows: Indices
    sources: Floats
    receivers: Floats
    source: Component
    readings: list[Reading]
    wavelet: Wavelet


def set_up(inputs: Inputs, settings: ModellingParameters, notify: Notify) -> SetUp:
    model, gather, deepest = inputs.others["model"], inputs.gather, 0.0
    if is_a_model(gather):
        footprint = footprint_over(model, gather.positions.units, settings)
    else:
        stations = inputs.others["stations"]
        footprint = footprint_of(stations, gather.positions.units)
        deepest = max(stations[end][:, 2].max() for end in "sg")
    seconds = settings.duration or 2 if is_a_model(gather) else float(gather.times[-1])
    if settings.duration or not is_a_model(gather):  # Else the records follow the depth.
        check_depth(settings.depth, model, seconds, deepest)
    grid = _grid(model, footprint, settings, deepest, seconds, notify)
    medium = _medium(grid, settings)
    if is_a_model(gather):
        gather = blank_shots(grid, settings, medium.vs is not None)
    wavelet = inputs.others.get("wavelet") or _highest_ricker(medium, settings, gather.dt)
    _check_dispersion(medium, wavelet, settings, notify)
    rows, spread = live_rows(gather), grid.spread(gather.positions, notify)
    sources = np.column_stack([spread.source_x - grid.x[0], spread.source_z])[rows]
    receivers = np.column_stack([spread.receiver_x - grid.x[0], spread.receiver_z])[rows]
    record = None if is_a_model(inputs.gather) else settings.record
    readings = readings_at(gather, grid.line, medium, receivers, record)
    whole = SetUp(
        gather,
        medium,
        float(grid.x[0]),
        rows,
        sources,
        receivers,
        SOURCES[settings.source],
        readings,
        wavelet,
    )
    if settings.free_surface and len(rows):
        check_surface(medium, sources, receivers, whole.source, readings, notify)
    within = _within_reach(whole) if len(rows) else whole
    _check_size(within)
    _check_refinement(medium, settings, gather.dt)
    return within


def _grid(
    model: VelocityModel,
    footprint: Footprint,
    settings: ModellingParameters,
    deepest: float,
    seconds: float,
    notify: Notify,
) -> ModelGrid:
    cell, depth = settings.cell, settings.depth
    if not depth and (model.domain == "time" or model.values.shape[-1] == 1):
        # Velocities with no depth of their own go down as far as the records reach.
        depth = max(0.5 * seconds * float(model.values[0].mean()), deepest + 2 * (cell or 0))
    if settings.refine > 1:
        cell = (
            cell or grid_along(model, footprint, NAME, notify, None, depth).cell
        ) / settings.refine
    grid = grid_with_sharp_water(model, footprint, NAME, notify, cell, depth)
    if deepest > grid.z[-1]:
        raise DataError(
            f"The model ends {grid.z[-1]:g} m down, and a station lies at {deepest:g} m (sdepth, "
            "or minus gelev). Give a deeper model, or check its cell."
        )
    return grid


def _medium(grid: ModelGrid, settings: ModellingParameters) -> Medium:
    vs = grid.of("VS")
    if vs is None and settings.vp_vs:
        is_solid = np.arange(len(grid.z)) >= water_nodes(grid)[:, None]
        vs = (grid.vp * is_solid / settings.vp_vs).astype(np.float32)
    if vs is None and settings.physics == "elastic":
        raise ParameterError("The model has no Vs. Give one that has, or set vp_vs=1.8.")
    values = grid.vp, None if settings.physics == "acoustic" else vs, grid.of("RHO")
    # A well under its source has a grid of one column.
    vp, vs, density = (v if v is None or len(v) > 1 else np.tile(v, (2, 1)) for v in values)
    assert vp is not None
    return Medium(vp, grid.cell, vs, density)


def _check_refinement(medium: Medium, settings: ModellingParameters, dt: float) -> None:
    carried, nyquist = frequency_carried(medium, settings.free_surface), 0.5 / dt
    if settings.refine > _USUAL_REFINE and carried > _MOST_NYQUISTS * nyquist:
        enough = math.ceil(settings.refine * nyquist / carried)
        raise ParameterError(
            f"Cells of {medium.cell:.3g} m carry {carried:,.0f} Hz, over {_MOST_NYQUISTS} times "
            f"the {nyquist:,.0f} Hz that the records can hold, and would only cost time. Set "
            f"refine={enough}."
        )


def _highest_ricker(medium: Medium, settings: ModellingParameters, dt: float) -> Wavelet:
    highest = min(frequency_carried(medium, settings.free_surface) / RICKER_REACH, 0.125 / dt)
    peak = _rounded_down(highest)
    reach = math.ceil(1.5 / (peak * dt))
    if reach > 10**6:
        raise ParameterError(f"The grid carries only {peak:g} Hz. Check the model's cell.")
    return Wavelet(ricker(dt * np.arange(-reach, reach + 1.0), peak), dt, reach)


def _rounded_down(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return significant(unit * math.floor(value / unit + 1e-9), 2)


def _check_dispersion(
    medium: Medium, wavelet: Wavelet, settings: ModellingParameters, notify: Notify
) -> None:
    carried = frequency_carried(medium, settings.free_surface)
    needed = frequency_needed(wavelet.samples, wavelet.dt)
    if (excess := needed / carried) <= 1.02:
        return
    cure = (
        f"Cells of {medium.cell:g} m carry up to {carried:.3g} Hz at {medium.slowest:.0f} m/s, and "
        f"the wavelet reaches {needed:.3g} Hz, which needs {_rounded_down(medium.cell / excess):g} "
        f"m. Set refine={math.ceil(settings.refine * excess / 1.02)}, or use a lower wavelet."
    )
    if excess > _HOPELESS:
        raise ParameterError(f"The grid is too coarse for this wavelet. {cure}")
    notify(f"Grid dispersion will make slow waves ring. {cure}")


def _within_reach(made: SetUp) -> SetUp:
    """Leave out the columns from which nothing can come back before the records end."""
    medium, ends = made.medium, np.array([made.sources[:, 0], made.receivers[:, 0]])
    seconds = max(0, made.gather.times[-1]) + 2 * len(made.wavelet.samples) * made.wavelet.dt
    reach = 0.5 * seconds * float(medium.vp.max()) + 4 * medium.cell
    left = min(ends.min(), ends.min(axis=1).mean() - reach)
    right = max(ends.max(), ends.max(axis=1).mean() + reach)
    columns = slice(max(0, math.floor(left / medium.cell)), math.ceil(right / medium.cell) + 1)
    vs, density = (v if v is None else v[columns] for v in (medium.vs, medium.density))
    shift = np.array([columns.start * medium.cell, 0])
    return replace(
        made,
        medium=Medium(medium.vp[columns], medium.cell, vs, density),
        left=made.left + shift[0],
        sources=made.sources - shift,
        receivers=made.receivers - shift,
    )


def _check_size(made: SetUp) -> None:
    medium, shots = made.medium, max(1, len(np.unique(made.sources, axis=0)))
    seconds = abs(made.gather.times[-1]) + len(made.wavelet.samples) * made.wavelet.dt
    steps = max(2 * float(medium.vp.max()) / medium.cell, 1 / made.gather.dt) * seconds
    cells = math.prod(nodes + 40 for nodes in medium.vp.shape)
    needed = _CELL_BYTES * cells + _RECORD_BYTES * steps * len(made.rows) / shots
    about = "A shot takes {:,.0f} steps on {:,} × {:,} nodes".format(steps, *medium.vp.shape)
    remedy = "Use larger cells, a smaller model or shorter records."
    if needed > memory_budget():
        raise ParameterError(
            f"{about}, which needs {describe_bytes(needed)}. The limit here is "
            f"{describe_bytes(memory_budget())}. {remedy}"
        )
    if cells * steps > _MOST_UPDATES:
        raise ParameterError(f"{about}, which would take hours. {remedy}")
