"""clean-stack in plain NumPy, for one component shaped (line, trace, sample) with no mutes.

It has no kernels, tiles, coarse grids or ceiling, and so agrees closely but not exactly.
"""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.methods.clean_stack.cleaning import OF_CUBES, OF_LINES

INNER, EARLIER, LATER = np.s_[1:-1], np.s_[:-2], np.s_[2:]


def taps(dip):
    return (1 - dip) * (2 - dip) / 12, (4 - dip**2) / 6, (1 + dip) * (2 + dip) / 12


def ends(shape, direction):
    """Where the links in a direction begin, and where they end."""
    (lines, traces, _), (across, along) = shape, direction
    here = np.s_[: lines - across, max(0, -along) : traces - max(0, along)]
    return here, np.s_[across:, max(0, along) : traces - max(0, -along)]


def filtered(samples, weights, direction):
    """Σ bⱼ (y[next, t + j] - y[t - j]) for these three weights, and zero where there is no link."""
    here, there = ends(samples.shape, direction)
    out = np.zeros_like(samples)
    for weight, ahead, behind in zip(
        weights, (EARLIER, INNER, LATER), (LATER, INNER, EARLIER), strict=True
    ):
        out[*here, INNER] += weight[*here, INNER] * (
            samples[*there, ahead] - samples[*here, behind]
        )
    return out


def roughness(samples, filters, weights, directions):
    """Σ Dᵀ W D y."""
    out = np.zeros_like(samples)
    for three, weight, direction in zip(filters, weights, directions, strict=True):
        here, there = ends(samples.shape, direction)
        flux = (weight * filtered(samples, three, direction))[*here, INNER]
        for tap, ahead, behind in zip(
            three, (EARLIER, INNER, LATER), (LATER, INNER, EARLIER), strict=True
        ):
            part = tap[*here, INNER] * flux
            out[*there, ahead] += part
            out[*here, behind] -= part
    return out


