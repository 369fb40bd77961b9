"""A part of a gather as the numerics take it: in 3D, scaled, and continued past its ends."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.framework.declaration import Inputs
from quatseis.methods.clean_stack.layers import Layers
from quatseis.numerics.levels import muted, peak_amplitude

# A difference takes three samples of a trace, so the first and last would keep their noise.
_GHOSTS = 2
RECORDED = np.s_[..., _GHOSTS:-_GHOSTS]
"""Cuts the samples that were added to each end of a trace."""


class Block:
    """`samples` is shaped (component, line, trace, sample), and each component peaks at about 1."""

    def __init__(self, inputs: Inputs, box: Box, period: float, context: Context) -> None:
        given = np.ascontiguousarray(inputs.gather.samples[:, *box])
        self._shape = given.shape
        *_, lines, traces = 1, 1, *(length for length in given.shape[1:-1] if length > 1)
        shape = len(given), lines, traces, given.shape[-1]
        self._peaks = np.array(list(map(peak_amplitude, given)), np.float32)[:, None, None, None]
        mutes = muted(given)
        live = np.ones(given.shape, bool) if mutes is None else ~mutes
        if inputs.invalid is not None:
            live &= ~inputs.invalid[:, *box]
        ends = [(0, 0)] * 3 + [(_GHOSTS, _GHOSTS)]
        live = np.pad(live.reshape(shape), ends, "edge")
        samples: Samples = np.pad(np.asarray(given.reshape(shape) / self._peaks), ends)
        # Going on as a wave of the dominant period keeps the dips, which a mirror would reverse.
        turn = np.float32(2 * np.cos(2 * np.pi / period))
        for trace in samples, samples[..., ::-1]:
            for ghost in reversed(range(_GHOSTS)):
                trace[..., ghost] = turn * trace[..., ghost + 1] - trace[..., ghost + 2]
        self.samples: Samples = samples * live
        self.layers = [Layers(each, period, context.check) for each in live]

    def restored(self, samples: Samples) -> Samples:
        """Return samples like the block's own in the shape and the scale of the input."""
        return (samples[RECORDED] * self._peaks).reshape(self._shape)

    def unpadded(self, values: Samples) -> Samples:
        """Return (any, line, trace, sample) values on the input's axes."""
        return values[RECORDED].reshape(-1, *self._shape[1:])
