"""One pass of the spectral ceiling, with a group of traces in each SIMD lane.

Traces are rows, as in `windows`. A list of powers or shares has two spare places at each end.
"""

import numpy as np

from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import real_transform
from quatseis.numerics.kernels.lane_functions import COMPLEX, REAL, transpose
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    add_to,
    if_greater,
    largest,
    load,
    numbers,
    real,
    reals,
    skip,
    squared,
)
from quatseis.numerics.kernels.windows import read_across, samples_of

# Noise can cancel some signal, so the output may have this many times the input's power.
_HEADROOM = 1.3
# Powers are of samples over their peak, and those below this count as equal.
_SILENT = 1e-30


@subroutine
def _cut(raw: Numbers, shift: int, taper: Samples, scale: Number, out: Numbers) -> None:
    """Scale and taper a window, moved by `shift` over the end of a trace and mirrored there."""
    last = len(taper) - 1
    if not shift:
        for k in range(len(taper)):
            out[k] = raw[k] * (scale * taper[k])
        return
    for k in range(len(taper)):
        out[k] = raw[last - abs(last - abs(shift + k))] * (scale * taper[k])


@subroutine
def _add_energies(window: Numbers, blocks: int, size: int, out: Numbers) -> None:
    for block in range(blocks):
        total = out[block]
        for k in range(block * size, (block + 1) * size):
            total = total + squared(window[k])
        out[block] = total


@subroutine
def _clear(values: Numbers, count: int) -> None:
    for k in range(count):
        values[k] = real(REAL, 0.0)


@subroutine
def _mirror(values: Numbers, bins: int) -> None:
    """Fill the spare places, as a spectrum repeats at zero and at Nyquist."""
    values[0], values[1] = values[4], values[3]
    values[bins + 3], values[bins + 2] = values[bins - 1], values[bins]


@subroutine
def _smoothed(values: Numbers, k: int) -> Number:
    return values[k + 1] + values[k + 2] * 2.0 + values[k + 3]


@subroutine
def _shares(
    before: Numbers, after: Numbers, bins: int, widening: int, strong: float, excess: Numbers
) -> None:
    """From the powers, find the share to take back at each bin, and put it in `after`."""
    one, peak = real(REAL, 1.0), real(REAL, _SILENT)
    _mirror(before, bins)
    _mirror(after, bins)
    for k in range(bins):
        ratio = (_smoothed(before, k) * _HEADROOM + _SILENT) / (_smoothed(after, k) + _SILENT)
        excess[k + 2] = if_greater(one, ratio, one - ratio * ratio, real(REAL, 0.0))
        peak = largest(peak, before[k + 2])
    _mirror(excess, bins)
    for _ in range(widening):
        for k in range(bins):
            after[k] = largest(largest(excess[k + 1], excess[k + 2]), excess[k + 3])
        for k in range(bins):
            excess[k + 2] = after[k]
        _mirror(excess, bins)
    if strong < 1:
        for k in range(bins):
            excess[k + 2] = excess[k + 2] / (squared(before[k + 2] / (peak * strong)) + 1.0)
        _mirror(excess, bins)
    for k in range(bins):
        after[k] = _smoothed(excess, k) * 0.25


@subroutine
def _spare_quiet(
    window: Numbers, energies: Numbers, blocks: int, rising: Samples, weights: Numbers
) -> None:
    """Fade a window where it is louder than the input and the output together.

    They are compared in blocks as long as `rising`, which leads from one weight to the next.
    """
    size, one = len(rising), real(REAL, 1.0)
    _clear(weights, blocks + 2)
    _add_energies(window, blocks, size, skip(weights, 1))
    for block in range(blocks):
        ratio = weights[block + 1] / (energies[block] + _SILENT)
        weights[block + 1] = one / (squared(squared(ratio)) + 1.0)
    weights[0] = weights[blocks + 1] = one
    for block in range(blocks):
        earlier, own, later = weights[block], weights[block + 1], weights[block + 2]
        first, last = if_greater(earlier, own, own, earlier), if_greater(later, own, own, later)
        part = skip(window, block * size)
        for k in range(size):
            part[k] = part[k] * (first + (last - first) * rising[k])


