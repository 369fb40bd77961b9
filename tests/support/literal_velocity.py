"""Moveout and semblance in plain NumPy."""

import numpy as np


def literal_moveout(traces, times, offsets, speeds, stretch=0.5, inverse=False):
    """As it was first released: by a sinc of eight taps, with a stretch mute and its ramp."""
    dt, steps = times[1] - times[0], np.arange(len(times))
    arrivals = np.hypot(times, offsets[:, None] / speeds)
    usable = np.gradient(arrivals, dt, axis=1) * (1 + stretch) >= 1 - 1e-9
    usable &= arrivals <= np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    places = (arrivals - times[0]) / dt
    gains = np.minimum(np.cumsum(usable, axis=1) / 5 + usable[:, :1], 1) * usable
    if inverse:
        pairs = zip(arrivals, usable, strict=True)
        places = np.array([np.interp(times, own[kept], steps[kept], -1, -1) for own, kept in pairs])
        gains = 1
    known = (places >= 0) & (places <= steps[-1])
    below = (places * known).astype(int)
    fractions = np.round((places * known - below) * 512).astype(int)
    distances = np.arange(-3, 5)[:, None] - np.linspace(0, 1, 513)
    taps = np.sinc(distances) * np.i0(5 * np.sqrt(1 - (distances / 4) ** 2))
    taps = (taps / taps.sum(axis=0)).astype(np.float32)
    padded, rows = np.pad(traces, [(0, 0), (0, 0), (3, 4)]), np.arange(len(offsets))[:, None]
    return (
        sum(padded[:, rows, below + tap] * taps[tap, fractions] for tap in range(8)) * gains * known
    )


def literal_semblance(traces, times, offsets, speeds, window=11, stretch=0.5):
    panel = []
    for speed in speeds:
        arrivals = np.sqrt(times**2 + (offsets[:, None] / speed) ** 2)
        flat = np.array(
            [np.interp(at, times, own, 0, 0) for at, own in zip(arrivals, traces, strict=True)]
        )
        flat *= arrivals <= (1 + stretch) * times
        above, below = flat.sum(axis=0) ** 2, np.count_nonzero(flat, axis=0) * (flat**2).sum(axis=0)
        above, below = (np.convolve(each, np.ones(window), "same") for each in (above, below))
        panel.append(above / np.maximum(below, 1e-30))
    return np.array(panel)
