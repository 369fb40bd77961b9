"""Normal moveout and its inverse, by windowed-sinc interpolation."""

import numpy as np

from quatseis.data.arrays import Floats, Samples

_HALF_TAPS, _FRACTIONS, _KAISER = 4, 512, 5.0
_RAMP_SAMPLES = 5


def _sinc_table() -> Samples:
    distances = np.arange(1 - _HALF_TAPS, _HALF_TAPS + 1)[:, None] - np.linspace(
        0, 1, _FRACTIONS + 1
    )
    taps = np.sinc(distances) * np.i0(_KAISER * np.sqrt(1 - (distances / _HALF_TAPS) ** 2))
    return np.asarray(taps / taps.sum(axis=0), np.float32)


def read_between(traces: Samples, places: Floats) -> Samples:
    """(component, trace, time) at (trace, time) positions in samples; 0 where those are NaN."""
    length = traces.shape[-1]
    known = (places >= 0) & (places <= length - 1)
    places = np.where(known, places, 0)
    below, table = places.astype(np.intp), _sinc_table()
    fractions = np.round((places - below) * _FRACTIONS).astype(np.intp)
    padded = np.pad(traces, [(0, 0), (0, 0), (_HALF_TAPS - 1, _HALF_TAPS)]).reshape(len(traces), -1)
    below += np.arange(len(below))[:, None] * (length + 2 * _HALF_TAPS - 1)
    out = np.zeros((len(traces), *places.shape), np.float32)
    for tap, weights in enumerate(table):
        out += padded.take(below + tap, axis=1) * weights[fractions]
    return np.asarray(out * known)


def correct(
    traces: Samples, times: Floats, offsets: Floats, speeds: Floats, stretch: float, inverse: bool
) -> Samples:
    """`speeds` are (trace, time). Whatever is stretched by more than `stretch` is muted."""
    dt = times[1] - times[0]
    arrivals = np.copysign(np.hypot(times, offsets[:, None] / speeds), times + 1e-12)
    usable = np.gradient(arrivals, dt, axis=1) * (1 + stretch) >= 1 - 1e-9
    # Where velocity rises fast, hyperbolas cross, and the deeper one keeps the sample.
    usable &= arrivals <= np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    if not inverse:
        ramp = np.minimum(np.cumsum(usable, axis=1) / _RAMP_SAMPLES + usable[:, :1], 1) * usable
        return np.asarray(read_between(traces, (arrivals - times[0]) / dt) * ramp, np.float32)
    places, steps = np.full(arrivals.shape, np.nan), np.arange(len(times))
    for row, own, kept in zip(places, arrivals, usable, strict=True):
        if kept.any():
            row[:] = np.interp(times, own[kept], steps[kept], np.nan, np.nan)
    return read_between(traces, places)
