"""The step that turns each sensor to radial, transverse and vertical."""

from contextlib import suppress
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Revised
from quatseis.data.sensor import PRESSURE_CODE, ROTATED_CODES, Sensor, SensorAngles, directions_of
from quatseis.data.survey_headers import place_of
from quatseis.errors import DataError, NoPicksError, ParameterError
from quatseis.formats.stamps import stamp_of
from quatseis.framework.declaration import Inputs
from quatseis.framework.scaling import period_of
from quatseis.framework.trace_lists import TraceNotice, list_traces
from quatseis.framework.wrappers import picks_of
from quatseis.methods.raw.attitude import principal_motions, rotations
from quatseis.methods.raw.bearings import (
    arrives_downwards,
    degrees_of,
    radial_azimuths,
    sides_of,
    source_ways,
    turning_sense,
)
from quatseis.methods.raw.node_table import read_nodes
from quatseis.methods.raw.nodes import Nodes, keys_of, misplacement, node_words
from quatseis.methods.raw.orientation import (
    arrival_azimuths,
    arrival_tilts,
    continuity,
    linearity,
    turn,
)
from quatseis.methods.raw.rotate_parameters import GIVEN, RotateParameters
from quatseis.numerics.first_breaks import arrival_period, windows_at
from quatseis.numerics.levels import live_traces

_WINDOW_PERIODS = 1.5
_CODA_WINDOWS = 10
_LEAST_CONTINUITY = 0.8
_CLEAR_LINEARITY = 0.7
_LEAST_HORIZONTAL_ENERGY = 0.01


def admit(gather: Gather) -> None:
    sensor = Sensor.of(gather.components)
    count, has_vertical = len(sensor.horizontals), sensor.vertical is not None
    if count != 2 and not (count == 1 and has_vertical):
        raise ParameterError(
            "rotate takes two horizontals, or one and a vertical, and the components are "
            f"{', '.join(gather.components)}. Open the others too, or set component_names."
        )


def resolve(gather: Gather, parameters: RotateParameters, context: Context) -> RotateParameters:
    if parameters.tilt and Sensor.of(gather.components).vertical is None:
        raise ParameterError(
            f"tilt needs a vertical, and {' and '.join(gather.components)} count as horizontals. "
            "Open it too, or set component_names, as in X,Z."
        )
    window = parameters.window
    if window == "auto" and parameters.needs_picks:
        traces = gather.samples.reshape(len(gather.samples), -1, len(gather.times))
        onsets = (picks_of(gather).ravel() - gather.start_time) / gather.dt
        period = arrival_period(traces, onsets, max(4.0, period_of(gather, context)))
        window = round(round(_WINDOW_PERIODS * period) * gather.dt, 9)
    elif window != "auto" and window < 3 * gather.dt:
        raise ParameterError(
            f"window={window:g} s is under 3 samples. Use at least {3 * gather.dt:g} s."
        )
    return parameters.model_copy(update={"window": window})


def run(inputs: Inputs, parameters: RotateParameters, context: Context) -> Revised:
    gather, sensor = inputs.gather, Sensor.of(inputs.gather.components)
    if sensor.vertical is not None and directions_of(gather.components)[sensor.vertical] != "Z":
        context.notify(
            f"No component is named as the vertical, so {gather.components[sensor.vertical]} was "
            "taken for it. If it is not, set component_names, as in Z,1,2."
        )
    samples, (radial, *transverse) = gather.samples.copy(), sensor.horizontals
    mixed = [radial, *transverse] if transverse else []
    nodes, extras = _nodes(inputs, parameters, context), dict[str, Any]()
    if nodes:
        parameters = parameters.model_copy(update={"angle": "nodes"})
        extras = _level(inputs, nodes, samples, parameters, context)
        if sensor.vertical is not None and (extras["pitch"].any() or extras["roll"].any()):
            mixed = sorted([*mixed, sensor.vertical]) if transverse and parameters.level else mixed
        levelled = gather.with_samples(samples.copy())
        azimuths, tilts, tilted = extras.pop("azimuth"), np.zeros(gather.space), parameters.tilt
        if parameters.needs_picks:
            windows = _first_arrivals(levelled, sensor, float(parameters.window))
            tilts = np.degrees(arrival_tilts(windows, np.radians(azimuths).ravel()))
            tilts = tilts.reshape(gather.space)
    else:
        if parameters.angle in ("auto", "nodes"):
            parameters = parameters.model_copy(update={"angle": "first-arrival"})
        azimuths, tilts, tilted = _angles(inputs, sensor, parameters, context)
    if transverse:
        level = [radial, *transverse]
        samples[level] = turn(samples[radial], samples[transverse[0]], np.radians(azimuths))
        if parameters.angle in ("first-arrival", "coordinates", "nodes"):
            # T then lies clockwise of R, in whichever order east and north were opened.
            samples[transverse[0]] *= turning_sense(gather)
    else:
        samples[radial] *= np.where(np.cos(np.radians(azimuths)) < 0, -1, 1)[..., None]
    if tilted and sensor.vertical is not None:
        pair = [sensor.vertical, radial]
        samples[pair] = turn(samples[sensor.vertical], samples[radial], np.radians(tilts))
        mixed = sorted({*mixed, *pair})
    dead = _kill_incomplete(gather, samples, mixed, context)
    if parameters.angle == "first-arrival":
        rows = list(sensor.horizontals)
        _tell_if_scrambled(gather.samples[rows], samples[rows], context)
    names: dict[int | None, str] = {sensor.vertical: "Z"}
    names.update(zip(sensor.horizontals, "RT", strict=False))
    codes = [ROTATED_CODES[names[i]] if i in names else PRESSURE_CODE for i in range(len(samples))]
    components = tuple(names.get(i, name) for i, name in enumerate(gather.components))
    left = gather.with_attached(SensorAngles(azimuths % 360), *filter(None, [nodes])).attachments
    if transverse:
        extras |= _transverse_energy(gather, samples, sensor, parameters)
    return Revised(
        samples,
        {"azimuth": azimuths % 360, "tilt": tilts, "trid": np.array(codes), **extras},
        changes={"components": components, "dead": dead, "attachments": left},
    )


