"""Colours for the values of an attribute or another quantity."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.rounding import significant
from quatseis.figures.layers.blending import bolder, layer_of, with_holes
from quatseis.figures.scaling.colour_tables import FEATURE
from quatseis.figures.scaling.one_sided import ONE_SIDED, one_sided_span
from quatseis.figures.scaling.shading import ColourBar, Shading, surveyed
from quatseis.project.view import Clear, Colours, Span, View

_USUAL_MAPS: dict[str, Colours] = {
    "magnitude": "viridis",
    "signed": "red-white-blue",
    "cyclic": "wheel",
}
# A magnitude whose least value is over this share of its greatest is not coloured from zero.
_FAR_FROM_ZERO = 0.15
_BOLDNESS = 2.5


def usual_level(values: np.ndarray, percentile: float, if_null: float = 1.0) -> float:
    """Return a percentile of the magnitudes that are not null, rounded so that it holds still."""
    sizes = np.abs(surveyed(values))
    return significant(np.percentile(sizes, percentile), 2) if sizes.size else if_null


def gain_of(quantity: Attribute, view: View) -> float:
    """Return the view's gain in dB if it applies, as it does to amplitudes alone."""
    return view.gain_db if quantity.unit.startswith("amplitude") else 0.0


def span_of(attribute: Attribute, values: np.ndarray, percentile: float, gain_db: float) -> Span:
    """Return the declared range, or else one that suits the values."""
    if attribute == ONE_SIDED:
        return one_sided_span(values, percentile)
    if (fixed := attribute.usual or attribute.span) and attribute.fills_span:
        return fixed
    is_amplitude = attribute.unit.startswith("amplitude")
    if attribute.kind in ("fraction", "marks"):
        return 0.0, 1.0
    if (
        attribute.kind == "magnitude"
        and not is_amplitude
        and (sizes := np.abs(surveyed(values))).size
    ):
        low, high = (significant(end, 3) for end in (sizes.min(), sizes.max()))
        if low > _FAR_FROM_ZERO * high:  # As velocities are.
            return (low, high) if low < high else (0.9 * low, 1.1 * high)
    # Rates of change have long tails where the amplitude is weak.
    level = usual_level(values, percentile if is_amplitude else min(percentile, 95))
    level /= 10 ** (gain_db / 20)
    return (-level if attribute.kind in ("signed", "cyclic") else 0.0), level


def blend_layer(shares: Sequence[Samples]) -> Bytes:
    """Return the layer that has these shares, from 0 to 1, of red, green and blue."""
    channels = [*np.clip(np.nan_to_num(shares), 0, 1), np.ones_like(shares[0])]
    return np.stack([(255.49 * channel).astype(np.uint8) for channel in channels], axis=-1)


def lines_kept(layer: Bytes, quantity: Attribute) -> Bytes:
    """Return a layer with its thin lines made bold, since averaging into pixels fades them."""
    return bolder(layer, _BOLDNESS) if quantity.is_sparse else layer


def dark_as_clear(layer: Bytes) -> Bytes:
    """Return a blend that is only as opaque as its brightest colour."""
    clear = layer.copy()
    clear[..., 3] = np.maximum(np.maximum(layer[..., 0], layer[..., 1]), layer[..., 2])
    return clear


def blend_legend(keys: tuple[str, ...]) -> ColourBar:
    """Return a bar on which red, green and blue each brighten in turn."""
    channel, share = np.divmod(np.arange(256, dtype=np.float32) * 3 / 256, 1)
    shares = [(channel == each) * (0.35 + 0.65 * share) for each in range(3)]
    return ColourBar(blend_layer(shares), (0, 1), "", keys=keys)


@dataclass(frozen=True)
class QuantityScale:
    """The colours of a quantity. `is_usual` is False if the user chose the map.

    `clear` and `threshold` say where it lets the seismic through, as a layer's do.
    """

    quantity: Attribute
    shading: Shading
    is_usual: bool
    clear: Clear = "auto"
    threshold: float = 0.0

    @classmethod
    def of(cls, quantity: Attribute, span: Span, view: View, gain_db: float, *apart: str) -> Self:
        """Return the scale with this automatic span, or as the view chooses.

        Words `apart` give it a range that others of this quantity do not share.
        """
        name = ", ".join(filter(None, [quantity.name, quantity.unit, *apart]))
        colours = _USUAL_MAPS.get(quantity.kind, "amber-red" if quantity.is_sparse else "grey")
        is_reversed = colours == "grey" and quantity.features_are_low
        map_name = f"{quantity.name}, map"
        usual = Shading(name, span, colours, map_name, is_reversed, 10 ** (-gain_db / 20))
        return cls(quantity, usual.as_chosen(view), map_name not in view.colour_scales)

    def of_layer(self, view: View, place: int) -> Self:
        """Return this automatic scale with whatever a layer chooses for it."""
        layer = view.layers[place]
        return replace(
            self,
            shading=self.shading.of_layer(view, place),
            is_usual=layer.scale.colours is None,
            clear=layer.clear,
            threshold=layer.threshold,
        )

    @property
    def span(self) -> Span:
        return self.shading.span

    @property
    def has_nulls(self) -> bool:
        """Whether a run of zeros means no data. Where features are high, it means no feature."""
        return self.quantity.features_are_low or self.quantity.kind not in ("fraction", "marks")

    @property
    def _steps(self) -> Samples:
        """The value at each row of the table."""
        return np.linspace(*self.span, 256, dtype=np.float32)

    def _table(self, over_seismic: bool) -> Bytes:
        """Over the seismic, a fraction is clear wherever it shows no feature. Lines are solid."""
        colours, quantity = self.shading.table.copy(), self.quantity
        is_graded = quantity.kind in ("fraction", "marks") and not quantity.is_sparse
        if not over_seismic or quantity.kind == "cyclic":
            return colours
        if self.clear == "weak" or (self.clear == "auto" and is_graded):
            colours[:, 3] = np.arange(256)[:: -1 if quantity.features_are_low else 1]
            if quantity.kind == "signed":
                colours[:, 3] = 255 * np.abs(self._steps) / np.abs(self._steps).max()
            if is_graded and self.is_usual:
                colours[:, :3] = FEATURE
        return colours

    def is_cut_off(self, values: Samples) -> Mask:
        """Return the values that lie on the clear side of the threshold."""
        if self.clear not in ("below", "above"):
            return np.zeros(values.shape, bool)
        return values < self.threshold if self.clear == "below" else values > self.threshold

    def layer(self, values: Samples, over_seismic: bool) -> Bytes:
        layer = layer_of(self._table(over_seismic), self.shading.levels(values))
        holes, null = self.is_cut_off(values), self.quantity.null
        if null or self.quantity.is_sparse:
            holes |= values == null
        if over_seismic and self.quantity == ONE_SIDED:  # Its null, if any, has the other sign.
            holes |= values < 0 if sum(self.span) > 0 else values > 0
        return with_holes(layer, holes)

    def bar(self, over_seismic: bool, values: Callable[[], Samples]) -> ColourBar:
        colours = self._table(over_seismic).astype(float)
        colours[self.is_cut_off(self._steps), 3] = 0
        colours[:, :3] += (255 - colours[:, :3]) * (1 - colours[:, 3:] / 255)
        colours[:, 3] = 255
        return ColourBar(
            colours.astype(np.uint8), self.span, self.quantity.label, self.shading, values
        )
