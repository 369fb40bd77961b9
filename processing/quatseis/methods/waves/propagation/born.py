"""How a shot's records change with the velocities: Born modelling, and its exact adjoint.

The shot's stresses are kept on a tape, twice in each of their shortest periods. A change of the
model turns them into sources. By reciprocity, the adjoint fires time-reversed data from the
receivers in the same scheme, and correlates the stresses with the tape.
"""

import contextlib
import math
import weakref
from collections.abc import Iterator

import numpy as np

from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.methods.waves.propagation.grid import aligned_zeros
from quatseis.methods.waves.propagation.kernel import CORRELATE, KEEP, SCATTER
from quatseis.methods.waves.propagation.material import modes_of
from quatseis.methods.waves.propagation.medium import Shot
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.methods.waves.propagation.simulation import Check, Simulation, Taping

TAPE_BYTES = 400 * 2**20


class Born:
    """The derivative of one shot's records, as an operator. Making it models the shot.

    Models are (1 or 2, x, z) in m/s, and data are shaped like `predicted`. The gradient of
    ½ |predicted − observed|² is `adjoint(predicted − observed)`.

    If the tape would take more than `memory` bytes, it holds one stretch of time, and the others
    are modelled again from checkpoints. That costs up to one more simulation for each use. One
    thread at a time may use it.
    """

    def __init__(
        self,
        propagator: Propagator,
        shot: Shot,
        check: Check | None = None,
        memory: int = TAPE_BYTES,
    ) -> None:
        self._propagator, self._check = propagator, check
        grid, clock = propagator.grid, propagator.clock
        self._stresses, self._order = grid.scheme.stresses, grid.scheme.time_order
        self._modes = modes_of(grid.scheme)
        left, top, right, bottom = grid.window
        self._window = right - left, bottom - top
        self._receivers = propagator.probes(shot)
        self._background = background = propagator.fired(shot, self._receivers, check)
        frames = _frames_that_fit(
            -(-clock.steps // clock.stride),
            4 * self._stresses * math.prod(self._window),
            background.state.nbytes,
            memory,
        )
        self._tape = self._borrowed(frames * self._stresses, math.prod(self._window))
        steps, length = np.arange(clock.steps, dtype=np.int64), frames * clock.stride
        slots = steps % length // clock.stride * self._stresses
        self._slots: Indices = np.where(steps % clock.stride, -1, slots)
        self._stretches = [
            (at, min(clock.steps, at + length)) for at in range(0, len(steps), length)
        ]
        self._checkpoints: list[Samples] = []
        for index in range(len(self._stretches)):
            if len(self._stretches) > 1:
                self._checkpoints.append(background.state.copy())
            self._record(index)
        self.predicted = propagator.traces(background.records, background.scale)

    def _borrowed(self, rows: int, size: int) -> Samples:
        """Return an earlier shot's tape if one is free, since new memory has to be cleared."""
        spares, tape = self._propagator.spare_tapes, None
        with contextlib.suppress(IndexError):
            tape = spares.pop()
        if tape is None or tape.shape != (rows, size):
            tape = aligned_zeros(rows, size)
        weakref.finalize(self, spares.append, tape)
        return tape

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        states = 1 + len(self._checkpoints)
        return self._tape.nbytes + states * self._background.state.nbytes

    def _record(self, index: int) -> None:
        keeping = Taping(KEEP, self._tape, self._slots, self._modes, self._tape)
        self._on_tape = -1  # Until it is whole, since the run may be cancelled.
        self._background.run(*self._stretches[index], keeping)
        self._on_tape = index

    def _played(self, backwards: bool) -> Iterator[tuple[int, int]]:
        """Put each stretch on the tape in turn, and yield its first step and its end."""
        for index in range(len(self._stretches))[:: -1 if backwards else 1]:
            if index != self._on_tape:
                self._background.state[:] = self._checkpoints[index]
                self._record(index)
            yield self._stretches[index]

    def _images(self) -> Samples:
        return aligned_zeros(self._stresses, self._tape.shape[1])

    @property
    def _scale(self) -> float:
        """What a frame of the tape stands for."""
        return self._background.scale * self._propagator.clock.stride

    def forward(self, change: Numbers, /) -> Samples:
        """Return the change of the records, to first order, for a change of the velocities."""
        propagator, images = self._propagator, self._images()
        scatterers = propagator.material.scatterers(change).reshape(images.shape)
        peak = float(np.abs(scatterers).max()) or 1.0
        images[:] = scatterers / peak
        silence = np.zeros((propagator.clock.steps, 0))
        scattered = propagator.simulation(
            self._background.spans, silence, receivers=self._receivers, check=self._check
        )
        taping = Taping(SCATTER, self._tape, self._slots, self._modes, images)
        for first, end in self._played(backwards=False):
            scattered.run(first, end, taping)
        # It is the stresses' differences in time that scatter. They are taken here, of less data.
        records = _differenced(scattered.records, self._order)
        return propagator.traces(records, peak * self._scale)

    def adjoint(self, data: Numbers, /) -> Floats:
        propagator, images = self._propagator, self._images()
        peak = float(np.abs(data).max()) or 1.0
        reciprocal = self._fired_backwards(data / peak)
        steps = propagator.clock.steps
        taping = Taping(CORRELATE, self._tape, self._slots[::-1].copy(), self._modes, images)
        for first, end in self._played(backwards=True):
            reciprocal.run(steps - end, steps - first, taping)
        # The kernel's stiffness is the material's times step / cell.
        scale = peak * reciprocal.scale * self._scale * propagator.grid.cell / propagator.clock.step
        return propagator.material.gradient(images.reshape(-1, *self._window)) * scale

    def _fired_backwards(self, data: Numbers) -> Simulation:
        propagator = self._propagator
        series = _differenced(propagator.traces_transposed(data)[::-1], self._order)
        stresses = data.shape[1] if "pressure" in propagator.components else 0
        # What the shot has yet to reach can no longer come back to meet it.
        spans = self._background.spans[::-1]
        return propagator.simulation(spans, series, self._receivers, stresses, check=self._check)

    def illumination(self) -> Floats:
        """Return (x, z): the integral over time of the shot's squared stresses."""
        grid, clock = self._propagator.grid, self._propagator.clock
        total = np.zeros(grid.shape)
        for first, end in self._played(backwards=self._on_tape > 0):
            frames = self._tape[: -(-(end - first) // clock.stride) * self._stresses]
            total[grid.taped] += np.einsum("fc,fc->c", frames, frames).reshape(self._window)
        return total[grid.model] * (self._scale * self._background.scale * clock.step)


def _differenced(series: Samples, order: int) -> Samples:
    for _ in range(order):
        series, earlier = np.empty_like(series), series
        series[0] = earlier[0]
        np.subtract(earlier[1:], earlier[:-1], out=series[1:])
    return series


def _frames_that_fit(frames: int, frame_bytes: int, state_bytes: int, memory: int) -> int:
    """Return the longest tape that fits beside its checkpoints, or else the thriftiest one."""
    if frames * frame_bytes <= memory:
        return frames
    lengths = np.arange(1, frames + 1)
    needed = lengths * frame_bytes + -(-frames // lengths) * state_bytes
    return int(lengths[needed <= max(memory, needed.min())][-1])
