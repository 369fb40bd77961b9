"""Lowers each time and frequency at which a trace is far louder than those on both sides of it."""

import numpy as np

from quatseis.data.arrays import Complex, Mask, Samples
from quatseis.methods.bursts.neighbours import (
    NARROW,
    WIDE,
    coupling,
    first_arrivals,
    louder_side,
    rise,
)
from quatseis.numerics.short_time import ShortTime, with_adjacent
from quatseis.numerics.trace_blocks import unit_scale

MARGIN = 2 * (WIDE + NARROW)
"""How many live traces on each side bear on a trace: the search is made twice."""
# A band with less than this share of a window's power holds only what the taper leaks into it.
_LEAKED = 1e-4
# First arrivals differ from trace to trace, in spectrum too. On them, each frequency is compared
# with this many times the power of the neighbours' strongest.
_ARRIVAL_LEEWAY = 2.0
# Or else a burst on them has this many times the usual excess, at most frequencies.
_BROAD_ON_ARRIVAL = 5.0
# A spike departs from its trace this many times as far as any sample within so many of it.
_SPIKE, _SPIKE_REACH = 4.0, 8


def _power(spectra: Complex) -> Samples:
    return with_adjacent(np.square(np.abs(spectra)), -1)


def _nearby(cells: Samples, windows: int) -> Samples:
    """Return the greatest value within one bin and so many windows."""
    for axis in (-1, *[-2] * windows):
        cells = with_adjacent(cells, axis, np.maximum)
    return cells


def _shares_to_remove(power: Samples, trusted: Samples, threshold: float, group: int) -> Samples:
    """Compare (trace, window, frequency) with what the neighbours have of `trusted`."""
    # A steep event reaches the neighbours a little earlier or later.
    loud = louder_side(_nearby(trusted, 2), group)
    strongest = loud.max(axis=-1, keepdims=True)
    loud += _LEAKED * strongest
    totals = trusted.sum(axis=-1)
    leeway = np.square(rise(totals.sum(axis=-1), group))
    leeway = (leeway * coupling(power.sum(axis=-1), louder_side(totals, group)))[:, None, None]
    arrivals, lowered = first_arrivals(loud.sum(axis=-1))[..., None], power / (threshold * leeway)
    certainty = np.clip(lowered / (loud + _ARRIVAL_LEEWAY * arrivals * strongest) - 1, 0, 1)
    # Noise that fills most of a window, or of a frequency, lies under the events there too.
    is_over = lowered > np.maximum(_BROAD_ON_ARRIVAL * arrivals, 1) * loud
    certainty = np.maximum(certainty, is_over.mean(axis=2, keepdims=True) > 0.5)
    shares, hit = np.zeros_like(power), certainty.any(axis=(1, 2))
    certainty, arrivals = certainty[hit], arrivals[hit]
    lasting = certainty.mean(axis=1, keepdims=True) > 0.5
    # A burst's flanks are lowered with it, unless they reach into a first arrival.
    brief = np.maximum(_nearby(certainty, 2) * (1 - arrivals), _nearby(certainty * arrivals, 2))
    excess = power[hit] / (leeway * louder_side(trusted, group))[hit]
    shares[hit] = np.maximum(brief, lasting) * (1 - 1 / np.maximum(excess, 1))
    return shares


def _mend_spikes(traces: Samples, suspect: Mask) -> None:
    """Put lone wild samples back on the cubic through their neighbours, which spares the rest."""
    p = np.pad(traces, [(0, 0), (2, 2)], mode="reflect")
    departure = traces - (4 * (p[:, 1:-3] + p[:, 3:-1]) - p[:, :-4] - p[:, 4:]) / 6
    size = np.abs(departure)
    greatest_nearby = with_adjacent(with_adjacent(size, 1, np.maximum), 1, np.maximum)
    rows, times = np.nonzero(suspect & (size == greatest_nearby))
    lags = np.r_[-_SPIKE_REACH:-2, 3 : _SPIKE_REACH + 1] + _SPIKE_REACH
    around = np.pad(size, [(0, 0), (_SPIKE_REACH, _SPIKE_REACH)])[
        rows[:, None], times[:, None] + lags
    ]
    is_spike = size[rows, times] > _SPIKE * around.max(axis=1)
    spikes = rows[is_spike], times[is_spike]
    traces[spikes] -= departure[spikes]


def without_bursts(traces: Samples, transform: ShortTime, threshold: float) -> Samples:
    """Return live (trace, time) without their bursts. Samples far from any are as they were."""
    traces = traces / (scale := unit_scale(traces, None))
    spectra = transform.forward(traces)
    power = _power(spectra)
    shares = _shares_to_remove(power, power, threshold, WIDE)
    if not len(hit := np.flatnonzero(shares.any(axis=(1, 2)))):
        return traces * scale
    # The wide search sees past bad traces side by side. It settles which may vouch for others.
    trusted = power * (1 - shares)
    mended = traces[hit]
    _mend_spikes(mended, shares[hit].max(axis=-1)[:, transform.places.round().astype(int)] > 0.5)
    traces[hit], spectra[hit] = mended, transform.forward(mended)
    power[hit] = _power(spectra[hit])
    shares = _shares_to_remove(power, trusted, threshold, NARROW)
    hit = np.flatnonzero(shares.any(axis=(1, 2)))
    if len(hit):
        traces[hit] -= transform.inverse(spectra[hit] * shares[hit])
    return traces * scale
