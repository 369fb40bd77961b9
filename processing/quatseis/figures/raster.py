"""Draws a section at the resolution of its target, the same for the screen and for paper.

Where a pixel covers several samples it shows the one of largest magnitude. Skipping samples
would alias, and averaging would cancel wavelets.
"""

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.figures.layers.blending import packed, unpacked
from quatseis.figures.scaling.colour_tables import table
from quatseis.project.view import Mode, Span

_PIXELS_PER_WIGGLE = 3.0


@dataclass(frozen=True)
class Style:
    """`scale` takes the clip to 1, and the colours run over `shaded` of the scaled values.

    `pen` is the width of a line in pixels. A map `is_smooth` across, where a section shows traces.
    """

    scale: float
    mode: Mode = "density"
    colours: str = "grey"
    excursion: float = 1.5
    pen: float = 1.0
    shaded: Span = (-1.0, 1.0)
    is_smooth: bool = False


@dataclass(frozen=True)
class PixelGrid:
    """The (width, height) pixels of an image, and the samples of a plane that they span."""

    across: Span
    down: Span
    size: tuple[int, int]
    pen: float = 1.0

    def averaged(self, layer: Bytes) -> Bytes:
        """Take a layer of colours to the pixels."""
        visible, first = _columns_in_view(layer, self.across, 1)
        rows = _average_to_pixels(visible, self.down, self.size[1], 0)
        across = self.across[0] - first, self.across[1] - first
        return _average_to_pixels(rows, across, self.size[0], 1)

    def resampled(self, values: Samples, is_smooth: bool) -> Samples:
        """Take values to the pixels, as `render` does."""
        visible, first = _columns_in_view(values, self.across, 2)
        across = self.across[0] - first, self.across[1] - first
        columns = resample(visible, across, self.size[0], 1, is_smooth)
        return resample(columns, self.down, self.size[1], 0, smooth=True)

    def within(self, across: slice, down: slice) -> Mask:
        """Return the pixels whose centres lie on these samples."""
        inside = []
        for (low, high), pixels, part in zip(
            (self.across, self.down), self.size, (across, down), strict=True
        ):
            centres = low + (high - low) / pixels * (np.arange(pixels) + 0.5)
            inside.append((centres >= part.start - 0.5) & (centres <= part.stop - 0.5))
        return np.asarray(inside[0] & inside[1][:, None])

    def covered(self, marked: Mask) -> Mask:
        """Return the pixels that show any marked sample. One row stands for all."""
        height = self.size[1] if len(marked) > 1 else 1
        down = self.down if len(marked) > 1 else (-0.5, 0.5)
        rows = resample(marked.astype(np.float32), down, height, 0, smooth=False)
        return resample(rows, self.across, self.size[0], 1, smooth=False) > 0


def wiggle_step(traces: float, width: int, pen: float) -> int:
    """Return the step between the traces that are drawn, so that wiggles stay apart."""
    return max(1, math.ceil(traces * _PIXELS_PER_WIGGLE * pen / width - 1e-6))


def _columns_in_view(values: np.ndarray, across: Span, reach: int) -> tuple[np.ndarray, int]:
    """Return those within `reach` of the span, and the position of the first."""
    first = min(max(0, math.floor(across[0]) - reach), values.shape[1] - 1)
    return values[:, first : max(first + 1, math.ceil(across[1]) + reach + 1)], first


def _taken(values: np.ndarray, places: np.ndarray, axis: int) -> np.ndarray:
    """Return a copy of these rows or columns. Places past either end give the end."""
    indices = np.minimum(np.maximum(places, 0), values.shape[axis] - 1).astype(np.intp)
    if axis or values.flags.c_contiguous:
        return np.asarray(values.take(indices, axis, mode="wrap"))
    return np.asarray(values[indices])  # `take` would first copy the whole array.


def resample(values: Samples, span: Span, pixels: int, axis: int, smooth: bool) -> Samples:
    """Take an axis to pixels. Sample i is centred on position i."""
    step = (span[1] - span[0]) / pixels
    edges = span[0] + step * np.arange(pixels + 1)
    take = partial(_taken, values, axis=axis)
    if step > 1:
        firsts, lasts = np.ceil(edges[:-1]), np.ceil(edges[1:]) - 1
        highest = lowest = take(firsts)
        for offset in range(1, math.ceil(step)):
            taken = take(np.minimum(firsts + offset, lasts))
            highest, lowest = np.maximum(highest, taken), np.minimum(lowest, taken)
        sign = highest + lowest
        np.maximum(highest, np.negative(lowest, out=lowest), out=highest)
        return np.asarray(np.copysign(highest, sign, out=highest))
    centres = edges[:-1] + step / 2
    if not smooth:
        return take(np.round(centres))
    below = np.floor(centres)
    share = np.expand_dims((centres - below).astype(np.float32), 1 - axis)
    if step > 0.34:
        low = take(below)
        return np.asarray(low + share * (take(below + 1) - low))
    # Catmull-Rom, so that a close view shows curves and not corners.
    a, b, c, d = (take(below + offset) for offset in (-1, 0, 1, 2))
    bend = 2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a)
    return np.asarray(b + 0.5 * share * (c - a + share * bend))


