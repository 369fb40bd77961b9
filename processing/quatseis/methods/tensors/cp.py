"""The CP model, a sum of outer products of vectors, by alternating least squares (ALS).

Gao and Sacchi (2017), algorithms 1.1 and 1.2. Products with the tensor are in its own precision,
and the small normal equations in double.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Real
from quatseis.numerics.scores import energy

_CHECKED_ENTRIES = 4096
# A sampled error jitters, so one sweep without progress says little.
_SAMPLED_PATIENCE = 5
# Only the last sweeps' sampling errors stay in the result, so those draw this many times more.
_LAST_DRAWS = (4, 8)


@dataclass(frozen=True, eq=False)
class Model:
    """A factor (length, rank) for each axis, and the relative error after each sweep."""

    factors: list[Real]
    errors: list[float]

    def tensor(self) -> Real:
        flat = khatri_rao(self.factors[:-1]) @ self.factors[-1].T
        return flat.reshape([len(factor) for factor in self.factors])


def khatri_rao(factors: Sequence[Real]) -> Real:
    """Return a row for each combination of the factors' rows, in C order."""
    return reduce(lambda a, b: (a[:, None] * b).reshape(-1, a.shape[1]), factors)


def sampled_rows(factors: Sequence[Real], places: Sequence[NDArray[np.int64]]) -> Real:
    """Return the rows of `khatri_rao` at these indices, without forming it."""
    return reduce(np.multiply, (f.take(at, 0) for f, at in zip(factors, places, strict=True)))


def gram_of(factors: Sequence[Real]) -> Real:
    """ZᵀZ, where Z is their `khatri_rao`."""
    doubles = (factor.astype(np.float64) for factor in factors)
    return reduce(np.multiply, (factor.T @ factor for factor in doubles))


def fibre_count(rank: int, length: int) -> int:
    """Return how many fibres a randomized update draws."""
    return max(math.ceil(10 * rank * math.log(rank)), 10 * rank, length + 1, 64)


def _solve(gram: Real, products: Real) -> Real:
    """The factor A with A·gram = products. The ridge covers the rounding of the products."""
    share = max(1e-10, float(np.finfo(products.dtype).eps))
    ridge = share * np.trace(gram) / len(gram) or 1.0
    return np.linalg.solve(gram + ridge * np.eye(len(gram)), products.T).T


def _unit_columns(factor: Real, like: Real) -> Real:
    norms = np.linalg.norm(factor, axis=0)
    return np.ascontiguousarray(factor / np.where(norms > 0, norms, 1), like.dtype)


def _exact_sweeps(tensor: Real, factors: list[Real]) -> Iterator[float]:
    """A sweep passes over the tensor twice, whatever the number of its axes."""
    flat, last = tensor.reshape(-1, tensor.shape[-1]), tensor.ndim - 1
    total, rank = energy(tensor), factors[0].shape[1]
    while True:
        partial = (flat @ factors[last]).reshape(*tensor.shape[:-1], rank)
        for mode in range(last):
            others = [axis for axis in range(last) if axis != mode]
            products = partial
            for axis in reversed(others):
                products = np.einsum(
                    "...ir,ir->...r", np.moveaxis(products, axis, -2), factors[axis]
                )
            gram = gram_of([factors[axis] for axis in (*others, last)])
            factors[mode] = _unit_columns(_solve(gram, products), tensor)
        gram, products = gram_of(factors[:-1]), flat.T @ khatri_rao(factors[:-1])
        solved = _solve(gram, products)
        factors[last] = np.ascontiguousarray(solved, tensor.dtype)
        left = total - np.sum(solved * (2 * products - solved @ gram))
        yield math.sqrt(max(left, 0) / total)


def _sampled_sweep(tensor: Real, factors: list[Real], rng: np.random.Generator, draws: int) -> None:
    for mode, length in enumerate(tensor.shape):
        others = factors[:mode] + factors[mode + 1 :]
        count = draws * fibre_count(factors[0].shape[1], length)
        places = [rng.integers(len(factor), size=count) for factor in others]
        rows, fibres = sampled_rows(others, places), np.moveaxis(tensor, mode, -1)[*places]
        if not fibres.any():  # They all fell on dead traces, and would wipe out the model.
            continue
        solved = _solve(gram_of([rows]), fibres.T @ rows)
        is_last = mode == tensor.ndim - 1
        factors[mode] = solved.astype(tensor.dtype) if is_last else _unit_columns(solved, tensor)


def _sampled_sweeps(tensor: Real, factors: list[Real], rng: np.random.Generator) -> Iterator[float]:
    places = [rng.integers(length, size=_CHECKED_ENTRIES) for length in tensor.shape]
    entries = tensor[*places]
    while True:
        _sampled_sweep(tensor, factors, rng, 1)
        left = energy(entries - sampled_rows(factors, places).sum(axis=1))
        yield math.sqrt(left / (energy(entries) or 1))


def decompose(
    tensor: Real,
    rank: int,
    rng: np.random.Generator,
    randomized: bool = False,
    sweeps: int = 50,
    tolerance: float | None = 1e-4,
    check: Callable[[], None] = lambda: None,
) -> Model:
    """Stop when the error falls by less than `tolerance`; with None, do every sweep."""
    factors = [_unit_columns(rng.standard_normal((n, rank)), tensor) for n in tensor.shape]
    # The first update ignores the last factor's scale, and the last update sets it.
    steps = _sampled_sweeps(tensor, factors, rng) if randomized else _exact_sweeps(tensor, factors)
    patience, errors = _SAMPLED_PATIENCE if randomized else 1, list[float]()
    while len(errors) < sweeps:
        check()
        errors.append(next(steps))
        earlier, recent = errors[:-patience], errors[-patience:]
        if tolerance is not None and earlier and min(earlier) - min(recent) < tolerance:
            break
    for draws in _LAST_DRAWS if randomized else ():
        _sampled_sweep(tensor, factors, rng, draws)
    return Model(factors, errors)
