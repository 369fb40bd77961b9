"""separate-ps: plane-wave separation of each shot, with the velocities under its receivers."""

from dataclasses import replace

import numpy as np
import scipy

from quatseis.context import Context, Notify
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.footprint import Footprint, Line
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions
from quatseis.data.result import Result
from quatseis.data.units import Units
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import DataError, ParameterError, Remedy
from quatseis.framework.declaration import Inputs
from quatseis.framework.models.sampling import velocities_at
from quatseis.methods.migration.separation.components import (
    combined,
    live_samples,
    motion_shares,
    roles_of,
)
from quatseis.methods.migration.separation.ends import extended
from quatseis.methods.migration.separation.modes import (
    LEAST_VS,
    ModeMixing,
    composition,
    separation,
)
from quatseis.methods.migration.separation.parameters import SeparationParameters
from quatseis.numerics.levels import live_traces, peak_amplitude

NAME = "separate-ps"
_FEWEST_RECEIVERS, _CARRIED_ON = 4, 100
# In receiver intervals, how far one may lie off its place.
_STRAY = 0.15


def separate_ps(inputs: Inputs, parameters: SeparationParameters, context: Context) -> Result:
    gather, notify = inputs.gather, context.notify
    positions = _positions(gather, parameters, notify)
    footprint = Footprint.of([positions], NAME)
    line = footprint.line(NAME, notify)
    given = _pair(gather, line, parameters)
    speeds = _velocities(inputs.others["model"], positions, footprint, line, parameters, notify)
    sources, receivers = (line.x_of(positions.points(end)) for end in "sg")
    # In a receiver's gather, the sources' moveout tells the angles as well, if the layers are flat.
    shots = np.unique(sources, return_inverse=True)[1] * bool(np.ptp(receivers))
    out, peak, gaps = np.zeros_like(given), peak_amplitude(given), 0
    for shot in np.unique(shots):
        context.check()
        traces = np.flatnonzero(shots == shot)
        nodes, spacing = _nodes((receivers - sources)[traces])
        laid = np.zeros((2, nodes.max() + 1, given.shape[-1]), np.float32)
        laid[:, nodes] = given[:, traces] / peak
        gaps += int(np.count_nonzero(~live_traces(laid).any(axis=0)))
        order = np.argsort(nodes)
        own = [np.interp(np.arange(laid.shape[1]), nodes[order], v[traces[order]]) for v in speeds]
        out[:, traces] = _turned(laid, gather.dt, spacing, np.array(own), parameters)[:, nodes]
    if gaps:
        notify(
            f"Stations that are missing or dead: {gaps:,}. P and S leak into each other around "
            "them. Fill them first, with reconstruct or regularize."
        )
    out *= np.asarray(live_traces(given).any(axis=0))[:, None] * np.float32(peak)
    if parameters.inverse and parameters.z_points == "up":
        out[1] *= -1
    headers = [table.with_words({"trid": 1}) for table in gather.headers[:1]] * 2
    return Result.of(
        replace(
            gather.with_samples(out.reshape(2, *gather.samples.shape[1:])),
            components=("X", "Z") if parameters.inverse else ("P", "S"),
            headers=tuple(headers),
            dead=None,
        )
    )


def _pair(gather: Gather, line: Line, parameters: SeparationParameters) -> Samples:
    """Return x and z down, or P and S for the way back."""
    samples, roles = live_samples(gather), roles_of(gather)
    if not parameters.inverse:
        return combined(motion_shares(gather, line.direction, parameters.z_points, NAME), samples)
    if {"P", "S"} <= set(roles):
        return samples[[roles.index("P"), roles.index("S")]]
    if gather.components != ("1", "2"):
        raise DataError(
            f"The way back needs components named P and S, and these are "
            f"{', '.join(gather.components)}. Set inverse=false, or name them as in components=p,s."
        )
    return samples


