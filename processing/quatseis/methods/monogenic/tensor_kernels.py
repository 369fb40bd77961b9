"""The orientation tensor of a cube: its smoothed entries, and their leading eigenvector."""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine

_DEGREE = 17
# cos(arccos(r) / 3) as a polynomial in u = √(2 + 2r) - 1, in which it is smooth. The error is
# about 1e-14, and unlike a call of arccos it lets the compiler do several samples at once.
_TRISECTION = (
    np.polynomial.Chebyshev.interpolate(lambda u: np.cos(2 / 3 * np.arccos((u + 1) / 2)), _DEGREE)
    .convert(kind=np.polynomial.Polynomial)
    .coef
)


@subroutine
def _smooth_rows(rows: Samples, weights: Samples, sources: Indices, at: int, out: Samples) -> None:
    """out = Σⱼ weights[|j|] rows[at + j], where `sources` has the row at each padded place."""
    radius = len(weights) - 1
    middle = rows[sources[at + radius]]
    for t in range(len(out)):
        out[t] = weights[0] * middle[t]
    for j in range(1, radius + 1):
        behind, ahead = rows[sources[at + radius - j]], rows[sources[at + radius + j]]
        weight = weights[j]
        for t in range(len(out)):
            out[t] += weight * (behind[t] + ahead[t])


@kernel
def smoothed_products(
    left: tuple[Samples, ...],
    right: tuple[Samples, ...],
    weights: tuple[Samples, ...],
    sources: tuple[Indices, ...],
    out: Samples,
) -> None:
    """Smooth the sum of four products along each axis, with half of a symmetric kernel."""
    planes, rows, depth = out.shape
    radius = len(weights[2]) - 1
    line, plane = np.empty(depth + 2 * radius, np.float32), np.empty((rows, depth), np.float32)
    middle = line[radius : radius + depth]
    for i in range(planes):
        for row in range(rows):
            middle[:] = 0
            for term in range(len(left)):
                first, second = left[term][i, row], right[term][i, row]
                for t in range(depth):
                    middle[t] += first[t] * second[t]
            for j in range(radius):
                line[j], line[-1 - j] = middle[sources[2][j]], middle[sources[2][-1 - j]]
            smooth = plane[row]
            for t in range(depth):
                smooth[t] = weights[2][0] * middle[t]
            for j in range(1, radius + 1):
                behind, ahead, weight = line[radius - j :], line[radius + j :], weights[2][j]
                for t in range(depth):
                    smooth[t] += weight * (behind[t] + ahead[t])
        for row in range(rows):
            _smooth_rows(plane, weights[1], sources[1], row, out[i, row])
    sheet = np.empty((planes, depth), np.float32)
    for row in range(rows):
        for i in range(planes):
            given, copy = out[i, row], sheet[i]
            for t in range(depth):
                copy[t] = given[t]
        for i in range(planes):
            _smooth_rows(sheet, weights[0], sources[0], i, out[i, row])


@kernel
def leading_direction(entries: tuple[Samples, ...], out: Samples) -> None:
    """Give the normal's three parts and the coherence, in closed form: LAPACK is far slower.

    The entries are the diagonal's, then (0, 1), (0, 2) and (1, 2). In single precision the two
    small eigenvalues of a plane would be lost in rounding.
    """
    e0, e1, e2, e3, e4, e5 = entries
    x_out, y_out, z_out, coherence = out[0], out[1], out[2], out[3]
    for i in range(len(e0)):
        scale = 1 / max(np.float64(e0[i] + e1[i] + e2[i]), 1e-30)
        a, b, c = e0[i] * scale, e1[i] * scale, e2[i] * scale
        ab, ac, bc, mean = e3[i] * scale, e4[i] * scale, e5[i] * scale, (a + b + c) * (1 / 3)
        a, b, c = a - mean, b - mean, c - mean
        squares = a * a + b * b + c * c + 2 * (ab * ab + ac * ac + bc * bc)
        spread = np.sqrt(squares * (1 / 6)) + 1e-30
        determinant = a * (b * c - bc * bc) - ab * (ab * c - bc * ac) + ac * (ab * bc - b * ac)
        u = np.sqrt(min(max(2 + determinant / (spread * spread * spread), 0.0), 4.0)) - 1
        cosine = 0.0
        for n in range(_DEGREE + 1):
            cosine = cosine * u + _TRISECTION[_DEGREE - n]
        first = 2 * spread * cosine
        second = spread * (np.sqrt(max(3 * (1 - cosine * cosine), 0.0)) - cosine)
        coherence[i] = min(max((first - second) / (first + second + 2 * mean + 1e-30), 0.0), 1.0)

        # Every column of the adjugate of (J - first) lies along the normal; the longest is surest.
        a, b, c = a - first, b - first, c - first
        xx, yy, zz = b * c - bc * bc, a * c - ac * ac, a * b - ab * ab
        xy, xz, yz = ac * bc - ab * c, ab * bc - ac * b, ab * ac - a * bc
        x, y, z = (xy, yy, yz) if yy >= zz else (xz, yz, zz)
        x, y, z = (xx, xy, xz) if (xx >= yy) & (xx >= zz) else (x, y, z)
        size = 1 / np.copysign(np.sqrt(x * x + y * y + z * z) + 1e-100, x)
        x_out[i], y_out[i], z_out[i] = x * size, y * size, z * size
