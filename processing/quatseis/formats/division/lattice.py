"""Places traces on a regular grid, from line numbers or from coordinates."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Axis
from quatseis.formats.division.keys import are_unique, distinct

# The most empty lines for each recorded one: past it, numbers are labels and not positions.
_SPARSEST_AXIS = 4
_PLENTY_OF_POINTS = 50_000


def line_axis(name: str, numbers: NDArray[Any]) -> Axis:
    """Return the axis of traces with these numbers. It has room for absent lines."""
    values = distinct(numbers)
    if len(values) > 1 and np.abs(values).max() < 2**52 and (values == np.round(values)).all():
        step = np.gcd.reduce(np.diff(values).astype(np.int64))
        count = int(values[-1] - values[0]) // step + 1
        if len(values) < count <= _SPARSEST_AXIS * len(values):
            values = values[0] + step * np.arange(count)
    return Axis(name, values.astype(np.float64))


def places_on(axis: Axis, numbers: NDArray[Any]) -> Indices:
    """Return where each of the numbers that gave an axis lies on it."""
    values, steps = axis.values, np.diff(axis.values)
    if len(steps) and (steps == steps[0]).all():  # This is several times as fast as searching.
        return np.asarray(np.rint((numbers - values[0]) / steps[0]), np.int64)
    return np.searchsorted(values, numbers)


def fit_lattice(points: Floats) -> tuple[list[Indices], list[Axis]] | None:
    """Recognise (x, y) points as a rectangular grid at any angle, with scatter and holes."""
    if len(points) < 9 or not np.ptp(points, axis=0).all() or not are_unique(list(points.T)):
        return None
    points = points - points.mean(axis=0)
    distances, neighbours = scipy.spatial.KDTree(points).query(points, 2)
    nearest = float(np.median(distances[:, 1]))
    steps = (points[neighbours[:, 1]] - points) @ [1, 1j]
    steps = steps[distances[:, 1] < 1.2 * np.percentile(distances[:, 1], 20)]
    rough = np.angle(np.sum((steps / np.abs(steps)) ** 4)) / 4

    def turned(angle: float) -> Floats:
        along = (points @ [1, 1j]) * np.exp(-1j * angle)
        return np.stack([along.real, along.imag])

    def blur(angle: float) -> float:
        """Return how much of each axis the lines cover; least when they are seen end on."""
        return float(np.minimum(np.diff(np.sort(turned(angle))), 0.3 * nearest).sum())

    # So many neighbours give the angle better than a search in tenths of a degree would.
    trials = np.linspace(-3, 3, 61) if len(points) < _PLENTY_OF_POINTS else np.zeros(1)
    angle = min(rough + np.radians(trials), key=blur)
    places = [_line_places(coordinates, 0.3 * nearest) for coordinates in turned(angle)]
    sizes = [int(place.max()) + 1 for place in places]
    if min(sizes) < 3 or sizes[0] * sizes[1] > 25 * len(points) or not are_unique(places):
        return None
    design = np.column_stack([*places, np.ones(len(points))])
    vectors = np.linalg.lstsq(design, points, rcond=None)[0]
    spacings = np.linalg.norm(vectors[:2], axis=1)
    if np.percentile(np.linalg.norm(design @ vectors - points, axis=1), 95) > 0.3 * spacings.min():
        return None
    # The axis that changes least often from trace to trace is the line.
    order = np.argsort([np.count_nonzero(np.diff(place)) for place in places], kind="stable")
    axes = [
        Axis(name, np.arange(1.0, sizes[index] + 1), float(spacings[index]))
        for name, index in zip(("line", "point"), order, strict=True)
    ]
    return [places[index] for index in order], axes


def _line_places(coordinates: Floats, gap: float) -> Indices:
    order = np.argsort(coordinates)
    lines = np.empty(len(order), np.int64)
    lines[order] = np.cumsum(np.r_[0, np.diff(coordinates[order]) > gap])
    steps = np.diff(np.bincount(lines, coordinates) / np.bincount(lines))
    if not len(steps):
        return lines
    strides = np.clip(np.round(steps / np.median(steps)), 1, 1e6).astype(np.int64)
    return np.asarray(np.r_[0, np.cumsum(strides)][lines])
