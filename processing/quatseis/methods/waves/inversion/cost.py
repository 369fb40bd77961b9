"""The time and the memory that an inversion will take."""

import math

import numpy as np

from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost
from quatseis.methods.waves.inversion.observed import HELD_BYTES, check_shared
from quatseis.methods.waves.inversion.parameters import InversionParameters
from quatseis.methods.waves.inversion.plan import Plan
from quatseis.methods.waves.propagation.born import TAPE_BYTES
from quatseis.numerics.descent import MEMORY

# Cell updates in a second. Density or geophones need the staggered scheme.
_SCALAR_RATE, _STAGGERED_RATE, _ELASTIC_RATE = 9e8, 6e8, 4e8
# Seconds for each recorded value, and for each simulation.
_PER_VALUE, _PER_SIMULATION = 6e-8, 0.003
# Bytes for each cell's state, for all its arrays, and for each recorded value.
_STATE_BYTES, _CELL_BYTES, _VALUE_BYTES = 50, 400, 60
# Simulations as a band begins, with the wavelet given or fitted.
_CHECKS, _CHECKS_AND_FITS = 3, 14
_MOST_UPDATES = 1e12
_REMEDY = "Use larger cells, a smaller model or shorter records."


def cost_of(inputs: Inputs, settings: InversionParameters) -> Cost:
    plan = Plan.of(inputs, settings, lambda _: None)
    made, medium, times = plan.made, plan.made.medium, plan.observed.times
    if plan.supershots:
        check_shared(made, plan.shots, plan.supershots, made.usable, lambda _: None)
    seconds, velocities = times[-1] - plan.wavelet.times[0], len(made.limits.start)
    # The steps that stability needs once the model has grown faster, or that the band needs.
    steps = seconds * max(2.1 * plan.fastest(made.limits.start) / medium.cell, 5.3 * plan.highest)
    cells = math.prod(nodes + 40 for nodes in medium.vp.shape)
    grid = "{:,} × {:,} nodes".format(*medium.vp.shape)
    if cells * steps > _MOST_UPDATES:
        raise ParameterError(
            f"One shot takes {steps:,.0f} steps on {grid}, so an inversion would take weeks. "
            + _REMEDY
        )
    is_scalar = medium.density is None and made.components == ("pressure",)
    rate = _ELASTIC_RATE if velocities > 1 else _SCALAR_RATE if is_scalar else _STAGGERED_RATE
    traces = len(made.components) * int(np.diff(made.shots.edges).max())
    each = steps * (cells / rate + _PER_VALUE * traces) + _PER_SIMULATION
    tape = 4 * (2 * velocities - 1) * medium.vp.size * 2.5 * plan.highest * seconds
    if tape > TAPE_BYTES:  # Checkpoints take its place, at a third simulation for each gradient.
        each, tape = 1.5 * each, max(TAPE_BYTES, 2 * math.sqrt(tape * _STATE_BYTES * cells))
    model, shot = made.limits.start.nbytes, 12 * traces * len(times)
    held = min(HELD_BYTES, shot * len(plan.shots)) + shot * plan.supershots
    recorded = _VALUE_BYTES * traces * max(steps, len(made.shots.layout.times))
    fired = f" as {counted(plan.supershots, 'supershot')}" if plan.supershots else ""
    iterations = counted(plan.iterations * len(plan.bands), "iteration")
    return Cost(
        each * _simulations(plan),
        shared_bytes=(4 * MEMORY + 20) * model + held,
        worker_bytes=tape + _CELL_BYTES * cells + recorded,
        value_bytes=velocities * model,
        about=f"{counted(len(plan.shots), 'shot')}{fired} on {grid}, {iterations} up to "
        f"{max(plan.bands):g} Hz",
        remedy=_REMEDY,
        busy_workers=plan.supershots or len(plan.shots),
    )


def _simulations(plan: Plan) -> float:
    settings, velocities = plan.settings, len(plan.made.limits.start)
    gradients = 1.8 if settings.optimizer == "nlcg" else 1.15
    if plan.supershots or settings.smoothing:
        gradients += 1 / settings.round_length
    products = settings.inner_iterations if settings.optimizer == "gauss-newton" else 0
    iterations = min(plan.iterations * len(plan.bands), settings.stop_at or math.inf)
    probes = settings.probes if plan.supershots else min(settings.probes, 1)
    each = iterations * (2 * gradients + 3 * products) + probes * (1 + 2 * velocities)
    checks = len(plan.bands) * (_CHECKS if plan.made.wavelet else _CHECKS_AND_FITS)
    return each * (plan.supershots or len(plan.shots)) + len(plan.shots) + checks
