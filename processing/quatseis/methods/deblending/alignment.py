"""Whether combed shots line up from one to the next, as they do if the firing times are right."""

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.numerics.coherence import neighbour_products, shared_power
from quatseis.numerics.levels import peak_amplitude

_RUN = 16
_MOST_SHOTS = 128
_WINDOW_PERIODS = 4
# Products are compressed by this power, so that the strongest shots do not decide alone.
_COMPRESSION = 0.75
# Wrong times gave at most 1.12 on field and synthetic gathers, and right ones at least 1.24.
_CHANCE = 1.15


def alignment(shots: Samples, period: float) -> float:
    """1 if neighbouring shots are unrelated, and up to `_RUN` for events of any dip.

    It is the power of the summed cross-spectra of neighbours, over what random signs would give.
    """
    size = min(shots.shape[-1], max(16, round(_WINDOW_PERIODS * period)))
    windows = np.lib.stride_tricks.sliding_window_view(shots / peak_amplitude(shots), size, -1)
    spectra = scipy.fft.rfft(windows[..., :: max(1, size // 2), :] * np.hanning(size + 2)[1:-1])
    cross = neighbour_products(spectra, 1).sum(axis=0)
    cross /= (np.abs(cross) + 1e-30) ** _COMPRESSION
    runs = np.array_split(np.arange(len(cross)), max(1, len(cross) // _RUN))
    summed = np.square(shared_power(cross, [run[0] for run in runs])).sum()
    return float(summed / max(np.square(np.abs(cross)).sum(), 1e-300))


def is_misaligned(shots: Samples, period: float) -> bool:
    """Of one source's (component, *shots, time). Too few shots to tell count as aligned."""
    line = shots.reshape(len(shots), -1, shots.shape[-1])
    line = line[:, np.flatnonzero(line.any(axis=(0, 2)))[:_MOST_SHOTS]]
    return line.shape[1] >= _RUN and alignment(line, period) < _CHANCE
