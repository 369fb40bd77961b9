"""Surface-consistent amplitudes (Taner and Koehler, 1981).

A trace's level in decibels is a term of its source, one of its receiver, and a curve of offset.
The first two are taken off, so the decay with offset stays.
"""

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Revised
from quatseis.errors import DataError
from quatseis.framework.declaration import Inputs
from quatseis.framework.survey_fit import Measured
from quatseis.methods.statics.robust_fit import indicator, robust_fit
from quatseis.methods.statics.solution import Solution, with_solution
from quatseis.methods.statics.stations import (
    StationParameters,
    check_shared,
    find_stations,
    live_rows,
)
from quatseis.methods.statics.window import time_window, window_of

_OFFSET_NODES = 24
_PRECISION_DB = 0.1
# What offset can explain as well as the stations can is left to offset.
_DAMPING = 0.05


class BalanceParameters(StationParameters):
    window: tuple[float, ...] | None = time_window("in which the levels are measured")


def measure(inputs: Inputs, parameters: BalanceParameters, context: Context) -> Extras:
    """Return the mean square of each trace's vector of components, where it is not muted."""
    gather = inputs.gather
    samples = gather.samples[..., window_of(gather, parameters.window)]
    energy = np.einsum("c...t,c...t->...", samples, samples, dtype=np.float64)
    power = energy / np.maximum(samples.any(axis=0).sum(axis=-1), 1)
    rows = {"power": np.ravel(power), "offset": gather.positions.offsets_m()}
    return live_rows(gather, parameters, rows)


def solve(measured: Measured, parameters: BalanceParameters, context: Context) -> Extras:
    stations, indices = find_stations(measured, parameters, context.notify)
    check_shared(stations, indices)
    power = measured["power"][:]
    if not (used := power > 0).any():
        raise DataError("Every trace is muted within the window. Choose another window.")
    offsets, levels = measured["offset"][:][used], 10 * np.log10(power[used])
    nodes = np.unique(np.quantile(offsets, np.linspace(0, 1, _OFFSET_NODES), method="nearest"))
    below, share = np.divmod(np.interp(offsets, nodes, np.arange(len(nodes))), 1)
    below, counts = below.astype(np.int64), [len(each) for each in stations]
    curve = indicator(below, len(nodes) + 1, 1 - share) + indicator(
        below + 1, len(nodes) + 1, share
    )
    parts = [indicator(index[used], count) for index, count in zip(indices, counts, strict=True)]
    design = scipy.sparse.hstack([*parts, curve], "csr")
    prior = _DAMPING * indicator(np.arange(sum(counts)), design.shape[1])
    terms, weights = robust_fit(design, levels - np.median(levels), _PRECISION_DB, context, prior)
    *values, by_offset = np.split(terms[:-1], np.cumsum(counts))
    for own, index, each in zip(values, indices, stations, strict=True):
        known = np.bincount(index[used], weights, len(each)) > 0
        own -= np.median(own[known])
        own[~known] = 0
    facts = {"offset_levels": np.column_stack([nodes, by_offset - by_offset.max()])}
    return Solution(stations, values, facts=facts, is_level=True).as_tables()


def scale_by(gather: Gather, solution: Solution, method: str) -> Revised:
    """Return the balanced gather. The extra `scalars` has each trace's factor."""
    source, receiver, _ = solution.on_traces(gather)
    scalars = (10 ** (-(source + receiver) / 20)).reshape(gather.space)
    return Revised(
        gather.samples * scalars.astype(np.float32)[..., None],
        {"scalars": scalars, **solution.facts},
        changes={"attachments": with_solution(gather, method, solution).attachments},
    )
