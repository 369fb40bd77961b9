"""Closed forms and wavenumber integrals for 2D waves, against which the propagators are judged."""

import numpy as np
from scipy import special


def misfit(traces, exact):
    """The relative error of each trace."""
    return np.linalg.norm(traces - exact, axis=-1) / np.linalg.norm(exact, axis=-1)


def _filtered(wavelet, dt, response):
    length = 16 * len(wavelet)
    gains = np.r_[0, response(2 * np.pi * np.fft.rfftfreq(length, dt)[1:])]
    return np.fft.irfft(np.fft.rfft(wavelet, length) * gains, length)[: len(wavelet)]


def green(wavelet, dt, distance, velocity):
    """The exact u(t) of ü/v² − ∇²u = wavelet(t) δ(x) δ(z), in an unbounded medium."""
    return _filtered(wavelet, dt, lambda w: -0.25j * special.hankel2(0, w * distance / velocity))


def velocity_from_force(wavelet, dt, offset, vp, vs, density):
    """(vx, vz) at an (x, z) offset from a downward line force in an unbounded solid."""
    distance = np.hypot(*offset)

    def response(w, axis):
        p0, p2, s0, s2 = (
            special.hankel2(order, w * distance / v) / v**2 for v in (vp, vs) for order in (0, 2)
        )
        pattern = 2 * offset[axis] * offset[1] / distance**2 - axis
        return w / (8 * density) * (axis * (p0 + s0) - pattern * (p2 - s2))

    return np.array([_filtered(wavelet, dt, lambda w, a=a: response(w, a)) for a in (0, 1)])


def _summed_over_wavenumbers(wavelet, dt, offsets, response, highest, period, most):
    """Plane waves of `response(k, ω)`, with damped time and sources that repeat every `period`."""
    length = 2 * len(wavelet)
    damping = np.exp(-7 * np.arange(len(wavelet)) / length)
    frequencies = np.fft.rfftfreq(length, dt)
    w = 2 * np.pi * frequencies[frequencies < highest] - 7j / (length * dt)
    k = np.arange(0, most, 2 * np.pi / period)[:, None]
    weights = np.where(k == 0, 1, 2) * np.exp(-((1.5 * k / most) ** 6)) / period
    gains = np.cos(np.outer(offsets, k)) @ (weights * response(k, w))
    spectra = gains * np.fft.rfft(wavelet * damping, length)[: len(w)]
    return np.fft.irfft(spectra, length)[:, : len(wavelet)] / damping


def _rayleigh_terms(k, w, vp, vs):
    p, s = np.sqrt(k**2 - (w / vp) ** 2), np.sqrt(k**2 - (w / vs) ** 2)
    return p, (2 * k**2 - (w / vs) ** 2) ** 2 - 4 * k**2 * p * s


def lamb(wavelet, dt, offsets, vp, vs, density, highest=30):
    """vz on the surface of a half-space, from a downward line force on it."""

    def response(k, w):
        p, rayleigh = _rayleigh_terms(k, w, vp, vs)
        return -1j * w * (w / vs) ** 2 * p / (density * vs**2 * rayleigh)

    return _summed_over_wavenumbers(wavelet, dt, offsets, response, highest, 8000, 0.6)


def sea_floor_reflection(wavelet, dt, offsets, path, water, rock, highest=30):
    """The reflected pressure, `path` being the way down and up. Media are (vp, vs, density)."""

    def response(k, w):
        fluid = np.sqrt(k**2 - (w / water[0]) ** 2)
        if rock[1]:
            p, rayleigh = _rayleigh_terms(k, w, *rock[:2])
            impedance = rock[2] * rayleigh / (p * (w / rock[1]) ** 4)
        else:
            impedance = rock[2] / np.sqrt(k**2 - (w / rock[0]) ** 2)
        coefficient = (impedance - water[2] / fluid) / (impedance + water[2] / fluid)
        return coefficient * np.exp(-fluid * path) / (2 * fluid)

    return _summed_over_wavenumbers(wavelet, dt, offsets, response, highest, 8000, 0.4)
