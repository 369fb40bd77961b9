"""The separation of ground roll in plain NumPy: full matrices, inverted one by one.

It takes one line of live traces, evenly spaced on one side of the source, and has no shortcuts.
"""

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter, minimum_filter1d


def ramp(values, start, end):
    return np.sin(0.5 * np.pi * np.clip((values - start) / (end - start), 0, 1)) ** 2


def blur(values, deviations):
    """Arrays are (time, frequency, trace or wavenumber)."""
    return gaussian_filter(values, deviations, mode="constant", truncate=3)


def level(spectra):
    cells = 0.7, 0.5, 2
    return blur(abs(spectra) ** 2, cells) / blur(np.ones(spectra.shape), cells) + 1e-10


def learned(powers, waves, inverse, solved, cells):
    """MacKay's rule, for the waves in the columns of a matrix."""
    amplitudes = powers * (solved[..., None, :] @ waves.conj())[..., 0, :]
    precisions = (waves.conj() * (inverse @ waves)).sum(axis=-2).real
    return blur(abs(amplitudes) ** 2, cells) / (blur(powers * precisions, cells) + 1e-30)


class LiteralPatch:
    def __init__(self, spectra, x, times, hertz, window, velocity):
        width = len(x) * (x[1] - x[0])
        k = np.arange(-len(x), len(x)) / (2 * width)
        self.waves = np.exp(-2j * np.pi * np.outer(x - x[0], k))

        def beyond(share):
            edge = share * (hertz[:, None] + 0.5 / window) / velocity + 0.2 / width
            return abs(k) / edge

        self.fan = beyond(1) <= 1
        share = np.minimum(x.max() / (velocity * np.maximum(times, 1e-9)) + 0.1, 1)
        first = self.fan * (np.exp(-(np.minimum(beyond(share[:, None, None]), 2) ** 4)) + 1e-3)
        power = level(spectra)
        quiet = np.sort(power)[..., len(x) // 4, None]
        self.S = quiet * first / first.sum(axis=-1, keepdims=True)
        self.R = ~self.fan / np.maximum((~self.fan).sum(axis=-1, keepdims=True), 1) + 0 * self.S
        self.D, self.V = np.sqrt(power), 0.1 * power

    def fit(self, y, delays, learns):
        A, B = self.waves, (self.D * delays.conj())[..., None] * self.waves
        one = np.eye(len(A))
        signal = (A * self.S[..., None, :]) @ A.conj().T
        coherent = signal + (B * self.R[..., None, :]) @ B.conj().swapaxes(-1, -2)
        inverse = np.linalg.inv(coherent * (1 + 1e-4 * one) + self.V[..., None] * one)
        u = (inverse @ y[..., None])[..., 0]
        s = (signal @ u[..., None])[..., 0]
        if learns:
            self.S = self.fan * learned(self.S, A, inverse, u, (0.5, 1, 0.6))
            self.R = ~self.fan * learned(self.R, B, inverse, u, (1, 0.3, 1))
            self.V = learned(self.V, one, inverse, u, (0.4, 0.4, 0.6)) + 1e-10
            self.D = np.sqrt(level(y - s))
        return s, u, np.einsum("...ii->...i", inverse).real


def literal_noise(Y, x, times, hertz, window, settings):
    """Y is (component, time, frequency, trace)."""
    size = min(settings.traces, len(x))
    starts = np.linspace(0, len(x) - size, 1 + int(np.ceil(2 * (len(x) - size) / size))).round()
    weights = np.zeros((len(starts), len(x)))
    for row, start in zip(weights, starts.astype(int), strict=True):
        row[start : start + size] = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    weights /= weights.sum(axis=0)
    patches = []
    for c in range(len(Y)):
        for row, start in zip(weights, starts.astype(int), strict=True):
            at = slice(start, start + size)
            late = slice(np.searchsorted(times, x[start] / settings.velocity - window), None)
            given = x[at], times[late], hertz, window, settings.signal_velocity
            patches.append((c, late, at, row[at], LiteralPatch(Y[c, late, :, at], *given)))
    omega, bins = 2 * np.pi * hertz[:, None], np.arange(len(hertz))
    near = np.exp(-0.5 * ((bins[:, None] - bins) / 5) ** 2)
    near /= near.sum(axis=1, keepdims=True)
    coupling, statics = np.ones_like(Y[:, 0]), np.zeros(len(x))
    for done in range(settings.iterations + 1):
        noise, delays = np.zeros_like(Y), np.exp(-1j * omega * statics)
        slope, curvature = np.zeros_like(coupling), np.zeros(coupling.shape)
        pull, stiffness = np.zeros((2, len(x)))
        for c, late, at, weight, patch in patches:
            gains = (coupling[c] * delays)[:, at]
            y = Y[c, late, :, at] / gains
            s, u, precision = patch.fit(y, delays[:, at], done < settings.iterations)
            noise[c, late, :, at] += weight * gains * (y - s)
            misfit = u / precision
            trust = weight * precision / (1 + abs(misfit) ** 2 * precision / 3)
            slope[c, :, at] += (trust * misfit * (y - misfit).conj()).sum(axis=0)
            curvature[c, :, at] += (trust * abs(y - misfit) ** 2).sum(axis=0)
            pull[at] += (omega * trust * (misfit * s.conj()).imag).sum(axis=(0, 1))
            stiffness[at] += (omega**2 * trust * abs(s) ** 2).sum(axis=(0, 1))
        coupling = coupling * (1 + near @ slope / (near @ curvature + 20))
        statics = statics - pull / (stiffness + (0.008 * window) ** -2)
    return noise


def literal_removal(data, dt, x, settings):
    """The data (component, trace, time) without ground roll, for resolved settings."""
    count, hop = data.shape[-1], round(settings.window / dt / 3)
    length, window = 3 * hop, 3 * hop * dt
    taper, starts = (
        np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2,
        range(0, count + 2 * hop, hop),
    )
    scale = np.sqrt(np.mean(data**2, axis=(1, 2), keepdims=True))
    mirror = data[..., ::-1][..., :length] * ramp(np.arange(length), length, length / 2)
    padded = np.pad(np.concatenate([data, mirror], -1) / scale, ((0, 0), (0, 0), (2 * hop, hop)))
    hertz = rfftfreq(length, dt)
    hertz = hertz[hertz <= settings.fmax + 1 / window]
    Y = np.stack([rfft(padded[..., at : at + length] * taper) for at in starts], axis=1)
    Y = Y[..., : len(hertz)].swapaxes(-1, -2)
    noise = literal_noise(Y, x, dt * (np.array(starts) - hop / 2), hertz, window, settings)
    removed, kept = (blur(abs(each) ** 2, (0, 0.5, 0.5, 2)) + 1e-11 for each in (noise, Y - noise))
    noise *= ramp(np.log(removed / kept), np.log(0.4), np.log(1.6))
    noise *= ramp(hertz, settings.fmax + 1 / window, 0.8 * settings.fmax)[:, None]

    def traces(spectra):
        total = np.zeros(padded.shape)
        for index, at in enumerate(starts):
            total[..., at : at + length] += irfft(spectra[:, index].swapaxes(1, 2), length) * taper
        return scale * total[..., 2 * hop : 2 * hop + count] / (9 / 8)

    past = (dt * np.arange(count) - x[:, None] / settings.velocity) / window
    short = ramp(hertz * window, 4, 7)[:, None]
    soft, sharp = ramp(past, -1 / 2, -1 / 6), ramp(past, -1 / 6, 0)
    roll = soft * traces(noise * (1 - short)) + sharp * traces(noise * short)
    given, left = (
        blur((dct(each * np.hanning(count)) ** 2).sum(axis=1, keepdims=True), (0, 0, 1.5))
        for each in (data, data - roll)
    )
    gains = minimum_filter1d(np.minimum(given / left, 1), 5)
    inside = ramp(count / 2 - abs(np.arange(count) + 0.5 - count / 2), 0, length)
    return data - roll + inside * idct(dct(roll) * (1 - gains))
