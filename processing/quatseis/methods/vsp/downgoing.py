"""Finds the waves that travel down with the first arrival."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Samples
from quatseis.methods.vsp.profile import Profile
from quatseis.numerics.shifting import Shifter

# The first arrival, in its periods from a pick that may be on its onset or its peak.
_ARRIVAL = (-1.0, 2.0)
_LAG_PERIODS = 1.0
_SEARCHES, _ROUNDS = 2, 4
_UPGOING_SHARE = 0.64
_FINER = 32


@dataclass(frozen=True, eq=False)
class Arrival:
    """The first arrival on each level: its time in samples, and its `motion` (component, level)."""

    delays: Floats
    motion: Floats

    @cached_property
    def sizes(self) -> Floats:
        sizes = np.linalg.norm(self.motion, axis=0)
        return np.asarray(np.maximum(sizes, 1e-6 * sizes.max() + 1e-20))

    @cached_property
    def directions(self) -> Floats:
        return self.motion / self.sizes

    @cached_property
    def common(self) -> Floats:
        """The direction that the levels' own scatter about."""
        axis = np.linalg.eigh(self.directions @ self.directions.T)[1][:, -1]
        return np.asarray(axis if (axis @ self.directions).sum() >= 0 else -axis)

    @cached_property
    def turns(self) -> Floats:
        """The least turn of each level onto `common`, or of its opposite if it is reversed."""
        cosines = self.common @ self.directions
        signs = np.where(cosines < 0, -1.0, 1.0)
        own = (signs * self.directions).T
        skew = self.common[:, None] * own[:, None] - own[:, :, None] * self.common
        turns = np.eye(len(self.common)) + skew + skew @ skew / (1 + np.abs(cosines))[:, None, None]
        return np.asarray(signs[:, None, None] * turns)


def _mixed(matrices: Floats, traces: Samples) -> Samples:
    return np.asarray(matrices.astype(np.float32) @ traces.swapaxes(0, 1)).swapaxes(0, 1)


def _along(profile: Profile, arrival: Arrival, flat: Samples) -> Samples:
    """The median of flattened traces, once their first arrivals are alike in size and direction."""
    turns, sizes, live = arrival.turns, arrival.sizes[:, None, None], profile.live
    # A level that lacks a component cannot be turned, so only whole ones guide their neighbours.
    whole = live[live.any(axis=1)].all(axis=0)
    counted = np.broadcast_to(whole | (whole.mean() < 0.5), live.shape)
    level = profile.median(_mixed(turns / sizes, flat), counted)
    return _mixed(turns.swapaxes(1, 2) * sizes, level)


def _window(profile: Profile, traces: Samples, delays: Floats) -> Samples:
    """The samples round each level's first arrival."""
    first, last = (round(each * profile.period) for each in _ARRIVAL)
    shifter, room = Shifter(delays, traces.shape[-1]), last - first + 2
    flat = np.pad(shifter.forward(traces), [(0, 0), (0, 0), (room, room)])
    return flat[..., room + shifter.lead + first : room + shifter.lead + last + 2]


def _first_guess(profile: Profile, picks: Floats) -> Arrival:
    window = _window(profile, profile.traces, picks).astype(np.float64)
    energies, axes = np.linalg.eigh(np.einsum("alt,blt->lab", window, window))
    arrival = Arrival(picks, axes[..., -1].T * np.sqrt(np.maximum(energies[:, -1], 0)))
    return Arrival(picks, arrival.motion * np.where(arrival.common @ arrival.motion < 0, -1, 1))


def _refitted(profile: Profile, arrival: Arrival, traces: Samples, searches: bool) -> Arrival:
    """Fit each level's time and motion to the wavelet that it shares with its neighbours."""
    window = _window(profile, traces, arrival.delays)
    own = np.einsum("cl,clt->lt", arrival.directions, window)
    alike = (own / arrival.sizes[:, None]).astype(np.float32)[None]
    pilot = profile.median(alike, alike.any(axis=-1))[0].astype(np.float64)
    pilot /= np.linalg.norm(pilot, axis=-1, keepdims=True) + 1e-20
    if searches:
        lags = np.arange(1 - own.shape[-1], own.shape[-1])
        fits = scipy.signal.fftconvolve(own, pilot[:, ::-1], axes=-1)
        best = np.where(np.abs(lags) <= _LAG_PERIODS * profile.period, np.abs(fits), -1).argmax(-1)
        signs = np.where(fits[np.arange(len(fits)), best] < 0, -1, 1)
        return Arrival(arrival.delays + lags[best], arrival.motion * signs)
    motion, slope = np.einsum("clt,lt->cl", window, pilot), np.gradient(pilot, axis=-1)
    sizes = (own * pilot).sum(axis=-1)
    misfits = ((own - sizes[:, None] * pilot) * slope).sum(axis=-1)
    lags = -misfits * sizes / (sizes**2 * np.square(slope).sum(axis=-1) + 1e-30)
    most = profile.period / 8
    return Arrival(arrival.delays + np.clip(lags, -most, most), motion)


def first_arrival(profile: Profile, picks: Floats) -> Arrival:
    """Return the arrival near picks in samples, timed alike on neighbouring levels."""
    arrival = _first_guess(profile, picks)
    for turn in range(_SEARCHES + 3):
        arrival = _refitted(profile, arrival, profile.traces, turn < _SEARCHES)
    return arrival


def downgoing_waves(
    profile: Profile, arrival: Arrival, check: Callable[[], None]
) -> tuple[Samples, Arrival]:
    """Return the downgoing waves, and the arrival as they time it.

    Each round takes the upgoing waves, a median along the opposite moveout, off the data that the
    next fits: near a reflector they would pass for a change in the first arrival.
    """
    traces, length = profile.traces, profile.traces.shape[-1]
    cleared = traces
    for turn in range(_ROUNDS + 1):
        check()
        shifter = Shifter(arrival.delays, length)
        down = shifter.back(_along(profile, arrival, shifter.forward(cleared)))
        down *= profile.live[..., None]
        if turn < _ROUNDS:
            opposite = Shifter(-arrival.delays, length)
            rest = opposite.forward(traces - down)
            up = opposite.back(profile.median(rest, profile.live, _UPGOING_SHARE))
            cleared = traces - up * profile.live[..., None]
            arrival = _refitted(profile, arrival, cleared, False)
    return down, arrival


def peak_delays(profile: Profile, arrival: Arrival) -> Floats:
    """Return the times at which the arrival's envelope is greatest, in samples."""
    window = _window(profile, profile.traces, arrival.delays)
    alike = np.einsum("cl,clt->lt", arrival.directions / arrival.sizes, window)[None]
    pilot = profile.median(alike.astype(np.float32), alike.any(axis=-1))[0]
    length = pilot.shape[-1]
    analytic = scipy.signal.hilbert(pilot, 2 * length)
    envelope = np.abs(scipy.signal.resample(analytic, 2 * length * _FINER, axis=-1))
    peaks = envelope[:, : length * _FINER].argmax(axis=-1) / _FINER
    return np.asarray(arrival.delays + round(_ARRIVAL[0] * profile.period) + peaks)
