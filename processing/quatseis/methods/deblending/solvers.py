"""Iterations that alternate between the record and a denoiser (Bahia, 2022, chapter 5).

Each yields its estimate for as long as it is asked.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.framework.blending.system import System

Solver = Literal["projection", "pgd", "pnp-admm", "red-fp", "red-admm", "red-sd"]
Denoise = Callable[[Numbers], Numbers]


@dataclass(frozen=True)
class Weights:
    """The thesis's λ, μ, γ and I."""

    step: float
    mu: float
    gamma: float
    inner: int


def _projection(system: System, x: Numbers, f: Denoise, weights: Weights) -> Iterator[Numbers]:
    step = weights.step if x.any() else 1.0
    while True:
        yield (x := f(x + step * system.correction(x)))
        step = weights.step


def _pgd(system: System, x: Numbers, f: Denoise, weights: Weights) -> Iterator[Numbers]:
    while True:
        yield (x := f(x + weights.step * system.adjoint(system.residual(x))))


def _pnp_admm(system: System, v: Numbers, f: Denoise, weights: Weights) -> Iterator[Numbers]:
    u = np.zeros_like(v)
    while True:
        u += system.solve(v - u, weights.gamma)
        v = f(u)
        u -= v
        yield v


def _red_fp(system: System, x: Numbers, f: Denoise, weights: Weights) -> Iterator[Numbers]:
    x = system.solve(x, weights.mu)
    while True:
        yield (x := system.solve(f(x), weights.mu))


def _red_admm(system: System, v: Numbers, f: Denoise, weights: Weights) -> Iterator[Numbers]:
    u, mu, gamma = np.zeros_like(v), weights.mu, weights.gamma
    while True:
        u += (x := system.solve(v - u, gamma))
        for _ in range(weights.inner):
            v = (mu * f(v) + gamma * u) / (mu + gamma)
        u -= v
        yield x


def _red_sd(system: System, x: Numbers, f: Denoise, weights: Weights) -> Iterator[Numbers]:
    while True:
        descent = system.adjoint(system.residual(x)) - weights.mu * (x - f(x))
        yield (x := x + weights.step * descent)


SOLVERS: dict[Solver, Callable[[System, Numbers, Denoise, Weights], Iterator[Numbers]]] = {
    "projection": _projection,
    "pgd": _pgd,
    "pnp-admm": _pnp_admm,
    "red-fp": _red_fp,
    "red-admm": _red_admm,
    "red-sd": _red_sd,
}


def longest_step(solver: Solver, system: System, mu: float) -> float:
    """Return the step at which a solver starts to diverge."""
    fold = max(1.0, float(system.fold.max()))
    return {"pgd": 2 / fold, "red-sd": 2 / (fold + mu)}.get(solver, 2.0)
