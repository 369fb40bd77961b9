"""The orientation tensor of a cube: its smoothed entries, and their leading eigenvector."""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import ONE

_DEGREE = 17
# cos(arccos(r) / 3) as a polynomial in u = √(2 + 2r) - 1, in which it is smooth. The error is
# about 1e-14, and unlike a call of arccos it lets the compiler do several samples at once.
_TRISECTION = (
    np.polynomial.Chebyshev.interpolate(lambda u: np.cos(2 / 3 * np.arccos((u + 1) / 2)), _DEGREE)
    .convert(kind=np.polynomial.Polynomial)
    .coef
)
# Runs of so many samples stay in the cache: one while it is summed, and one from every plane.
_SUMMED, _STACKED = 1024, 512


@subroutine
def _convolve(padded: Samples, stride: int, weights: Samples, out: Samples) -> None:
    """out[t] = Σⱼ weights[|j|] padded[t + (j + radius) stride], as far as `padded` goes."""
    radius = len(weights) - 1
    count = len(padded) - 2 * radius * stride
    for first in range(0, count, _SUMMED):
        run, at = out[first : min(first + _SUMMED, count)], first + radius * stride
        middle, weight = padded[at:], weights[0]
        for t in range(len(run)):
            run[t] = weight * middle[t]
        for j in range(1, radius + 1, 2):
            k = min(j + 1, radius)
            a, b, near = padded[at - j * stride :], padded[at + j * stride :], weights[j]
            c, d, far = padded[at - k * stride :], padded[at + k * stride :], weights[k]
            far = far if k > j else np.float32(0)
            for t in range(len(run)):
                run[t] += near * (a[t] + b[t]) + far * (c[t] + d[t])


@subroutine
def _copy(source: Samples, target: Samples) -> None:
    """As far as the target goes. An assignment to a slice would be several times slower."""
    for t in range(len(target)):
        target[t] = source[t]


@kernel
def smoothed_products(
    left: tuple[Samples, ...],
    right: tuple[Samples, ...],
    weights: tuple[Samples, ...],
    sources: tuple[Indices, ...],
    halfway: Samples,
    out: Samples,
) -> None:
    """Smooth the sum of four products along each axis, with half of a symmetric kernel.

    Each axis's `sources` are the positions to be kept, with the kernel's radius on either side.
    `halfway` takes the result of the first pass. The factors are flat, with planes like its own.
    """
    (a, b, c, d), (e, f, g, h), (planes, rows, samples) = left, right, sources
    size, depth = halfway.shape[1], halfway.shape[2]
    flat = halfway.reshape(len(halfway), size * depth)
    sheet = np.zeros(len(planes) * _STACKED, np.float32)
    smooth = np.empty(max(len(sheet), len(rows) * max(depth, len(samples))), np.float32)
    for first in range(0, size * depth, _STACKED):
        count = min(_STACKED, size * depth - first)
        for at, i in enumerate(planes):
            place, start = np.uintp(i * size * depth + first), np.uintp(at * _STACKED)
            for t in range(np.uintp(count)):
                u = place + np.uintp(t)
                sheet[start + np.uintp(t)] = a[u] * e[u] + b[u] * f[u] + c[u] * g[u] + d[u] * h[u]
        _convolve(sheet, ONE * _STACKED, weights[0], smooth)
        for i in range(len(flat)):
            _copy(smooth[i * _STACKED :], flat[i, first : first + count])
    plane, width = np.empty(len(rows) * depth, np.float32), len(samples)
    lines = np.empty(out.shape[1] * width, np.float32)
    for i in range(len(out)):
        for at, row in enumerate(rows):
            _copy(halfway[i, row], plane[at * depth : (at + 1) * depth])
        _convolve(plane, depth, weights[1], smooth)
        for row in range(out.shape[1]):
            given, line = smooth[row * depth :], lines[row * width :]
            for t in range(width):
                line[t] = given[np.uintp(samples[t])]
        _convolve(lines, ONE, weights[2], smooth)
        for row in range(out.shape[1]):
            _copy(smooth[row * width :], out[i, row])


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
