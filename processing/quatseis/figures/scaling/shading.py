"""A colour scale: its range and its map, as the data suggest them or as the user chose."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from quatseis.data.arrays import Bytes
from quatseis.figures.scaling.colour_tables import table
from quatseis.project.view import Colours, ColourScale, Span, View

SEISMIC = "seismic"
"""The names of all ranges of seismic amplitudes start with this."""

_SURVEYED_VALUES = 100_000
_BINS, _COUNTED_VALUES = 80, 30_000


@dataclass(frozen=True)
class Shading:
    """`span` runs over the map `colours`, or over its reverse.

    The view keeps a chosen range under `name`, and a chosen map under `map_name`. With no
    `map_name` the map is the view's own, that of the seismic. The ends that the view keeps,
    times `gain`, are those on show, so the gain keys still work on a chosen range. The layer at
    `place` in the view keeps its own range and map.
    """

    name: str
    span: Span
    colours: Colours
    map_name: str | None
    is_reversed: bool = False
    gain: float = 1.0
    chosen_ends: tuple[bool, bool] = (False, False)
    place: int | None = None

    def of_layer(self, view: View, place: int) -> Self:
        """Return this automatic shading with whatever a layer chooses for it."""
        return replace(self, place=place, map_name=f"layer {place}").as_chosen(view)

    def _stored(self, view: View, name: str | None) -> ColourScale:
        if self.place is not None:
            return view.layers[self.place].scale
        return view.colour_scales.get(name or "") or ColourScale()

    def _storing(self, view: View, name: str, **changes: Any) -> dict[str, Any]:
        scale = self._stored(view, name).but(**changes)
        if self.place is not None:
            return {"layers": view.layers_with(self.place, scale=scale)}
        scales = view.colour_scales | {name: scale}
        return {"colour_scales": {k: v for k, v in scales.items() if v != ColourScale()}}

    def as_chosen(self, view: View) -> Self:
        """Return this automatic shading with whatever the view chooses for it."""
        ends, shades = self._stored(view, self.name), self._stored(view, self.map_name)
        low, high = (
            automatic if end is None else end * self.gain
            for end, automatic in zip((ends.low, ends.high), self.span, strict=True)
        )
        if low >= high:  # A chosen end lies past the other, which then gives way.
            width = max(self.span[1] - self.span[0], 1e-3 * abs(low))
            low, high = (high - width, high) if ends.low is None else (low, low + width)
        return replace(
            self,
            span=(low, high),
            colours=shades.colours or self.colours,
            is_reversed=self.is_reversed if shades.colours is None else shades.reversed,
            chosen_ends=(ends.low is not None, ends.high is not None),
        )

    @property
    def key(self) -> str:
        """What tells this scale from the others on show."""
        return f"{self.name}; {self.map_name}"

    @property
    def table(self) -> Bytes:
        return table(self.colours)[:: -1 if self.is_reversed else 1]

    def levels(self, values: np.ndarray) -> Bytes:
        """Return the row of the table for each value."""
        low, high = self.span
        with np.errstate(over="ignore", invalid="ignore"):
            levels = np.nan_to_num((values - low) * np.float32(255.99 / (high - low)), copy=False)
        return np.asarray(levels.clip(0, 255).astype(np.uint8))

    def with_range(self, view: View, low: float | None, high: float | None) -> dict[str, Any]:
        """Return the view's change that shows this range. An end that is None is automatic."""
        low, high = (None if end is None else end / self.gain for end in (low, high))
        return self._storing(view, self.name, low=low, high=high)

    def with_map(self, view: View, colours: Colours, is_reversed: bool) -> dict[str, Any]:
        """Return the view's change that shows this map. The seismic's follows the polarity."""
        if self.map_name is None:
            return {"colours": colours}
        return self._storing(view, self.map_name, colours=colours, reversed=is_reversed)

    def reset(self, view: View) -> dict[str, Any]:
        """Return the view's change that makes the range automatic, and the map the usual one."""
        if self.place is not None:
            return {"layers": view.layers_with(self.place, scale=ColourScale())}
        names = self.name, self.map_name
        return {"colour_scales": {k: v for k, v in view.colour_scales.items() if k not in names}}


def seismic_ranges(view: View) -> dict[str, ColourScale]:
    """Return the ranges that were chosen for seismic amplitudes."""
    return {k: v for k, v in view.colour_scales.items() if k.partition(",")[0] == SEISMIC}


@dataclass(frozen=True, eq=False)
class ColourBar:
    """`colours` run from the low end of the span to the high.

    If the user can change it, `shading` is the scale to change, and `values` gives what it colours.
    With `keys` it is a legend: equal parts, each named in place of numbers.
    """

    colours: Bytes
    span: Span
    label: str
    shading: Shading | None = None
    values: Callable[[], np.ndarray] = lambda: np.empty(0)
    keys: tuple[str, ...] = ()

    @property
    def key_places(self) -> list[tuple[float, str]]:
        """Each key, with the share of the bar that lies below its middle."""
        return [((row + 0.5) / len(self.keys), key) for row, key in enumerate(self.keys)]


def surveyed(values: np.ndarray, most: int = _SURVEYED_VALUES) -> np.ndarray:
    """Return an even spread of the values, without the zeros and NaN that stand for no data."""
    places = np.linspace(0, values.size - 1, min(values.size, most)).astype(int)
    found = values[np.unravel_index(places, values.shape)] if values.size else places
    return np.asarray(found[np.abs(found) > 0])


def histogram(values: np.ndarray, span: Span) -> tuple[np.ndarray, Span]:
    """Return counts in equal bins, and how far those reach.

    They hold the span with room to widen it, and the values unless those would dwarf the span.
    """
    found = surveyed(values, _COUNTED_VALUES).astype(float)
    found, width = found[np.isfinite(found)], span[1] - span[0]
    least, most = np.percentile(found, [0.1, 99.9]) if found.size else span
    first, last = np.percentile(found, [5, 95]) if found.size else span
    reach = max(width, last - first) / 2
    low = min(span[0], max(least, min(span[0], first) - reach))
    high = max(span[1], min(most, max(span[1], last) + reach))
    extent = float(low - 0.05 * (high - low)), float(high + 0.05 * (high - low))
    return np.histogram((found - extent[0]) / (extent[1] - extent[0]), _BINS, (0, 1))[0], extent
