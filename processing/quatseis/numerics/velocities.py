"""Between RMS and interval velocities, and between time and depth, down the last axis."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Real, Samples

# No rock is slower or faster than this against the RMS velocity down to it.
_LEAST_RATIO, _GREATEST_RATIO = 0.45, 2.6
_WIDEST_SMOOTHING_S = 0.3


def integral(values: Real, vertical: Floats) -> Floats:
    """Return ∫ values from 0 to each place, with the first value holding above the first."""
    sums = np.empty(values.shape)
    sums[..., 0] = values[..., 0] * vertical[0]
    sums[..., 1:] = (values[..., 1:] + values[..., :-1]) * (np.diff(vertical) / 2)
    return np.cumsum(sums, axis=-1, out=sums)


def two_way_times(interval: Real, depths: Floats) -> Floats:
    return integral(2 / interval, depths)


def depths_at(interval: Real, times: Floats) -> Floats:
    return integral(interval / 2, times)


def rms_of(interval: Real, times: Floats) -> Samples:
    """Return v_rms(t) = sqrt(∫ v² dt / t)."""
    squares = np.square(interval, dtype=float)
    np.divide(integral(squares, times), times, out=squares, where=times > 0)
    return np.sqrt(squares).astype(np.float32)


def dix(rms: Real, times: Floats, smoothing: float = 0.0) -> tuple[Samples, float]:
    """Return the interval velocities v² = d(t v_rms²)/dt (Dix 1955), and the smoothing used.

    The derivative magnifies errors in the picks, and can make v² negative. So v² is smoothed by
    a Gaussian of at least `smoothing` seconds, widened until every velocity is one that rock
    could have. That keeps ∫ v² dt, and so the RMS velocities below. What is still out of bounds
    at the widest is clipped.
    """
    if len(times) < 3:
        return np.asarray(rms, np.float32), smoothing
    squares, dt = np.square(rms, dtype=float), float(times[1] - times[0])
    raw = squares + np.maximum(times, 0) * np.gradient(squares, dt, axis=-1)
    low, high = _LEAST_RATIO**2 * squares, _GREATEST_RATIO**2 * squares
    while True:
        found = raw
        if smoothing:
            found = scipy.ndimage.gaussian_filter1d(raw, smoothing / dt, mode="reflect")
        if smoothing >= _WIDEST_SMOOTHING_S or ((found >= low) & (found <= high)).all():
            return np.sqrt(np.clip(found, low, high)).astype(np.float32), smoothing
        smoothing = min(2 * max(smoothing, dt), _WIDEST_SMOOTHING_S)


def interpolated(values: Real, own: Floats, wanted: Floats) -> Samples:
    """Return (property, column, wanted) of values that lie at `own`, linearly and held at the ends.

    `own` and `wanted` are each one axis for all the columns, or shaped (column, vertical).
    """
    columns = values.shape[1]
    own, wanted = (np.broadcast_to(each, (columns, each.shape[-1])) for each in (own, wanted))
    out = np.empty((len(values), *wanted.shape), np.float32)
    for row, column in np.ndindex(*out.shape[:2]):
        out[row, column] = np.interp(wanted[column], own[column], values[row, column])
    return out
