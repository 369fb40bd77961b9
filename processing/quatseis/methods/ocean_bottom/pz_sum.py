"""The step that sums a node's hydrophone and vertical geophone."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.attachment import Attachment, Rows
from quatseis.data.gather import Gather
from quatseis.data.result import Regridded
from quatseis.data.sensor import Sensor, directions_of
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.trace_lists import TraceNotice, list_traces
from quatseis.methods.ocean_bottom.calibration import Calibration, is_convincing, quiet_weights
from quatseis.methods.ocean_bottom.direct_wave import without_direct_wave
from quatseis.methods.ocean_bottom.separation import (
    Node,
    best_calibration,
    floor_coefficients,
    separated,
)
from quatseis.numerics.estimates import common_axis
from quatseis.numerics.levels import live_traces, peak_amplitude

_SHORTEST_RECORD = 32
_DEPTH_TOLERANCE = 0.1


class SumParameters(Parameters):
    waves: Literal["dereverberated", "upgoing", "downgoing"] = parameter(
        "dereverberated",
        "The pressure to pass on: upgoing without the water's reverberation, upgoing with it, or "
        "downgoing.",
        is_long=True,
    )
    water_depth: float | Literal["auto"] = parameter(
        "auto",
        "Above the node. auto finds it from the ghost.",
        unit="m",
        limits=(0.1, 12000),
        usual=(10, 3000),
        logarithmic=True,
    )
    sea_floor: float | Literal["auto"] = parameter(
        "auto", "The sea floor's reflection coefficient at vertical incidence.", limits=(-1, 1)
    )
    incidence: Literal["auto", "oblique", "vertical"] = parameter(
        "auto",
        "oblique corrects each plane wave for its angle, and needs offsets. auto takes whichever "
        "explains the ghost better.",
    )
    remove_shear: bool = parameter(
        True, "Take out noise that only the geophone has, with the horizontals if they help."
    )
    remove_direct: bool = parameter(
        True,
        "Fit the direct wave and its multiples along their rays, and leave them out of the "
        "dereverberated pressure. It needs offsets, and times that count from the shot.",
    )
    water_velocity: float = parameter(
        1500.0, "The speed of sound in the water.", unit="m/s", limits=(1300, 1700), advanced=True
    )


@dataclass(frozen=True, eq=False)
class WaterLayer(Attachment):
    """What was found at one node. The depth is NaN if there was no ghost."""

    depth_m: float
    sea_floor: float
    misfit: float

    def tables(self) -> dict[str, Rows]:
        values = (self.depth_m, self.sea_floor, self.misfit)
        cells = tuple(round(value, 3) if np.isfinite(value) else "" for value in values)
        return {"pz-sum": (("water depth (m)", "sea floor", "misfit"), cells)}


def sensor_of(gather: Gather) -> tuple[int, int, tuple[int, ...]]:
    """Return the rows of the pressure, the vertical and any horizontals."""
    names, sensor = gather.components, Sensor.of(gather.components)
    directions = directions_of(names)
    if len(names) == 2 and (all(map(str.isdigit, names)) or set(directions) <= {*"PZ", ""}):
        is_swapped = directions[0] == "Z" or directions[1] == "P"
        return int(is_swapped), int(not is_swapped), ()
    if sensor.pressure is None or sensor.vertical is None:
        lacking = "hydrophone" if sensor.pressure is None else "vertical geophone"
        raise ParameterError(
            f"pz-sum needs a hydrophone and a vertical geophone, and there is no {lacking} among "
            f"{', '.join(names)}. Open its file too, or set component_names, as in P,X,Y,Z."
        )
    return sensor.pressure, sensor.vertical, sensor.horizontals


def admit(gather: Gather) -> None:
    sensor_of(gather)
    if len(gather.times) < _SHORTEST_RECORD:
        raise DataError(
            f"pz-sum needs traces of at least {_SHORTEST_RECORD} samples to find a ghost in, and "
            f"these have {len(gather.times)}. Give it longer ones."
        )


def resolve(gather: Gather, parameters: SumParameters, _: Context) -> SumParameters:
    deepest = parameters.water_velocity * gather.dt * len(gather.times) / 3
    if parameters.water_depth != "auto" and parameters.water_depth > deepest:
        raise ParameterError(
            f"water_depth={parameters.water_depth:g} puts the ghosts too late for this record, "
            f"which serves down to {deepest:.0f} m. Check the depth, or keep longer traces."
        )
    if parameters.incidence == "oblique" and _signed_offsets(gather) is None:
        raise ParameterError(
            "incidence=oblique needs offsets or coordinates, and the headers have none. Put a "
            "geometry step first, or set incidence=vertical."
        )
    return parameters


def run(inputs: Inputs, parameters: SumParameters, context: Context) -> Regridded:
    gather, speed = inputs.gather, parameters.water_velocity
    rows, places = _usable(gather, context), _signed_offsets(gather)
    rows = rows if places is None else rows[np.argsort(places[rows], kind="stable")]
    before = replace(gather.of_components(sensor_of(gather)[:1]), components=("P",))
    fields = np.zeros((3, gather.trace_count, len(gather.times)), np.float32)
    if not len(rows):
        return Regridded(np.zeros_like(before.samples), _layers(fields, before), before=before)
    node, scale = _node(gather, rows, places, speed)
    obliquities = [False] if parameters.incidence != "oblique" else []
    if parameters.incidence != "vertical" and (
        node.shows_angles(node.nearest()) or not obliquities
    ):
        obliquities.append(True)
    known = None if parameters.water_depth == "auto" else 2 * parameters.water_depth / speed
    found, is_oblique = best_calibration(node, obliquities, known, context)
    recorded, direct_up = node.pressure, np.zeros_like(node.pressure)
    is_wanted = parameters.remove_direct and np.isfinite(found.seconds)
    if is_wanted and (parted := without_direct_wave(node, found, gather.start_time, context)):
        node, direct_up = parted
        found, is_oblique = best_calibration(node, [is_oblique], found.seconds, context)
    has_ghost, depth = is_convincing(found), found.seconds * speed / 2
    waves = separated(node, found, is_oblique, has_ghost and parameters.remove_shear, context)
    given = None if parameters.sea_floor == "auto" else parameters.sea_floor
    floor, growth = given or 0.0, 0.0
    if has_ghost:
        near = node.nearest()
        floor, growth = floor_coefficients(
            waves._replace(up=waves.up[near], down=waves.down[near], steep=waves.steep[near]),
            quiet_weights(node.pressure[near], gather.dt),
            given,
            gather.dt,
        )
    _tell(gather, parameters, found, depth, places is not None, context)
    clean = waves.up - floor * waves.down - growth * waves.steep
    up = waves.up + direct_up
    for field, values in zip(fields, (clean, up, recorded - up), strict=True):
        field[rows] = scale * values
    extras = _layers(fields, before)
    findings = {"water_depth": depth, "sea_floor": floor, "misfit": found.misfit}
    extras |= {name: np.array(value) for name, value in findings.items()}
    extras["used_horizontals"] = np.array(waves.used_horizontals)
    extras["removed_direct"] = np.array(direct_up.any())
    shown = {"sea_floor": round(floor, 3), "incidence": "oblique" if is_oblique else "vertical"}
    shown |= {"water_depth": max(round(depth, 1), 0.1)} if np.isfinite(depth) else {}
    dead = np.isin(np.arange(gather.trace_count), rows, invert=True).reshape(1, *gather.space)
    left = before.with_attached(WaterLayer(depth, floor, found.misfit)).attachments
    chosen = extras.get(parameters.waves, fields[0].reshape(before.samples.shape))
    return Regridded(
        chosen.copy(),
        extras,
        before=before,
        resolved=parameters.model_copy(update=shown),
        changes={"attachments": left, "dead": dead if dead.any() else None, "picks": gather.picks},
    )


def _layers(fields: Samples, like: Gather) -> dict[str, Samples]:
    up, down = (each.reshape(like.samples.shape) for each in fields[1:])
    return {"upgoing": up, "downgoing": down}


def _usable(gather: Gather, context: Context) -> Indices:
    """Return the traces on which both sensors are live."""
    live = live_traces(gather.samples)[list(sensor_of(gather)[:2])]
    if (halves := np.asarray(live[0] != live[1])).any():
        traces = list_traces(gather, halves[None])
        message = (
            f"Traces {traces} have only one of the hydrophone and the vertical, and come out dead. "
            "To fill them, put a reconstruct step first."
        )
        context.notify(TraceNotice.of(message, gather, traces))
    return np.flatnonzero(live.all(axis=0))


def _signed_offsets(gather: Gather) -> Floats | None:
    """Return each trace's distance, negative on one side of the node, or None if none differ."""
    positions = gather.positions
    ways, sides = positions.separations_m(), positions.length_m("offset")
    if positions.points("s").any() and positions.points("g").any():
        sides = (ways * common_axis(ways).conjugate()).real
    offsets = np.copysign(positions.offsets_m(), sides)
    return offsets if np.ptp(offsets) else None


