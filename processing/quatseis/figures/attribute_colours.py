"""Colours for an attribute's values, and their way to pixels."""

import numpy as np

from quatseis.data.arrays import Bytes, Samples
from quatseis.data.attribute import Attribute
from quatseis.figures.colours import FEATURE, table
from quatseis.project.view import Span

_SURVEYED_VALUES = 100_000


def usual_level(values: np.ndarray, percentile: float) -> float:
    """Of the magnitudes that are not null, to two digits so that it holds still."""
    places = np.linspace(0, values.size - 1, min(values.size, _SURVEYED_VALUES)).astype(int)
    sizes = np.abs(values[np.unravel_index(places, values.shape)])
    return float(f"{np.percentile(sizes[sizes > 0], percentile):.2g}") if sizes.any() else 1.0


def span_of(attribute: Attribute, values: np.ndarray, percentile: float, gain_db: float) -> Span:
    # Most dips are a small part of their range.
    if (fixed := attribute.usual or attribute.span) and not attribute.name.endswith("dip"):
        return fixed
    # Rates of change have long tails where the amplitude is weak.
    tailed = not attribute.unit.startswith("amplitude")
    level = usual_level(values, min(percentile, 95) if tailed else percentile) / 10 ** (
        gain_db / 20
    )
    return (-level if attribute.kind == "signed" else 0.0), level


def colours_of(attribute: Attribute, blended: bool) -> Bytes:
    """Over the seismic, a fraction is clear wherever it shows no feature."""
    is_coherence = attribute.name == "coherence"
    if attribute.kind in ("fraction", "marks") and blended:
        strength = np.arange(256)[:: -1 if is_coherence else 1]
        return np.column_stack([np.tile(FEATURE, (256, 1)), strength]).astype(np.uint8)
    names = {"magnitude": "viridis", "signed": "red-white-blue", "cyclic": "wheel"}
    return table(names.get(attribute.kind, "gray" if is_coherence else "gray_r"))


def coloured(values: Samples, span: Span, colours: Bytes) -> Samples:
    """(down, across, RGBA), from 0 to 1."""
    with np.errstate(over="ignore", invalid="ignore"):
        levels = np.nan_to_num((values - span[0]) * np.float32(255.99 / (span[1] - span[0])))
    return np.asarray((colours / np.float32(255))[np.clip(levels, 0, 255).astype(np.uint8)])
