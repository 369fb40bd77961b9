"""Lays another cube on a cut through the one in view, by line numbers and times."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.gather import Axis, Gather
from quatseis.data.transects import CutOut, Traverse
from quatseis.data.volume import Volume
from quatseis.engine.cubes.volumes import volume_of
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.pairing import (
    UnlikeError,
    matched_components,
    on_times,
    sampling_ratio,
)
from quatseis.engine.previews.plan import Panel, index_of
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.survey_volume import SurveyVolume
from quatseis.horizons.flattening import flat_if_fitting

# The samples that resampling reaches to on either side, at the coarser interval.
_RESAMPLED_REACH = 12
_REMEDY = "To see the two side by side, turn 3D off."


def other_cube(panel: Panel, context: RunContext) -> SurveyVolume:
    """Return the cube of the data set that a panel shows."""
    assert panel.other is not None
    survey = index_of(panel.other, context).survey
    if not survey.is_cube:
        raise UnlikeError(f"{panel.name} is not a cube. {_REMEDY}")
    return volume_of(survey, context)


def paired_cut(panel: Panel, volume: SurveyVolume, cut: Gather, context: RunContext) -> FlowResult:
    """Return a panel's data set on a cut of `volume`. It is dead where that lacks a trace."""
    other, name, origin = other_cube(panel, context), str(panel.name), cut.attached(CutOut)
    theirs, ours = other.layout, volume.layout
    assert origin is not None
    try:
        components = matched_components(ours, theirs, other.survey, name, context.notify)
        one_trace = theirs.with_samples(np.zeros((1, 1, theirs.whole[-1].stop), np.float32))
        covered = on_times(one_trace, ours, name, context.notify)[1]
        places = [_places(*pair, name) for pair in zip(ours.axes, theirs.axes, strict=True)]
    except DataError as error:
        raise UnlikeError(f"{error} {_REMEDY}") from None
    box, index = origin.transect.box(ours.whole), tuple[Indices, ...]()
    if isinstance(origin.transect, Traverse):
        index = tuple(own[at] for own, at in zip(places, origin.transect.cells, strict=True))
    else:
        index = places[0][box[0], None], places[1][None, box[1]]
    lacking = (index[0] == MISSING) | (index[1] == MISSING)
    if theirs.dead is not None:
        lacking = lacking | theirs.dead[:, index[0], index[1]]
    lacking = np.broadcast_to(lacking, (len(theirs.components), *cut.space))
    first, stop = max(covered.start, box[-1].start), min(covered.stop, box[-1].stop)
    span = slice(first - box[-1].start, stop - box[-1].start) if first < stop else slice(0, 0)
    traces = np.zeros((len(lacking), *cut.samples.shape[1:]), np.float32)
    if first < stop and not lacking.all():
        seen = flat_if_fitting(other, origin.transect.on)
        traces = on_times(_read(seen, index, cut, name), cut, name, lambda _: None)[0]
    rows = [row or 0 for row in components]
    lacking = lacking[rows]
    lacking[[row is None for row in components]] = True
    samples = np.where(lacking[..., None], np.float32(0), traces[rows])
    dead = lacking if lacking.any() else None
    token = theirs.token, cut.token
    paired = replace(cut, samples=samples, dead=dead, quantity=theirs.quantity, token=token)
    return FlowResult(cut, [Outcome(paired)], (*cut.whole[:-1], span))


def _places(ours: Axis, theirs: Axis, name: str) -> Indices:
    """Return the other cube's position of each of our lines, or MISSING."""
    found = np.minimum(np.searchsorted(theirs.values, ours.values), len(theirs.values) - 1)
    is_shared = theirs.values[found] == ours.values
    if not is_shared.any():
        raise UnlikeError(f"{name} has {theirs.describe()}, and this cube {ours.describe()}.")
    return np.where(is_shared, found, MISSING)


def _read(other: Volume, index: tuple[Indices, ...], cut: Gather, name: str) -> Gather:
    """Return the other cube's traces at these positions, over the times that the cut needs."""
    layout = other.layout
    ratio = sampling_ratio(layout, cut, name)
    reach = 0 if ratio == 1 else _RESAMPLED_REACH * max(1, ratio.denominator // ratio.numerator + 1)
    first, last = np.round((cut.vertical[[0, -1]] - layout.start_time) / layout.dt).astype(int)
    # It starts on a sample that both cubes have.
    start = max(0, int(first) - reach) // ratio.denominator * ratio.denominator
    vertical = slice(start, min(int(last) + reach + 1, layout.whole[-1].stop))
    if index[0].ndim == 1:
        samples = other.traces(index[0], index[1], vertical)
    else:
        known = [each[each != MISSING] for each in index]
        area = [slice(int(each.min()), int(each.max()) + 1) for each in known]
        samples = other.samples((*area, vertical))
        for axis, (each, part) in enumerate(zip(index, area, strict=True), 1):
            samples = samples.take(each.ravel() - part.start, axis, mode="clip")
    return replace(
        cut.with_samples(samples), dt=layout.dt, start_time=float(layout.vertical[start])
    )
