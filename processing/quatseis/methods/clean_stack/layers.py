"""How the samples of a block are linked to those of their neighbours, along the layers."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Indices, Mask, Samples
from quatseis.methods.clean_stack import kernel
from quatseis.methods.clean_stack.smoothing import Smoother

Direction = tuple[int, int]
"""The lines and the traces from a trace to a neighbour that comes later in memory."""

# Explicit diffusion is stable up to 0.5. With this, no wavenumber comes back reversed and strong.
_DIFFUSION_STEP = 0.33


class Layers:
    """The links of one component of a block, shaped (line, trace, sample).

    No link touches a sample that is not `live`, so a mute or a hole is an edge like any other.
    Dips and weights have a leading axis for the `axes`, and belong to the link from their sample
    to the next line or trace. `check` raises an error if the work is no longer wanted.
    """

    def __init__(self, live: Mask, period: float, check: Callable[[], None]) -> None:
        self.live, self.period, self.check = live, period, check
        self.smoother = Smoother(live, period)
        self.axes: tuple[Direction, ...] = ((1, 0), (0, 1)) if len(live) > 1 else ((0, 1),)
        self._steps = self._steps_of(self.axes)
        self._inner = np.zeros_like(live)
        self._inner[..., 1:-1] = live[..., :-2] & live[..., 1:-1] & live[..., 2:]

    @property
    def is_cube(self) -> bool:
        return len(self.axes) == 2

    @cached_property
    def links(self) -> Mask:
        return self._links_of(self.axes)

    def _steps_of(self, directions: Sequence[Direction]) -> Indices:
        _, traces, samples = self.live.shape
        return np.array([(across * traces + along) * samples for across, along in directions])

    def _links_of(self, directions: Sequence[Direction]) -> Mask:
        lines, traces, _ = self.live.shape
        links = np.zeros((len(directions), *self.live.shape), bool)
        for own, (across, along) in zip(links, directions, strict=True):
            here = np.s_[: lines - across, max(0, -along) : traces - max(0, along)]
            there = np.s_[across:, max(0, along) : traces - max(0, -along)]
            own[here] = self._inner[here] & self._inner[there]
        return links

    def differences(self, samples: Samples, dips: Samples) -> Samples:
        """Return D y along each axis: what is left of a trace by its neighbour along the dip."""
        found = np.zeros_like(dips)
        for out, dip, step in zip(found, dips, self._steps, strict=True):
            kernel.difference(samples.ravel(), dip.ravel(), step, out.ravel())
        found *= self.links
        return found

    def add_dip_equations(
        self, samples: Samples, dips: Samples, weights: Samples, sides: Samples
    ) -> None:
        """Add to `sides`, shaped (axis, 2, ...), the two whose quotient is a better dip."""
        for dip, weight, step, pair in zip(dips, weights, self._steps, sides, strict=True):
            right, left = pair.reshape(2, -1)
            kernel.add_dip_equations(
                samples.ravel(), dip.ravel(), weight.ravel(), step, right, left
            )

    def roughness(self, samples: Samples, dips: Samples, weights: Samples, out: Samples) -> None:
        """Write L y = Σ Dᵀ W D y."""
        rows = len(self.axes), -1
        flat = samples.ravel(), dips.reshape(rows), weights.reshape(rows)
        kernel.roughness(*flat, self._steps, out.ravel())

    def diffused(
        self, samples: Samples, dips: Samples, directions: Sequence[Direction], traces: float
    ) -> Samples:
        """Smooth along the layers with this deviation, in directions that are equally long."""
        self.check()
        duration = traces**2 / (2 * (directions[0][0] ** 2 + directions[0][1] ** 2))
        count = math.ceil(duration * len(directions) / _DIFFUSION_STEP)
        along = np.array(directions, np.float32) @ dips.reshape(2, -1)
        # Past two samples the delay's filter amplifies, and the steps would have to be shorter.
        weights = self._links_of(directions).reshape(along.shape) * (np.abs(along) <= 2)
        weights, steps = weights * np.float32(duration / count), self._steps_of(directions)
        smooth, change = samples.flatten(), np.empty(samples.size, np.float32)
        for _ in range(count):
            kernel.roughness(smooth, along, weights, steps, change)
            smooth -= change
        return smooth.reshape(samples.shape)
