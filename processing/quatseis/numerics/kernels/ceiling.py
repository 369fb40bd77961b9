"""The loops of the spectral ceiling, between its Fourier transforms.

Windows are shaped (trace, window, sample). Spectra are shaped (trace, window, part), with the real
and imaginary part of each frequency side by side.
"""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine

# Noise can cancel some signal, so the output may have this many times the input's power.
_HEADROOM = np.float32(1.3)
# Powers are of samples over their peak, and those below this count as equal.
_SILENT = np.float32(1e-30)


@kernel
def cut_windows(
    traces: Samples, rows: Indices, starts: Indices, taper: Samples, scale: float, out: Samples
) -> None:
    """Scale and taper windows of some traces, which are mirrored beyond their ends."""
    size, last, factor = len(taper), traces.shape[1] - 1, np.float32(scale)
    for index in range(len(rows)):
        trace = traces[rows[index]]
        for place in range(len(starts)):
            start, window = starts[place], out[index, place]
            if 0 <= start <= last + 1 - size:
                part = trace[start : start + size]
                for k in range(size):
                    window[k] = part[k] * factor * taper[k]
            else:
                for k in range(size):
                    window[k] = trace[last - abs(last - abs(start + k))] * factor * taper[k]


@subroutine
def _mirror(values: Samples) -> None:
    """Fill the two spare places at each end, as a spectrum repeats at zero and at Nyquist."""
    count = len(values)
    values[0], values[1] = values[4], values[3]
    values[count - 1], values[count - 2] = values[count - 5], values[count - 4]


@subroutine
def _power(
    spectra: Samples, first: int, stop: int, place: int, parts: Samples, out: Samples
) -> None:
    """Sum the power of one window over a group of traces."""
    for k in range(len(parts)):
        parts[k] = 0
    for trace in range(first, stop):
        spectrum = spectra[trace, place]
        for k in range(len(parts)):
            parts[k] += spectrum[k] * spectrum[k]
    for k in range(len(parts) // 2):
        out[k + 2] = parts[2 * k] + parts[2 * k + 1]
    _mirror(out)


@subroutine
def _excess(before: Samples, after: Samples, widening: int, strong: float, out: Samples) -> None:
    """Find the share to take back at each frequency, from the powers. `after` is overwritten."""
    bins, one, peak = len(out) - 4, np.float32(1), _SILENT
    for k in range(bins):
        given = before[k + 1] + before[k + 2] + before[k + 2] + before[k + 3]
        found = after[k + 1] + after[k + 2] + after[k + 2] + after[k + 3]
        ratio = min((_HEADROOM * given + _SILENT) / (found + _SILENT), one)
        out[k + 2] = one - ratio * ratio
    _mirror(out)
    for _ in range(widening):
        for k in range(bins):
            after[k] = max(out[k + 1], out[k + 2], out[k + 3])
        for k in range(bins):
            out[k + 2] = after[k]
        _mirror(out)
    if strong < 1:
        for k in range(bins):
            peak = max(peak, before[k + 2])
        for k in range(bins):
            strength = before[k + 2] / (np.float32(strong) * peak)
            out[k + 2] /= one + strength * strength
        _mirror(out)


@kernel
def excess_spectra(
    given: Samples,
    found: Samples,
    groups: Indices,
    measured: Indices,
    changed: Indices,
    widening: int,
    strong: float,
    out: Samples,
) -> bool:
    """Write the part of `found - given` to take back, and return whether there is any.

    `groups` holds the edges of the groups of traces. Each window of `changed` is judged by the
    power in its counterpart of `measured`. An excess is widened by so many bins each way, and
    fades out on frequencies that have over the share `strong` of the window's peak power.
    """
    bins, quarter, exceeded = given.shape[2] // 2, np.float32(0.25), 0
    before, after = np.empty(bins + 4, np.float32), np.empty(bins + 4, np.float32)
    excess, parts = np.empty(bins + 4, np.float32), np.empty(2 * bins, np.float32)
    for group in range(len(groups) - 1):
        first, stop = groups[group], groups[group + 1]
        for place in range(len(changed)):
            _power(given, first, stop, measured[place], parts, before)
            _power(found, first, stop, measured[place], parts, after)
            _excess(before, after, widening, strong, excess)
            for k in range(bins):
                share = quarter * (excess[k + 1] + excess[k + 2] + excess[k + 2] + excess[k + 3])
                parts[2 * k], parts[2 * k + 1] = share, share
                exceeded += share != 0
            for trace in range(first, stop):
                old, new = given[trace, changed[place]], found[trace, changed[place]]
                change = out[trace, place]
                for k in range(2 * bins):
                    change[k] = parts[k] * (new[k] - old[k])
    return exceeded > 0


@kernel
def spare_quiet(
    windows: Samples, given: Samples, found: Samples, places: Indices, rising: Samples
) -> None:
    """Fade each window where it is louder than those at `places` of input and output together.

    They are compared in blocks as long as `rising`, which leads from one weight to the next.
    """
    size, one = len(rising), np.float32(1)
    count = windows.shape[2] // size
    weights = np.ones(count + 2, np.float32)
    for trace in range(len(windows)):
        for place in range(len(places)):
            window = windows[trace, place]
            old, new = given[trace, places[place]], found[trace, places[place]]
            for block in range(count):
                own, other = np.float32(0), _SILENT
                for k in range(block * size, (block + 1) * size):
                    own += window[k] * window[k]
                    other += old[k] * old[k] + new[k] * new[k]
                squared = (own / other) * (own / other)
                weights[block + 1] = one / (one + squared * squared)
            for block in range(count):
                first = min(weights[block], weights[block + 1])
                last = min(weights[block + 1], weights[block + 2])
                part = window[block * size : (block + 1) * size]
                for k in range(size):
                    part[k] *= first + (last - first) * rising[k]


@kernel
def subtract_windows(
    windows: Samples,
    rows: Indices,
    first: int,
    stop: int,
    taper: Samples,
    scale: float,
    traces: Samples,
) -> None:
    """Taper half-overlapping windows, and take their sum off samples `first` to `stop`.

    The second window starts at the last multiple of the hop up to `first`.
    """
    hop, factor = len(taper) // 2, np.float32(scale)
    for index in range(len(rows)):
        for place in range(windows.shape[1] - 1):
            start = (first // hop + place) * hop
            low, high = max(first - start, 0), min(stop - start, hop)
            part = traces[rows[index], start + low : start + high]
            earlier, falling = windows[index, place, hop + low :], taper[hop + low :]
            later, rising = windows[index, place + 1, low:], taper[low:]
            for k in range(len(part)):
                part[k] -= (earlier[k] * falling[k] + later[k] * rising[k]) * factor
