"""The spectrum of a cube and the fields that are made of it, with transforms in lanes.

The first axis is the one whose negative wavenumbers are left out. Each plane of the spectrum is
transformed while it is in the cache, and each inverse pass drops the halo before the next.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.spectrum import Term, gains_of, wavenumbers
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import ONE, roots_of_unity, transform
from quatseis.numerics.kernels.lane_functions import (
    COMPLEX,
    REAL,
    complex_of,
    empty_lanes,
    imaginary_part,
    in_lanes,
    times_minus_i,
    transpose,
)
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Numbers,
    conjugate,
    load,
    numbers,
    real,
    real_part,
    reals,
    root,
    skip,
    store,
    zero,
)


class _Axis(NamedTuple):
    """`squares` are those of the wavenumbers. `kept` samples from `first` on are kept."""

    roots: Samples
    squares: Samples
    first: int
    kept: int


class CubeSpectrum:
    """As `Spectrum`, along all three axes of an array, whose last has no gaps in memory."""

    def __init__(
        self,
        values: Samples,
        sizes: Sequence[int],
        steps: Sequence[float],
        crop: Box,
        radial: Filter,
    ) -> None:
        self._sizes, self._steps = sizes, steps
        self._axes = tuple(
            _Axis(
                roots_of_unity(size),
                in_lanes(wavenumbers(size, step, 2)).ravel(),
                part.start,
                part.stop - part.start,
            )
            for size, step, part in zip(sizes, steps, crop, strict=True)
        )
        planes, rows, depth = sizes[0] // 2 + 1, *(_blocks(size) for size in sizes[1:])
        self._scratch = empty_lanes(3, max(sizes) + 2 * WIDTH, 2)
        self._plane = empty_lanes(rows * depth * WIDTH + depth * WIDTH, 2)
        self._values = empty_lanes(planes, rows * depth * WIDTH, 2)
        gains = _gains(radial, tuple(sizes), tuple(steps))
        (across, along, down), given = self._axes, _as_slices(values)
        _forward_across(given, across, along, down, self._scratch, self._values)
        _forward_in_planes(self._values, along, down, gains, self._scratch, self._plane)

    def fields(self, terms: Sequence[Term]) -> list[Samples]:
        """Terms that differ only along the first two axes share the pass along the third."""
        across, along, down = self._axes
        groups: dict[tuple[int, int], list[Term]] = {}
        for term in terms:
            groups.setdefault((term.power, term.orders[2]), []).append(term)
        shape = along.kept // 2 + 1, _blocks(down.kept), len(self._values), 4
        halfway, found = empty_lanes(max(map(len, groups.values())), *shape), {}
        for (power, order), group in groups.items():
            rows = np.array([self._weights(1, term.orders[1]) for term in group])
            given = self._values, across, along, down, power, self._weights(2, order), rows
            _back_in_planes(*given, self._scratch, self._plane, halfway)
            for term, own in zip(group, halfway, strict=False):
                found[term] = np.empty([axis.kept for axis in self._axes], np.float32)
                weights, out = self._weights(0, term.orders[0]), _as_slices(found[term])
                _back_across(own, across, along, weights, term.is_odd, self._scratch, out)
        return [found[term] for term in terms]

    def _weights(self, axis: int, order: int) -> Samples:
        return wavenumbers(self._sizes[axis], self._steps[axis], order)


def _blocks(count: int) -> int:
    return math.ceil(count / WIDTH)


def _as_slices(values: Samples) -> Samples:
    return values[:, :, None, None]


@lru_cache(1)
def _gains(radial: Filter, sizes: tuple[int, ...], steps: tuple[float, ...]) -> Samples:
    """(plane, wavenumber down, block of rows, lane), with the inverse transform's scale."""
    gains = gains_of(radial, sizes, steps, range(3), 3)[0] / np.float32(2 * math.prod(sizes))
    rows = np.arange(sizes[1])
    return in_lanes(gains.transpose(0, 2, 1).take(np.minimum(rows, sizes[1] - rows), axis=2))


@subroutine
def _transpose(source: Numbers, target: Numbers) -> None:
    """Exchange lanes and places, in WIDTH complex numbers."""
    for part in range(2):
        transpose(skip(reals(source), part), 2, skip(reals(target), part), 2)


