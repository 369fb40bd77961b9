"""Scores of a result."""

import math
from collections.abc import Mapping

import numpy as np

from quatseis.data.arrays import Floats, Mask, Samples


def energy(samples: Samples) -> float:
    flat = samples.reshape(-1)
    return float(np.einsum("i,i->", flat, flat, dtype=np.float64))


def quality_db(truth: Samples, estimate: Samples) -> float:
    """Return 10 log10(‖truth‖² / ‖truth − estimate‖²), with no rescaling of the estimate."""
    return 10 * (
        math.log10(max(energy(truth), 1e-300)) - math.log10(max(energy(truth - estimate), 1e-300))
    )


def share_removed(before: Samples, after: Samples) -> float:
    """Return the energy of the difference over that of the input. A filled trace lost nothing."""
    had, lost = _trace_energies(before), _trace_energies(before - after)
    return float(lost[had != 0].sum() / max(had.sum(), 1e-300))


def measuring_gain(gain: Samples, before: Samples, after: Samples) -> Samples:
    """Return a display gain (*space, time), lowered on traces that come out stronger.

    A nearly dead trace has a huge gain, and would rule any sum once a filter has filled it.
    """
    had, has = (_trace_energies(x * gain).sum(axis=0) for x in (before, after))
    lowered = np.sqrt(np.divide(had, has, out=np.ones_like(had), where=has > had))
    return np.asarray(gain * lowered[..., None].astype(np.float32))


def _trace_energies(samples: Samples) -> Floats:
    """In single precision where that holds the squares, since it is several times as fast."""
    energies = np.einsum("...t,...t->...", samples, samples)
    if not 1e-20 < energies.max(initial=0) < 1e30:
        energies = np.einsum("...t,...t->...", samples, samples, dtype=np.float64)
    return np.atleast_1d(energies).astype(np.float64)


def percent(share: float) -> str:
    """Return a share in words, with enough digits that a small one does not read as none."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def describe_shares(shares: Mapping[str, float]) -> str:
    """Return the shares in words, by component. A lone one goes without its name."""
    if len(shares) == 1:
        return percent(*shares.values())
    return ", ".join(f"{name} {percent(share)}" for name, share in shares.items())


def pick_traces(live: Mask, share: float, seed: int = 0) -> Mask:
    """Choose at random a share of the live traces, to withhold in a blind test."""
    candidates = np.flatnonzero(live)
    chosen = np.random.default_rng(seed).permutation(candidates)[: round(share * len(candidates))]
    picked = np.zeros(live.shape, bool)
    picked.flat[chosen] = True
    return picked
