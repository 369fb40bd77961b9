"""The distance from each trace to the next, as a filter along the traces should count it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions

_WIDEST_M, _NARROWEST_M = 1000.0, 0.1
# Laboratory records are sampled finer than this, and do have traces millimetres apart.
_SHORTEST_FIELD_INTERVAL_S = 1e-4


def regular_spacing(here: Positions, there: Positions) -> float | None:
    """Return the metres between pairs of neighbours, if nearly all are about that far apart."""
    for steps in _measures(here, there):
        usual = np.median(steps) if steps.any() else 0
        if usual and (regular := np.abs(steps - usual) <= 0.25 * usual).mean() >= 0.9:
            return float(steps[regular].mean())
    return None


def with_spacings(gather: Gather) -> Gather:
    """Return a gather whose axes have the spacing that its headers give, where they had none."""
    if not gather.headers:
        return gather
    cells, whole = np.arange(gather.trace_count).reshape(gather.space), gather.positions

    def located(traces: Indices) -> Positions:
        return replace(whole, stored=lambda word: whole.stored(word)[traces.ravel()])

    axes = list(gather.axes)
    for index, axis in enumerate(axes):
        lines = np.moveaxis(cells, index, 0)
        if axis.spacing_m is None and len(lines) > 1:
            spacing = regular_spacing(located(lines[1:]), located(lines[:-1]))
            axes[index] = replace(axis, spacing_m=spacing)
    return replace(gather, axes=tuple(axes))


def is_absurd(spacing_m: float, dt: float) -> bool:
    return spacing_m > _WIDEST_M or (spacing_m < _NARROWEST_M and dt >= _SHORTEST_FIELD_INTERVAL_S)


def _measures(here: Positions, there: Positions) -> Iterator[Floats]:
    """Yield the steps between neighbours by each thing that may space them, the best first."""

    def step(word: str) -> Floats:
        return there.length_m(word) - here.length_m(word)

    sources, receivers, bins = (
        here.units.between(here.points(end), there.points(end)) for end in ("s", "g", "cdp")
    )
    if here.units.disagree:
        yield np.abs(step("offset"))
    if np.median(np.abs(sources + receivers)) < 0.5 * np.median(np.abs(receivers - sources)):
        # The two ends move apart about a midpoint, and events follow the offset.
        yield np.abs(there.offsets_m() - here.offsets_m())
        yield np.abs(receivers - sources)
        return
    ends = [
        (receivers, step("gelev"), sources),
        (sources, step("selev") - step("sdepth"), receivers),
    ]
    if np.median(np.abs(sources)) > 2 * np.median(np.abs(receivers)):
        ends.reverse()
    for moving, rise, other in ends:
        if moving.any():
            if not np.median(np.abs(other)):  # Where both ends move, this is a section on a map.
                yield np.hypot(np.abs(moving), rise)
            yield np.abs(moving)
    yield np.abs(bins)
    if not _offset_is_slant(here):
        yield np.hypot(step("offset"), step("gelev"))
        yield np.abs(step("offset"))
    yield np.abs(step("gelev"))
    yield np.abs(step("offset"))
    if "iline" in here.units.foreign:
        yield np.abs(here.length_m("d2"))


def _offset_is_slant(positions: Positions) -> bool:
    """Whether the offset word is the length of the straight ray to a vertical well's receivers."""
    rays = np.abs(positions.length_m("offset"))
    drops = positions.length_m("selev") - positions.length_m("sdepth") - positions.length_m("gelev")
    level = np.sqrt(np.maximum(rays**2 - drops**2, 0))
    return bool((rays + 1 >= np.abs(drops)).all() and np.ptp(level) < 0.5 * np.ptp(rays))
