"""Settles what is inverted for and where the stations lie, and refuses what is impossible."""

from dataclasses import dataclass

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.footprint import Footprint
from quatseis.data.gathers import Gathers, blank_rows, dead_rows
from quatseis.data.units import as_xy
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.models.grid import ModelGrid, check_depth, deepest_station
from quatseis.methods.waves.inversion.limits import Limits
from quatseis.methods.waves.inversion.parameters import NAME, InversionParameters
from quatseis.methods.waves.propagation.medium import Component, Medium
from quatseis.methods.waves.setting import (
    SOURCES,
    check_surface,
    frequency_carried,
    grid_with_sharp_water,
    readings_at,
)
from quatseis.numerics.wavelets import Wavelet

_FEWEST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class SetUp:
    """Trace i of the shots' layout has `sources[i]` and `stations[receivers[i]]`, as x and z.

    `mix` is (component, the data's component), and makes what the propagator records of the data.
    `usable` is (component, trace).
    """

    shots: Gathers
    grid: ModelGrid
    medium: Medium
    limits: Limits
    sources: Floats
    stations: Floats
    receivers: Indices
    usable: Mask
    source: Component
    components: tuple[Component, ...]
    mix: Floats
    wavelet: Wavelet | None
    carried: float

    def rows(self, shot: int) -> slice:
        return slice(*self.shots.edges[shot : shot + 2])

    @property
    def live_shots(self) -> Indices:
        return np.flatnonzero(np.logical_or.reduceat(self.usable.any(0), self.shots.edges[:-1]))


def set_up(inputs: Inputs, settings: InversionParameters, notify: Notify) -> SetUp:
    shots = inputs.gathers.shots()
    layout = shots.layout
    dead = dead_rows(layout)
    live = np.flatnonzero(~dead.all(axis=0))
    if not len(live) or len(layout.times) < _FEWEST_SAMPLES or layout.times[-1] <= 0:
        raise DataError(
            f"{NAME} needs live traces of {_FEWEST_SAMPLES} samples or more, which end after the "
            "shot. Check the steps before it."
        )
    positions = blank_rows(layout, live).positions  # Dead traces may have no place.
    footprint = Footprint.of([positions], NAME)
    model = inputs.others["model"]
    check_depth(settings.depth, model, float(layout.times[-1]), deepest_station(positions))
    grid = grid_with_sharp_water(model, footprint, NAME, notify, settings.cell, settings.depth)
    vs = None if settings.physics == "acoustic" else grid.of("VS")
    if vs is None and settings.physics == "elastic":
        raise ParameterError(
            "The starting model has no Vs. Give one that has, or set physics=auto."
        )
    medium = Medium(grid.vp, grid.cell, vs if vs is not None and vs.any() else None, grid.of("RHO"))
    spread = grid.spread(positions, notify)
    sources, receivers = np.zeros((2, layout.trace_count), complex)
    sources[live] = spread.source_x - grid.x[0] + 1j * spread.source_z
    receivers[live] = spread.receiver_x - grid.x[0] + 1j * spread.receiver_z
    stations, numbers = np.unique(receivers[live], return_inverse=True)
    readings = readings_at(layout, grid.line, medium, as_xy(stations), settings.record)
    source = SOURCES[settings.source]
    if settings.free_surface:
        check_surface(medium, as_xy(sources[live]), as_xy(stations), source, readings, notify)
    components = tuple(sorted({name for name, factor in readings if abs(factor) > 0.1}))
    if not components:
        raise DataError(f"The data hold only motion across the line, which {NAME} cannot model.")
    mix = np.array([[factor * (name == each) for name, factor in readings] for each in components])
    usable = (mix != 0) @ dead == 0
    usable &= _in_range(np.abs(sources - receivers), grid.cell, settings)
    if not usable.any():
        raise ParameterError(
            "No live trace lies within offsets, and a cell or more from its source. Widen "
            "offsets, or check sx and gx."
        )
    station_of = np.zeros(layout.trace_count, np.int64)
    station_of[live] = numbers
    return SetUp(
        shots,
        grid,
        medium,
        Limits.of(grid, medium, settings, notify),
        as_xy(sources),
        as_xy(stations),
        station_of,
        usable,
        source,
        components,
        mix / (mix**2).sum(axis=1, keepdims=True),
        inputs.others.get("wavelet"),
        frequency_carried(medium, settings.free_surface),
    )


def _in_range(distances: Floats, cell: float, settings: InversionParameters) -> Mask:
    """Within a cell of its source, a trace's amplitude depends on the grid."""
    least, most = settings.offsets or (0, np.inf)
    return np.asarray((distances >= max(least, 0.999 * cell)) & (distances <= most))
