"""The three finite-difference schemes: their weights, their free surfaces and their limits.

Normal stresses lie on the model's nodes, vx half a cell to the right, vz half a cell down, and the
shear stress half a cell along both. A fluid's one stress is minus its pressure.
"""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats

STAGGERED_4 = (9 / 8, -1 / 24)
FIRST_8 = (4 / 5, -1 / 5, 4 / 105, -1 / 280)
# These two minimize the largest error of speed down to 3.9 cells in a wavelength. It is 0.008%,
# where Taylor's weights give 0.3%. SECOND_8 was held to be no weaker than FIRST_8 taken twice,
# without which the absorbing layers could grow.
STAGGERED_8 = (1.217004866, -0.093149488, 0.014787606, -0.001642061)
SECOND_8 = (1.69248468, -0.250453729, 0.042088471, -0.004341625)

# How many nodes under a free surface its derivatives read and change.
SURFACE_NODES = 6
_SIZE = 2 * SURFACE_NODES


@dataclass(frozen=True)
class Scheme:
    """The state has the `stresses` first, then any vx and vz, then the absorbing layers' memory.

    `code` selects it in the kernel. Each update takes `time_order` differences in time.
    """

    code: int
    stresses: int
    fields: int
    time_order: int
    weights: tuple[float, ...]


# Pressure alone at one density, from u⁺ = 2u − u⁻ + (v dt / h)² ∇²u. Its state starts with u twice.
SCALAR = Scheme(0, 1, 6, 2, STAGGERED_8)
ACOUSTIC = Scheme(1, 1, 7, 1, STAGGERED_8)
ELASTIC = Scheme(2, 3, 13, 1, STAGGERED_4)


def _band(taps: dict[int, float]) -> Floats:
    return np.asarray(sum(weight * np.eye(_SIZE, k=offset) for offset, weight in taps.items()))


def _mirrored(taps: dict[int, float]) -> Floats:
    """Return what the taps above the surface add, for a field that changes sign there."""
    added = np.zeros((_SIZE, _SIZE))
    for offset, weight in taps.items():
        for row in range(-offset):
            added[row, -offset - row] -= weight
    return added


def _downward_taps(weights: tuple[float, ...]) -> dict[int, float]:
    """The derivative half a cell below each node."""
    return {k + 1: w for k, w in enumerate(weights)} | {-k: -w for k, w in enumerate(weights)}


def elastic_quadrature() -> tuple[Floats, Floats]:
    """Return the share of a cell that each node, and each half node, has under a free surface."""
    nodes, halves = np.ones((2, _SIZE))
    nodes[:4], halves[:3] = (7 / 18, 9 / 8, 1, 71 / 72), (13 / 12, 7 / 8, 25 / 24)
    return nodes, halves


def _elastic_surface() -> list[Floats]:
    """Summation by parts, after Gao, Del Rey Fernández, Carpenter and Keyes (2019).

    Strains are one-sided, and the divergence of stress is their transpose. That keeps energy and
    reciprocity, and is of second order where mirrored stresses are of first.
    """
    down = _band(_downward_taps(STAGGERED_4))
    up = -down.T
    of_vx, of_vz = down.copy(), up.copy()
    of_vx[:3, :5] = [
        [-79 / 78, 27 / 26, -1 / 26, 1 / 78, 0],
        [2 / 21, -9 / 7, 9 / 7, -2 / 21, 0],
        [1 / 75, 0, -27 / 25, 83 / 75, -1 / 25],
    ]
    of_vz[:2] = 0  # On the surface, the vertical strain follows from the horizontal one.
    of_vz[1, :2] = -1, 1
    of_vz[3, :5] = np.array([-1, 6, -83, 81, -3]) / 71
    nodes, halves = elastic_quadrature()
    of_shear = -of_vx.T * halves / nodes[:, None]
    of_normal = -of_vz.T * nodes / halves[:, None]
    return [of_shear - up, of_normal - down, of_vz - up, of_vx - down]


def surface_corrections(scheme: Scheme) -> Floats:
    """Return (derivative, node read, node changed): what a free surface adds to each d/dz.

    The derivatives are in the order in which the kernel takes them. Staggered ones are divided by
    their first weight, as the kernel's are.
    """
    if scheme is ELASTIC:
        added = [each / STAGGERED_4[0] for each in _elastic_surface()]
    elif scheme is ACOUSTIC:
        of_stress = _mirrored(_downward_taps(STAGGERED_8)) / STAGGERED_8[0]
        added = [of_stress, -of_stress.T]
    else:
        added = [_mirrored({-k - 1: weight for k, weight in enumerate(SECOND_8)})]
    return np.array(added)[:, :SURFACE_NODES, :SURFACE_NODES].transpose(0, 2, 1)
