"""Traces that look wrong beside their neighbours."""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Axis

_CLEAR_CORRELATION = 0.3


def reversed_traces(line: Samples) -> Indices:
    """Return the traces that oppose both neighbours, where those beyond agree with each other."""
    traces = line.astype(np.float64)
    traces /= np.maximum(np.linalg.norm(traces, axis=1, keepdims=True), 1e-300)
    pairs = np.einsum("ij,ij->i", traces[1:], traces[:-1])
    agree, oppose = pairs > _CLEAR_CORRELATION, pairs < -_CLEAR_CORRELATION
    if len(pairs) < 4:
        return np.zeros(0, np.int64)
    return np.flatnonzero(agree[:-3] & oppose[1:-2] & oppose[2:-1] & agree[3:]) + 2


def uneven_steps(axis: Axis) -> Indices:
    """Return the traces whose step from the one before is over a quarter off the usual."""
    steps = np.abs(np.diff(axis.values))
    usual = np.median(steps) if len(steps) else 0
    return np.flatnonzero(np.abs(steps - usual) > 0.25 * usual) + 1
