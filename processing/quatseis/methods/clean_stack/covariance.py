"""The covariance of noise that has one spectrum, and a level that changes from place to place."""

import math

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.methods.clean_stack.covariance_kernel import weigh_spectrum
from quatseis.numerics.kernels.fourier import roots_of_unity
from quatseis.numerics.kernels.lane_functions import empty_lanes, in_lanes
from quatseis.numerics.kernels.lanes import WIDTH

_PADDING, _VERTICAL_PADDING = 8, 4
# Every lane width divides this, so that the result does not depend on the processor.
_VERTICAL_MULTIPLE = 16


def padded_shape(shape: tuple[int, ...]) -> tuple[int, int, int]:
    """Return the lengths of the transforms, which keep opposite edges of a block apart."""

    def fast(length: int, multiple: int, padding: int = _PADDING) -> int:
        count = math.ceil((length + min(padding, length // 2)) / multiple)
        return multiple * int(scipy.fft.next_fast_len(count, real=True))

    lines, traces, samples = shape
    down = fast(samples, _VERTICAL_MULTIPLE, _VERTICAL_PADDING)
    return fast(lines, 1) if lines > 1 else 1, fast(traces, 2), down


def _resampled(spectrum: Samples, axis: int, length: int, count: int) -> Samples:
    """Interpolate a periodic axis to the first `count` bins of a transform of this length."""
    size = spectrum.shape[axis]
    below, rest = np.divmod(np.arange(count) * size, length)
    share = (rest / length).astype(np.float32).reshape(-1, *[1] * (2 - axis))
    lower, upper = spectrum.take(below, axis), spectrum.take(below + 1, axis, mode="wrap")
    return np.asarray(lower + share * (upper - lower))


class Covariance:
    """C = s F⁻¹ H F s, for a level s shaped (line, trace, sample) and a coarse power spectrum H.

    `band` multiplies H at each frequency of the padded block. This keeps scratch memory, and so
    serves one thread.
    """

    def __init__(self, level: Samples, spectrum: Samples, band: Samples) -> None:
        across, along, down = padded_shape(level.shape)
        gains = _resampled(spectrum * np.float32(2 / (across * along * down)), 0, across, across)
        gains = _resampled(_resampled(gains, 1, along, along // 2 + 1), 2, down, down)
        by_frequency = in_lanes(gains.reshape(-1, down).T * band[:, None])
        groups = by_frequency.shape[1]
        self._gains = empty_lanes(groups, down)
        self._gains[:] = by_frequency.swapaxes(0, 1)
        self._level = level[None, :, None]
        self._roots = roots_of_unity(across), roots_of_unity(along), roots_of_unity(down)
        self._scratch = (
            empty_lanes(2 * groups * down),
            empty_lanes(4 * groups * WIDTH),
            empty_lanes(4 * max(along, down)),
        )

    def apply(self, values: Samples, out: Samples) -> None:
        given, wanted = values[None, :, None], out[None, :, None]
        weigh_spectrum(given, self._level, self._gains, self._roots, self._scratch, wanted)
