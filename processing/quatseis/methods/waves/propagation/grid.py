"""The padded grid: its absorbing layers, and how points between its nodes are read."""

import math
from functools import lru_cache

import numpy as np

from quatseis.data.arrays import Floats, Indices, Real, Samples
from quatseis.errors import ParameterError
from quatseis.methods.waves.propagation.clock import windowed_sinc
from quatseis.methods.waves.propagation.kernel import HALO, Extent, Sparse
from quatseis.methods.waves.propagation.medium import Component, Medium
from quatseis.methods.waves.propagation.schemes import (
    ELASTIC,
    SCALAR,
    SURFACE_NODES,
    Scheme,
    surface_corrections,
)
from quatseis.numerics.kernels.lanes import WIDTH

# A point is spread over so many nodes on each side (Hicks 2002). As many undamped cells surround
# the model, since the scheme is reciprocal only outside the absorbing layers.
_REACH, _KAISER = 4, 6.31
_ABSORBING = 12
_REFLECTION = 1e-6
_PAD = _REACH + _ABSORBING


def _whole_vectors(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def aligned_zeros(rows: int, size: int) -> Samples:
    """Return zeros that start on a cache line, so that no vector of them straddles two."""
    store = np.zeros(rows * size + 16, np.float32)
    start = -store.ctypes.data % 64 // 4
    return store[start : start + rows * size].reshape(rows, size)


def _sinc_weights(places: Floats) -> tuple[Indices, Floats]:
    nodes = np.floor(places).astype(int)[:, None] + np.arange(1 - _REACH, _REACH + 1)
    return nodes, windowed_sinc(nodes - places[:, None], _REACH, _KAISER)


@lru_cache(maxsize=4096)
def _one_sided(place: float, first: int, last: int) -> tuple[Indices, Floats]:
    """Return a polynomial's weights on the nodes nearest a place, from `first` to `last` only."""
    count = min(last - first + 1, 4 if min(place - first, last - place) < 1 else 6)
    start = min(max(math.floor(place) - count // 2 + 1, first), last - count + 1)
    nodes, weights = start + np.arange(2 * _REACH), np.zeros(2 * _REACH)
    powers = np.vander(nodes[:count] - place, increasing=True)
    weights[:count] = np.linalg.inv(powers)[0]
    return np.minimum(nodes, start + count - 1), weights


class Grid:
    """A medium's nodes inside a margin, absorbing layers and a halo. Fields are (x, z), flat."""

    def __init__(self, medium: Medium, scheme: Scheme, free_surface: bool) -> None:
        self.scheme, self.free_surface, self.cell = scheme, free_surface, medium.cell
        self._size, self._water = medium.size, medium.water_nodes
        self.nodes = nx, nz = medium.vp.shape
        self.left, self.top = HALO + _PAD, 0 if free_surface else _PAD
        # Rows are worked on eight at a time or more, so the layer below starts on such a boundary.
        self._undamped = nx, -(-nz // 8) * 8
        floor = self.top + self._undamped[1]
        self.shape = nx + 2 * self.left, _whole_vectors(floor + _PAD + HALO)
        self.cells = math.prod(self.shape)
        self.model = np.s_[self.left : self.left + nx, self.top : self.top + nz]
        self.live = np.s_[HALO:-HALO, : floor + _PAD]
        # The scalar scheme's layers reach across the margin, through their memory's derivative.
        free = 0 if scheme is SCALAR else _REACH - 1
        self.extent: Extent = (
            *self.shape,
            _whole_vectors(floor + _PAD),
            self.left - free,
            self.top,
            self.left + nx + free,
            floor // WIDTH * WIDTH,
        )
        # What a change of the model touches: its nodes, and the shear stresses around them.
        upper = max(0, self.top - (WIDTH if scheme is ELASTIC else 0))
        self.window = self.left - 1, upper, self.left + nx, _whole_vectors(self.top + nz)
        self.taped = np.s_[self.window[0] : self.window[2], self.window[1] : self.window[3]]
        corrections = surface_corrections(scheme)
        surface = np.zeros((len(corrections), SURFACE_NODES, WIDTH), np.float32)
        surface[..., :SURFACE_NODES] = corrections
        self.surface = surface.reshape(len(surface), -1)

    def padded(self, values: Real) -> Floats:
        """Continue a model outwards from its edges."""
        below = self.shape[1] - self.top - self.nodes[1]
        return np.pad(values.astype(float), ((self.left, self.left), (self.top, below)), "edge")

    def absorption(self, axis: int, speed: float, frequency: float, step: float) -> Samples:
        """Return the gain and decay of the layers' memory on an axis's nodes, then half nodes."""
        places = np.arange(self.shape[axis]) - (self.left, self.top)[axis] + np.array([[0], [0.5]])
        outside = np.maximum(-places, places - (self._undamped[axis] - 1))
        depth = np.clip((outside - _REACH) / _ABSORBING, 0, 1)
        damping = -1.5 * speed * math.log(_REFLECTION) / (_ABSORBING * self.cell) * depth**2
        rate = damping + np.pi * frequency * (1 - 0.9 * depth)
        decay = np.exp(-rate * step)
        both = np.stack([damping / rate * (decay - 1), decay], axis=1)
        return both.reshape(4, -1).astype(np.float32)

    def probes(self, points: Real, components: tuple[Component, ...]) -> Sparse:
        """Return the matrix that reads each component in turn at rows of x and z, in metres."""
        slack = 1e-3 * self.cell
        outside = ~((points >= -slack) & (points <= self._size + slack)).all(axis=1)
        if outside.any():
            (x, z), (width, depth) = points[outside.argmax()], self._size
            raise ParameterError(
                f"A source or receiver at x = {x:g} m, z = {z:g} m lies outside the model, "
                f"which is {width:g} m wide and {depth:g} m deep."
            )
        nodes = np.round(np.clip(points, 0, self._size) / self.cell, 6)
        parts = [self._probes(nodes, component) for component in components]
        counts, places, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
        return np.r_[0, np.cumsum(counts)], places, weights.astype(np.float32)

    def _probes(self, points: Floats, component: Component) -> tuple[Indices, Indices, Floats]:
        columns, across = _sinc_weights(points[:, 0] - (0.5 if component == "x" else 0))
        rows, down = self._depth_weights(points, columns, component)
        places = (self.left + columns)[..., None] * self.shape[1] + self.top + rows
        weights = across[..., None] * down
        if component != "pressure":
            places += (self.scheme.stresses + (component == "z")) * self.cells
        elif self.scheme is ELASTIC:
            places = np.concatenate([places, places + self.cells], axis=1)
            weights = np.tile(-0.5 * weights, (1, 2, 1))
        else:
            weights = -weights
        used = np.abs(weights) > 1e-9
        return used.sum(axis=(1, 2)), places[used], weights[used]

    def _depth_weights(
        self, points: Floats, columns: Indices, component: Component
    ) -> tuple[Indices, Floats]:
        """Return rows and weights, as (point, column, tap), that cross no surface or sea floor."""
        half, depths = component == "z", points[:, 1]
        places = depths - (0.5 if half else 0)
        rows, weights = _sinc_weights(places)
        if self.free_surface and self.scheme is not ELASTIC:
            # Above a fluid's surface lies its mirror image, in which only vz keeps its sign.
            weights = weights if half else weights * np.sign(rows)
            rows = np.where(rows < 0, -rows - half, rows)
        rows = np.repeat(rows[:, None], 2 * _REACH, axis=1)
        weights = np.repeat(weights[:, None], 2 * _REACH, axis=1)
        if self.scheme is not ELASTIC:
            return rows, weights
        water = self._water[np.clip(columns, 0, self.nodes[0] - 1)]
        if component == "x":  # It lies between two columns, and is solid if both are.
            water = np.maximum(water, self._water[np.clip(columns + 1, 0, self.nodes[0] - 1)])
        # Between the last fluid node and the first solid one, a hydrophone is in the water and a
        # geophone on the ground. The sea floor's own vz belongs to both.
        floor = self._water[points[:, 0].astype(int)]
        wet = depths <= floor if component == "pressure" else depths <= floor - 1
        wet = (wet & (floor > 0))[:, None] & (water > 0)
        # The corners of a stepped floor ring, so nothing is read there, or extrapolated near them.
        near = water[:, _REACH - 3 : _REACH + 2]
        stepped = np.ptp(near, axis=1, keepdims=True) > 0
        deepest = water + (stepped & (near.max(axis=1, keepdims=True) > water))
        shallowest = water - (stepped & (near.min(axis=1, keepdims=True) < water))
        top = 0 if self.free_surface else -_REACH
        first = np.where(wet | (water == 0), top, deepest - half * ~stepped)
        last = np.where(wet, np.maximum(shallowest - 1, 0), self.nodes[1] + _REACH)
        for at in zip(*np.nonzero((rows[..., 0] < first) | (rows[..., -1] > last)), strict=True):
            beyond = 0 if stepped[at[0], 0] else 1
            place = min(max(places[at[0]], first[at] - beyond), last[at] + beyond)
            rows[at], weights[at] = _one_sided(float(place), int(first[at]), int(last[at]))
        return rows, weights