def scratch_reals(traces: int, size: int, blocks: int) -> int:
    """The room that `excess_windows` needs."""
    return (size + 2 * WIDTH) * (traces + 6) + (traces + 1) * (blocks + 2)


@kernel
def excess_windows(
    given: Samples,
    found: Samples,
    rows: Indices,
    scales: Samples,
    starts: Indices,
    tapers: Samples,
    widening: int,
    strong: float,
    rising: Samples,
    roots: Samples,
    out: Samples,
    scratch: Samples,
) -> None:
    """Add to `out` the part of `found - given` to take back, times `scales`.

    `rows` and `scales` are shaped (trace, group), with a scale of zero where a group has no such
    trace. The rows of `out` are theirs in turn, and begin at the first of `starts`. `tapers` are
    for the way in and the way out. An excess is widened by so many bins each way, and fades out
    on frequencies that have over the share `strong` of the window's peak power.
    """
    traces, size = len(rows), len(roots)
    bins, room = size // 2 + 1, size // 2 + WIDTH
    blocks = size // len(rising) if len(rising) else 0
    values = numbers(COMPLEX, scratch)
    spare, spectrum, changes = skip(values, room), skip(values, 2 * room), skip(values, 3 * room)
    raw = reals(skip(changes, traces * room))
    powers, excess = skip(raw, 2 * room), skip(raw, 4 * room)
    weights = skip(excess, room)
    energies = skip(weights, blocks + 2)
    for start in starts:
        # The record's cut ends would seem to hold every frequency, so power is measured inside.
        inside = min(max(start, 0), given.shape[4] - size)
        _clear(powers, 2 * room)
        _clear(energies, traces * blocks)
        for trace in range(traces):
            scale, change = load(REAL, scales, 0, 0, trace, 0), skip(changes, trace * room)
            for side in range(2):
                read_across(found if side else given, rows[trace], inside, size, raw)
                for turn in range(1 + (start != inside)):
                    is_changed = turn == 1 or start == inside
                    _cut(raw, (start - inside) * turn, tapers[0], scale, reals(values))
                    if is_changed:
                        own = skip(energies, trace * blocks)
                        _add_energies(reals(values), blocks, len(rising), own)
                    real_transform(values, spare, bins, spectrum, roots)
                    if turn == 0:
                        power = skip(powers, side * room + 2)
                        for k in range(bins):
                            power[k] = power[k] + squared(spectrum[k])
                    if is_changed:
                        for k in range(bins):
                            change[k] = spectrum[k] - change[k] if side else spectrum[k]
        shares = skip(powers, room)
        _shares(powers, shares, bins, widening, strong, excess)
        for trace in range(traces):
            change = skip(changes, trace * room)
            for k in range(bins):
                spectrum[k] = change[k] * shares[k]
            window = samples_of(spectrum, values, spare, roots)
            if blocks:
                _spare_quiet(window, skip(energies, trace * blocks), blocks, rising, weights)
            for k in range(size):
                window[k] = window[k] * tapers[1, k]
            _clear(skip(window, size), WIDTH)
            for first in range(0, size, WIDTH):
                square = skip(window, first)
                transpose(square, 1, square, 1)
                for lane in range(WIDTH):
                    add_to(square[lane], out, 0, 0, trace * WIDTH + lane, start - starts[0] + first)


@kernel
def subtract_rows(
    changes: Samples, rows: Indices, scale: float, lead: int, first: int, stop: int, traces: Samples
) -> None:
    """Take scaled changes, without their `lead`, off samples `first` to `stop` of rows over -1."""
    for index in range(len(rows)):
        if rows[index] >= 0:
            part, change = traces[rows[index], first:stop], changes[index, lead:]
            for k in range(len(part)):
                part[k] -= change[k] * np.float32(scale)