def measure(inputs: Inputs, parameters: RotateParameters, context: Context) -> Extras:
    """Return, for the fit of the nodes, each usable first arrival's motion and geometry."""
    gather, sensor = inputs.gather, Sensor.of(inputs.gather.components)
    admit(gather)
    window = float(resolve(gather, parameters, context).window)
    motions = principal_motions(_first_arrivals(gather, sensor, window))
    motions[:, 1] *= turning_sense(gather)
    ways, words = source_ways(gather, context), node_words(gather, parameters.node_key)
    rows = [*sensor.horizontals, *([] if sensor.vertical is None else [sensor.vertical])]
    live = live_traces(gather.samples[rows]).reshape(len(rows), -1)
    usable = live[live.any(axis=1)].all(axis=0) & motions.any(axis=1) & (ways[:, 1] > 0)
    if parameters.angle == "auto" and sensor.vertical is None:
        usable[:] = False  # Only Z tells a heading from its opposite.
    every = {
        "keys": keys_of(gather, words),
        "motions": motions,
        "ways": ways,
        "senses": np.full(len(ways), 1 if arrives_downwards(gather, parameters.arrives) else -1),
        "numbers": place_of(gather).numbers,
    }
    shared = {"words": np.array([words]), "has_three": np.array([len(rows) == 3])}
    return {name: values[usable] for name, values in every.items()} | shared


def _nodes(inputs: Inputs, parameters: RotateParameters, context: Context) -> Nodes | None:
    if path := inputs.others.get("table"):
        gather, told = inputs.gather, list[str]()
        nodes, notices = place_of(gather).survey.kept(
            ("nodes", stamp_of(path), parameters.sheet),
            lambda: (read_nodes(path, parameters.sheet, gather.positions, told.append), told),
        )
        for notice in notices:
            context.notify(notice)
        return nodes
    fit = inputs.others.get("fit") if parameters.fits_nodes else None
    return Nodes.of_fit(fit) if fit else None


def _level(
    inputs: Inputs, nodes: Nodes, samples: Samples, parameters: RotateParameters, context: Context
) -> dict[str, Any]:
    """Set the sensors upright in `samples`, and return each trace's azimuth and node's angles."""
    gather, sensor = inputs.gather, Sensor.of(inputs.gather.components)
    found = nodes.find(gather).reshape(gather.space)
    if (lacking := (found < 0) & gather.samples[list(sensor.horizontals)].any(axis=(0, -1))).any():
        traces = list_traces(gather, lacking[None])
        if parameters.table:
            raise DataError(
                f"The table has no node for traces {traces}, by {', '.join(nodes.words)}. Add "
                "their rows, or kill them."
            )
        message = f"Traces {traces} have a node with no usable shot. It was given a heading of 0°."
        context.notify(TraceNotice.of(message, gather, traces))
    angles, sense = np.vstack([nodes.angles, np.zeros(3)])[found], turning_sense(gather)
    if parameters.level and len(sensor.horizontals) == 2 and sensor.vertical is not None:
        rows, signs = [*sensor.horizontals, sensor.vertical], np.array([1, sense, 1])
        upright = (rotations(angles * [0, 1, 1]) * np.outer(signs, signs)).astype(np.float32)
        samples[rows] = np.moveaxis(upright @ np.moveaxis(samples[rows], 0, -2), -2, 0)
    ways = source_ways(gather, context)
    bearings = np.degrees(ways[:, 0]).reshape(gather.space)
    is_one_deep_node = not np.ptp(found) and arrives_downwards(gather, parameters.arrives)
    picks = gather.picks if is_one_deep_node else None
    if picks is not None and (metres := misplacement(ways, picks.ravel())):
        context.notify(
            f"The first breaks put the node about {metres:.0f} m from where the headers do, so R "
            "and T are wrong for the nearest shots. Correct its position with set-header."
        )
    outliers = inputs.others.get("fit", {}).get("outliers", [])
    return {
        "azimuth": sense * (bearings - angles[..., 0]),
        **dict(zip(("heading", "pitch", "roll"), np.moveaxis(angles, -1, 0), strict=True)),
        "heading_error": np.append(nodes.errors[:, 0], np.nan)[found],
        "outlier": np.isin(place_of(gather).numbers, outliers).reshape(gather.space),
    }


