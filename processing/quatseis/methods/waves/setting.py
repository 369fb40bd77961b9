"""A model and a survey's traces, as the propagators take them for modelling or inversion."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Real
from quatseis.data.footprint import Footprint, Line
from quatseis.data.gather import Gather
from quatseis.data.grouping import members_of
from quatseis.data.sensor import directions_of
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import ParameterError
from quatseis.framework.models.grid import ModelGrid, grid_along
from quatseis.methods.waves.propagation.clock import highest_frequency
from quatseis.methods.waves.propagation.medium import Component, Medium

SOURCES: dict[str, Component] = {"explosive": "pressure", "vertical": "z", "horizontal": "x"}
_RECORDS: dict[str, Component] = {"p": "pressure", "x": "x", "z": "z"}
WATER_SPEEDS = 1400, 1560
# Dispersion matters up to where the wavelet's spectrum falls to this share of its peak.
_AUDIBLE = 0.03
RICKER_REACH = 2.53
"""That frequency, over a Ricker wavelet's peak frequency."""

Reading = tuple[Component, float]
"""What the propagator records for one of a gather's components, and the factor on that."""


def grid_with_sharp_water(
    model: VelocityModel,
    footprint: Footprint,
    method: str,
    notify: Notify,
    cell: float | None,
    depth: float | None,
) -> ModelGrid:
    """Return `grid_along`, where each node is either water or solid.

    Interpolation alone would line the sea floor with shear waves too slow for any grid.
    """
    grid = grid_along(model, footprint, method, notify, cell, depth)
    if "VS" not in grid.properties or model.values[1].all():
        return grid
    # Vp stays first, since it places a model that lies in time.
    is_solid = model.values[1] > 0
    marked = np.array([model.values[0], is_solid, *(is_solid * model.values)], np.float32)
    parts = grid_along(replace(model, values=marked), footprint, method, notify, cell, depth).values
    share, of_solid = parts[1], parts[2:]
    values = np.where(share > 0.499, of_solid, grid.values - of_solid) / np.maximum(
        share, 1 - share
    )
    values[1] *= share > 0.499
    return replace(grid, values=values)


def water_nodes(grid: ModelGrid) -> Indices:
    """Return how many nodes of water top each column: with no Vs, or else with water's Vp."""
    vs, (least, most) = grid.of("VS"), WATER_SPEEDS
    is_water = (grid.vp >= least) & (grid.vp <= most) if vs is None else vs == 0
    return np.asarray(np.cumprod(is_water, axis=1).sum(axis=1))


def readings_of(gather: Gather, line: Line, lone: Component) -> list[Reading]:
    """Return what each component records. A single one with no name records `lone`.

    Others with no names are x, z; or x, y, z; or pressure, x, y, z. Motion across the line is zero.
    """
    count, directions = len(gather.samples), directions_of(gather.components)
    if gather.components == tuple(map(str, range(1, count + 1))) or not all(directions):
        if count == 1:
            return [(lone, 1.0)]
        directions = list({2: "XZ", 3: "XYZ"}.get(count, "PXYZ".ljust(count, "Y")))
    along = {"X": 1, "1": 1, "R": 1, "E": line.direction.real, "N": line.direction.imag}
    named: dict[str, Reading] = {"P": ("pressure", 1.0), "Z": ("z", 1.0)}
    return [named.get(each, ("x", along.get(each, 0.0))) for each in directions]


def readings_at(
    gather: Gather, line: Line, medium: Medium, receivers: Floats, record: Sequence[str] | None
) -> list[Reading]:
    """Return what `record` names, or else what suits the components and these receivers."""
    if record:
        if len(record) != len(gather.samples):
            raise ParameterError(
                f"record names {len(record)} component(s), and the input has "
                f"{len(gather.samples)}. Give one of p, x and z for each."
            )
        return [(_RECORDS[name], 1.0) for name in record]
    x, z = np.round(receivers / medium.cell).astype(int).T
    on_ground = medium.vs is not None and medium.vs[x, z].all()
    return readings_of(gather, line, "z" if on_ground else "pressure")


def check_surface(
    medium: Medium,
    sources: Floats,
    receivers: Floats,
    source: Component,
    readings: list[Reading],
    notify: Notify,
) -> None:
    """On the free surface of a fluid, nothing but vertical motion can be felt or excited."""

    def afloat(points: Floats) -> bool:
        columns = np.round(points[:, 0] / medium.cell).astype(int)
        is_fluid = medium.vs is None or not medium.vs[columns, 0].any()
        return is_fluid and not points[:, 1].any()

    if source != "z" and afloat(sources):
        raise ParameterError(
            "The source lies on a fluid's free surface, where it makes no waves. Give it a depth "
            "(sdepth, or source_depth on a regular spread), or set free_surface=false."
        )
    if afloat(receivers) and any(c != "z" and factor for c, factor in readings):
        message = (
            "The receivers lie on a fluid's free surface, where only vertical motion is felt. Give "
            "them a depth (minus gelev, or receiver_depth on a regular spread), or set "
            "free_surface=false."
        )
        if all(component != "z" for component, _ in readings):
            raise ParameterError(message)
        notify(message)


def shots_in(sources: Floats) -> list[Indices]:
    """Return the traces of each distinct row of source x and z."""
    return members_of(np.unique(sources, axis=0, return_inverse=True)[1])


def frequency_carried(medium: Medium, free_surface: bool) -> float:
    """Return the frequency above which the grid visibly disperses the slowest waves."""
    if medium.vs is None:
        return medium.slowest / (3.8 * medium.cell)
    top = medium.vs[:, 0][medium.vs[:, 0] > 0]
    rayleigh = 0.92 * float(top.min()) if free_surface and top.size else math.inf
    return min(medium.slowest / 5, rayleigh / 7) / medium.cell


def frequency_needed(wavelet: Real, dt: float) -> float:
    """Return the frequency up to which a grid should carry this wavelet."""
    return highest_frequency(wavelet, dt, _AUDIBLE)
