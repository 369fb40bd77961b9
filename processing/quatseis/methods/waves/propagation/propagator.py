"""Models shots in a medium. A propagator's physics never changes, so threads may share one."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from quatseis.data.arrays import Indices, Real, Samples
from quatseis.errors import ParameterError
from quatseis.methods.waves.propagation.clock import Clock, longest_step
from quatseis.methods.waves.propagation.grid import Grid
from quatseis.methods.waves.propagation.kernel import Sparse
from quatseis.methods.waves.propagation.material import Material, stable_step
from quatseis.methods.waves.propagation.medium import Component, Medium, Shot
from quatseis.methods.waves.propagation.reach import cells_reached
from quatseis.methods.waves.propagation.schemes import ACOUSTIC, ELASTIC, SCALAR
from quatseis.methods.waves.propagation.simulation import NO_POINTS, Check, Simulation

_SAFETY = 0.97
# The absorbing layers work best near this share of the highest frequency, and above.
_ABSORBED = 0.16


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The wavefield at `time` on the records' axis. It lasts only as long as the call.

    `field` gives (x, z) for a place among the propagator's components, `scale` times too small.
    `traces` gives the records so far.
    """

    time: float
    scale: float
    field: Callable[[int], Samples]
    traces: Callable[[], Samples]


class _Spares(list[Samples]):
    """Memory that one shot leaves to the next. It is not sent to other processes."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Spares, ()


class Propagator:
    """Gives (component, receiver, time): `samples` at the interval `dt`, up to `highest` Hz.

    The first sample comes `start` seconds after the wavelets' first. The step is the longest that
    is stable, also for any later Vp up to `fastest`. All edges absorb, except a `free_surface` at
    z = 0. A medium with no Vs and no density takes the quickest scheme if only pressure is
    recorded, unless shots with `forces` are to be fired.
    """

    def __init__(
        self,
        medium: Medium,
        dt: float,
        samples: int,
        highest: float,
        *,
        components: Sequence[Component] = ("pressure",),
        free_surface: bool = False,
        fastest: float = 0.0,
        forces: bool = False,
        start: float = 0.0,
    ) -> None:
        self.medium, self.components = medium, tuple(components)
        # The kernel injects stresses before forces, and an adjoint's sources are the receivers.
        self._recorded = tuple(sorted(self.components))
        scheme = ACOUSTIC if medium.vs is None else ELASTIC
        plain = medium.density is None or np.ptp(medium.density) == 0
        if scheme is ACOUSTIC and plain and self.components == ("pressure",) and not forces:
            scheme = SCALAR
        self.grid = grid = Grid(medium, scheme, free_surface)
        velocities = np.array([grid.padded(each) for each in medium.velocities])
        density = grid.padded(medium.densities)
        self._limit = np.maximum(velocities[0], fastest)
        highest = min(highest, 0.5 / dt)
        step = min(_SAFETY * stable_step(grid, self._limit, density), longest_step(highest))
        self.clock = Clock(dt, samples, highest, step, start)
        self.material = Material(grid, velocities, density, step)
        speed = float(medium.vp.max())
        across, down = (grid.absorption(axis, speed, _ABSORBED * highest, step) for axis in (0, 1))
        self._layers = across, down
        self.spare_tapes = _Spares()

    def with_velocities(self, velocities: Real) -> "Propagator":
        """Return one for other velocities, shaped (1 or 2, x, z).

        The step, the water and all that lies beyond the model's edges stay as they were. So the
        records change smoothly with the velocities, and `Born` is their exact derivative.
        """
        old, changed = self.medium, copy.copy(self)
        vs = None if old.vs is None else np.where(old.vs > 0, velocities[1], 0)
        changed.medium = Medium(velocities[0], old.cell, vs, old.density)
        if (velocities[0] > 1.001 * self._limit[self.grid.model]).any():
            raise ParameterError(
                f"A velocity of {velocities[0].max():.0f} m/s is over the greatest that the time "
                "step was chosen for. Raise the upper bound."
            )
        padded = self.material.velocities.copy()
        padded[:, *self.grid.model] = changed.medium.velocities
        changed.material = Material(self.grid, padded, self.material.density, self.clock.step)
        return changed

    def record(
        self,
        shot: Shot,
        check: Check | None = None,
        watch: Callable[[Snapshot], None] | None = None,
        every: float = 0.0,
    ) -> Samples:
        """Return a shot's records. `check` may raise to stop it. `watch` is called `every` s."""
        clock, simulation = self.clock, self.fired(shot, self.probes(shot), check)
        count = math.ceil(every / clock.step) if watch else clock.steps

        def traces() -> Samples:
            return self.traces(simulation.records, simulation.scale)

        for first in range(0, clock.steps, count):
            end = min(clock.steps, first + count)
            simulation.run(first, end)
            if watch:
                time = end * clock.step - clock.lead - clock.start
                field = partial(self._field, simulation.state, end)
                watch(Snapshot(time, simulation.scale, field, traces))
        return traces()

    def _field(self, state: Samples, steps: int, place: int) -> Samples:
        scheme, component = self.grid.scheme, self.components[place]
        fields = state.reshape(-1, *self.grid.shape)[:, *self.grid.model]
        if component != "pressure":
            return np.asarray(fields[scheme.stresses + (component == "z")])
        if scheme is ELASTIC:
            return np.asarray(-0.5 * (fields[0] + fields[1]))
        return np.asarray(-fields[steps % 2 if scheme is SCALAR else 0])

    def probes(self, shot: Shot) -> Sparse:
        """Return the matrix that reads a shot's receivers from the state."""
        return self.grid.probes(shot.receivers, self._recorded)

    def fired(self, shot: Shot, receivers: Sparse, check: Check | None) -> Simulation:
        """Return the simulation of a shot, before its first step."""
        cell, explosive = self.grid.cell, shot.source == "pressure"
        if not explosive and self.grid.scheme is SCALAR:
            raise ValueError("A propagator needs forces=True to fire a force.")
        sources = self.grid.probes(shot.sources, (shot.source,))
        peak = float(np.abs(shot.wavelets).max()) or 1.0
        series = self.clock.source_series(shot.wavelets / peak, 0.0 if explosive else 1.0)
        amplitudes = series.astype(float) * (peak / cell)
        if explosive:
            # The volume that is injected each second is the wavelet's integral over the density.
            x, z = np.maximum(shot.sources / cell + (0.5, 1e-6), 0).astype(int).T
            amplitudes *= -self.clock.step / self.medium.densities[x, z]
            if self.grid.scheme.time_order == 1:
                amplitudes = np.cumsum(amplitudes, axis=0)
        stresses = len(shot.sources) if explosive else 0
        return self.simulation(self._reached(shot), amplitudes, sources, stresses, receivers, check)

    def _reached(self, shot: Shot) -> Indices:
        """Return (step, 2): the columns between which a shot's waves can be. The rest is still."""
        grid, clock = self.grid, self.clock
        times = np.arange(clock.steps, dtype=np.float64) * clock.step
        reach = cells_reached(self.medium.vp, grid.cell, float(shot.sources[:, 1].max()), times)
        fired = grid.left + shot.sources[:, 0] / grid.cell
        return np.column_stack([fired.min() - reach, fired.max() + reach]).astype(np.int64)

    def simulation(
        self,
        spans: Indices,
        amplitudes: Real,
        sources: Sparse = NO_POINTS,
        stress_sources: int = 0,
        receivers: Sparse = NO_POINTS,
        check: Check | None = None,
    ) -> Simulation:
        return Simulation(
            self.material,
            self._layers,
            spans,
            sources,
            stress_sources,
            amplitudes,
            receivers,
            check,
        )

    def traces(self, records: Real, scale: float) -> Samples:
        """Return (component, receiver, time) from the kernel's records."""
        parts = dict(zip(self._recorded, np.hsplit(records, len(self._recorded)), strict=True))
        traces = [self.clock.traces(parts[each], _lateness(each)) for each in self.components]
        return np.asarray(np.array(traces, order="C") * np.float64(scale), np.float32)

    def traces_transposed(self, traces: Real) -> Samples:
        parts = dict(zip(self.components, traces, strict=True))
        return np.hstack(
            [self.clock.traces_transposed(parts[each], _lateness(each)) for each in self._recorded]
        )


def _lateness(component: Component) -> float:
    """Velocities are half a step behind stresses."""
    return 1.0 if component == "pressure" else 0.5
