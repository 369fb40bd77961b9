"""Colours for the values of an attribute or another quantity, and their way to pixels."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.data.attribute import Attribute
from quatseis.figures.colours import FEATURE, ColourBar, table
from quatseis.project.view import Span

DARK_BACKDROP = np.float32(0.12)
_SURVEYED_VALUES = 100_000
# A magnitude whose least value is over this share of its greatest is not coloured from zero.
_FAR_FROM_ZERO = 0.15


def _surveyed_sizes(values: np.ndarray) -> np.ndarray:
    places = np.linspace(0, values.size - 1, min(values.size, _SURVEYED_VALUES)).astype(int)
    sizes = np.abs(values[np.unravel_index(places, values.shape)]) if values.size else places
    return np.asarray(sizes[sizes > 0])


def usual_level(values: np.ndarray, percentile: float, if_null: float = 1.0) -> float:
    """Of the magnitudes that are not null, to two digits so that it holds still."""
    sizes = _surveyed_sizes(values)
    return float(f"{np.percentile(sizes, percentile):.2g}") if sizes.size else if_null


def span_of(attribute: Attribute, values: np.ndarray, percentile: float, gain_db: float) -> Span:
    """Return the declared range, or else one that suits the values."""
    if (fixed := attribute.usual or attribute.span) and attribute.fills_span:
        return fixed
    is_amplitude = attribute.unit.startswith("amplitude")
    if attribute.kind in ("fraction", "marks"):
        return 0.0, 1.0
    if (
        attribute.kind == "magnitude"
        and not is_amplitude
        and (sizes := _surveyed_sizes(values)).size
    ):
        low, high = (float(f"{end:.3g}") for end in (sizes.min(), sizes.max()))
        if low > _FAR_FROM_ZERO * high:  # As velocities are.
            return (low, high) if low < high else (0.9 * low, 1.1 * high)
    # Rates of change have long tails where the amplitude is weak.
    level = usual_level(values, percentile if is_amplitude else min(percentile, 95))
    level /= 10 ** (gain_db / 20)
    return (-level if attribute.kind in ("signed", "cyclic") else 0.0), level


@dataclass(frozen=True)
class QuantityScale:
    """The colours of a quantity, from one end of `span` to the other."""

    quantity: Attribute
    span: Span

    @property
    def has_nulls(self) -> bool:
        """Whether a run of zeros means no data. Where features are high, it means no feature."""
        return self.quantity.features_are_low or self.quantity.kind not in ("fraction", "marks")

    def _table(self, over_seismic: bool) -> Bytes:
        """Over the seismic, a fraction is clear wherever it shows no feature."""
        kind, is_low = self.quantity.kind, self.quantity.features_are_low
        if kind in ("fraction", "marks") and over_seismic:
            strength = np.arange(256)[:: -1 if is_low else 1]
            return np.column_stack([np.tile(FEATURE, (256, 1)), strength]).astype(np.uint8)
        names = {"magnitude": "viridis", "signed": "red-white-blue", "cyclic": "wheel"}
        return table(names.get(kind, "gray" if is_low else "gray_r"))

    def colours(self, values: Samples, over_seismic: bool) -> Samples:
        """Return (down, across, RGBA), from 0 to 1."""
        low, high = self.span
        with np.errstate(over="ignore", invalid="ignore"):
            levels = np.nan_to_num((values - low) * np.float32(255.99 / (high - low)))
        shades = self._table(over_seismic) / np.float32(255)
        return np.asarray(shades[np.clip(levels, 0, 255).astype(np.uint8)])

    def bar(self, over_seismic: bool) -> ColourBar:
        colours = self._table(over_seismic).astype(float)
        colours[:, :3] += (255 - colours[:, :3]) * (1 - colours[:, 3:] / 255)
        colours[:, 3] = 255
        return ColourBar(colours.astype(np.uint8), self.span, self.quantity.label)


def premultiplied(colours: Samples, holes: Mask) -> Samples:
    """Return colours that can be averaged, with the holes clear. They are changed in place."""
    colours[holes] = 0
    colours[..., :3] *= colours[..., 3:]
    return np.asarray(colours, np.float32)


def laid_on(backdrop: np.ndarray | np.float32, colours: Samples) -> Bytes:
    """Return an opaque image of premultiplied colours over a backdrop, both from 0 to 1."""
    image = np.full(colours.shape, 255, np.uint8)
    image[..., :3] = 255.49 * (colours[..., :3] + backdrop * (1 - colours[..., 3:]))
    return image


def translucent(colours: Samples) -> Bytes:
    """Return an image of premultiplied colours that keeps their alpha."""
    alpha = colours[..., 3:]
    straight = np.concatenate([colours[..., :3] / np.maximum(alpha, 1e-6), alpha], axis=-1)
    return np.asarray(255.49 * np.clip(straight, 0, 1)).astype(np.uint8)