def coloured(values, level, gains):
    """s F⁻¹ H F s, on the padded grid of the gains."""
    spectrum = scipy.fft.rfftn(values * level, gains.shape) * gains[..., : gains.shape[2] // 2 + 1]
    return level * scipy.fft.irfftn(spectrum, gains.shape)[tuple(map(slice, values.shape))]


def gains_for(spectrum, shape):
    places = np.meshgrid(
        *(np.arange(n) * m / n for n, m in zip(shape, spectrum.shape, strict=True)), indexing="ij"
    )
    return scipy.ndimage.map_coordinates(spectrum, places, order=1, mode="grid-wrap")


class LiteralStack:
    def __init__(self, samples, period):
        self.period, self.is_cube = period, len(samples) > 1
        self.axes = [(1, 0), (0, 1)] if self.is_cube else [(0, 1)]
        turn = 2 * np.cos(2 * np.pi / period)
        for _ in range(2):
            top, bottom = (turn * samples[..., a] - samples[..., b] for a, b in ((0, 1), (-1, -2)))
            samples = np.dstack([top, samples, bottom])
        self.samples, self.boost = samples.astype(float), 1
        self.dips = [np.zeros(samples.shape) for _ in self.axes]

    def mean(self, values, traces, periods=0):
        across, along = np.broadcast_to(traces, 2)
        deviations = across * self.is_cube, along, periods * self.period
        return scipy.ndimage.gaussian_filter(values, deviations, truncate=3)

    def typical(self, values, traces, periods=0):
        return np.exp(self.mean(np.log(values + 1e-20), traces, periods))

    def cover(self, traces):
        deviations = traces * self.is_cube, traces, 0
        return scipy.ndimage.gaussian_filter(
            np.ones((*self.samples.shape[:2], 1)), deviations, mode="constant"
        )

    def update_dips(self, samples, weights, traces):
        for dip, weight, axis in zip(self.dips, weights, self.axes, strict=True):
            slope = filtered(samples, ((2 * dip - 3) / 12, -dip / 3, (2 * dip + 3) / 12), axis)
            right = weight * slope * (slope * dip - filtered(samples, taps(dip), axis))
            left = self.mean(weight * slope**2, traces, 0.8)
            dip[:] = np.clip(self.mean(right, traces, 0.8) / left, -3, 3)

    def update_on_gained(self, samples, traces, count):
        gained = samples / np.sqrt(self.mean(samples**2, 4, 1))
        for _ in range(count):
            self.update_dips(gained, [1] * len(self.axes), traces)

    def solve(self, weights, steps, tolerance=0, covariance=np.copy, start=(0, 0)):
        """(C⁻¹ + L) n = L x. It returns n and C⁻¹ n."""
        (noise, whitened), filters = start, [taps(dip) for dip in self.dips]
        residual = roughness(self.samples - noise, filters, weights, self.axes) - whitened
        search, white, previous = 0, 0, np.inf
        for _ in range(steps):
            better = covariance(residual)
            error = np.vdot(residual, better)
            if error < tolerance * residual.size:
                break
            search, white = better + error / previous * search, residual + error / previous * white
            product = white + roughness(search, filters, weights, self.axes)
            length, previous = error / np.vdot(search, product), error
            noise, whitened = noise + length * search, whitened + length * white
            residual = residual - length * product
        return noise, whitened

    def rejected(self, traces):
        return self.solve([traces**2] * len(self.axes), round(1 + 3 * traces))[0]

    def remove_stripes(self):
        def slope(values):
            return scipy.ndimage.correlate1d(
                values, np.array([1, -8, 0, 8, -1]) / 12, mode="nearest"
            )

        rest = self.rejected(2.8)
        smooth, misfit = self.samples - rest, self.mean(rest**2, 2, 0.5)
        weight, totals = 1 / (misfit + self.typical(misfit, 20, 2)), [0, 0]
        for along, across in ((24, 0), (0, 5)), ((0, 24), (5, 0)):
            for which, shape in enumerate([smooth, slope(smooth)]):
                factor = self.mean(weight * shape * rest, along, 2)
                factor /= self.mean(weight * shape**2, along, 2)
                factor -= self.mean(factor, across)
                power = self.mean(factor**2, 1.5)
                factor /= 1 + (power / (3.5 * self.typical(power, 20))) ** 4
                factor = self.mean(factor, 0, 2)
                totals[which], rest = totals[which] + factor, rest - factor * shape
        (gain, advance), first = totals, slope(self.samples)
        self.samples = (self.samples - advance * first + advance**2 / 2 * slope(first)) / (1 + gain)
        self.boost = np.maximum(1 / (1 + gain), 1)

    def noise_model(self, contrast):
        rest = self.rejected(2 if self.is_cube else 3)
        power = self.typical(self.mean(rest**2, 1, 0.35), 12, 1.5)
        most = 1.4 * self.typical(np.minimum(power, self.typical(power, 32)), 32, 2)
        level = np.sqrt(np.minimum(power, most))
        even = (rest / level)[..., 2:-2]
        sizes = np.minimum(32, even.shape)
        taper = np.einsum("i,j,k", *(np.hanning(size + 2)[1:-1] for size in sizes))
        patches = sliding_window_view(even, sizes)[::16, ::16, ::16] * taper
        powers = np.abs(scipy.fft.fftn(patches, axes=(3, 4, 5))) ** 2
        spectrum = np.exp(np.log(powers).mean(axis=(0, 1, 2)))
        spectrum = scipy.ndimage.gaussian_filter(spectrum, 0.5, mode="wrap")
        spectrum = scipy.ndimage.grey_closing(spectrum, (5, 5, 1), mode="wrap")
        shape = [scipy.fft.next_fast_len(n + 8, real=True) if n > 1 else 1 for n in level.shape]
        pair = np.stack([self.samples, rest]) / level * np.hanning(level.shape[2])
        recorded, noise = np.sum(np.abs(scipy.fft.fft(pair, shape[2])) ** 2, axis=(1, 2))
        gains = gains_for((spectrum / spectrum.mean(axis=(0, 1))) ** contrast, shape)
        return level, gains * np.minimum(1, recorded / (0.05 * noise.max()))

    def diffused(self, samples, directions, traces):
        duration = traces**2 / (2 * np.sum(np.square(directions[0])))
        count = int(np.ceil(duration * len(directions) / 0.33))
        dips = [across * self.dips[0] + along * self.dips[1] for across, along in directions]
        filters = [taps(dip) for dip in dips]
        weights = [duration / count * (np.abs(dip) <= 2) for dip in dips]
        for _ in range(count):
            samples = samples - roughness(samples, filters, weights, directions)
        return samples

    def lineaments(self, noise, level):
        blurred, found, total = self.diffused(noise, self.axes, 1.3), 0, 0
        for direction in (1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, -1), (1, -2):
            stack = self.diffused(blurred, [direction], 4.5)
            power = self.mean((stack / level) ** 2, 1.5, 0.3)
            excess = self.cover(3) * power / self.typical(power, 12, 1.5)
            belief = self.mean(np.clip((excess - 2.3) / 2, 0, 1), 1.5, 0.2)
            found, total = found + belief * stack, total + belief
        return 1.3 * found / np.maximum(total, 1)

    def cleaned(self, with_lineaments=True):
        model = OF_CUBES if self.is_cube else OF_LINES
        self.update_on_gained(self.samples, 4, 3)
        if self.is_cube:
            self.remove_stripes()
        self.update_on_gained(self.samples - self.rejected(1.4), 3, 2)
        level, gains = self.noise_model(model.contrast)
        natural = np.minimum(model.natural * self.mean((self.samples / level) ** 2, 6, 3), 0.3)
        scale = self.cover(1) * level**2

        def covariance(values):
            return coloured(values, level * self.boost, gains)

        def weights(signal):
            pairs = zip(self.dips, self.axes, strict=True)
            left = [filtered(signal, taps(dip), axis) / level for dip, axis in pairs]
            powers = [
                self.mean(each**2, model.traces, np.hypot(model.periods, 0.2)) for each in left
            ]
            return [
                1 / (scale * (model.least + natural + model.breaks * (0.9 * own + 0.1 * other)))
                for own, other in zip(powers, powers[::-1], strict=True)
            ]

        even = [1 / (scale * (model.first + 2 * natural))] * len(self.axes)
        state = self.solve(even, 40, 0.02, covariance)
        for tolerance in 0.02, 0.005:
            signal = self.samples - state[0]
            self.update_dips(signal, weights(signal), model.dip_traces)
            state = self.solve(weights(signal), 40, tolerance, covariance, state)
        signal = self.samples - state[0]
        if self.is_cube and with_lineaments:
            signal += self.lineaments(state[0], level)
        return signal[..., 2:-2]
