"""Where an axis has its ticks, and where gathers that stand side by side are divided and named."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.joined import Joined
from quatseis.project.view import Span

Ticks = list[tuple[float, str]]
"""Positions, each with its text."""

_NARROWEST_DIVIDED_PIXELS = 5


def round_values(span: Span, count: float) -> list[float]:
    """Return about `count` multiples of 1, 2 or 5 times a power of ten."""
    low, high = span
    rough = max(high - low, 1e-12) / max(count, 2.5)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = decade * next((m for m in (1, 2, 5) if m * decade >= rough), 10)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def trace_ticks(values: Floats, span: Span, count: float, text: Callable[[float], str]) -> Ticks:
    """Return about `count` ticks at round header values, or at traces where the values leap."""
    traces = np.arange(max(0, math.ceil(span[0])), min(len(values), math.floor(span[1]) + 1))
    if not len(traces):
        return []
    count *= len(traces) / (span[1] - span[0])
    low, high = values[traces].min(), values[traces].max()
    marks, order = round_values((low, high), count), traces[np.argsort(values[traces])]
    leaps = np.diff(values[order]).max(initial=0) > 0.2 * (high - low)
    if len(traces) <= max(count, 1) or not marks or leaps:
        chosen = traces[:: math.ceil(len(traces) / max(count, 1))]
        return [(float(trace), text(trace)) for trace in chosen]
    return sorted((float(np.interp(m, values[order], order)), f"{m + 0:.10g}") for m in marks)


def gathers_within(joined: Joined, traces: int, span: Span) -> list[tuple[Span, str]]:
    """Return the visible part and the label of each gather, of `traces` in all."""
    edges = np.array([*joined.starts, traces]) - 0.5
    first = max(0, int(np.searchsorted(edges, span[0], "right")) - 1)
    parts = np.clip(edges, *span).tolist()
    return [
        ((parts[i], parts[i + 1]), joined.labels[i])
        for i in range(first, min(len(joined.starts), int(np.searchsorted(edges, span[1]))))
    ]


def joined_ticks(
    values: Floats, joined: Joined, span: Span, count: float, text: Callable[[float], str]
) -> Ticks:
    """Return the ticks of each gather by its own values. One too narrow for any has none."""
    ticks: Ticks = []
    for (low, high), _ in gathers_within(joined, len(values), span):
        share = count * (high - low) / (span[1] - span[0])
        if share >= 1:
            # Room is left at a divider, where the next gather's ticks would meet these.
            margin = 0.25 * (high - low) / share
            found = trace_ticks(values, (low, high), share, text)
            inner = [tick for tick in found if low + margin <= tick[0] <= high - margin]
            ticks += inner if share >= 2 else inner[len(inner) // 2 :][:1]
    return ticks


def dividers(gathers: list[tuple[Span, str]], span: Span, pixels: float) -> list[float]:
    """Return the positions between gathers, unless lines there would hide the data."""
    used = (gathers[-1][0][1] - gathers[0][0][0]) / (span[1] - span[0]) if gathers else 0
    is_roomy = pixels * used >= _NARROWEST_DIVIDED_PIXELS * len(gathers)
    return [low for (low, _), _ in gathers[1:]] if is_roomy else []


def gather_labels(gathers: list[tuple[Span, str]], span: Span, letters: float) -> Ticks:
    """Return where labels start, on a line of so many letters. Those that would touch are left."""
    labels: Ticks = []
    letter, free = (span[1] - span[0]) / max(letters, 1), span[0]
    for place, ((low, high), label) in enumerate(gathers):
        end = low + (len(label) + 2) * letter
        # A sliver of the first gather must not take the room of the second's label.
        is_sliver = (
            not place
            and len(gathers) > 1
            and end > high
            and high - low < 0.9 * np.ptp(gathers[1][0])
        )
        if label and low >= free and end <= span[1] + letter and not is_sliver:
            labels.append((low, label))
            free = end
    return labels


def spaced_apart(places: Iterable[float], span: Span, gap: float) -> list[int]:
    """Return which of these places within a span can have a label, with a gap between any two."""
    kept, free = [], span[0]
    for index, place in sorted(enumerate(places), key=lambda pair: pair[1]):
        if free <= place <= span[1]:
            kept.append(index)
            free = place + gap
    return kept
