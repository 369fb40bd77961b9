"""Land shots with their geometry, and the scores of a ground-roll filter."""

from functools import cache

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

from quatseis.synthetic.ground_roll import band, land_shot
from raw_gathers import with_headers

END_ON = 30.0 + 10 * np.arange(96)
SOURCE = 5000 + 7000j
# Fort Worth: the trace at each record's apex, and the edge of its cone in traces per second.
APEXES, EDGE = {"z": 78, "x": 75}, 60


@cache
def short_shot(seed=0, traces=40, **options):
    return land_shot(seed, END_ON[:traces], **options)


def placed(samples, points):
    """A gather whose receivers lie so many metres from the source, as x + iy."""
    receivers = 100 * (SOURCE + np.asarray(points))
    ends = {"gx": receivers.real.round(), "gy": receivers.imag.round()}
    return with_headers(samples, sx=100 * SOURCE.real, sy=100 * SOURCE.imag, scalco=-100, **ends)


def swath(asides, stations, seed=0):
    """A 3D shot into parallel lines, and the places of its receivers."""
    points = (stations + 1j * np.array(asides)[:, None]).ravel()
    shots = [land_shot(seed, np.sign(stations) * np.hypot(stations, each)) for each in asides]
    data, truth = (np.hstack([getattr(s, name) for s in shots]) for name in ("data", "truth"))
    return data, truth, points


def in_band(samples, dt, low, high):
    size = 2 * samples.shape[-1]
    gain = band(rfftfreq(size, dt), low - 1, low + 1, high - 1, high + 1)
    return irfft(rfft(samples, size) * gain)[..., : size // 2]


def kept(change, added):
    """The amplitude with which something added to the input comes out."""
    return float(np.sum(change * added) / np.sum(added**2))


def converted_kept(process, shot):
    """Of the PS waves at 4-25 Hz where the roll is louder than all reflections together."""
    with_ps, without = process(shot.data), process(shot.data - shot.converted)
    change, added, roll = (
        in_band(each, 0.004, 4, 25) for each in (with_ps - without, shot.converted, shot.roll)
    )
    under = np.abs(roll) > np.abs(shot.truth) + shot.truth.std()
    return kept(change[under], added[under])


def probe(traces, count, dt, apex, peak=12.0):
    """Six hyperbolas with a Ricker wavelet, to add to a field record."""
    hertz, x = rfftfreq(2 * count, dt), (np.arange(traces) - apex) / max(apex, traces - apex)
    spectra = sum(
        (-1) ** index
        * np.exp(-2j * np.pi * np.outer(np.hypot(t0, 0.3 * x / (0.7 + t0)), hertz) * count * dt)
        for index, t0 in enumerate(np.linspace(0.15, 0.85, 6))
    )
    return irfft(spectra * (hertz / peak) ** 2 * np.exp(-((hertz / peak) ** 2)))[None, :, :count]


def probe_score(process, record, dt, apex):
    """The dB that the cone loses at 4-14 Hz, the amplitude kept there of reflections added 15 dB
    down, and the share of the energy at 20-60 Hz that changes outside it."""
    _, traces, count = record.shape
    cone = dt * np.arange(count) > np.abs(np.arange(traces) - apex)[:, None] / EDGE

    def inside(samples):
        return in_band(samples, dt, 4, 14)[0, cone]

    added = probe(traces, count, dt, apex)
    added *= np.linalg.norm(inside(record)) / np.linalg.norm(inside(added)) * 10 ** (-15 / 20)
    plain = process(record)
    drop = 20 * np.log10(np.linalg.norm(inside(record)) / np.linalg.norm(inside(plain)))
    changed, given = (in_band(each, dt, 20, 60)[0, ~cone] for each in (record - plain, record))
    gain = kept(inside(process(record + added) - plain), inside(added))
    return float(drop), gain, float(np.sum(changed**2) / np.sum(given**2))