def _transverse_energy(
    gather: Gather, turned: Samples, sensor: Sensor, parameters: RotateParameters
) -> dict[str, Floats]:
    """Return the second horizontal's energy over the first's in dB, and the turn that is left.

    They are of the first arrival if the step uses picks, and otherwise of the whole trace.
    """
    found = {}
    for name, samples in (("before", gather.samples), ("after", turned)):
        if parameters.needs_picks:
            x, y, _ = _first_arrivals(
                gather.with_samples(samples), sensor, float(parameters.window)
            )
        else:
            x, y = (samples[row].reshape(gather.trace_count, -1) for row in sensor.horizontals)
        xx, yy, xy = (
            np.einsum("nt,nt->n", *pair, dtype=float) for pair in ((x, x), (y, y), (x, y))
        )
        nulls = np.where(xx + yy > 0, 0, np.nan)
        ratios = 10 * np.log10((yy + 1e-6 * xx + 1e-300) / (xx + 1e-6 * yy + 1e-300))
        found[f"transverse_{name}"] = (ratios + nulls).reshape(gather.space)
    left = np.degrees(np.arctan2(2 * xy, xx - yy)) / 2 + nulls
    return found | {"residual": left.reshape(gather.space)}


def _steady_signs(gather: Gather, windows: Floats, azimuths: Floats, context: Context) -> Floats:
    """Return the azimuths of a lone horizontal, with one sign for each side if those scramble it.

    A steep first arrival hardly moves it, so the sign of a single trace is a matter of chance.
    """
    before = gather.samples[list(Sensor.of(gather.components).horizontals)]
    after = before * np.sign(np.cos(np.radians(azimuths)))[..., None].astype(np.float32)
    if continuity(after) >= _LEAST_CONTINUITY * continuity(before):
        return azimuths
    try:
        sides = np.where(sides_of(gather, context) < 0, -1, 1)
    except NoPicksError:
        return azimuths
    x, _, z = principal_motions(windows).T
    context.notify(
        "The first arrival is too steep to give each trace's sign, so the sensors were taken to "
        "point one way, and R changes sign only at the source."
    )
    return np.where(sides * (sides.ravel() @ (x * z)) < 0, 180.0, 0.0)


def _given_degrees(gather: Gather, given: Any) -> Floats:
    with suppress(TypeError, ValueError):
        degrees = np.array(given, np.float64)
        if np.isfinite(degrees).all():
            return degrees.reshape(gather.space) if degrees.ndim else np.full(gather.space, degrees)
    raise ParameterError(
        f"angle must be finite degrees: one number, or one for each trace, shaped {gather.space}."
    )


def _earlier_degrees(gather: Gather) -> Floats:
    angles = gather.attached(SensorAngles)
    if angles is None or angles.degrees.shape != gather.space:
        raise ParameterError("No earlier step gave angles. Put a read-table step before this one.")
    lacking = np.isnan(angles.degrees) & live_traces(gather.samples).any(axis=0)
    if lacking.any():
        raise ParameterError(
            f"The table has no angle for traces {list_traces(gather, lacking[None])}. Add their "
            "rows, or kill them."
        )
    return np.nan_to_num(angles.degrees)


