"""Boxes of samples, and how they are joined, cut and grown."""

from collections.abc import Sequence

Box = tuple[slice, ...]
"""One slice for each spatial axis, then one for time."""


def intersect(first: Box, second: Box) -> Box | None:
    """Return what two boxes share, or None if nothing."""
    shared = tuple(
        slice(max(a.start, b.start), min(a.stop, b.stop))
        for a, b in zip(first, second, strict=True)
    )
    return shared if all(part.start < part.stop for part in shared) else None


def contains(outer: Box, inner: Box) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))


def grown(box: Box, halo: Sequence[int], within: Box) -> Box:
    """Return the box with a halo on each side, as far as that lies within another."""
    return tuple(
        slice(max(limit.start, part.start - reach), min(limit.stop, part.stop + reach))
        for part, reach, limit in zip(box, halo, within, strict=False)
    )
