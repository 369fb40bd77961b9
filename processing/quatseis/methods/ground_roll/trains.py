"""Finds a slow train of waves by its loudness alone, which aliasing and polarity do not change.

At one time, reflections are about as loud on near traces as on those further out. Ground roll is
far louder on the traces that it is passing than on those that only the first arrivals have reached.
"""

from collections.abc import Iterator
from statistics import median_low

import numpy as np
import scipy

from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.methods.ground_roll.frames import power
from quatseis.methods.ground_roll.sides import Side
from quatseis.numerics.levels import band_periods

_SLOWEST_M_S, _VELOCITIES = 50.0, 28
# Bands are half an octave apart, and so wide in their own frequency.
_MOST_BANDS, _BAND_WIDTH, _LOWER_PART = 12, 0.35, 0.6
# Levels are taken over so many periods, and no sooner than that after the shot or a first arrival.
_PERIODS = 2
# A trace is compared with those at so many times its distance.
_FURTHER = 2, 4
# A trace has been reached once it comes within so many dB of its loudest. Precursors are fainter.
_REACHED = 35.0
# The wave is followed for so many periods, over which no reflection keeps to its path.
_FEWEST_WITNESSES, _FOLLOWED = 4, (5, 15)
# In dB: the excess over the traces further out, in the train and ahead of it, and the band's share.
_LEAST_EXCESS, _LULL, _LEAST_SHARE = 15.0, 6.0, -15.0


def slow_train(
    sides: list[Side], gather: Gather, lowest_hz: float, fastest_m_s: float
) -> tuple[float, float, float] | None:
    """Return the train's main frequency, its front's velocity and the top of its band, if any."""
    velocities = np.geomspace(_SLOWEST_M_S, fastest_m_s, _VELOCITIES)
    hertz = lowest_hz * np.sqrt(2) ** np.arange(_MOST_BANDS)
    # Ground roll lies in the lower part of a record's band.
    highest = 1 / (band_periods(gather.samples, [_LOWER_PART])[0] * gather.dt)
    loud, front = list[float](), -1
    for frequency in hertz[hertz < 0.25 / gather.dt]:
        if frequency > highest and not loud:
            break
        heard = np.hstack([_witnesses(side, gather, frequency, velocities) for side in sides])
        excess, share = np.transpose([*_verdicts(heard)])
        own = _front(excess, share)
        if own >= 0 or (excess[: front + 1] > _LEAST_EXCESS).any():
            loud.append(float(frequency))
            front = max(front, own)
        elif loud:
            break
    if not loud:
        return None
    main = median_low([each for each in loud if each <= highest])
    return main, float(velocities[front]), (1 + _BAND_WIDTH) * loud[-1]


def _front(excess: Floats, share: Floats) -> int:
    """Return the place among the rising velocities of a train's fastest loud one, or else -1."""
    is_loud, fronts = excess > _LEAST_EXCESS, []
    for row in np.flatnonzero(is_loud & (share > _LEAST_SHARE)):
        lull = row + np.append(excess[row:] < _LULL, True).argmax()
        # The tail of the first arrivals is loud too, but has no lull ahead of it, and is not
        # found later on the traces further out.
        if lull < len(excess) or ((excess[:row] < -_LEAST_EXCESS).any() and not is_loud[-1]):
            fronts.append(int(np.flatnonzero(is_loud[:lull])[-1]))
    return max(fronts, default=-1)


def _witnesses(side: Side, gather: Gather, frequency: float, velocities: Floats) -> Floats:
    """Return (velocity, trace, 3): the periods after which such a wave passes each trace, then its
    excess and share in dB. The excess is NaN where the trace cannot tell.
    """
    length, distances = len(gather.times), side.distances_m
    span = round(_PERIODS / (frequency * gather.dt))
    size = scipy.fft.next_fast_len(length + 2 * span)
    ratios = scipy.fft.rfftfreq(size, gather.dt) / frequency
    band = np.exp(-np.square((ratios - 1) / _BAND_WIDTH), dtype=np.float32)
    analytic = scipy.fft.ifft(scipy.fft.rfft(side.samples, size) * band, size)[..., :length]
    levels, totals = (
        10 * np.log10(np.maximum(scipy.ndimage.uniform_filter1d(each.sum(axis=0), span), 1e-12))
        + 20 * np.log10(side.peaks[:, None])
        for each in (2 * power(analytic), np.square(side.samples))
    )
    onsets = (totals > totals.max(axis=1, keepdims=True) - _REACHED).argmax(axis=1)
    passing = distances / velocities[:, None]
    now = np.clip(np.rint((passing - gather.start_time) / gather.dt).astype(int), 0, length - 1)
    # (velocity, trace, trace further out)
    is_further = (distances > _FURTHER[0] * distances[:, None]) & (
        distances < _FURTHER[1] * distances[:, None]
    )
    is_compared = is_further & (onsets > 0) & (onsets + span < now[..., None])
    is_compared &= ((passing * frequency > _PERIODS) & (now < length - span))[..., None]
    rows = np.arange(len(distances))
    own = levels[rows, now]
    others = np.sort(np.where(is_compared, levels.T[now], np.nan))
    middle = np.take_along_axis(others, is_compared.sum(axis=-1, keepdims=True) // 2, -1)[..., 0]
    measures = own - middle, own - totals[rows, now]
    return np.stack([passing * frequency, *measures], axis=-1)


def _verdicts(heard: Floats) -> Iterator[Floats]:
    """Yield each velocity's median excess and share, of the nearest traces that can tell."""
    for traces in heard:
        able = traces[~np.isnan(traces[:, 1])]
        periods = able[:, 0] - able[:, 0].min(initial=np.inf)
        is_near = periods < _FOLLOWED[1]
        is_enough = is_near.sum() >= _FEWEST_WITNESSES and periods[is_near].max() > _FOLLOWED[0]
        yield np.median(able[is_near, 1:], axis=0) if is_enough else np.full(2, np.nan)
