"""Separates the shots of a record, with any solver and any denoiser."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.operator import Blender
from quatseis.framework.blending.system import System
from quatseis.framework.denoiser import Denoiser, DenoiserParameters, find_denoiser
from quatseis.framework.parameters import parameter
from quatseis.methods.deblending.motion import motion_shaping
from quatseis.methods.deblending.schedules import blending_factor
from quatseis.methods.deblending.solvers import SOLVERS, Solver, Weights, longest_step
from quatseis.numerics.levels import component_levels, dominant_period
from quatseis.numerics.scores import energy

_RELAXATION = 1.8
_FINAL_REFINEMENTS = 8
_PATCH_SHOTS = {1: 32, 2: 16}
_MARGIN_SHOTS = {1: 6, 2: 2}
_PERIODS_PER_PATCH = 5
_DIVERGED = 100.0
_POLARIZED_FROM = 0.5
# Above 1, the schedule stays longer with the strong events, where most is decided.
_LINGER = 1.5


class SeparationParameters(DenoiserParameters):
    solver: Solver = parameter("projection", "How the record and the denoiser take turns.")
    denoiser: str = parameter("vfkt", "The filter that tells a shot from its neighbours' noise.")
    denoiser_options: dict[str, Any] = parameter({}, "The denoiser's own parameters.")
    iterations: int | Literal["auto"] = parameter(
        "auto", "Turns of the solver.", limits=(1, 10_000), usual=(5, 200)
    )
    honour_record: bool = parameter(
        True, "Share out what is left of the record, so that nothing is lost. Off, it denoises."
    )
    polarization: bool = parameter(
        True, "From half-way on, also tell shots apart by their particle motion.", advanced=True
    )
    schedule: float | Literal["auto", "none"] = parameter(
        "auto",
        "The threshold or rank of the first iteration, from which it moves to the denoiser's. "
        "auto starts at 0.9 or 1; none holds it.",
        limits=(1e-6, 100_000),
        usual=(0.01, 8),
        advanced=True,
    )
    step: float | Literal["auto"] = parameter(
        "auto",
        "Step length of projection, pgd and red-sd.",
        limits=(1e-6, 2),
        usual=(0.05, 1.95),
        advanced=True,
    )
    mu: float = parameter(
        0.2, "Weight of the denoiser in RED.", limits=(1e-4, 1e4), usual=(0.02, 2), advanced=True
    )
    gamma: float = parameter(
        0.2, "Penalty of ADMM.", limits=(1e-4, 1e4), usual=(0.02, 2), advanced=True
    )
    inner: int = parameter(
        1, "Denoiser calls in each turn of red-admm.", limits=(1, 20), usual=(1, 4), advanced=True
    )

    @classmethod
    def denoiser_defaults(cls) -> Mapping[str, Any]:
        return {"threshold": 0.001, "rank": 5, "damping": 2}


Separating = TypeVar("Separating", bound=SeparationParameters)


def resolve_separation(parameters: Separating, shots: Gather, context: Context) -> Separating:
    """`shots` is the combed record, or the gather that is to be blended."""
    options = parameters.options()
    if options.get("patch") == "auto" and len(shots.space) in _PATCH_SHOTS:
        # Interference is scattered over the shots, so wider patches than a filter's own pay.
        length = 8 * round(_PERIODS_PER_PATCH * dominant_period(shots.samples) / 8)
        options["patch"] = (*[_PATCH_SHOTS[len(shots.space)]] * len(shots.space), max(32, length))
    options = Denoiser.prepare(parameters.denoiser, options, shots, context).options
    iterations = parameters.iterations
    if iterations == "auto":
        iterations = 40 if parameters.solver == "projection" else 100
    return parameters.model_copy(update={"denoiser_options": options, "iterations": iterations})


@dataclass(frozen=True, eq=False)
class Estimate:
    """The state after an iteration. The shots are made only if they are asked for."""

    system: System
    unknowns: Samples
    levels: Samples
    honour_record: bool

    @property
    def misfit(self) -> float:
        """The norm of the re-blended residual over that of the record."""
        residual = self.system.residual(self.unknowns)
        return float((energy(residual) / max(energy(self.system.record), 1e-300)) ** 0.5)

    def shots(self) -> Samples:
        unknowns = self.unknowns
        if self.honour_record:
            unknowns = self.system.solve(unknowns, steps=_FINAL_REFINEMENTS)
        return self._restored(self.system.shots(unknowns))

    def combed_residual(self) -> Samples:
        return self._restored(self.system.blender.comb(self.system.residual(self.unknowns)))

    def _restored(self, shots: Samples) -> Samples:
        return shots * self.levels.reshape(-1, *[1] * (shots.ndim - 1))


class _LineDenoiser:
    """Filters each source's shots on their own, since events break where sources meet.

    Each line has a margin of unfired shots on every side. At a bare edge a filter cannot tell
    interference from an event that starts there. The margin keeps what the filter last put in it,
    so events come to run on through the edge.
    """

    def __init__(
        self, first: Gather, lines: list[Indices], settings: SeparationParameters, context: Context
    ) -> None:
        self.progress, self.turn, self.context = 0.0, 0, context
        margin, axes = _MARGIN_SHOTS.get(len(first.space), 0), len(first.space)
        self._inside = (slice(None), *[slice(margin, -margin or None)] * axes)
        padding = [(0, 0), *[(margin, margin)] * axes, (0, 0)]
        self._rows = lines
        self._shots = [np.pad(first.samples[:, rows], padding) for rows in lines]
        # An event on a short line has smaller coefficients, which must not lose to interference.
        sizes = [min(len(rows), _PATCH_SHOTS.get(axes, 2) // 2) for rows in lines]
        self._gains = [np.float32(math.sqrt(max(sizes) / size)) for size in sizes]
        if find_denoiser(settings.denoiser)[1].first is None:
            self._denoisers = [_scheduled(shots, first, settings, context) for shots in self._shots]
        else:  # With a threshold of its own, a weak source would claim a strong one's interference.
            shared = _scheduled(np.concatenate(self._shots, axis=1), first, settings, context)
            self._denoisers = [shared] * len(lines)

    def __call__(self, shots: Samples) -> Samples:
        self.turn += 1
        out = np.empty_like(shots)
        for index, (rows, denoiser) in enumerate(zip(self._rows, self._denoisers, strict=True)):
            self._shots[index][self._inside] = shots[:, rows] * self._gains[index]
            line = denoiser(self._shots[index], self.progress, self.context, self.turn)
            self._shots[index], out[:, rows] = line, line[self._inside] / self._gains[index]
        return out


def _scheduled(
    shots: Samples, like: Gather, settings: SeparationParameters, context: Context
) -> Denoiser:
    """The denoiser, with its statistics taken from these shots."""
    axes = tuple(
        replace(axis, values=np.arange(float(size)))
        for axis, size in zip(like.axes, shots.shape[1:], strict=False)
    )
    gather = Gather(shots, like.dt, axes=axes)
    denoiser = Denoiser.prepare(settings.denoiser, settings.options(), gather, context)
    if denoiser.schedule.first is not None:  # Thresholds refer to the record, not to zeros.
        denoiser(shots, 1.0, context.part(0, 0))
    start = denoiser.schedule.strictest if settings.schedule == "auto" else None
    return denoiser.starting_at(start if isinstance(settings.schedule, str) else settings.schedule)


def separate(
    record: Samples,
    blender: Blender,
    firing: Firing,
    like: Gather,
    parameters: SeparationParameters,
    context: Context,
) -> Iterator[Estimate]:
    """Yield after each iteration. `like` gives the interval and the spacing of the shots."""
    # Blending treats each component alone, so their units can be divided out exactly.
    levels = component_levels(record).astype(np.float32)
    levels[levels < 1e-35] = 1
    system = System(blender, record / levels[:, None])
    unknowns = np.zeros((len(record), *blender.starts.shape, blender.length), np.float32)
    first = replace(like, samples=system.solve(unknowns))
    denoise = _LineDenoiser(first, firing.lines(), parameters, context)
    solver, count = SOLVERS[parameters.solver], int(parameters.iterations)
    turns = solver(system, unknowns, denoise, _weights(parameters, system))
    for index in range(count):
        context.check()
        if (
            parameters.polarization
            and len(record) > 1
            and index == int(_POLARIZED_FROM * count) > 0
        ):
            shaping, unknowns = motion_shaping(unknowns, dominant_period(unknowns))
            system = System(blender, system.record, shaping)
            turns = solver(system, unknowns, denoise, _weights(parameters, system))
        denoise.progress = (index / (count - 1)) ** _LINGER if count > 1 else 1.0
        denoise.context = context.part(index / count, (index + 1) / count)
        unknowns = next(turns)
        estimate = Estimate(system, unknowns, levels, parameters.honour_record)
        if not estimate.misfit < _DIVERGED:
            raise ParameterError(
                f"{parameters.solver} diverged with {parameters.denoiser} at iteration "
                f"{index + 1}. Give a shorter step, or another solver or denoiser."
            )
        yield estimate


def _weights(parameters: SeparationParameters, system: System) -> Weights:
    step, longest = parameters.step, longest_step(parameters.solver, system, parameters.mu)
    if step == "auto":
        thesis = 1 / blending_factor(system.blender.starts, system.blender.length)
        step = _RELAXATION if parameters.solver == "projection" else min(thesis, 0.9 * longest)
    return Weights(float(step), parameters.mu, parameters.gamma, parameters.inner)
