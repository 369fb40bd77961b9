"""`regularize`: from a gather to scattered traces, and from the filled grid back to a gather."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.result import Regridded
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.formats.new_traces import with_folds
from quatseis.framework.declaration import Inputs, shape_hint
from quatseis.framework.denoiser import Denoiser
from quatseis.methods.regularize import mwni, planes
from quatseis.methods.regularize.coordinates import find_coordinates
from quatseis.methods.regularize.grid import Grid, lay_grid, one_each
from quatseis.methods.regularize.headers import node_headers
from quatseis.methods.regularize.iterated import by_denoiser
from quatseis.methods.regularize.parameters import RegularizeParameters
from quatseis.methods.regularize.patches import patch_holding
from quatseis.methods.regularize.scattered import Scattered
from quatseis.methods.regularize.slopes import steepest_slopes
from quatseis.methods.regularize.windows import Windows, highest_frequency
from quatseis.numerics.bins import averaged_in_bins
from quatseis.numerics.levels import component_levels, dominant_period, live_traces, muted

_IN_PATCHES = {
    "planes": (planes.by_plane_waves, planes.TRACES_IN_A_PATCH),
    "mwni": (mwni.by_weighted_norm, mwni.TRACES_IN_A_PATCH),
}
_FEWEST_TRACES = 4
# In steps of the grid. Header words are rounded, so a trace on a node is seldom exactly there.
_ON_A_NODE = 0.03
# In mean gaps between traces: a node that is farther from every trace is left empty.
_FARTHEST = 4.0


def _live(gather: Gather) -> Indices:
    heard = live_traces(gather.samples)
    return np.flatnonzero((heard if gather.dead is None else heard & ~gather.dead).any(axis=0))


def admit_traces(gather: Gather) -> None:
    if (count := len(_live(gather))) < _FEWEST_TRACES:
        raise TooFewTracesError(
            f"Regularizing needs at least {_FEWEST_TRACES} live traces, and there are {count}. Use "
            f"larger gathers, or set gather_key=none.{shape_hint(gather)}"
        )


def run(inputs: Inputs, parameters: RegularizeParameters, context: Context) -> Regridded:
    gather, live = inputs.gather, _live(inputs.gather)
    positions = inputs.others.get("positions", parameters.positions)
    coordinates = find_coordinates(gather, live, positions)
    grid = lay_grid(gather, coordinates, parameters.spacing, parameters.origin)
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)[:, live]
    if gather.dead is not None:
        traces[gather.dead.reshape(len(traces), -1)[:, live]] = 0
    # Components share their weights, so each must have its say whatever its unit.
    levels = np.maximum(component_levels(traces), 1e-37).astype(np.float32)[:, None, None]
    data, node_levels = Scattered(traces / levels, grid.places, grid.shape).balanced()

    binned, fold = averaged_in_bins(traces, data.nearest_nodes, math.prod(grid.shape), context)
    shape = (len(traces), *grid.shape, -1)
    before = Gather(
        binned.reshape(shape), gather.dt, gather.start_time, gather.components, grid.axes(gather),
        label=gather.label, metres_per_unit=gather.metres_per_unit, domain=gather.domain,
        quantity=gather.quantity,
    )  # fmt: skip
    filled, settled = _filled(data, grid, before, parameters, context)
    samples = filled.reshape(binned.shape)
    samples *= levels * node_levels[:, None]
    is_far = _trim(samples, traces, data, parameters.keep_live)

    dead = ~live_traces(samples)
    tables = node_headers(gather, live, grid, data, context)
    headers = tuple(
        with_folds(table, fold, gone) for table, gone in zip(tables, dead, strict=False)
    )
    before = replace(before, headers=headers, dead=dead.reshape(shape[:-1]))
    context.notify(
        f"{len(live):,} traces became {describe_shape(grid.shape)}, with {grid.describe()}."
    )
    if is_far.any():
        context.notify(
            f"{np.count_nonzero(is_far):,} nodes lie too far from every trace, and were left dead."
        )
    resolved = parameters.model_copy(update=settled | {"spacing": tuple(grid.steps.tolist())})
    extras = {"fold": fold.reshape(grid.shape)}
    return Regridded(samples.reshape(shape), extras, before=before, resolved=resolved)


def _filled(
    data: Scattered, grid: Grid, binned: Gather, parameters: RegularizeParameters, context: Context
) -> tuple[Samples, dict[str, Any]]:
    """The samples on the grid, and the values that the automatic parameters came to."""
    if parameters.algorithm == "denoiser":
        scaled = averaged_in_bins(data.samples, data.nearest_nodes, binned.trace_count, context)[0]
        like = binned.with_samples(scaled.reshape(binned.samples.shape))
        denoiser = Denoiser.prepare(parameters.denoiser, parameters.options(), like, context)
        samples = by_denoiser(data, denoiser, parameters.iterations, context)
        return samples, {"denoiser_options": denoiser.options}

    dt, length, period = binned.dt, len(binned.times), dominant_period(data.samples)
    fmax, slowness = parameters.fmax, parameters.slowness
    highest = highest_frequency(data.samples) if fmax is None else min(0.5, fmax * dt)
    if parameters.fmin * dt >= highest:
        raise ParameterError(
            f"fmin={parameters.fmin:g} leaves nothing of a band that ends at {highest / dt:.4g}. "
            "Give a lower fmin."
        )
    windows = Windows.of(length, period, highest, fold=2)
    per_slowness: Floats = grid.steps / 1000 / dt
    if slowness == "auto":
        found = steepest_slopes(data, windows, period) / per_slowness
        slowness = tuple(significant(each, 3) for each in found)
    steepest = one_each("slowness", slowness, grid.coordinates) * per_slowness
    fill, traces = _IN_PATCHES[parameters.algorithm]
    width = parameters.width
    width = patch_holding(traces[len(grid.shape) - 1], data) if width == "auto" else width
    width = tuple(map(int, np.minimum(one_each("width", width, grid.coordinates), grid.shape)))
    # A line can afford windows that overlap more.
    windows = replace(windows, fold=4 if len(width) == 1 else 2, lowest=parameters.fmin * dt)
    samples = fill(data, windows, steepest, width, context)
    return samples, {"slowness": slowness, "width": width}


def _trim(samples: Samples, traces: Samples, data: Scattered, keep_live: bool) -> Mask:
    """Put back the mutes, and the traces that are kept. Clear and return the nodes out of reach."""
    distances, (nearest, second) = data.neighbours[0][:, 0], data.neighbours[1].T
    is_on = distances < _ON_A_NODE
    for out, recorded, alive in zip(samples, traces, data.live, strict=True):
        if (mutes := muted(recorded)) is not None:
            is_own = is_on & alive[nearest]
            shared = mutes[nearest] & (mutes[second] | is_own[:, None])
            out[shared & (alive[nearest] | alive[second])[:, None]] = 0
        if keep_live:
            kept = is_on & alive[nearest]
            out[kept] = recorded[nearest[kept]]
    is_far = distances > max(1, _FARTHEST * data.gap)
    samples[:, is_far] = 0
    return np.asarray(is_far | ~samples.any(axis=(0, 2)))