def _positions(gather: Gather, parameters: SeparationParameters, notify: Notify) -> Positions:
    """Traces with no coordinates lie `spacing` apart from x = 0, or else a cell."""
    own = gather.positions
    is_placed = np.ptp(np.abs(own.points("g"))) or np.ptp(np.abs(own.points("s")))
    if is_placed and not parameters.spacing:
        return own
    if not (spacing := parameters.spacing or parameters.cell):
        raise DataError(
            f"{NAME} needs the receivers' places, and the headers have none (gx and gy). Give them "
            "with the geometry step, or set spacing in metres."
        )
    if not parameters.spacing:
        notify(f"The traces have no coordinates, and were put a cell apart: {spacing:g} m.")
    x = spacing * np.arange(gather.trace_count, dtype=float)
    return Positions(lambda word: x if word == "gx" else 0 * x, Units())


def _velocities(
    model: VelocityModel,
    positions: Positions,
    footprint: Footprint,
    line: Line,
    parameters: SeparationParameters,
    notify: Notify,
) -> Floats:
    """Return Vp and Vs (2, trace), of the first solid ground at or under each receiver."""
    points, owners = np.unique(positions.points("g"), return_inverse=True)
    depths = model.vertical if model.domain == "depth" else np.zeros(1)
    values = velocities_at(
        model, footprint.sites(points, line), depths, "interval", "depth", notify
    )
    if not parameters.vp_vs and "VS" not in model.properties:
        raise ParameterError(
            f"{NAME} needs the S velocity, and the model has none. Set vp_vs, or give a model with "
            "Vs."
        )
    vp, vs = values[0], values[0] / parameters.vp_vs if parameters.vp_vs else values[1]
    own = np.zeros(len(points))
    own[owners] = np.minimum(-positions.length_m("gelev"), depths[-1])
    is_ground = (vs > LEAST_VS * vp) & (depths >= own[:, None])
    if not is_ground.any(axis=1).all():
        raise DataError("The model has no Vs under some receivers. Set vp_vs, or check the model.")
    return np.array([vp, vs], float)[:, owners, is_ground.argmax(axis=1)[owners]]


def _nodes(x: Floats) -> tuple[Indices, float]:
    """Return each trace's place on an even row of stations, and their interval."""
    if len(x) < _FEWEST_RECEIVERS:
        raise DataError(
            f"{NAME} needs a row of at least {_FEWEST_RECEIVERS} receivers for each shot, and one "
            f"has {len(x)}. Sort the data by shot."
        )
    order, nodes = np.argsort(x), np.zeros(len(x), np.intp)
    gaps = np.diff(x[order])
    if usual := np.median(gaps):
        nodes[order[1:]] = np.cumsum(np.round(gaps / usual))
        spacing, first = np.polyfit(nodes, x, 1)
        is_even = np.abs(first + spacing * nodes - x).max() <= _STRAY * spacing
        if is_even and len(np.unique(nodes)) == len(x) > nodes.max() / 2:
            return nodes, float(spacing)
    raise DataError(
        f"{NAME} needs evenly spaced receivers, and these lie from {gaps.min():.3g} to "
        f"{gaps.max():.3g} m apart. Put them on a grid with regularize first. shot-migrate and lsm "
        "take them as they are.",
        remedies=[Remedy("Regularize first", insert=(("regularize", {}),))],
    )


def _turned(
    pair: Samples, dt: float, spacing: float, speeds: Floats, parameters: SeparationParameters
) -> Samples:
    """Return the other pair."""
    _, count, length = pair.shape
    across, down = (scipy.fft.next_fast_len(n, True) for n in (count + 2 * _CARRIED_ON, 2 * length))
    hertz, wavenumbers = np.fft.rfftfreq(down, dt), np.fft.fftfreq(across, spacing)
    response = composition if parameters.inverse else separation
    mixing = ModeMixing(response, hertz.astype("f4"), wavenumbers.astype("f4"), speeds)
    out = mixing.forward(extended(scipy.fft.rfft(pair, down).swapaxes(1, 2), across))
    return np.asarray(scipy.fft.irfft(out.swapaxes(1, 2), down)[..., :length])
