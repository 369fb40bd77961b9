"""Draws a section at the resolution of its target, the same for the screen and for paper.

Where a pixel covers several samples it shows the one of largest magnitude. Skipping samples
would alias, and averaging would cancel wavelets.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.figures.colours import table
from quatseis.project.view import Colours, Mode, Span

_PIXELS_PER_WIGGLE = 3.0


@dataclass(frozen=True)
class Style:
    """`scale` takes the clip to 1. `pen` is the width of a line in pixels."""

    scale: float
    mode: Mode = "density"
    colours: Colours = "grey"
    excursion: float = 1.5
    pen: float = 1.0


@dataclass(frozen=True)
class PixelGrid:
    """The (width, height) pixels of an image, and the samples of a plane that they span."""

    across: Span
    down: Span
    size: tuple[int, int]
    pen: float = 1.0

    def averaged(self, values: Samples) -> Samples:
        """Take (down, across, ...) colours or a map to the pixels."""
        rows = average_to_pixels(values, self.down, self.size[1], 0)
        return average_to_pixels(rows, self.across, self.size[0], 1)

    def covered(self, marked: Mask) -> Mask:
        """Return the pixels that show any marked sample. One row stands for all."""
        height = self.size[1] if len(marked) > 1 else 1
        down = self.down if len(marked) > 1 else (-0.5, 0.5)
        rows = resample(marked.astype(np.float32), down, height, 0, smooth=False)
        return resample(rows, self.across, self.size[0], 1, smooth=False) > 0


def wiggle_step(traces: float, width: int, pen: float) -> int:
    """Every how many traces one is drawn, so that wiggles stay apart."""
    return max(1, math.ceil(traces * _PIXELS_PER_WIGGLE * pen / width - 1e-6))


def resample(values: Samples, span: Span, pixels: int, axis: int, smooth: bool) -> Samples:
    """Take an axis to pixels. Sample i is centred on position i."""
    step, last = (span[1] - span[0]) / pixels, values.shape[axis] - 1
    edges = span[0] + step * np.arange(pixels + 1)

    def take(places: np.ndarray) -> Samples:
        return np.asarray(values.take(np.clip(places, 0, last).astype(np.intp), axis))

    if step > 1:
        firsts, lasts = np.ceil(edges[:-1]), np.ceil(edges[1:]) - 1
        highest = take(firsts)
        lowest = highest.copy()
        for offset in range(1, math.ceil(step)):
            taken = take(np.minimum(firsts + offset, lasts))
            np.maximum(highest, taken, out=highest)
            np.minimum(lowest, taken, out=lowest)
        return np.asarray(np.copysign(np.maximum(highest, -lowest), highest + lowest))
    centres = edges[:-1] + step / 2
    if not smooth:
        return take(np.round(centres))
    below = np.floor(centres)
    share = np.expand_dims((centres - below).astype(np.float32), 1 - axis)
    if step > 0.34:
        low = take(below)
        return low + share * (take(below + 1) - low)
    # Catmull-Rom, so that a close view shows curves and not corners.
    a, b, c, d = (take(below + offset) for offset in (-1, 0, 1, 2))
    bend = 2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a)
    return np.asarray(b + 0.5 * share * (c - a + share * bend))


def average_to_pixels(values: Samples, span: Span, pixels: int, axis: int) -> Samples:
    """Like `resample`, for colours and maps, which have no peaks to keep."""
    step, last = (span[1] - span[0]) / pixels, values.shape[axis] - 1
    centres, count = span[0] + step * (np.arange(pixels) + 0.5), math.ceil(step)

    def take(places: np.ndarray) -> Samples:
        return np.asarray(values.take(np.clip(places, 0, last).astype(np.intp), axis))

    if count > 1:
        offsets = step * ((np.arange(count) + 0.5) / count - 0.5)
        return np.asarray(sum(take(np.round(centres + at)) for at in offsets) / np.float32(count))
    below = np.floor(centres)
    share = (centres - below).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1 - axis))
    low = take(below)
    return low + share * (take(below + 1) - low)


def shrink(values: Samples, most_pixels: int) -> Samples:
    """Reduce each axis that is longer than this."""
    for axis, count in enumerate(values.shape):
        values = resample(values, (-0.5, count - 0.5), min(count, most_pixels), axis, smooth=False)
    return values


def render(values: Samples, across: Span, down: Span, size: tuple[int, int], style: Style) -> Bytes:
    """(height, width, RGBA) of (down, across) values between the given positions."""
    width, height = size
    step = wiggle_step(across[1] - across[0], width, style.pen)
    reach = 1 if style.mode == "density" else math.ceil(step * style.excursion) + 1
    first = min(max(0, math.floor(across[0]) - reach), values.shape[1] - 1)
    visible = values[:, first : max(first + 1, math.ceil(across[1]) + reach + 1)]
    across = (across[0] - first, across[1] - first)
    rows = resample(visible, down, height, 0, smooth=True) * np.float32(style.scale)
    if style.mode in ("density", "overlay"):
        levels = np.clip(resample(rows, across, width, 1, smooth=False), -1, 1)
        levels *= np.float32(127.49)
        levels += np.float32(128)
        if style.mode == "density":
            return _paint(table(style.colours), levels.astype(np.uint8))
    kept = np.arange(-first % step, rows.shape[1], step)
    pixels = width / (across[1] - across[0])
    swings = np.clip(rows[:, kept], -1, 1) * np.float32(style.excursion * step * pixels)
    paper = _paper(((kept - across[0]) * pixels).astype(np.float32), swings, width, style)
    if style.mode != "overlay":
        return _paint(table("grey")[::-1], paper)
    return _paint(_inked(style.colours), levels.astype(np.uint16) << 8 | paper)


@cache
def _inked(colours: Colours) -> Bytes:
    """Every colour under every amount of ink."""
    shades = (table(colours)[:, None] * np.linspace(0, 1, 256)[:, None]).astype(np.uint8)
    shades[..., 3] = 255
    return shades.reshape(-1, 4)


def _paint(colours: Bytes, levels: np.ndarray) -> Bytes:
    packed = np.ascontiguousarray(colours).view(np.uint32)[:, 0]
    return packed.take(levels, mode="wrap").view(np.uint8).reshape(*levels.shape, 4)


def _paper(baselines: Samples, swings: Samples, width: int, style: Style) -> Bytes:
    """How much of each pixel the ink leaves white, from 0 to 255.

    On each row a wiggle inks one stretch. Its ends are marked, and a running sum fills it.
    """
    height = len(swings)
    between = (swings[1:] + swings[:-1]) / 2
    above, below = np.vstack([swings[:1], between]), np.vstack([between, swings[-1:]])
    left = np.minimum(np.minimum(above, below), swings) - np.float32(0.4 * style.pen)
    right = np.maximum(np.maximum(above, below), swings) + np.float32(0.4 * style.pen)
    if style.mode == "area":
        left = np.minimum(left, 0)
    ends = np.clip(np.stack([left, right]) + baselines, 0, width)
    columns = ends.astype(np.intp)
    past = ends - columns.astype(np.float32)
    columns += np.arange(height)[:, None] * (width + 2)
    signs = np.array([255, -255], np.float32)[:, None, None]
    marks = np.zeros(height * (width + 2), np.int16)
    part = (signs * past).astype(np.int16)
    np.add.at(marks, columns.ravel(), (signs.astype(np.int16) - part).ravel())
    np.add.at(marks, columns.ravel() + 1, part.ravel())
    ink = np.cumsum(marks, dtype=np.int16).reshape(height, -1)[:, :width]
    return np.asarray(255 - np.minimum(ink, 255).astype(np.uint8))
