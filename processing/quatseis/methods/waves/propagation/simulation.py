"""One run of the kernel: its state, what drives it and what it records."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Indices, Real, Samples
from quatseis.methods.waves.propagation import kernel
from quatseis.methods.waves.propagation.grid import aligned_zeros
from quatseis.methods.waves.propagation.kernel import Sparse
from quatseis.methods.waves.propagation.material import Material

Check = Callable[[], None]

NO_POINTS: Sparse = (np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))
# Cancellation is checked after so many cell updates, which take a few hundredths of a second.
_UPDATES = 20_000_000


@dataclass(frozen=True, eq=False)
class Taping:
    """What the kernel does with a tape of stresses. `kernel.advance` describes the fields."""

    action: int
    tape: Samples
    slots: Indices
    modes: Indices
    images: Samples


class Simulation:
    """`sources` are probes, with the `stress_sources` first, and `amplitudes` is (step, source).

    `spans` is (step, 2): the first column that is worked on, and the first past those.
    The state and the records are `scale` times too small. That keeps them in float32's range,
    whatever the unit of the amplitudes.
    """

    def __init__(
        self,
        material: Material,
        layers: tuple[Samples, Samples],
        spans: Indices,
        sources: Sparse,
        stress_sources: int,
        amplitudes: Real,
        receivers: Sparse,
        check: Check | None,
    ) -> None:
        self._material, self._layers, self._check = material, layers, check
        self.spans = np.ascontiguousarray(spans)
        starts, places, weights = sources
        self._sources = starts, places, weights * material.responses[places]
        self._stress_sources, self._receivers = stress_sources, receivers
        self.scale = float(np.abs(amplitudes).max(initial=0)) or 1.0
        self._amplitudes = np.ascontiguousarray(amplitudes / self.scale, np.float32)
        self.state = aligned_zeros(material.grid.scheme.fields, material.grid.cells)
        self.records = np.zeros((len(amplitudes), len(receivers[0]) - 1), np.float32)
        empty = np.zeros((0, 0), np.float32)
        unused = np.full(len(amplitudes), -1, np.int64)
        self._no_tape = Taping(kernel.KEEP, empty, unused, np.zeros((0, 3), np.int64), empty)

    def run(self, first: int, end: int, taping: Taping | None = None) -> None:
        grid, taping = self._material.grid, taping or self._no_tape
        count = max(1, _UPDATES // grid.cells)
        for start in range(first, end, count):
            if self._check:
                self._check()
            kernel.advance(
                grid.scheme.code,
                self.state,
                self._material.coefficients,
                *self._layers,
                grid.surface,
                grid.extent,
                self.spans,
                self._sources,
                self._stress_sources,
                self._amplitudes,
                self._receivers,
                self.records,
                taping.action,
                taping.tape,
                taping.slots,
                taping.modes,
                taping.images,
                grid.window,
                start,
                min(end, start + count),
            )
