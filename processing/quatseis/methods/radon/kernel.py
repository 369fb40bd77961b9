"""The sums of the Radon transform, with one frequency in each lane.

Moveouts are evenly spaced, so a trace's phase shifts are the powers of one number, its turn. They
are made as they are needed, which is quicker than fetching a stored matrix and takes no memory.
Four traces go together, since each product must wait for the one before it.

Spectra are shaped (1, component, 2, row, frequency), with real and imaginary parts on the third
axis. The turns have one component. `scratch` comes from `scratch_for`.
"""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    add_ab,
    add_conj_a_b,
    load,
    numbers,
    store,
    zero,
)

_COMPLEX = (np.float32(0), np.float32(0))
_ALIGNMENT = 32


def scratch_for(moveouts: int) -> Samples:
    """Return room for one complex number at each moveout."""
    return np.empty(2 * WIDTH * moveouts + _ALIGNMENT, np.float32)


@subroutine
def _row(spectra: Samples, component: int, row: int, first: int) -> Number:
    """Rows past the last are zero."""
    if row < spectra.shape[3]:
        return load(_COMPLEX, spectra, 0, component, row, first)
    return zero(_COMPLEX)


@kernel
def spread(panel: Samples, turns: Samples, traces: Samples, scratch: Samples) -> None:
    """Set traces[x] = Σ_q turns[x]^q panel[q], by Horner's rule."""
    column, moveouts, count = numbers(_COMPLEX, scratch), panel.shape[3], traces.shape[3]
    for component in range(panel.shape[1]):
        for first in range(0, panel.shape[4], WIDTH):
            for q in range(moveouts):
                column[q] = _row(panel, component, q, first)
            for x in range(0, count, 4):
                turn_a, turn_b = _row(turns, 0, x, first), _row(turns, 0, x + 1, first)
                turn_c, turn_d = _row(turns, 0, x + 2, first), _row(turns, 0, x + 3, first)
                a = b = c = d = zero(_COMPLEX)
                for q in range(moveouts - 1, -1, -1):
                    a, b = add_ab(column[q], turn_a, a), add_ab(column[q], turn_b, b)
                    c, d = add_ab(column[q], turn_c, c), add_ab(column[q], turn_d, d)
                for row in range(min(4, count - x)):
                    store((a, b, c, d)[row], traces, 0, component, x + row, first)


@kernel
def collect(traces: Samples, turns: Samples, panel: Samples, scratch: Samples) -> None:
    """Set panel[q] = Σ_x conj(turns[x])^q traces[x]."""
    column, moveouts, nothing = numbers(_COMPLEX, scratch), panel.shape[3], zero(_COMPLEX)
    for component in range(panel.shape[1]):
        for first in range(0, panel.shape[4], WIDTH):
            for q in range(moveouts):
                column[q] = nothing
            for x in range(0, traces.shape[3], 4):
                turn_a, a = _row(turns, 0, x, first), _row(traces, component, x, first)
                turn_b, b = _row(turns, 0, x + 1, first), _row(traces, component, x + 1, first)
                turn_c, c = _row(turns, 0, x + 2, first), _row(traces, component, x + 2, first)
                turn_d, d = _row(turns, 0, x + 3, first), _row(traces, component, x + 3, first)
                for q in range(moveouts):
                    column[q] = column[q] + ((a + b) + (c + d))
                    a, b = add_conj_a_b(nothing, turn_a, a), add_conj_a_b(nothing, turn_b, b)
                    c, d = add_conj_a_b(nothing, turn_c, c), add_conj_a_b(nothing, turn_d, d)
            for q in range(moveouts):
                store(column[q], panel, 0, component, q, first)
