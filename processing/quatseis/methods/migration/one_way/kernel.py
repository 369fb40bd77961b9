"""The phase factors of one-way extrapolation, made as they are needed.

Phases are in cycles. Complex arrays arrive as float32, with real and imaginary parts in turn along
the last axis. The inner loops are free of calls and branches, so that they are vectorised.
"""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.numerics.kernels.compile import kernel, subroutine

_F = np.float32
_ZERO, _HALF, _ONE, _TWO, _TINY = _F(0), _F(0.5), _F(1), _F(2), _F(1e-30)
_TURN = _F(2 * np.pi)
# The series of sin(πx) and cos(πx), which are good to 1e-7 up to x = 1/2.
_S0, _S1, _S2, _S3, _S4 = map(_F, (3.14159264, -5.16771008, 2.55007739, -0.59829041, 0.07765591))
_C1, _C2, _C3, _C4 = map(_F, (-4.93479286, 4.05841191, -1.33188017, 0.21969679))


@subroutine
def _cos_sin(cycles: np.float32) -> tuple[np.float32, np.float32]:
    """By the half angle, which needs no choice of quadrant."""
    x = cycles - np.floor(cycles + _HALF)
    y = x * x
    sine = x * (_S0 + y * (_S1 + y * (_S2 + y * (_S3 + y * _S4))))
    cosine = _ONE + y * (_C1 + y * (_C2 + y * (_C3 + y * _C4)))
    return _ONE - _TWO * sine * sine, _TWO * sine * cosine


@subroutine
def _multiply(field: Samples, cosines: Samples, sines: Samples, out: Samples, adds: bool) -> None:
    if adds:
        for k in range(len(cosines)):
            a, b = field[2 * k], field[2 * k + 1]
            out[2 * k] += a * cosines[k] - b * sines[k]
            out[2 * k + 1] += a * sines[k] + b * cosines[k]
    else:
        for k in range(len(cosines)):
            a, b = field[2 * k], field[2 * k + 1]
            out[2 * k] = a * cosines[k] - b * sines[k]
            out[2 * k + 1] = a * sines[k] + b * cosines[k]


@kernel
def shift(
    field: Samples, reach: Samples, squares: Samples, sign: np.float32, out: Samples, adds: bool
) -> None:
    """Set or add to `out` the (batch, frequency, wavenumber) field times exp(±2πi kz dz).

    (kz dz)² = reach[frequency]² - squares[wavenumber]. Where that is negative, the wave decays.
    """
    cosines, sines = np.empty(len(squares), _F), np.empty(len(squares), _F)
    for row in range(len(reach)):
        whole = reach[row] * reach[row]
        for k in range(len(squares)):
            left = whole - squares[k]
            root = np.sqrt(abs(left))
            cosine, sine = _cos_sin(root if left > _ZERO else _ZERO)
            decay = _ZERO if left > _ZERO else _TURN * root
            size = _ONE / (_ONE + decay * (_ONE + decay * _HALF))
            cosines[k], sines[k] = size * cosine, sign * size * sine
        for each in range(len(field)):
            _multiply(field[each, row], cosines, sines, out[each, row], adds)


@kernel
def refract(
    field: Samples, hertz: Samples, delays: Samples, weights: Samples, out: Samples, adds: bool
) -> None:
    """Set or add to `out` the (batch, frequency, x) field times weights exp(2πi hertz delays)."""
    first, last = 0, len(weights)
    while first < last and weights[first] == 0:
        first += 1
    while first < last and weights[last - 1] == 0:
        last -= 1
    delays, weights, part = delays[first:last], weights[first:last], slice(2 * first, 2 * last)
    cosines, sines = np.empty(len(weights), _F), np.empty(len(weights), _F)
    for row in range(len(hertz)):
        frequency = hertz[row]
        for x in range(len(weights)):
            cosine, sine = _cos_sin(frequency * delays[x])
            cosines[x], sines[x] = weights[x] * cosine, weights[x] * sine
        for each in range(len(field)):
            if not adds:
                out[each, row][: 2 * first] = 0
                out[each, row][2 * last :] = 0
            _multiply(field[each, row][part], cosines, sines, out[each, row][part], adds)


@kernel
def sweep(
    spectra: Samples,
    image: Samples,
    hertz: Samples,
    squares: Samples,
    layers: Samples,
    late: Samples,
    migrates: bool,
) -> None:
    """Add to the image what phase shift makes of the spectra, or the other way by the adjoint.

    `spectra` are (frequency, twin, wavenumber) and `image` (level, twin, wavenumber), where twins
    share a squared wavenumber. `layers` has the slowness and the thickness below each level. A
    plane wave fades as its travel time goes from late[0] to late[1], past the record's end, since
    it would then come round again as an event of the next period.
    """
    count, slope = len(squares), _ONE / (late[1] - late[0])
    phases, times = np.empty(count, _F), np.empty(count, _F)
    cosines, sines = np.empty(count, _F), np.empty(count, _F)
    sign, end = _ONE if migrates else -_ONE, late[1]
    for row in range(len(hertz)):
        phases[:], times[:] = 0, 0
        for level in range(len(image)):
            slowness, thickness = layers[level, 0], layers[level, 1]
            whole = hertz[row] * slowness
            square, delay = whole * whole, thickness * slowness * whole
            for k in range(count):
                size = min(max((end - times[k]) * slope, _ZERO), _ONE)
                cosine, sine = _cos_sin(phases[k])
                cosines[k], sines[k] = size * cosine, sign * size * sine
                vertical = np.sqrt(max(square - squares[k], _TINY))
                phase = phases[k] + thickness * vertical
                phases[k] = phase - np.floor(phase)
                times[k] += delay / vertical
            for twin in range(spectra.shape[1]):
                data, own = spectra[row, twin], image[level, twin]
                _multiply(
                    data if migrates else own, cosines, sines, own if migrates else data, True
                )
            if times[0] >= end:  # The wavenumbers rise, so the first is the earliest.
                break
