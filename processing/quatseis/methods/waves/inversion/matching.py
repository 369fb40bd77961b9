"""Holds modelled shots against observed ones, for polarity, strength and skipped cycles."""

from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Real
from quatseis.methods.waves.inversion.cycles import cycles_apart
from quatseis.methods.waves.inversion.misfit import Comparison
from quatseis.methods.waves.inversion.observed import Record


@dataclass(frozen=True, eq=False)
class Match:
    """How one shot compares in one band.

    Attributes
    ----------
    correlations
        Of each component, from −1 to 1.
    strength
        The observed amplitude over the modelled one, for each component's sensor.
    cycles
        How late each modelled trace is, as (component, receiver). It is NaN where that is unclear.
    live
        The traces that were fitted, likewise.
    muted
        The share of the modelled energy that falls within mutes.
    """

    correlations: Floats
    strength: Floats
    cycles: Floats
    live: Mask
    muted: float


def match(comparison: Comparison, taper: Real, record: Record, context: Context) -> Match:
    traces, live = comparison.predicted(record, context), np.asarray(record.weights.any(axis=-1))
    predicted, ours = comparison.unit(comparison.filtered(traces, record))
    observed, theirs = comparison.unit(comparison.observed(record))
    norms = np.linalg.norm(predicted, axis=(1, 2)) * np.linalg.norm(observed, axis=(1, 2))
    energy = (ours * traces) ** 2
    whole = float(np.sum(energy * live[..., None] * taper**2))
    return Match(
        np.sum(predicted * observed, axis=(1, 2)) / np.where(norms > 0, norms, 1),
        np.divide(ours, theirs, out=np.full(ours.shape, np.nan), where=ours * theirs > 0).ravel(),
        cycles_apart(predicted, observed),
        live,
        1 - float(np.sum(energy * record.weights**2)) / whole if whole else 0.0,
    )
