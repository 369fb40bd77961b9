"""Gaussian averages over a block, kept on a coarser vertical grid.

They are products with small matrices, so a wide window costs no more than a narrow one.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples

Width = float | tuple[float, float]
"""A deviation in traces, or one across the lines and one along them."""

# In periods. No window is much shorter.
_NODE_SPACING = 0.4
# In nodes. Straight lines between them would have corners, which put overtones in the result.
_SPREAD = 0.55
_TRUNCATION = 4
_ROWS_AT_ONCE = 32
TINY = np.float32(1e-20)
"""Keeps quotients finite, and products clear of subnormal numbers, which are slow."""


@lru_cache(128)
def gaussian_rows(length: int, nodes: int, deviation: float) -> Samples:
    """(nodes, length): the weights of an average around each of these evenly spread nodes."""
    lags = (np.linspace(0, length - 1, nodes)[:, None] - np.arange(length)) / deviation
    weights = np.exp(-0.5 * np.square(lags)) * (np.abs(lags) < _TRUNCATION)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def _down_traces(values: Samples, matrix: Samples) -> Samples:
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)


def _blurred_rows(values: Samples, deviation: float) -> Samples:
    """Smooth along the last axis but one, with only the band of the matrix that is not zero."""
    length, reach = values.shape[-2], math.ceil(_TRUNCATION * deviation)
    rows, smooth = gaussian_rows(length, length, deviation), np.empty_like(values)
    for start in range(0, length, _ROWS_AT_ONCE):
        own = slice(start, start + _ROWS_AT_ONCE)
        read = slice(max(0, start - reach), own.stop + reach)
        np.matmul(rows[own, read], values[..., read, :], out=smooth[..., own, :])
    return smooth


class Smoother:
    """For arrays shaped like `live`, (line, trace, sample). Deviations are in traces and periods.

    Plain averages count the samples that are not live, and suit the two sides of a quotient.
    """

    def __init__(self, live: Mask, period: float) -> None:
        self._live, self._length, self._period = live, live.shape[-1], period
        self._spacing = max(1, int(_NODE_SPACING * period))
        self._nodes = math.ceil((self._length - 1) / self._spacing) + 1
        self._shares = None if live.all() else self.pooled(live.astype(np.float32), 0, 0.25)

    def pooled(self, values: Samples, traces: Width, periods: float) -> Samples:
        """Return the plain averages at the nodes."""
        rows = gaussian_rows(self._length, self._nodes, periods * self._period)
        return self.blurred(_down_traces(values, rows.T), traces)

    def pooled_live(self, values: Samples, traces: Width, periods: float) -> Samples:
        """Return the averages of live samples at the nodes, and zero far from any."""
        if self._shares is None:
            return self.pooled(values, traces, periods)
        share = self.pooled(self._live.astype(np.float32), traces, periods)
        return self.pooled(values * self._live, traces, periods) / (share + TINY)

    def blurred(self, coarse: NDArray[Any], traces: Width, periods: float = 0) -> Samples:
        """Return plain averages of what is already at the nodes."""
        across, along = traces if isinstance(traces, tuple) else (traces, traces)
        if periods:
            rows = gaussian_rows(self._nodes, self._nodes, periods * self._period / self._spacing)
            coarse = _down_traces(coarse, rows.T)
        if along:
            coarse = _blurred_rows(coarse, along)
        if across and len(coarse) > 1:
            coarse = _blurred_rows(coarse.reshape(len(coarse), -1), across).reshape(coarse.shape)
        return coarse

    def blurred_live(self, coarse: Samples, traces: Width, periods: float = 0) -> Samples:
        if self._shares is None:
            return self.blurred(coarse, traces, periods)
        share = self.blurred(self._shares, traces, periods)
        return self.blurred(coarse * self._shares, traces, periods) / (share + TINY)

    def typical(self, coarse: Samples, traces: Width, periods: float = 0) -> Samples:
        """Return the geometric means of live nodes, which a few large values hardly raise."""
        return np.asarray(np.exp(self.blurred_live(np.log(coarse + TINY), traces, periods)))

    def cover(self, traces: float) -> Samples:
        """Return the share of live samples around each node, which is a half at an edge."""
        across, along = (
            scipy.ndimage.gaussian_filter1d(np.ones(count, np.float32), traces, mode="constant")
            for count in self._live.shape[:2]
        )
        inside = np.outer(across if len(across) > 1 else np.float32(1), along)[..., None]
        if self._shares is None:
            return inside.repeat(self._nodes, axis=-1)
        return np.asarray(inside * self.blurred(self._shares, traces))

    def spread(self, coarse: NDArray[Any]) -> Samples:
        """Interpolate from the nodes to every sample."""
        return _down_traces(coarse, gaussian_rows(self._nodes, self._length, _SPREAD).T)
