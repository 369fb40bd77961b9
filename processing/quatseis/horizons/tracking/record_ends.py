"""Finds where a tracker came back on another cycle, after its event had left the record."""

from collections import Counter

import numpy as np

from quatseis.data.arrays import Indices, Mask, Samples

_END_SAMPLES = 2.5
_GAP_TRACES = 12


def strays(position: Samples, parents: Indices, count: int, dip: float, jump: float) -> Mask:
    """Return the points that contradict where the event leaves traces of `count` samples.

    `position` is (row, column), in samples, with NaN for no point. `parents` are flat indices, and
    a point that was not tracked is its own. Steps of more than a `dip` divide the points into
    patches. A patch goes, with all that grew from it, if it lies more than a `jump` from points at
    the record's end that did not grow from it, and more often than others lie so from its own.
    """
    flat, parents, doomed = position.ravel(), parents.ravel(), np.zeros(position.size, bool)
    ends, others = _contradictions(position, count, jump + dip)
    if not len(ends):
        return doomed.reshape(position.shape)
    is_step = np.abs(flat - flat[parents]) > dip
    patches = np.where(is_step, np.arange(position.size), parents)
    while not np.array_equal(patches, further := patches[patches]):
        patches = further
    votes = Counter[int]()
    for (end, other), times in Counter(zip(patches[ends], patches[others], strict=True)).items():
        earlier = end
        while earlier != other and is_step[earlier]:
            earlier = patches[parents[earlier]]
        if earlier != other:
            votes[other] += times
        votes[end] -= times
    doomed[[patch for patch, vote in votes.items() if vote > 0 and is_step[patch]]] = True
    while True:
        doomed |= doomed[parents]
        if np.array_equal(parents, further := parents[parents]):
            return doomed.reshape(position.shape)
        parents = further


def _contradictions(position: Samples, count: int, apart: float) -> tuple[Indices, Indices]:
    """Return points at the record's end, each with a next one along a line that is far from it."""
    at_end = np.argwhere(np.minimum(position, count - 1 - position) < _END_SAMPLES)
    pairs = [np.empty((2, 0), np.int64)]
    for way in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        ends = at_end
        for gap in range(1, _GAP_TRACES + 1):
            others = ends + gap * np.array(way)
            is_within = ((others >= 0) & (others < position.shape)).all(axis=1)
            ends, others = ends[is_within], others[is_within]
            distance = np.abs(position[*ends.T] - position[*others.T])
            found = (each[distance > apart].T for each in (ends, others))
            pairs.append(np.array([np.ravel_multi_index(tuple(f), position.shape) for f in found]))
            ends = ends[np.isnan(distance)]
    first, second = np.concatenate(pairs, axis=1)
    return first, second
