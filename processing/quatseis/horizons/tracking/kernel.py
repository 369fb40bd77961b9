"""Grows a horizon within one slab. Positions are in samples of the whole trace, with fractions."""

import numpy as np

from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine

EMPTY, OFFERED, TAKEN = 0, 1, 2
PEAK, TROUGH, RISING, FALLING = range(4)
FURTHEST_HOP = 3
"""Traces from a point to the next, where those between are dead or match poorly."""

# A line has no way around a change of the wavelet, so there the seed's counts for less.
_SEED_SHARE, _SEED_SHARE_ON_LINES = 0.5, 0.3
# A match loses this much for the largest jump allowed, for each trace that it hops over, and for a
# factor of e in amplitude. So faults are crossed last, and at the place that fits best.
_JUMP_COST, _HOP_COST, _AMPLITUDE_COST = 0.2, 0.03, 0.25
# The next cycle may look just like the event, but the beds around it do not. So a match is ranked
# lower by up to this much as they differ from those around the seed.
_SETTING_COST = 0.3
# In a cube some way always leads into noise, so those costs may take a match only this far below
# the least. A line has one way across each fault.
_MOST_LOST = 0.05
# Traces within a fault mix both its sides. Past one that matches less well, the next is tried too.
_CLEAN_MATCH = 0.9
# Steps beyond this share of the largest jump add to a strain, which fades along the way, and which
# shortens the next jump. So two jumps in a row cannot skip a cycle, and noise leads nowhere.
DIP_SHARE, _STRAIN_KEPT = 0.25, 0.85
# Where an event merges with its neighbour, a line follows the wavelet for this loss in rank.
_MERGED_COST, _MERGED_STEPS = 0.1, 8


@kernel
def event_after(trace: Samples, sample: int, event: int) -> float:
    """Return the position of an extremum at this sample or a crossing after it, or else NaN."""
    sign = 1.0 if event in (PEAK, FALLING) else -1.0
    before, here, after = sign * trace[sample - 1], sign * trace[sample], sign * trace[sample + 1]
    if event >= RISING:
        crosses = after < 0 and (here > 0 or (here == 0 and before > 0))
        return float(sample + here / (here - after)) if crosses else np.nan
    if here > before and here >= after and here != 0:
        return float(sample + 0.5 * (before - after) / (before - 2 * here + after))
    return np.nan


@kernel
def cut_window(trace: Samples, centre: float, window: Floats) -> float:
    """Fill a window about a position by cubic interpolation, with no mean and unit energy.

    Return the logarithm of the amplitude that it had.
    """
    below, size, last = int(np.floor(centre)), len(window), len(trace) - 1
    t = centre - below
    a, d = 0.5 * t * (t * (2 - t) - 1), 0.5 * t * t * (t - 1)
    c = 0.5 * t * (t * (4 - 3 * t) + 1)
    b, total, energy = 1 - a - c - d, 0.0, 0.0
    for i in range(size):
        at = below + i - size // 2
        if 1 <= at <= last - 2:
            value = a * trace[at - 1] + b * trace[at] + c * trace[at + 1] + d * trace[at + 2]
        else:
            value = trace[min(max(at, 0), last)]
        window[i] = value
        total += value
    for i in range(size):
        window[i] -= total / size
        energy += window[i] * window[i]
    scale = 1 / np.sqrt(energy) if energy > 0 else 0.0
    for i in range(size):
        window[i] *= scale
    return float(0.5 * np.log(energy + 1e-300))


@subroutine
def _likeness(trace: Samples, centre: float, setting: Floats) -> float:
    """Return the correlation with a long window of unit energy, by linear interpolation."""
    first = int(np.floor(centre)) - len(setting) // 2
    share, product, energy = centre - np.floor(centre), 0.0, 1e-300
    for i in range(max(0, -first), min(len(setting), len(trace) - 1 - first)):
        value = trace[first + i] + share * (trace[first + i + 1] - trace[first + i])
        product += value * setting[i]
        energy += value * value
    return float(product / np.sqrt(energy))


@subroutine
def _product(window: Floats, reference: Floats) -> float:
    total = 0.0
    for i in range(len(window)):
        total += window[i] * reference[i]
    return total


@subroutine
def _best_shift(
    trace: Samples, centre: float, reach: float, reference: Floats, window: Floats
) -> tuple[float, float]:
    """Return the best correlation within reach and its position, whether or not an event is there.

    One at the end of the reach is no maximum, and counts for nothing.
    """
    match, best = -1.0, _MERGED_STEPS
    if len(window) // 2 <= centre < len(trace) - len(window) // 2:
        for step in range(-_MERGED_STEPS, _MERGED_STEPS + 1):
            cut_window(trace, centre + reach * step / _MERGED_STEPS, window)
            correlation = _product(window, reference)
            if correlation > match:
                match, best = correlation, step
    if abs(best) == _MERGED_STEPS:
        match = -1.0
    return match, centre + reach * best / _MERGED_STEPS


@subroutine
def _is_outvoted(state: Numbers, position: Samples, row: int, column: int, jump: float) -> bool:
    """Return whether more of the points around a trace lie on another cycle than on its own."""
    votes = 0
    for r in range(max(row - 1, 0), min(row + 2, state.shape[0])):
        for c in range(max(column - 1, 0), min(column + 2, state.shape[1])):
            if state[r, c] == TAKEN:
                votes += 1 if abs(position[r, c] - position[row, column]) <= jump else -1
    return votes < 0


