"""A model on the square grid that a wave equation is solved on, and a line's stations on that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Real, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.footprint import Footprint, Line, Sites, in_units
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.data.positions import Positions
from quatseis.data.velocity_model import ALONG_LINE, ON_MAP, VelocityModel
from quatseis.errors import DataError, ParameterError
from quatseis.formats.models.gathers import section_gather
from quatseis.framework.models.sampling import velocities_at

_LONGEST_LINE_M = 2e6
# A grid may be so many times as deep as the deepest reflection in the records.
_MOST_REACHES = 10


@dataclass(frozen=True, eq=False)
class Spread:
    """The two ends of each trace, in metres along the line and down."""

    source_x: Floats
    source_z: Floats
    receiver_x: Floats
    receiver_z: Floats


@dataclass(frozen=True, eq=False)
class ModelGrid:
    """Interval velocities in depth under a line: `values` are (property, x, z), from z = 0."""

    values: Samples
    properties: tuple[str, ...]
    cell: float
    x: Floats
    line: Line
    sites: Sites

    @property
    def z(self) -> Floats:
        return self.cell * np.arange(self.values.shape[-1], dtype=float)

    @property
    def vp(self) -> Samples:
        return np.asarray(self.values[0])

    def of(self, name: str) -> Samples | None:
        """Return "VS" or "RHO" as (x, z), if the model has it."""
        return self.values[self.properties.index(name)] if name in self.properties else None

    def spread(self, positions: Positions, notify: Notify, datum: float | None = None) -> Spread:
        """Lay traces on the grid. Source depth is sdepth, and receiver depth is minus gelev.

        With the elevation of z = 0 as `datum`, both count from that, and sources from selev.
        """
        source_z, receiver_z = positions.length_m("sdepth"), -positions.length_m("gelev")
        if datum is not None:
            source_z, receiver_z = (
                source_z + datum - positions.length_m("selev"),
                receiver_z + datum,
            )
        has_statics = datum is None and positions.read("tstat").any()
        if min(source_z.min(), receiver_z.min()) < 0 and not has_statics:
            notify(
                "Some stations stand above z = 0, and were put at the top of the model. Correct "
                "for their elevations with statics first."
            )
        if (deepest := max(source_z.max(), receiver_z.max())) > self.z[-1]:
            raise DataError(
                f"The model does not cover the line: it ends {self.z[-1]:g} m down, and a station "
                f"lies at {deepest:g} m (sdepth, or minus gelev). Give a deeper model, or check "
                "its cell."
            )
        source_x, receiver_x = (
            np.clip(self.line.x_of(positions.points(end)), self.x[0], self.x[-1]) for end in "sg"
        )
        return Spread(source_x, np.maximum(source_z, 0), receiver_x, np.maximum(receiver_z, 0))

    def gather(
        self, samples: Real, components: Sequence[str] = (), quantity: Attribute | None = None
    ) -> Gather:
        """Return an image or a model on this grid, from (component, x, z), with true positions."""
        return section_gather(
            samples, self.sites, self.cell, "depth", components=components, quantity=quantity
        )


def check_depth(depth: float | None, model: VelocityModel, seconds: float, station: float) -> None:
    """Refuse a `depth` far below both the model and all that records of this length can hold.

    `station` is the depth of the deepest source or receiver.
    """
    fastest = float(model.values[0].max())
    reach = station + fastest * max(seconds, 0) / 2
    own = float(model.vertical[-1]) if model.domain == "depth" else 0
    if depth and depth > max(own, _MOST_REACHES * reach):
        raise ParameterError(
            f"A depth of {depth:,.0f} m is over {_MOST_REACHES} times what the records can reach: "
            f"{reach:,.0f} m, in {seconds:.3g} s at {fastest:,.0f} m/s. It is in metres. Set "
            f"depth={math.ceil(reach)}."
        )


def deepest_station(positions: Positions) -> float:
    """Return the metres from z = 0 of the source or receiver that is furthest from it."""
    return max(float(np.abs(positions.length_m(word)).max()) for word in ("sdepth", "gelev"))


def grid_along(
    model: VelocityModel,
    footprint: Footprint,
    method: str,
    notify: Notify,
    cell: float | None = None,
    depth: float | None = None,
) -> ModelGrid:
    """Return the model under a survey's line, or refuse one that does not cover the stations.

    A section in depth keeps its width and, unless they are given, its `cell` and `depth`. Any
    other model, such as picks or a cube, is taken from the first station to the last.
    """
    line = footprint.line(method, notify)
    if (length := line.span[1] - line.span[0]) > _LONGEST_LINE_M:
        raise DataError(
            f"The stations span {length / 1000:,.0f} km, and {method} takes a line of up to "
            f"{_LONGEST_LINE_M / 1000:,.0f} km. Check scalco, and look for a wild sx, sy, gx or gy."
        )
    ends = footprint.sites(line.points_at(np.array(line.span)), line)
    velocities_at(model, ends, np.zeros(1), "interval", "depth", notify)
    own = _own_x(model, line)
    if model.domain == "depth" and model.values.shape[-1] > 1:
        widths = [] if own is None else [float(np.ptp(own)) / (len(own) - 1)]
        cell, depth = cell or round(min([model.step, *widths]), 6), depth or model.vertical[-1]
    if not cell or not depth:
        raise ParameterError(
            f"{method} needs a grid, and these velocities have none. Set "
            f"{'depth' if cell else 'cell'} in metres, or give a model in depth."
        )
    first, last = line.span if own is None else (own.min(), own.max())
    rounded = math.ceil if own is None else math.floor
    slack = -1e-3 if own is None else 1e-3
    shape = rounded((last - first) / cell + slack) + 1, math.floor(depth / cell + 1e-3) + 1
    if (needed := 4 * len(model.values) * math.prod(shape)) > memory_budget():
        raise ParameterError(
            f"A grid of {shape[0]:,} × {shape[1]:,} nodes needs {describe_bytes(needed)}, and the "
            f"limit here is {describe_bytes(memory_budget())}. Set a larger cell."
        )
    x = first + cell * np.arange(shape[0])
    within = footprint.sites(line.points_at(np.minimum(x, last)), line)
    depths = cell * np.arange(shape[1], dtype=float)
    values = velocities_at(model, within, depths, "interval", "depth", notify)
    properties, sites = model.properties[: len(values)], footprint.sites(line.points_at(x), line)
    return ModelGrid(np.array(values, order="C"), properties, cell, x, line, sites)


def _own_x(model: VelocityModel, line: Line) -> Floats | None:
    """Return the x of a section's columns, if the model is a section that lies along the line."""
    if model.places is None or model.is_picked or model.places.ndim > 1:
        return None
    if model.placed_by == ALONG_LINE:
        return np.asarray(model.places.real + line.span[0] * model.starts_with_line)
    if model.placed_by == ON_MAP:
        return line.x_of(in_units(model.places, model.units, line.units))
    return None
