"""Moveout-corrected surveys whose stations have known delays."""

from dataclasses import dataclass

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

import quatseis
from raw_gathers import DT, with_headers

SAMPLES = 200
HERTZ = rfftfreq(2 * SAMPLES, DT)


@dataclass
class Survey:
    """`shifts` is each trace's true delay, and `bins` what it is stacked in."""

    gather: quatseis.Gather
    shifts: np.ndarray
    bins: np.ndarray

    def power(self, samples):
        stacks = np.zeros((self.bins.max() + 1, len(samples), samples.shape[-1]))
        np.add.at(stacks, self.bins, samples.transpose(1, 0, 2))
        return np.sum(stacks**2)

    def share(self, corrected, rows=slice(None)):
        """The stack power of corrected samples, over that with the true statics."""
        spectra = rfft(self.gather.samples[rows], 2 * SAMPLES) * delay(-self.shifts)
        return self.power(corrected[rows]) / self.power(irfft(spectra)[..., :SAMPLES])

    def error(self, found):
        """In seconds rms, without each bin's mean, which no stack can show."""
        wrong = found - self.shifts
        means = np.bincount(self.bins, wrong) / np.maximum(np.bincount(self.bins), 1)
        return np.std(wrong - means[self.bins])


def delay(seconds):
    return np.exp(-2j * np.pi * seconds[:, None] * HERTZ)


def recorded(rng, structure, shifts, noise_db, peak=25, components=2):
    events = sum(
        rng.standard_normal((components, 1, 1)) * delay(time + structure)
        for time in rng.uniform(0.1, 0.7, 10)
    )
    wavelet = (HERTZ / peak) ** 2 * np.exp(-((HERTZ / peak) ** 2))
    clean = irfft(events * wavelet * delay(shifts))[..., :SAMPLES]
    return clean + rng.standard_normal(clean.shape) * clean.std() * 10 ** (noise_db / 20)


def rolling_spread(shots, channels):
    shot = np.repeat(np.arange(shots), channels)
    receiver = 2 * shot + np.tile(np.arange(channels), shots)
    words = {"fldr": shot + 1, "tracf": receiver - 2 * shot + 1, "sx": 50 * shot}
    return shot, receiver, words | {"gx": 25 * receiver, "offset": 25 * receiver - 50 * shot}


def line(seed=0, rms=0.012, noise_db=3.0, shots=30, channels=24):
    """A 2C line whose sources and receivers each have statics of `rms` seconds."""
    rng = np.random.default_rng(seed)
    shot, receiver, words = rolling_spread(shots, channels)
    bins = 2 * shot + receiver
    sources, receivers = rng.standard_normal(shots), rng.standard_normal(receiver.max() + 1)
    shifts = rms * (sources[shot] + receivers[receiver])
    samples = recorded(rng, 0.01 * np.sin(bins / 25), shifts, noise_db)
    return Survey(with_headers(samples, cdp=bins + 1, **words), shifts, bins)


def patch(seed=0, rms=0.012, noise_db=3.0, numbered="lines"):
    """A 3D survey of 4 × 4 shots into 8 × 8 receivers, its bins numbered by lines, cdp or not."""
    rng = np.random.default_rng(seed)
    sx, sy, gx, gy = np.indices((4, 4, 8, 8)).reshape(4, -1)
    shifts = rms * (rng.standard_normal((4, 4))[sx, sy] + rng.standard_normal((8, 8))[gx, gy])
    iline, xline = 2 * sx + gx, 2 * sy + gy
    samples = recorded(rng, 0.01 * np.sin(iline / 6) + 0.001 * xline, shifts, noise_db)
    bins = 20 * iline + xline
    words = {"lines": {"iline": iline + 1, "xline": xline + 1}, "cdp": {"cdp": bins + 1}}
    places = {"sx": 100 * sx, "sy": 100 * sy, "gx": 50 * gx, "gy": 50 * gy}
    return Survey(with_headers(samples, **places, **words.get(numbered, {})), shifts, bins)


def converted_line(seed=0, shear_rms=0.06, rms=0.008, noise_db=3.0, shots=30):
    """A 3C line (R, T, Z) as its PP survey and its PS survey, binned by conversion point."""
    rng = np.random.default_rng(seed)
    shot, receiver, words = rolling_spread(shots, 24)
    source = rms * rng.standard_normal(shots)[shot]
    p, s = rng.standard_normal((2, receiver.max() + 1))[:, receiver]
    pp_bins, ps_bins = 2 * shot + receiver, np.round(4 * shot / 3 + 4 * receiver / 3).astype(int)
    pp_shifts, ps_shifts = source + rms * p, source + shear_rms * np.clip(s, -2.5, 2.5)
    vertical = recorded(rng, 0.01 * np.sin(pp_bins / 25), pp_shifts, noise_db, components=1)
    horizontals = recorded(rng, 0.02 * np.sin(ps_bins / 25), ps_shifts, noise_db, peak=18)
    samples, names = np.concatenate([horizontals, vertical]), ("R", "T", "Z")
    ps, pp = (with_headers(samples, cdp=bins + 1, **words).headers for bins in (ps_bins, pp_bins))
    gather = quatseis.Gather(np.float32(samples), DT, 0.0, names, headers=(*ps[:2], pp[2]))
    return Survey(gather, pp_shifts, pp_bins), Survey(gather, ps_shifts, ps_bins)