@subroutine
def _best_match(
    trace: Samples,
    centre: float,
    jump: float,
    strain: float,
    event: int,
    reference: Floats,
    setting: Floats,
    window: Floats,
) -> tuple[float, float, float, float]:
    """Return the best event's score, that with its setting ignored, its correlation and position.

    The reference is a window, and then the logarithm of its amplitude.
    """
    score, fit, match, position = -np.inf, -np.inf, -1.0, 0.0
    # An event that leaves the record must end there, and not go on as the next one.
    to_end = min(centre, len(trace) - 1 - centre)
    reach = min(jump - strain, to_end - len(window) // 2)
    reach = max(reach, min(DIP_SHARE * jump, max(1.0, to_end)))
    for sample in range(max(1, int(centre - jump)), min(len(trace) - 1, int(centre + jump) + 2)):
        at = event_after(trace, sample, event)
        if abs(at - centre) <= reach:
            change = abs(cut_window(trace, at, window) - reference[-1])
            correlation = _product(window, reference)
            own = correlation - _JUMP_COST * abs(at - centre) / jump - _AMPLITUDE_COST * change
            ranked = own - _SETTING_COST * (1 - _likeness(trace, at, setting))
            if ranked > score:
                score, fit, match, position = ranked, own, correlation, at
    return score, fit, match, position


@subroutine
def _push(keys: Floats, items: Indices, size: int, key: float, item: int) -> None:
    while size > 0 and keys[(size - 1) // 2] < key:
        keys[size], items[size] = keys[(size - 1) // 2], items[(size - 1) // 2]
        size = (size - 1) // 2
    keys[size], items[size] = key, item


@subroutine
def _drop_top(keys: Floats, items: Indices, size: int) -> None:
    """`size` is that of the heap afterwards."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] > keys[child]:
            child += 1
        if keys[child] <= keys[size]:
            break
        keys[at], items[at], at = keys[child], items[child], child
    keys[at], items[at] = keys[size], items[size]


@kernel
def grow(
    slab: Samples,
    corner: tuple[int, int, int],
    core: tuple[int, int, int, int],
    safe: tuple[float, float],
    points: tuple[Numbers, Samples, Samples, Samples, Samples, Numbers, Numbers],
    references: Floats,
    beds: Floats,
    event: int,
    jump: float,
    least: float,
    level: float,
    scratch: tuple[Floats, Indices, Floats, Floats],
) -> None:
    """Take the offers in the core that score `level` or more, and make offers to their neighbours.

    The slab (row, column, sample) starts at `corner`, and reaches FURTHEST_HOP traces beyond the
    core's first and end row and column. Offers outside the `safe` positions wait for another slab.
    `points` are each trace's state, position, score, correlation, strain, parent and seed. Each
    seed has a row of `references`, and a longer one of `beds`.
    """
    state, position, score, correlation, strain, parent, seed = points
    keys, items, reference, window = scratch
    (rows, columns), size = state.shape, 0
    is_line = min(rows, columns) == 1
    lowest = -np.inf if is_line else least - _MOST_LOST
    share = _SEED_SHARE_ON_LINES if is_line else _SEED_SHARE
    for row in range(core[0], core[1]):
        for column in range(core[2], core[3]):
            if state[row, column] == OFFERED and score[row, column] >= level:
                _push(keys, items, size, float(score[row, column]), row * columns + column)
                size += 1
    while size:
        row, column = divmod(items[0], columns)
        size -= 1
        _drop_top(keys, items, size)
        if state[row, column] != OFFERED or not safe[0] <= position[row, column] <= safe[1]:
            continue
        is_source = score[row, column] > 1
        if not is_source and _is_outvoted(state, position, row, column, jump):
            state[row, column] = EMPTY
            continue
        state[row, column], centre = TAKEN, float(position[row, column]) - corner[2]
        # The seed's wavelet keeps the tracker on its event, and the parent's lets that change.
        amplitude = cut_window(slab[row - corner[0], column - corner[1]], centre, window)
        wavelet, energy = references[seed[row, column]], 1e-30
        reference[-1] = amplitude + share * (wavelet[-1] - amplitude)
        for i in range(len(window)):
            reference[i] = window[i] + share * (wavelet[i] - window[i])
            energy += reference[i] * reference[i]
        scale = 1 / np.sqrt(energy)
        for i in range(len(window)):
            reference[i] *= scale
        setting, strained = beds[seed[row, column]], _STRAIN_KEPT * strain[row, column]
        for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            for hop in range(1, FURTHEST_HOP + 1):
                r, c = row + hop * down, column + hop * across
                if not (0 <= r < rows and 0 <= c < columns) or state[r, c] == TAKEN:
                    break
                trace = slab[r - corner[0], c - corner[1]]
                own, fit, match, at = _best_match(
                    trace, centre, jump, strained, event, reference, setting, window
                )
                if is_line and (match < least or abs(at - centre) > DIP_SHARE * jump):
                    alike, place = _best_shift(trace, centre, DIP_SHARE * jump, reference, window)
                    ranked = alike - _MERGED_COST
                    ranked -= _SETTING_COST * (1 - _likeness(trace, place, setting))
                    if ranked > own and alike - _MERGED_COST >= least:
                        own, match, at = ranked, alike - _MERGED_COST, place
                own -= _HOP_COST * (hop - 1)
                fits = match >= least and fit >= lowest
                if fits and (state[r, c] == EMPTY or own > score[r, c]):
                    state[r, c], position[r, c], score[r, c] = OFFERED, at + corner[2], own
                    correlation[r, c], parent[r, c] = match, row * columns + column
                    seed[r, c] = seed[row, column]
                    strain[r, c] = strained + max(0.0, abs(at - centre) - DIP_SHARE * jump)
                    if core[0] <= r < core[1] and core[2] <= c < core[3] and own >= level:
                        _push(keys, items, size, own, r * columns + c)
                        size += 1
                if match >= max(least, _CLEAN_MATCH):
                    break