def _angles(
    inputs: Inputs, sensor: Sensor, parameters: RotateParameters, context: Context
) -> tuple[Floats, Floats, bool]:
    """Azimuths, the angles from Z towards R, and whether to turn by those too."""
    gather = inputs.gather
    zeros, in_plane = np.zeros(gather.space), len(sensor.horizontals) == 1
    if parameters.angle == "coordinates":
        azimuths = radial_azimuths(gather, parameters.heading, context)
        if in_plane:
            azimuths = np.where(np.cos(np.radians(azimuths)) < 0, 180.0, 0.0)
    elif parameters.angle != "first-arrival":
        if parameters.angle == GIVEN:
            azimuths = _given_degrees(gather, inputs.others["angle"])
        elif parameters.angle == "earlier":
            azimuths = _earlier_degrees(gather)
        else:
            azimuths = degrees_of(gather, parameters.angle)
        if in_plane and not parameters.tilt:  # The one plane in which these two can turn.
            return zeros, -azimuths, True
        azimuths = zeros if in_plane else azimuths
    if not parameters.needs_picks:
        return azimuths, zeros, False
    windows = _first_arrivals(gather, sensor, float(parameters.window))
    if parameters.angle == "first-arrival":
        against_z = sensor.vertical is not None and not arrives_downwards(
            gather, parameters.arrives
        )
        codas = _first_arrivals(gather, sensor, _CODA_WINDOWS * float(parameters.window))
        azimuths = np.degrees(arrival_azimuths(windows, codas)).reshape(gather.space)
        if in_plane:
            azimuths = _steady_signs(gather, windows, azimuths, context)
        azimuths = azimuths + 180 * against_z
    tilts = zeros
    if sensor.vertical is not None:
        tilts = np.degrees(arrival_tilts(windows, np.radians(azimuths).ravel())).reshape(
            zeros.shape
        )
    _tell_doubts(gather, windows, parameters, context)
    return azimuths, tilts, parameters.tilt


def _first_arrivals(gather: Gather, sensor: Sensor, window: float) -> Floats:
    """(x, y or z; trace, time), with zeros for a component that the sensor lacks."""
    traces = gather.samples.reshape(len(gather.samples), -1, len(gather.times))
    starts = np.round((picks_of(gather).ravel() - gather.start_time) / gather.dt)
    length = min(round(window / gather.dt), len(gather.times))
    windows = windows_at(traces, starts.astype(np.int64), length)
    first, *second = sensor.horizontals
    rows = first, second[0] if second else None, sensor.vertical
    return np.stack([0 * windows[0] if row is None else windows[row] for row in rows])


def _tell_doubts(
    gather: Gather, windows: Floats, parameters: RotateParameters, context: Context
) -> None:
    x, y, z = windows.var(axis=-1)
    straight = linearity(windows)
    steep = (
        (x + y < _LEAST_HORIZONTAL_ENERGY * z)
        & (parameters.angle == "first-arrival")
        & (x > 0)
        & (y > 0)
    )
    for doubtful, why in (
        (straight < _CLEAR_LINEARITY, "does not move along a line. Check its pick and window"),
        (steep, "is nearly vertical, and shows no azimuth. Use a source that lies further out"),
    ):
        if (listed := doubtful & (straight > 0)).any():
            traces = list_traces(gather, listed[None])
            message = f"The angles of traces {traces} are uncertain: the first arrival {why}."
            context.notify(TraceNotice.of(message, gather, traces))


def _tell_if_scrambled(before: Samples, after: Samples, context: Context) -> None:
    if continuity(after) < _LEAST_CONTINUITY * continuity(before):
        context.notify(
            "The horizontals ran on better from trace to trace before they were turned, so the "
            "first arrival is a poor guide here. Set angle=nodes or angle=coordinates."
        )


def _kill_incomplete(
    gather: Gather, samples: Samples, mixed: list[int], context: Context
) -> Mask | None:
    """Where one of the components that were mixed is dead, what came out of them is wrong."""
    live = live_traces(gather.samples)
    dead = np.zeros(live.shape, bool) if gather.dead is None else gather.dead.copy()
    names, partly_live = ", ".join(gather.components[row] for row in mixed), live[mixed].any(axis=0)
    lost = np.asarray(dead[mixed].any(axis=0) & partly_live)
    # Zeros that nothing marks as dead may be true: in a synthetic, no wave need move that way.
    in_use = [row for row in mixed if live[row].any()]
    if (doubtful := np.asarray(~live[in_use].all(axis=0) & partly_live & ~lost)).any():
        traces = list_traces(gather, doubtful[None])
        message = (
            f"Traces {traces} are all zero on one of {names}. If it is dead they were turned "
            "wrongly: put edit-traces kill=dead before this step."
        )
        context.notify(TraceNotice.of(message, gather, traces))
    if not lost.any():
        return gather.dead
    dead[mixed] |= lost
    samples[dead] = 0
    traces = list_traces(gather, lost[None])
    message = (
        f"Where one of {names} is dead, the rest cannot be turned and were killed too: "
        f"{traces}. Add a reconstruct step to fill them."
    )
    context.notify(TraceNotice.of(message, gather, traces))
    return dead
