"""The stack of converted waves, with each sample at its own conversion point."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices
from quatseis.data.footprint import Sites
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result
from quatseis.data.units import Points
from quatseis.formats.models.gathers import section_gather
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost, SumParameters, summed
from quatseis.framework.velocity_input import PICKED
from quatseis.framework.vp_vs_input import RockVpVs, rock_vp_vs_parameter
from quatseis.methods.prestack.conversion import (
    advise_on_components,
    advise_on_polarity,
    bins_for,
    conversion_shares,
    ps_velocity_parameter,
    sides_of,
)
from quatseis.methods.prestack.survey_bins import SurveyBins, nearest, placed_traces

_TOTALS = ("sum", "signed", "fold")
_SECONDS_PER_SAMPLE, _SECONDS_PER_GATHER = 3e-7, 4e-3


class CcpParameters(SumParameters):
    vp_vs: RockVpVs = rock_vp_vs_parameter("The rock's Vp/Vs.", PICKED)
    velocity: str | None = ps_velocity_parameter()


@dataclass(frozen=True, eq=False)
class _Section:
    """The bins that hold the survey's midpoints: `shape` of them, from the place `first`."""

    bins: SurveyBins
    first: Indices
    shape: tuple[int, ...]
    main_way: Points

    @classmethod
    def of(cls, layout: Gather) -> "_Section":
        positions = layout.positions
        bins, ways = bins_for(positions, "ccp-stack"), positions.separations_m()
        places = nearest(bins.places_of(positions.midpoints()[placed_traces(positions)]))
        shape = tuple(int(each) + 1 for each in np.ptp(places, axis=1))
        main_way = np.sqrt(np.square(ways).sum(keepdims=True))
        return cls(bins, places.min(axis=1, keepdims=True), shape, main_way)

    def gather(self, samples: Any, like: Gather) -> Gather:
        places = np.indices(self.shape).reshape(len(self.shape), -1) + self.first
        numbers = self.bins.numbers(places)
        sites = Sites(self.bins.centres(places), self.bins.units, lambda word: numbers[word])
        shaped = samples.reshape(len(samples), *self.shape, -1)
        made = section_gather(
            shaped, sites, like.dt, "time", start=like.start_time, components=like.components
        )
        headers = tuple(table.with_words(numbers) for table in made.headers)
        return replace(made, headers=headers, metres_per_unit=like.metres_per_unit)


def _terms(
    section: _Section, others: Mapping[str, Any], gather: Gather, context: Context
) -> dict[str, Any]:
    """A sample is shared between the bins around its point, so that none stays empty."""
    positions, length = gather.positions, len(gather.times)
    shares = conversion_shares(gather, others.get("velocity"), others.get("vp_vs"), context.notify)
    middle, receiver = (
        (section.bins.places_of(points) - section.first)[..., None]
        for points in (positions.midpoints(), positions.points("g"))
    )
    places = np.round(middle + (2 * shares - 1) * (receiver - middle), 6)
    below = np.floor(places).astype(np.int64)
    traces = gather.samples.reshape(len(gather.samples), -1, length)
    sides = sides_of(positions.separations_m(), section.main_way)[:, None]
    ends = np.reshape(section.shape, (-1, 1, 1))
    cells, weights = [], []
    for corner in itertools.product((0, 1), repeat=len(section.shape)):
        own = below + np.reshape(corner, (-1, 1, 1))
        weights.append(((1 - np.abs(places - own)) * (own >= 0) * (own < ends)).prod(axis=0))
        cells.append(np.ravel_multi_index(tuple(own), section.shape, mode="clip"))
    is_used = np.bincount(np.ravel(cells)) > 0
    rows = np.flatnonzero(is_used)
    flat = ((np.cumsum(is_used) - 1)[np.array(cells)] * length + np.arange(length)).ravel()
    shared = np.array(weights)

    def binned(values: Any) -> Any:
        sums = [np.bincount(flat, (shared * each).ravel(), len(rows) * length) for each in values]
        return (slice(None), rows), np.reshape(sums, (len(values), -1, length)).astype(np.float32)

    return dict(zip(_TOTALS, map(binned, (traces, sides * traces, traces != 0)), strict=True))


def stack_cost(inputs: Inputs, parameters: CcpParameters) -> Cost:
    layout, first = inputs.gathers.layout, inputs.gather
    conversion_shares(first, inputs.others.get("velocity"), inputs.others.get("vp_vs"), _unheard)
    section, trace = _Section.of(layout), len(first.samples) * len(first.times)
    bins, largest = math.prod(section.shape), int(np.diff(inputs.gathers.edges).max())
    return Cost(
        _SECONDS_PER_SAMPLE * trace * layout.trace_count
        + _SECONDS_PER_GATHER * len(inputs.gathers),
        shared_bytes=4 * 8 * trace * bins,
        worker_bytes=largest * (12 * trace + 8 * 30 * len(first.times)),
        value_bytes=4 * 3 * trace * min(bins, 8 * largest),
        about=f"{layout.trace_count:,} traces into {bins:,} bins",
        remedy="Take a part of the survey with select.",
    )


def _unheard(notice: str) -> None:
    return None


def stack_by_conversion(inputs: Inputs, parameters: CcpParameters, context: Context) -> Result:
    first, section = inputs.gather, _Section.of(inputs.gathers.layout)
    advise_on_components(first, context.notify)
    shape = len(first.samples), math.prod(section.shape), len(first.times)

    def result_of(totals: Extras) -> Result:
        stack = section.gather(totals["sum"] / np.maximum(totals["fold"], 1), first)
        return Result.of(
            stack, {name: totals[name].reshape(stack.samples.shape) for name in _TOTALS}
        )

    totals = {name: np.zeros(shape, np.float32) for name in _TOTALS}
    work = partial(_terms, section, dict(inputs.others))
    result = summed(work, inputs.gathers, totals, result_of, parameters, context)
    extras = dict(result.extras)
    advise_on_polarity(first, extras.pop("sum"), extras.pop("signed"), context.notify)
    extras["live_fold"] = extras.pop("fold")
    return replace(result, extras=extras)