def _average_to_pixels(layer: Bytes, span: Span, pixels: int, axis: int) -> Bytes:
    """Like `resample`, for colours, which have no peaks to keep."""
    step, colours = (span[1] - span[0]) / pixels, layer.view(np.uint32)[..., 0]
    centres, count = span[0] + step * (np.arange(pixels) + 0.5), min(math.ceil(step), 256)

    def take(places: np.ndarray) -> Bytes:
        return _taken(colours, places, axis).view(np.uint8)

    if count > 1:
        offsets = step * ((np.arange(count) + 0.5) / count - 0.5)
        total = np.add(take(np.round(centres + offsets[0])), count // 2, dtype=np.uint16)
        for offset in offsets[1:]:
            total += take(np.round(centres + offset))
    else:
        below, count = np.floor(centres), 256
        share = np.round(count * (centres - below)).astype(np.uint16)
        share = share.repeat(4) if axis else share[:, None]
        total = take(below) * (count - share)
        total += take(below + 1) * share
        total += np.uint16(count // 2)
    total //= np.uint16(count)
    return total.astype(np.uint8).reshape(len(total), -1, 4)


def shrink(values: Samples, most_pixels: int) -> Samples:
    """Reduce each axis that is longer than this."""
    for axis, count in enumerate(values.shape):
        values = resample(values, (-0.5, count - 0.5), min(count, most_pixels), axis, smooth=False)
    return values


def render(values: Samples, across: Span, down: Span, size: tuple[int, int], style: Style) -> Bytes:
    """Return (height, width, RGBA) of (down, across) values between the given positions."""
    width, height = size
    if style.is_smooth and across[1] - across[0] < width:
        visible, first = _columns_in_view(values, across, 2)
        values = resample(visible, (across[0] - first, across[1] - first), width, 1, smooth=True)
        across = -0.5, width - 0.5
    step = wiggle_step(across[1] - across[0], width, style.pen)
    reach = 1 if style.mode == "density" else math.ceil(step * style.excursion) + 1
    visible, first = _columns_in_view(values, across, reach)
    across = (across[0] - first, across[1] - first)
    kept = slice(-first % step, None, step)
    has_colours = style.mode in ("density", "overlay")
    rows = resample(visible if has_colours else visible[:, kept], down, height, 0, smooth=True)
    rows *= np.float32(style.scale)
    if style.mode == "density":
        return unpacked(_shaded(rows, across, width, style.shaded, packed(table(style.colours))))
    pixels = width / (across[1] - across[0])
    baselines = ((np.arange(visible.shape[1])[kept] - across[0]) * pixels).astype(np.float32)
    swings = (rows[:, kept] if has_colours else rows).clip(-1, 1)
    swings *= np.float32(style.excursion * step * pixels)
    ink = _ink(baselines, swings, width, style)
    if not has_colours:
        greys = np.multiply(ink, packed(np.array([1, 1, 1, 0], np.uint8)))
        return unpacked(np.invert(greys, out=greys))
    places = _shaded(rows, across, width, style.shaded, np.arange(256, dtype=np.uint32) << 8)
    places |= ink
    return unpacked(packed(_inked(style.colours)).take(places, mode="wrap"))


def _shaded(rows: Samples, across: Span, width: int, span: Span, shades: np.ndarray) -> np.ndarray:
    """Return one of 256 shades for each pixel. A trace that fills several is shaded just once."""
    step, (low, high) = (across[1] - across[0]) / width, span
    levels = resample(rows, across, width, 1, smooth=False) if step > 1 else rows
    levels = levels - np.float32((low + high) / 2)
    levels *= np.float32(254.98 / (high - low))
    levels += np.float32(128)
    shaded = shades.take(levels.clip(0, 255, out=levels).astype(np.uint8), mode="wrap")
    return shaded if step > 1 else resample(shaded, across, width, 1, smooth=False)


@cache
def _inked(colours: str) -> Bytes:
    """Every colour under every amount of ink."""
    shades = (table(colours)[:, None] * np.linspace(1, 0, 256)[:, None]).astype(np.uint8)
    shades[..., 3] = 255
    return shades.reshape(-1, 4)


def _ink(baselines: Samples, swings: Samples, width: int, style: Style) -> np.ndarray:
    """Return how much of each pixel the wiggles cover, from 0 to 255.

    On each row a wiggle inks one stretch. Its ends are marked, and a running sum fills it.
    """
    height, pen = len(swings), np.float32(0.4 * style.pen)
    between = np.concatenate([swings[:1], (swings[1:] + swings[:-1]) / 2, swings[-1:]])
    left = np.minimum(np.minimum(between[:-1], between[1:]), swings) - pen
    right = np.maximum(np.maximum(between[:-1], between[1:]), swings) + pen
    if style.mode == "area":
        left.clip(-np.inf, 0, out=left)
    marks = np.zeros(height * (width + 2), np.int32)  # NumPy sums these faster than int16.
    starts = np.arange(height, dtype=np.int32)[:, None] * np.int32(width + 2)
    for ends, add in ((left, np.add), (right, np.subtract)):
        ends += baselines
        whole = np.floor(ends.clip(0, width, out=ends))
        ends -= whole
        past = (ends * np.float32(255)).astype(np.int32).ravel()
        places = (whole.astype(np.int32) + starts).astype(np.intp).ravel()
        add.at(marks, places, np.int32(255) - past)
        add.at(marks[1:], places, past)
    ink = np.cumsum(marks, dtype=np.int32)
    ink.clip(np.int32(0), np.int32(255), out=ink)
    return ink.view(np.uint32).reshape(height, -1)[:, :width]
