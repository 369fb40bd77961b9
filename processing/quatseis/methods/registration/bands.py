"""Stacks of symmetric banded matrices, as the normal equations of a spline give them.

*Bands* are shaped (matrix, diagonal, size). Entry [m, d, i] lies in row i + d and column i of
matrix m, and is zero past the last row.
"""

from collections.abc import Callable

import numpy as np
import scipy

from quatseis.data.arrays import Real
from quatseis.methods.registration.splines import WARP_DEGREE, Sparse

_DIAGONALS = WARP_DEGREE + 1
# Of each diagonal entry, so that rounding cannot make a matrix indefinite.
_RIDGE = 1e-12


def bands_of(matrix: Sparse, size: int) -> Real:
    """Return the bands of the blocks of this size along the diagonal of a sparse matrix."""
    bands = np.zeros((matrix.shape[0] // size, _DIAGONALS, size))
    for lag in range(_DIAGONALS):
        diagonal = np.append(matrix.diagonal(lag), np.zeros(lag)).reshape(-1, size)
        bands[:, lag, : size - lag] = diagonal[:, : size - lag]
    return bands


def weighted_grams(rows: Sparse) -> Callable[[Real], Real]:
    """Return a function from weights (matrix, row) to the bands of rowsᵀ · diag(weights) · rows."""
    size, entries = rows.shape[1], rows.tocoo()
    pairs = rows.tocsr()[entries.row].tocoo()  # Each entry with all those of its row.
    own, lags = pairs.row, pairs.col - entries.col[pairs.row]
    places = lags * size + entries.col[own], entries.row[own]
    products = scipy.sparse.csr_array(
        ((pairs.data * entries.data[own])[lags >= 0], tuple(each[lags >= 0] for each in places)),
        (_DIAGONALS * size, rows.shape[0]),
    )
    return lambda weights: (products @ weights.T).T.reshape(-1, _DIAGONALS, size)


def _end_to_end(bands: Real) -> Real:
    return bands.swapaxes(0, 1).reshape(_DIAGONALS, -1)


def multiplier(bands: Real) -> Callable[[Real], Real]:
    """Return a function that multiplies each of the vectors (matrix, size) by its matrix."""
    lower = _end_to_end(bands)
    count, upper = lower.shape[1], [np.roll(lower[lag], lag) for lag in range(1, _DIAGONALS)]
    offsets = [*range(0, -_DIAGONALS, -1), *range(1, _DIAGONALS)]
    matrix = scipy.sparse.dia_array((np.vstack([lower, *upper]), offsets), (count, count))
    return lambda vectors: (matrix @ vectors.ravel()).reshape(vectors.shape)


def solver(bands: Real) -> Callable[[Real], Real]:
    """Return the inverse of `multiplier`, for positive definite matrices."""
    lower = _end_to_end(bands).copy()
    lower[0] *= 1 + _RIDGE
    factor = scipy.linalg.cholesky_banded(lower, lower=True, check_finite=False)

    def solve(vectors: Real) -> Real:
        flat = scipy.linalg.lapack.dpbtrs(factor, vectors.ravel(), lower=True)[0]
        return np.asarray(flat.reshape(vectors.shape))

    return solve
