"""How alike two sections are, place by place."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy

from quatseis.data.arrays import Samples


def local_mean(values: np.ndarray, lengths: Sequence[int]) -> np.ndarray:
    """Return the mean over a triangular window about each sample."""
    sizes = [length | 1 for length in lengths]
    return np.asarray(
        scipy.ndimage.uniform_filter(scipy.ndimage.uniform_filter(values, sizes), sizes)
    )


def local_similarity(first: Samples, second: Samples, lengths: Sequence[int]) -> Samples:
    """Return the size of their correlation coefficient about each sample."""
    smooth = partial(local_mean, lengths=lengths)
    a, b = first.astype(np.float64), second.astype(np.float64)
    norms = np.sqrt(np.maximum(smooth(a * a) * smooth(b * b), 0))
    # Where either is silent there is only rounding to compare.
    floor = max(1e-9 * norms.max(), 1e-300)
    return np.asarray(np.minimum(np.abs(smooth(a * b)) / (norms + floor), 1), np.float32)
