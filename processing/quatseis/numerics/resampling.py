"""Reading traces between their samples with a windowed sinc, and the adjoint of that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask, Numbers, Samples

_HALF_TAPS, _FRACTIONS, _KAISER = 4, 512, 5.0
_MARGIN = 2 * _HALF_TAPS - 1
_BLOCK_SAMPLES = 2**16


@cache
def sinc_table(count: int = 2 * _HALF_TAPS, fractions: int = _FRACTIONS) -> Samples:
    """Return (tap, fraction): the weights that read at each fraction of a sample, from 0 to 1."""
    half = count // 2
    distances = np.arange(1 - half, half + 1)[:, None] - np.linspace(0, 1, fractions + 1)
    taps = np.sinc(distances) * np.i0(_KAISER * np.sqrt(1 - (distances / half) ** 2))
    return np.asarray(taps / taps.sum(axis=0), np.float32)


def _first_taps(places: Floats, length: int) -> tuple[Indices, Indices, Mask]:
    """Return each place's first tap among the padded traces, its fraction, and if it is inside."""
    known = (places >= 0) & (places <= length - 1)
    places = np.where(known, places, 0)
    below = places.astype(np.intp)
    fractions = np.round((places - below) * _FRACTIONS).astype(np.intp)
    return below + np.arange(len(below))[:, None] * (length + _MARGIN), fractions, known


def _read_between(traces: Numbers, places: Floats) -> Numbers:
    """(component, trace, time) at (trace, time) positions in samples; 0 where those are NaN."""
    firsts, fractions, known = _first_taps(places, traces.shape[-1])
    padded = np.pad(traces, [(0, 0), (0, 0), (_HALF_TAPS - 1, _HALF_TAPS)]).reshape(len(traces), -1)
    out = np.zeros((len(traces), *places.shape), "c8" if np.iscomplexobj(traces) else "f4")
    for tap, weights in enumerate(sinc_table()):
        out += padded.take(firsts + tap, axis=1) * weights[fractions]
    return np.asarray(out * known)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Reads (trace, `length`) samples, real or complex, at `places`, which count samples.

    `places` are (trace, output sample), or one row for all traces. Beyond the ends it gives 0.
    """

    places: Floats
    length: int

    def forward(self, traces: Numbers) -> Numbers:
        out = np.empty((len(traces), self.places.shape[-1]), traces.dtype)
        for rows, places in self._blocks(len(traces)):
            out[rows] = _read_between(traces[None, rows], places)[0]
        return out

    def adjoint(self, stretched: Numbers) -> Numbers:
        out = np.empty((len(stretched), self.length), stretched.dtype)
        for rows, places in self._blocks(len(stretched)):
            firsts, fractions, known = _first_taps(places, self.length)
            padded = np.zeros((len(places), self.length + _MARGIN), stretched.dtype)
            for tap, weights in enumerate(sinc_table()):
                shares = stretched[rows] * (weights[fractions] * known)
                np.add.at(padded.reshape(-1), firsts.ravel() + tap, shares.ravel())
            out[rows] = padded[:, _HALF_TAPS - 1 : -_HALF_TAPS]
        return out

    def _blocks(self, count: int) -> Iterator[tuple[slice, Floats]]:
        places = np.broadcast_to(self.places, (count, self.places.shape[-1]))
        size = max(1, _BLOCK_SAMPLES // places.shape[1])
        for first in range(0, count, size):
            yield slice(first, first + size), places[first : first + size]


def positions_in(own: Floats, wanted: Floats) -> Floats:
    """Return where `wanted` values lie among rising `own` ones, in samples, or NaN beyond them.

    Each is one row for all traces, or shaped (trace, sample).
    """
    own, wanted = np.atleast_2d(own), np.atleast_2d(wanted)
    count, steps = max(len(own), len(wanted)), np.arange(own.shape[1])
    out = np.empty((count, wanted.shape[1]))
    for row in range(count):
        ours, theirs = own[row % len(own)], wanted[row % len(wanted)]
        slack = 1e-6 * (ours[-1] - ours[0])  # Rounding must not lose the first or last sample.
        is_inside = (theirs >= ours[0] - slack) & (theirs <= ours[-1] + slack)
        out[row] = np.where(is_inside, np.interp(theirs, ours, steps), np.nan)
    return out
