"""How a filter changed the particle motion of each trace's strongest event."""

from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.numerics.similarity import local_mean
from quatseis.qc.polarization import polarization

_PERIODS = 3
_STRONG = 2.0
# Nearer to the vertical than this, noise decides the azimuth.
_STEEPEST_WITH_AZIMUTH = 20


class Change(NamedTuple):
    """After minus before, in degrees where angles. NaN where the signal is not strong."""

    azimuth: np.ndarray
    incidence: np.ndarray
    rectilinearity: np.ndarray

    @property
    def typical(self) -> dict[str, float]:
        """The median size of each change."""
        sizes = {
            name: np.abs(values[np.isfinite(values)]) for name, values in self._asdict().items()
        }
        return {
            name: float(np.median(each)) if each.size else np.nan for name, each in sizes.items()
        }


def motion_change(before: Samples, after: Samples, period: float) -> Change:
    """Return how a filter changed (component, trace, time) motion, with no pressure among it."""
    length = min(before.shape[-1], max(8, round(_PERIODS * period)))
    power = local_mean(np.square(after, dtype=float).sum(axis=0), (1, length // 2))
    firsts = np.clip(power.argmax(axis=-1) - length // 2, 0, before.shape[-1] - length)
    places = (firsts[:, None] + np.arange(length))[None]
    old, new = (np.take_along_axis(x, places, axis=-1).astype(float) for x in (before, after))
    # Noise would make the input look less straight than its signal is. Projecting it on the
    # output's waveforms removes most of that, and keeps each component's share of them.
    waveforms = np.linalg.qr(new.transpose(1, 2, 0))[0]
    signal = np.einsum("xtw,xsw,cxs->cxt", waveforms, waveforms, old, optimize=True)
    strong = np.square(signal).sum(axis=(0, 2)) > _STRONG * np.square(old - signal).sum(axis=(0, 2))
    was, now = polarization(signal.astype(np.float32)), polarization(new.astype(np.float32))
    turn = (now.azimuth - was.azimuth + 90) % 180 - 90
    turn[~(was.incidence > _STEEPEST_WITH_AZIMUTH) | (len(before) < 3)] = np.nan
    changes = turn, now.incidence - was.incidence, now.rectilinearity - was.rectilinearity
    return Change(*(np.where(strong, each, np.nan) for each in changes))
