"""Scores of a result."""

import math

import numpy as np

from quatseis.data.arrays import Mask, Samples


def energy(samples: Samples) -> float:
    flat = samples.reshape(-1)
    return float(np.einsum("i,i->", flat, flat, dtype=np.float64))


def quality_db(truth: Samples, estimate: Samples) -> float:
    """10 log10(‖truth‖² / ‖truth − estimate‖²), with no rescaling of the estimate."""
    return 10 * (
        math.log10(max(energy(truth), 1e-300)) - math.log10(max(energy(truth - estimate), 1e-300))
    )


def share_removed(before: Samples, after: Samples) -> float:
    """The energy of the difference over that of the input. A filled trace lost nothing."""
    removed = before - after
    removed[~before.any(axis=-1)] = 0
    return energy(removed) / max(energy(before), 1e-300)


def percent(share: float) -> str:
    """With enough digits that a small share does not read as none."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def pick_traces(live: Mask, share: float, seed: int = 0) -> Mask:
    """Choose at random a share of the live traces, to withhold in a blind test."""
    candidates = np.flatnonzero(live)
    chosen = np.random.default_rng(seed).permutation(candidates)[: round(share * len(candidates))]
    picked = np.zeros(live.shape, bool)
    picked.flat[chosen] = True
    return picked