@kernel
def _forward_across(
    values: Samples, across: _Axis, along: _Axis, down: _Axis, scratch: Samples, out: Samples
) -> None:
    """Two real rows go as one complex row. `out` is twice their spectra, as (plane, block, row)."""
    size, rows = len(across.roots), len(along.squares)
    line, spare = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, scratch[1])
    planes, nothing = numbers(COMPLEX, out), zero(REAL)
    for row in range(0, rows, 2):
        for block in range(len(down.squares) // WIDTH):
            for i in range(size):
                is_held = i < len(values) and block * WIDTH < values.shape[4]
                first = second = nothing
                if is_held and row < values.shape[1]:
                    first = load(REAL, values, i, row, 0, block * WIDTH)
                if is_held and row + 1 < values.shape[1]:
                    second = load(REAL, values, i, row + 1, 0, block * WIDTH)
                line[i] = complex_of(first, second)
            found = transform(line, spare, ONE, size, ONE, across.roots)[0]
            for k in range(len(out)):
                own, mirrored = found[k], conjugate(found[size - k if k else 0])
                place = k * out.shape[1] + block * rows + row
                planes[place], planes[place + 1] = own + mirrored, times_minus_i(own - mirrored)


@kernel
def _forward_in_planes(
    values: Samples, along: _Axis, down: _Axis, gains: Samples, scratch: Samples, turned: Samples
) -> None:
    """Each plane becomes the conjugate of the filtered spectrum, as (block of rows, down)."""
    rows, depth, size = len(along.squares), len(down.squares), len(down.roots)
    spare, work = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, turned)
    for k in range(len(values)):
        plane, gain = numbers(COMPLEX, values[k]), numbers(REAL, gains)
        for block in range(depth // WIDTH):
            line = skip(plane, block * rows)
            found = transform(line, spare, ONE, len(along.roots), ONE, along.roots)[0]
            for row in range(len(along.roots), rows):
                found[row] = zero(COMPLEX)
            for group in range(rows // WIDTH):
                _transpose(skip(found, group * WIDTH), skip(work, group * depth + block * WIDTH))
        for group in range(rows // WIDTH):
            found = transform(skip(work, group * depth), spare, ONE, size, ONE, down.roots)[0]
            for j in range(size):
                place = (k * gains.shape[1] + min(j, size - j)) * gains.shape[2] + group
                plane[group * depth + j] = conjugate(found[j]) * gain[place]


@kernel
def _back_in_planes(
    values: Samples,
    across: _Axis,
    along: _Axis,
    down: _Axis,
    power: int,
    down_weights: Samples,
    row_weights: Samples,
    scratch: Samples,
    turned: Samples,
    out: Samples,
) -> None:
    """Invert the last two axes. `out` is (field, pair of rows, block, plane, which of the pair)."""
    rows, depth, size = len(along.squares), len(down.squares), len(down.roots)
    line, spare = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, scratch[1])
    work, squares = numbers(COMPLEX, turned), numbers(REAL, along.squares)
    pairs, blocks, planes = out.shape[1:4]
    target, first_row = numbers(COMPLEX, out), along.first - along.first % 2
    for k in range(planes):
        for group in range(rows // WIDTH):
            given = skip(numbers(COMPLEX, values[k]), group * depth)
            lateral = squares[group] + (across.squares[k] + np.float32(1e-30))
            for j in range(size):
                weight, square = real(REAL, down_weights[j]), lateral + down.squares[j]
                if power == -2:
                    weight = weight / square
                elif power:
                    weight = weight * root(square) if power > 0 else weight / root(square)
                line[j] = given[j] * weight
            kept = skip(transform(line, spare, ONE, size, ONE, down.roots)[0], down.first)
            for j in range(down.kept, blocks * WIDTH):
                kept[j] = zero(COMPLEX)
            for block in range(blocks):
                _transpose(skip(kept, block * WIDTH), skip(work, block * rows + group * WIDTH))
        for block in range(blocks):
            for field in range(len(row_weights)):
                for row in range(len(along.roots)):
                    line[row] = work[block * rows + row] * row_weights[field, row]
                found = transform(line, spare, ONE, len(along.roots), ONE, along.roots)[0]
                found[len(along.roots)] = found[len(along.roots) + 1] = zero(COMPLEX)
                for pair in range(pairs):
                    place = 2 * (((field * pairs + pair) * blocks + block) * planes + k)
                    target[place] = found[first_row + 2 * pair]
                    target[place + 1] = found[first_row + 2 * pair + 1]


@kernel
def _back_across(
    halfway: Samples,
    across: _Axis,
    along: _Axis,
    weights: Samples,
    is_odd: bool,
    scratch: Samples,
    out: Samples,
) -> None:
    """Rows pair up as they lie in the window, so that their rounding is the same in any crop."""
    size, (pairs, blocks, planes) = len(across.roots), halfway.shape[:3]
    line, spare = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, scratch[1])
    for pair in range(pairs):
        row = 2 * pair - along.first % 2
        for block in range(blocks):
            given = skip(numbers(COMPLEX, halfway), 2 * (pair * blocks + block) * planes)
            for k in range(planes):
                first, second = given[2 * k] * weights[k], given[2 * k + 1] * weights[k]
                if is_odd:  # These are conjugates, so -i becomes i.
                    first, second = times_minus_i(first) * -1, times_minus_i(second) * -1
                line[size - k if k else 0] = conjugate(first) - times_minus_i(conjugate(second))
                line[k] = first - times_minus_i(second)
            kept = skip(transform(line, spare, ONE, size, ONE, across.roots)[0], across.first)
            for i in range(across.kept):
                if 0 <= row < along.kept:
                    store(real_part(kept[i]), out, i, row, 0, block * WIDTH)
                if row + 1 < along.kept:
                    store(imaginary_part(kept[i]), out, i, row + 1, 0, block * WIDTH)
