"""Colours for the values of an attribute or another quantity."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quatseis.data.arrays import Bytes, Samples
from quatseis.data.attribute import Attribute
from quatseis.figures.colours import FEATURE
from quatseis.figures.layers import layer_of, with_holes
from quatseis.figures.one_sided import ONE_SIDED, one_sided_span
from quatseis.figures.shading import ColourBar, Shading, surveyed
from quatseis.project.view import Colours, Span, View

_USUAL_MAPS: dict[str, Colours] = {
    "magnitude": "viridis",
    "signed": "red-white-blue",
    "cyclic": "wheel",
}
# A magnitude whose least value is over this share of its greatest is not coloured from zero.
_FAR_FROM_ZERO = 0.15


def usual_level(values: np.ndarray, percentile: float, if_null: float = 1.0) -> float:
    """Of the magnitudes that are not null, to two digits so that it holds still."""
    sizes = np.abs(surveyed(values))
    return float(f"{np.percentile(sizes, percentile):.2g}") if sizes.size else if_null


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
        low, high = (float(f"{end:.3g}") for end in (sizes.min(), sizes.max()))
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


def blend_legend(keys: tuple[str, ...]) -> ColourBar:
    """Return a bar on which red, green and blue each brighten in turn."""
    channel, share = np.divmod(np.arange(256, dtype=np.float32) * 3 / 256, 1)
    shares = [(channel == each) * (0.35 + 0.65 * share) for each in range(3)]
    return ColourBar(blend_layer(shares), (0, 1), "", keys=keys)


@dataclass(frozen=True)
class QuantityScale:
    """The colours of a quantity. `is_usual` is False if the user chose the map."""

    quantity: Attribute
    shading: Shading
    is_usual: bool

    @classmethod
    def of(cls, quantity: Attribute, span: Span, view: View, gain_db: float, *apart: str) -> Self:
        """Return the scale with this automatic span, or as the view chooses.

        Words `apart` give it a range that others of this quantity do not share.
        """
        name = ", ".join(filter(None, [quantity.name, quantity.unit, *apart]))
        colours = _USUAL_MAPS.get(quantity.kind, "plasma" if quantity.is_sparse else "grey")
        is_reversed = colours == "grey" and quantity.features_are_low
        map_name = f"{quantity.name}, map"
        usual = Shading(name, span, colours, map_name, is_reversed, 10 ** (-gain_db / 20))
        return cls(quantity, usual.as_chosen(view), map_name not in view.colour_scales)

    @property
    def span(self) -> Span:
        return self.shading.span

    @property
    def has_nulls(self) -> bool:
        """Whether a run of zeros means no data. Where features are high, it means no feature."""
        return self.quantity.features_are_low or self.quantity.kind not in ("fraction", "marks")

    def _table(self, over_seismic: bool) -> Bytes:
        """Over the seismic, a fraction is clear wherever it shows no feature. Lines are solid."""
        colours = self.shading.table.copy()
        is_graded = self.quantity.kind in ("fraction", "marks") and not self.quantity.is_sparse
        if is_graded and over_seismic:
            colours[:, 3] = np.arange(256)[:: -1 if self.quantity.features_are_low else 1]
            if self.is_usual:
                colours[:, :3] = FEATURE
        return colours

    def layer(self, values: Samples, over_seismic: bool) -> Bytes:
        layer = layer_of(self._table(over_seismic), self.shading.levels(values))
        null = self.quantity.null
        return with_holes(layer, values == null) if null or self.quantity.is_sparse else layer

    def bar(self, over_seismic: bool, values: Callable[[], Samples]) -> ColourBar:
        colours = self._table(over_seismic).astype(float)
        colours[:, :3] += (255 - colours[:, :3]) * (1 - colours[:, 3:] / 255)
        colours[:, 3] = 255
        return ColourBar(
            colours.astype(np.uint8), self.span, self.quantity.label, self.shading, values
        )
