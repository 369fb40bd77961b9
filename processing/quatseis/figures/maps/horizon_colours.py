"""The colours and the contour levels of a horizon's map, on screen and on paper."""

import math
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Bytes, Floats, Numbers
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.figures.axes.ticks import round_values
from quatseis.figures.scaling.attribute_colours import (
    QuantityScale,
    blend_layer,
    blend_legend,
    span_of,
)
from quatseis.figures.scaling.shading import ColourBar, Shading
from quatseis.horizons.maps import HorizonMap
from quatseis.project.view import Colours, Span, View

_CLIP_PERCENT = 99.0
# Contours are smoothed over this share of a map's side, and drawn on no more nodes than this.
_SMOOTHED_SHARE, _MOST_CONTOURED_SIDE = 1 / 200, 400
_CONTOURS, _MOST_CONTOURS = 14, 200


@dataclass(frozen=True)
class MapColours:
    shading: Shading
    label: str

    @classmethod
    def of(
        cls, shown: HorizonMap, colours: Colours | None = None, span: Span | None = None
    ) -> "MapColours":
        """Return the quantity's usual colours over the map's own range, unless others are given."""
        quantity, known = shown.quantity, shown.values[~np.isnan(shown.values)]
        if span and not span[0] < span[1]:
            raise ParameterError("The range of the colours is empty. Give its low end first.")
        # Along one event the values keep close together, and far from zero.
        has_own_range = quantity.kind != "cyclic" and not (quantity.span and quantity.fills_span)
        low, high = _usual_span(known)
        is_one_sided = quantity.kind != "signed" or low * high > 0
        if has_own_range and is_one_sided:
            kind = "magnitude" if quantity.kind == "signed" else quantity.kind
            quantity, span = replace(quantity, kind=kind), span or (low, high)
        span = span or span_of(quantity, known, _CLIP_PERCENT, 0.0)
        shading = QuantityScale.of(quantity, span, View(), 0.0).shading
        # Highs are bright, as on a structure map, and so are strong troughs.
        is_reversed = quantity.name == "vertical" or (has_own_range and high < 0)
        shading = replace(shading, is_reversed=shading.is_reversed or is_reversed)
        return cls(replace(shading, colours=colours or shading.colours), quantity.label)

    def picture(self, values: Numbers) -> Bytes:
        """Return (..., RGBA), which is clear where there is no value."""
        pixels = self.shading.table[self.shading.levels(values)]
        pixels[np.isnan(values), 3] = 0
        return np.asarray(pixels)

    @property
    def bar(self) -> ColourBar:
        return ColourBar(self.shading.table, self.shading.span, self.label)


@dataclass(frozen=True)
class BlendColours:
    """Three values along a last axis, as red, green and blue, each over its own span."""

    spans: tuple[Span, ...]
    keys: tuple[str, ...]

    @classmethod
    def of(cls, shown: HorizonMap, keys: tuple[str, ...]) -> "BlendColours":
        layers = np.moveaxis(shown.values, -1, 0)
        return cls(tuple(_usual_span(each[~np.isnan(each)]) for each in layers), keys)

    def picture(self, values: Numbers) -> Bytes:
        low, high = np.transpose(self.spans)
        pixels = blend_layer(list(np.moveaxis((values - low) / (high - low), -1, 0)))
        pixels[np.isnan(values).any(axis=-1), 3] = 0
        return pixels

    @property
    def bar(self) -> ColourBar:
        return blend_legend(self.keys)


def contour_levels(values: Numbers, interval: float | None = None) -> tuple[Floats, float]:
    """Return the multiples of an interval within the values, and the interval, which is round."""
    known = values[~np.isnan(values)]
    if interval is None:
        first, second = round_values(_usual_span(known), _CONTOURS)[:2]
        interval = significant(second - first, 3)
    if not known.size:
        return np.zeros(0), interval
    if not 0 < interval < math.inf or np.ptp(known) > _MOST_CONTOURS * interval:
        raise ParameterError(
            f"Contours every {interval:g} would be too many. Give an interval of at least "
            f"{1.01 * np.ptp(known) / _MOST_CONTOURS:.3g}."
        )
    counts = np.arange(math.ceil(known.min() / interval), math.floor(known.max() / interval) + 1)
    return interval * counts.astype(np.float64), interval


def contoured(values: Numbers) -> tuple[Numbers, int]:
    """Return a grid to contour, and how many traces apart its nodes are.

    It is smoothed a little and has no pinholes, or the jitter of picks would fray every line.
    """
    from scipy.ndimage import gaussian_filter

    side, known = max(values.shape), ~np.isnan(values)
    stride = 1 + side // _MOST_CONTOURED_SIDE
    total, weight = (
        gaussian_filter(each.astype(np.float32), _SMOOTHED_SHARE * side)[::stride, ::stride]
        for each in (np.where(known, values, 0), known)
    )
    return np.where(weight > 0.5, total / np.maximum(weight, 0.5), np.nan), stride


def _usual_span(known: Numbers) -> Span:
    """Return the range without the few outermost values, but at least a tenth of the whole."""
    if not known.size:
        return 0.0, 1.0
    low, high = np.percentile(known, [100 - _CLIP_PERCENT, _CLIP_PERCENT]).tolist()
    spare = max(0.1 * float(np.ptp(known)) - (high - low), 0.0) / 2
    spare = spare if np.ptp(known) else 0.01 * abs(low) or 1.0
    return low - spare, high + spare
