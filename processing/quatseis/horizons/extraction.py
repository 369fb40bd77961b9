"""Maps from data and horizons: values along one, in a window, or on slices between two.

Every map is shaped (component, *space), on the data's own traces, and is NaN where a horizon has
no point or lies outside the record.
"""

from collections.abc import Callable, Sequence
from typing import Literal, get_args

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.horizon import Horizon
from quatseis.errors import ParameterError
from quatseis.horizons.slabs import Slabs, Stack, layout_of

Statistic = Literal["rms", "mean", "mean-abs", "max", "min", "max-abs"]

_MOST_AT_ONCE = 4
# Extremes are sought at these shares of a sample.
_BETWEEN_SAMPLES = (0.0, 0.25, 0.5, 0.75)

Reduce = Callable[[Samples, Floats, Floats], Samples]
"""Turns a slab, and a top and a base in its own samples, into (component, row, column, map)."""


def values_along(data: Stack, horizon: Horizon, context: Context, shift: float = 0.0) -> Samples:
    """Return the values on a horizon, or `shift` seconds or metres below it."""
    slabs, vertical = Slabs(data), horizon.on(layout_of(data)) + shift
    return np.asarray(_sliced(slabs, vertical, vertical, [0.0], context)[0])


def proportional_slices(
    data: Stack, top: Horizon, base: Horizon, shares: Sequence[float], context: Context
) -> Samples:
    """Return a map for each share of the way from the top, at 0, to the base, at 1."""
    if not all(0 <= share <= 1 for share in shares):
        raise ParameterError(
            "A slice lies from 0, at the top, to 1, at the base. Give such shares."
        )
    layout = layout_of(data)
    return _sliced(Slabs(data), top.on(layout), base.on(layout), shares, context)


def window_statistic(
    data: Stack,
    top: Horizon,
    statistic: Statistic,
    context: Context,
    window: tuple[float, float] = (0.0, 0.0),
    base: Horizon | None = None,
) -> Samples:
    """Return a statistic from window[0] below the top to window[1] below the base, or the top.

    Samples at the ends count in part, so a map has no steps where a horizon passes a sample. A
    window that leaves the record is cut short.
    """
    slabs = Slabs(data)
    if statistic not in get_args(Statistic):
        raise ParameterError(
            f'There is no statistic "{statistic!s:.30}". Give {", ".join(get_args(Statistic))}.'
        )
    if not np.isfinite(window).all() or (base is None and not window[0] < window[1]):
        raise ParameterError(
            "The window is empty. Give its start and end from the horizon, such as -0.012,0.012 "
            "in seconds, or a second horizon as its base."
        )
    if (quantity := slabs.layout.quantity) and quantity.kind == "cyclic":
        raise ParameterError(
            f"{quantity.title} is an angle, which has no {statistic} in a window. Take its values "
            "along the horizon."
        )
    upper, lower = top.on(slabs.layout) + window[0], (base or top).on(slabs.layout) + window[1]
    if crossed := np.count_nonzero(upper > lower):
        context.notify(f"The base lies above the top on {crossed:,} traces, which are left empty.")

    def reduce(slab: Samples, first: Floats, last: Floats) -> Samples:
        return _reduced(slabs, slab, first[..., None], last[..., None], statistic)[..., None]

    upper = np.where(upper > lower, np.nan, upper)
    return np.asarray(_mapped(slabs, upper, lower, reduce, 1, context)[0])


def _sliced(
    slabs: Slabs, top: Floats, base: Floats, shares: Sequence[float], context: Context
) -> Samples:
    def reduce(slab: Samples, first: Floats, last: Floats) -> Samples:
        positions = first[..., None] + (last - first)[..., None] * np.array(shares)
        is_recorded = (positions >= 0) & (positions <= slab.shape[-1] - 1)
        values = [slabs.resampled(slab, each, 1) for each in np.moveaxis(positions, -1, 0)]
        return np.where(is_recorded, np.concatenate(values, axis=-1), np.nan)

    return _mapped(slabs, top, base, reduce, len(shares), context)


def _reduced(
    slabs: Slabs, slab: Samples, first: Floats, last: Floats, statistic: Statistic
) -> Samples:
    first, last = (np.clip(np.nan_to_num(each), 0, slab.shape[-1] - 1) for each in (first, last))
    count = int((last - first).max()) + 2
    if statistic in ("max", "min", "max-abs"):
        found = [end := slabs.resampled(slab, last[..., 0], 1)]
        for share in _BETWEEN_SAMPLES:
            is_within = first + share + np.arange(count) <= last
            found.append(
                np.where(is_within, slabs.resampled(slab, first[..., 0] + share, count), end)
            )
        values = _without_nulls(slabs, np.concatenate(found, axis=-1))
        values = np.abs(values) if statistic == "max-abs" else values
        return np.asarray((np.fmin if statistic == "min" else np.fmax).reduce(values, axis=-1))
    at = first.round().astype(np.intp) + np.arange(count)
    values = np.take_along_axis(slab, np.minimum(at, slab.shape[-1] - 1)[None], axis=-1)
    weights = np.maximum(np.minimum(at + 0.5, last + 1e-6) - np.maximum(at - 0.5, first - 1e-6), 0)
    weights = np.where(np.isnan(_without_nulls(slabs, values)), 0, weights)
    with np.errstate(invalid="ignore"):  # A window of nulls has no statistic.
        weights /= weights.sum(axis=-1, keepdims=True)
    if statistic == "rms":
        return np.asarray(np.sqrt((weights * values * values).sum(axis=-1)))
    return np.asarray((weights * (values if statistic == "mean" else np.abs(values))).sum(axis=-1))


def _without_nulls(slabs: Slabs, values: Samples) -> Samples:
    """Return the values with NaN for each null, unless that is zero, which counts as a value."""
    return np.where(values == slabs.null, np.nan, values) if slabs.null else values


def _mapped(
    slabs: Slabs, top: Floats, base: Floats, reduce: Reduce, count: int, context: Context
) -> Samples:
    """Return (map, component, *space), reading for each tile only the samples that it spans."""
    layout, first, last = slabs.layout, slabs.in_samples(top), slabs.in_samples(base)
    least, most = np.minimum(first, last), np.maximum(first, last)
    wanted = (most >= 0) & (least <= slabs.shape[-1] - 1)
    maps = np.full((len(layout.components), *wanted.shape, count), np.nan, np.float32)

    def fill(tile: tuple[slice, slice]) -> None:
        here = wanted[tile]
        vertical = slabs.around(least[tile][here].min(), most[tile][here].max())
        ends = (np.where(here, each[tile] - vertical.start, np.nan) for each in (first, last))
        found = reduce(slabs.read((*tile, vertical)), *ends)
        maps[:, *tile] = np.where(here[..., None], found, np.nan)

    tiles = [tile for tile in slabs.tiles() if wanted[tile].any()]
    if not tiles:
        context.notify("The horizon has no point within these data, so the map is empty.")
    list(context.map(fill, tiles, _MOST_AT_ONCE))
    found = _without_nulls(slabs, np.moveaxis(maps, -1, 0).reshape(count, -1, *layout.space))
    return found if layout.dead is None else np.where(layout.dead, np.nan, found)