def _node(
    gather: Gather, rows: Indices, places: Floats | None, velocity: float
) -> tuple[Node, np.float32]:
    """Return these traces with each sensor at a peak of 1, and the hydrophone's true peak."""
    pressure, vertical, horizontals = sensor_of(gather)
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)[:, rows]
    peaks = np.array([peak_amplitude(each) or 1 for each in traces], np.float32)
    traces /= peaks[:, None, None]
    own = None if places is None else places[rows]
    sensors = traces[pressure], traces[vertical], traces[list(horizontals)]
    return Node(*sensors, own, gather.dt, velocity), peaks[pressure]


def _tell(
    gather: Gather,
    parameters: SumParameters,
    found: Calibration,
    depth: float,
    has_offsets: bool,
    context: Context,
) -> None:
    positions, horizontals = gather.positions, sensor_of(gather)[2]
    stated = np.median(positions.length_m("gwdep")) or -np.median(positions.length_m("gelev"))
    if np.isnan(depth):
        context.notify(
            "No ghost was found, so the geophone was only scaled to the hydrophone's level, and "
            "the sum is not to be trusted. Check that the components are pressure and vertical of "
            "one node, with no gain or moveout applied, or give water_depth."
        )
    elif not is_convincing(found):
        context.notify(
            f"There is no clear ghost for water_depth={depth:g}: the sensors still differ by "
            f"{found.misfit:.0%} of the energy. Check it, or set water_depth=auto."
        )
    elif stated > 0 and abs(depth - stated) > _DEPTH_TOLERANCE * stated:
        context.notify(
            f"The ghost gives {depth:.1f} m of water, and the headers {stated:.1f} m. If they are "
            f"right, set water_depth={stated:.1f}."
        )
    if not has_offsets and parameters.incidence == "auto" and gather.trace_count > 1:
        context.notify(
            "The headers have no offsets, so all waves were taken to be vertical. To correct for "
            "their angles, put a geometry step first."
        )
    receivers, sources = (len(np.unique(positions.points(end))) for end in "gs")
    if receivers > sources:
        context.notify(
            f"This gather holds {receivers} receivers, which all got one calibration and depth. "
            "Sort into receiver gathers (gather_key=gx,gy) to give each its own."
        )
    if horizontals and "R" not in directions_of(gather.components):
        picking = "first-breaks and " if gather.picks is None else ""
        context.notify(
            "The geophones are not oriented, so Z was taken to be upright. If the node may tilt, "
            f"put {picking}rotate angle=nodes before this step."
        )
