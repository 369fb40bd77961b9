"""Robust completion of frequency slices, by reducing the rank of each of their unfoldings.

Carozzi and Sacchi (2017), algorithm 3.1. Slices are complex arrays shaped (frequency, *space).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Complex, Mask, Real

Penalty = Literal["frobenius", "l1l2", "cauchy", "geman-mcclure"]

_EXPONENTS = {"frobenius": 0.0, "l1l2": 0.5, "cauchy": 1.0, "geman-mcclure": 2.0}
_PRINTED_SIGMA, _PRINTED_STOP = 1e-4, 4e-3
_STOP = 2e-4
# Of a slice's mean amplitude. An exact fit would otherwise make outliers of rounding errors.
_LEAST_SIGMA = 1e-3
_MOST_MOMENTUM = 0.85
# In median amplitudes. One wild value has rank 1, so a model that started from it would keep it.
_START_CLIP = 2.0


@dataclass(frozen=True)
class Settings:
    """`unit` is the data's amplitude that 1 stands for, which only the printed weights see."""

    ranks: tuple[int, ...]
    penalty: Penalty = "l1l2"
    mu: float = 1.0
    iterations: int = 50
    printed: bool = False
    unit: float = 1.0


@dataclass(frozen=True, eq=False)
class Completed:
    """`weights` are (frequency, recorded trace). `misfits` is an energy for each iteration."""

    slices: Complex
    weights: Real
    misfits: Real


def reduce_mode(
    slices: Complex,
    axis: int,
    rank: int,
    rng: np.random.Generator,
    power: bool,
) -> Complex:
    """Project one unfolding on a random sketch of it, sharpened by one `power` iteration."""
    moved = np.moveaxis(slices, axis, 1)
    unfolded = moved.reshape(*moved.shape[:2], -1)
    sketch = rng.standard_normal((unfolded.shape[2], rank), np.float32)
    basis = np.linalg.qr(unfolded @ sketch)[0]
    if power:
        basis = np.linalg.qr(unfolded @ (basis.conj().mT @ unfolded).conj().mT)[0]
    projected = basis @ (basis.conj().mT @ unfolded)
    return np.asarray(np.moveaxis(projected.reshape(moved.shape), 1, axis))


def _weights(errors: Real, recorded: Complex, settings: Settings) -> Real:
    """Table 3.2: the share of each recorded value that is put back."""
    exponent, squares = _EXPONENTS[settings.penalty], np.square(errors, dtype=np.float64)
    if not exponent:
        spread = np.ones_like(squares)
    elif settings.printed:
        sigma = _PRINTED_SIGMA * np.linalg.norm(recorded, axis=1, keepdims=True)
        spread = settings.unit**2 * (np.square(sigma, dtype=np.float64) + squares)
    else:
        floor = _LEAST_SIGMA * np.abs(recorded).mean(axis=1, keepdims=True)
        middle = errors.shape[1] // 2
        sigma = np.maximum(np.partition(errors, middle, axis=1)[:, middle, None], floor)
        spread = 1 + squares / np.square(sigma, dtype=np.float64)
    stiffness = len(settings.ranks) * settings.mu
    return np.asarray(1 / (1 + stiffness * spread**exponent), errors.dtype)


def _energies(values: Complex) -> Real:
    parts = np.ascontiguousarray(values).view(values.real.dtype)
    return np.asarray(np.einsum("ij,ij->i", parts, parts))


def complete(
    slices: Complex,
    live: Mask,
    settings: Settings,
    rng: np.random.Generator,
    check: Callable[[], None] = lambda: None,
) -> Completed:
    """No slice may be all zero. Each stops on its own, once it hardly changes.

    Unless `printed`, steps gather momentum, the more so the more bins are empty. That leaves the
    solution as it is, and reaches it in far fewer iterations. A robust penalty then also starts
    from clipped data.
    """
    places, improved = np.flatnonzero(live), not settings.printed
    out = np.ascontiguousarray(slices).reshape(len(slices), -1).copy()
    recorded, active = out[:, places], np.arange(len(out))
    weights = np.ones(recorded.shape, out.real.dtype)
    left, misfits = np.zeros(len(out)), np.zeros(settings.iterations)
    estimate = trial = out.copy()
    if improved and settings.penalty != "frobenius":
        sizes = np.maximum(np.abs(recorded), np.finfo(recorded.dtype).tiny ** 0.5)
        limits = _START_CLIP * np.median(sizes, axis=1, keepdims=True)
        trial[:, places] *= np.minimum(limits / sizes, 1)
    most_momentum = min(1.25 * (1 - len(places) / live.size), _MOST_MOMENTUM)
    for index in range(settings.iterations):
        check()
        shaped = trial.reshape(-1, *live.shape)
        total = np.zeros_like(shaped)
        for axis, rank in enumerate(settings.ranks, start=1):
            is_full = rank >= shaped.shape[axis]
            total += shaped if is_full else reduce_mode(shaped, axis, rank, rng, improved)
        new = total.reshape(len(trial), -1)
        new *= 1 / len(settings.ranks)
        fitted = new.take(places, 1)
        residual = recorded - fitted
        errors = np.abs(residual if improved else trial.take(places, 1) - recorded)
        weights[active] = shares = _weights(errors, recorded, settings)
        new[:, places] = fitted + shares * residual
        left[active] = _energies(residual)
        misfits[index:] = left.sum()
        step, estimate = new - estimate, new
        momentum = min(index / (index + 3), most_momentum)
        trial = new + momentum * step if improved else new
        going = _energies(step) >= (_STOP if improved else _PRINTED_STOP) ** 2 * _energies(new)
        # The printed weights trust every trace at first, so that step can be small by accident.
        if index and not going.all():
            out[active] = estimate
            active, recorded = active[going], recorded[going]
            estimate, trial = estimate[going], trial[going]
            if not len(active):
                break
    out[active] = estimate
    return Completed(out.reshape(slices.shape), weights, misfits)


def empty_slices(live: Mask) -> list[NDArray[np.int64]]:
    """Return, for each axis, the positions at which no trace is live."""
    every = set(range(live.ndim))
    return [np.flatnonzero(~live.any(axis=tuple(every - {axis}))) for axis in range(live.ndim)]
