"""Shots at any stations over one plane or one point, at a constant velocity, from straight rays."""

import numpy as np
import scipy

from quatseis.data.gather import Gather
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.numerics.wavelets import ricker

VP, DT = 2000.0, 0.004


def pairs(sources, receivers):
    """Return the source and the receiver of each trace of a fixed spread, as x + iy."""
    return np.repeat(sources, len(receivers)) + 0j, np.tile(receivers, len(sources)) + 0j


def area(xs, ys):
    return np.ravel(np.asarray(xs)[:, None] + 1j * np.asarray(ys))


def from_point(sources, receivers, place, depth, vp_vs=1):
    down, up = (np.hypot(abs(ends - place), depth) / VP for ends in (sources, receivers))
    return down + vp_vs * up


def from_plane(sources, receivers, depth, slope=0j):
    """PP times by the source's mirror image, in z = depth + x Re(slope) + y Im(slope)."""
    below = (depth + (sources * np.conj(slope)).real) / (1 + abs(slope) ** 2)
    return np.hypot(abs(sources - 2 * below * slope - receivers), 2 * below) / VP


def converted_at(sources, receivers, depth, vp_vs):
    """PS times from a flat plane, by Fermat's principle."""
    places = sources + np.linspace(0.5, 1, 101)[:, None] * (receivers - sources)
    return from_point(sources, receivers, places, depth, vp_vs).min(axis=0)


def survey(sources, receivers, arrivals, length=150, peak=25, **words):
    """Return one gather of them all. `arrivals` are (trace) or (event, trace)."""
    times = DT * np.arange(length) - np.atleast_2d(arrivals)[..., None]
    samples = ricker(times, peak).sum(axis=0).astype(np.float32)
    words = {"fldr": 1 + np.unique(sources, return_inverse=True)[1], "trid": 1} | words
    headers = Headers(np.zeros((len(sources), HEADER_BYTES), np.uint8)).with_words(words)
    return Gather(samples[None], DT, headers=(headers.with_points({"s": sources, "g": receivers}),))


def peak_times(traces):
    """Return the time of each trace's greatest sample, between samples."""
    return DT / 16 * scipy.signal.resample(traces, 16 * traces.shape[-1], axis=-1).argmax(axis=-1)
