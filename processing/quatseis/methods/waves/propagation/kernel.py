"""Time stepping. Fields are flat, with z running fastest, and coefficients are zero in the halo.

A staggered scheme crosses the grid once in a step: its stresses follow a few columns behind its
velocities, while those are in the cache. A column's interior has loops of its own, with no
branches and few enough arrays to keep in registers. Its edges have a free surface, or a
convolutional perfectly matched layer (Komatitsch and Martin 2007).
"""

from typing import Any, TypeVar, cast

import numba
import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.methods.waves.propagation.schemes import ACOUSTIC, SCALAR, SURFACE_NODES
from quatseis.methods.waves.propagation.vectors import (
    FLUSH_DENORMALS,
    Cells,
    Field,
    after_4,
    after_8,
    before_4,
    before_8,
    field,
    first_8,
    get,
    laplacian_8,
    put,
    second_8,
    spread,
    swap_float_mode,
)
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lanes import WIDTH, add_ab

HALO = 4
# What is done with the tape at every `stride`-th step.
KEEP, SCATTER, CORRELATE = range(3)

_SCALAR, _ACOUSTIC = SCALAR.code, ACOUSTIC.code
# Columns, rows, and the rows above the halo; then the first column and row inside the absorbing
# layers, and the first past them.
Extent = tuple[int, int, int, int, int, int, int]
# The first column that a step works on, and the first past those.
Span = tuple[int, int]
# Where each row of a sparse matrix starts, its places in the flat state, and their weights.
Sparse = tuple[Indices, Indices, Samples]
Function = TypeVar("Function")


def _inlined(function: Function) -> Function:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


@_inlined
def _remembered(slope: Cells, memory: Field, i: int, gain: Cells, decay: Cells) -> Cells:
    """Update the layer's memory of a derivative, and return what that adds to it."""
    added = add_ab(gain * slope, decay, get(memory, i))
    put(memory, i, added)
    return added


@_inlined
def _at_surface(slope: Cells, values: Field, i: int, correction: Field) -> Cells:
    for node in range(SURFACE_NODES):
        slope = add_ab(slope, spread(values, i + node), get(correction, node * WIDTH))
    return slope


@_inlined
def _interior(side: bool, top: int, bottom: int) -> tuple[int, int]:
    """Return the rows of a column that need neither a layer nor the surface."""
    first = max(top, WIDTH)
    return (0, 0) if side or bottom <= first else (first, bottom)


@subroutine
def _scalar_step(
    state: Any,
    now: int,
    material: Any,
    across: Any,
    down: Any,
    surface: Any,
    extent: Extent,
    span: Span,
) -> None:
    columns, rows, live, left, top, right, bottom = extent
    u, other, courant = field(state, now), field(state, 1 - now), field(material, 0)
    first_x, second_x, first_z, second_z = (
        field(state, 2), field(state, 3), field(state, 4), field(state, 5),
    )  # fmt: skip
    gain_z, decay_z, mirror = field(down, 0), field(down, 1), field(surface, 0)
    gain_x, decay_x = field(across, 0), field(across, 1)
    start, stop = span[0], min(span[1], columns - HALO)
    for x in range(start, stop + 1):  # One more, since the layers follow a column behind.
        for i in range(x * rows, x * rows + (live if x < stop else 0), WIDTH):
            here, curvature = get(u, i), laplacian_8(u, i, rows)
            put(other, i, here + add_ab(here - get(other, i), get(courant, i), curvature))
        if top == 0 and x < stop:
            i = x * rows
            ghost = _at_surface(get(u, i) * 0, u, i, mirror)
            put(other, i, add_ab(get(other, i), get(courant, i), ghost))
        # The memory of first derivatives is differentiated in turn, so it runs ahead.
        for turn in range(bottom - live, top, WIDTH):
            z = turn + live if turn < 0 else turn
            i = x * rows + z
            _remembered(first_8(u, i, 1), first_z, i, get(gain_z, z), get(decay_z, z))
        for turn in range(bottom - live, top if x > start else -live, WIDTH):
            z = turn + live if turn < 0 else turn
            i = (x - 1) * rows + z
            added, gain, decay = first_8(first_z, i, 1), get(gain_z, z), get(decay_z, z)
            added += _remembered(second_8(u, i, 1) + added, second_z, i, gain, decay)
            put(other, i, add_ab(get(other, i), get(courant, i), added))
    for first, end in ((start, min(left, stop)), (max(right, start), stop)):
        for x in range(first, end):
            gain, decay = spread(gain_x, x), spread(decay_x, x)
            for i in range(x * rows, x * rows + live, WIDTH):
                _remembered(first_8(u, i, rows), first_x, i, gain, decay)
        for x in range(first, end):
            gain, decay = spread(gain_x, x), spread(decay_x, x)
            for i in range(x * rows, x * rows + live, WIDTH):
                added = first_8(first_x, i, rows)
                added += _remembered(second_8(u, i, rows) + added, second_x, i, gain, decay)
                put(other, i, add_ab(get(other, i), get(courant, i), added))


@subroutine
def _acoustic_step(
    state: Any, material: Any, across: Any, down: Any, surface: Any, extent: Extent, span: Span
) -> None:
    columns, rows, live, left, top, right, bottom = extent
    stress, vx, vz = field(state, 0), field(state, 1), field(state, 2)
    bulk, light_x, light_z = field(material, 0), field(material, 1), field(material, 2)
    for x in range(span[0], min(span[1], columns)):
        side = x < left or x >= right
        gain, decay = spread(field(across, 2), x), spread(field(across, 3), x)
        first, end = _interior(side, top, bottom)
        for i in range(x * rows + first, x * rows + end, WIDTH):
            put(vx, i, add_ab(get(vx, i), get(light_x, i), after_8(stress, i, rows)))
            put(vz, i, add_ab(get(vz, i), get(light_z, i), after_8(stress, i, 1)))
        for turn in range(end - live, first if x < columns - HALO else -live, WIDTH):
            z = turn + live if turn < 0 else turn
            i = x * rows + z
            dx, dz = after_8(stress, i, rows), after_8(stress, i, 1)
            if side:
                dx += _remembered(dx, field(state, 3), i, gain, decay)
            if z < top or z >= bottom:
                dz += _remembered(
                    dz, field(state, 4), i, get(field(down, 2), z), get(field(down, 3), z)
                )
            if z == top == 0:
                dz = _at_surface(dz, stress, i, field(surface, 0))
            put(vx, i, add_ab(get(vx, i), get(light_x, i), dx))
            put(vz, i, add_ab(get(vz, i), get(light_z, i), dz))
        lag = x - HALO
        side = lag < left or lag >= right
        gain, decay = spread(field(across, 0), lag), spread(field(across, 1), lag)
        first, end = _interior(side, top, bottom)
        for i in range(lag * rows + first, lag * rows + end, WIDTH):
            swelling = before_8(vx, i, rows) + before_8(vz, i, 1)
            put(stress, i, add_ab(get(stress, i), get(bulk, i), swelling))
        for turn in range(end - live, first if lag >= HALO else -live, WIDTH):
            z = turn + live if turn < 0 else turn
            i = lag * rows + z
            dx, dz = before_8(vx, i, rows), before_8(vz, i, 1)
            if side:
                dx += _remembered(dx, field(state, 5), i, gain, decay)
            if z < top or z >= bottom:
                dz += _remembered(
                    dz, field(state, 6), i, get(field(down, 0), z), get(field(down, 1), z)
                )
            if z == top == 0:
                dz = _at_surface(dz, vz, i, field(surface, 1))
            put(stress, i, add_ab(get(stress, i), get(bulk, i), dx + dz))


@_inlined
def _stretch(
    sxx: Field, szz: Field, i: int, bulk: Field, shear: Field, xx: Cells, zz: Cells
) -> None:
    """In a fluid the two stresses stay exactly equal."""
    mean, deviation = get(bulk, i) * (xx + zz), get(shear, i) * (xx - zz)
    put(sxx, i, get(sxx, i) + (mean + deviation))
    put(szz, i, get(szz, i) + (mean - deviation))


@subroutine
def _elastic_step(
    state: Any, material: Any, across: Any, down: Any, surface: Any, extent: Extent, span: Span
) -> None:
    columns, rows, live, left, top, right, bottom = extent
    sxx, szz, sxz = field(state, 0), field(state, 1), field(state, 2)
    vx, vz = field(state, 3), field(state, 4)
    bulk, light_x, light_z = field(material, 0), field(material, 1), field(material, 2)
    shear, shear_between = field(material, 3), field(material, 4)
    gain_x, decay_x, half_gain_x, half_decay_x = (
        field(across, 0), field(across, 1), field(across, 2), field(across, 3),
    )  # fmt: skip
    gain_z, decay_z, half_gain_z, half_decay_z = (
        field(down, 0), field(down, 1), field(down, 2), field(down, 3),
    )  # fmt: skip
    for lead in range(span[0], min(span[1], columns - 2)):
        x = lead
        side = x < left or x >= right
        first, end = _interior(side, top, bottom)
        for i in range(x * rows + first, x * rows + end, WIDTH):
            force = after_4(sxx, i, rows) + before_4(sxz, i, 1)
            lift = before_4(sxz, i, rows) + after_4(szz, i, 1)
            put(vx, i, add_ab(get(vx, i), get(light_x, i), force))
            put(vz, i, add_ab(get(vz, i), get(light_z, i), lift))
        for turn in range(end - live, first if x < columns - HALO else -live, WIDTH):
            z = turn + live if turn < 0 else turn
            i = x * rows + z
            xx, xz = after_4(sxx, i, rows), before_4(sxz, i, 1)
            zx, zz = before_4(sxz, i, rows), after_4(szz, i, 1)
            if side:
                gain, decay = spread(half_gain_x, x), spread(half_decay_x, x)
                xx += _remembered(xx, field(state, 5), i, gain, decay)
                zx += _remembered(zx, field(state, 6), i, spread(gain_x, x), spread(decay_x, x))
            if z < top or z >= bottom:
                gain, decay = get(half_gain_z, z), get(half_decay_z, z)
                xz += _remembered(xz, field(state, 7), i, get(gain_z, z), get(decay_z, z))
                zz += _remembered(zz, field(state, 8), i, gain, decay)
            if z == top == 0:
                xz = _at_surface(xz, sxz, i, field(surface, 0))
                zz = _at_surface(zz, szz, i, field(surface, 1))
            put(vx, i, add_ab(get(vx, i), get(light_x, i), xx + xz))
            put(vz, i, add_ab(get(vz, i), get(light_z, i), zx + zz))
        x = lead - 2
        side = x < left or x >= right
        first, end = _interior(side, top, bottom)
        for i in range(x * rows + first, x * rows + end, WIDTH):
            strain = after_4(vx, i, 1) + after_4(vz, i, rows)
            _stretch(sxx, szz, i, bulk, shear, before_4(vx, i, rows), before_4(vz, i, 1))
            put(sxz, i, add_ab(get(sxz, i), get(shear_between, i), strain))
        for turn in range(end - live, first if x >= HALO else -live, WIDTH):
            z = turn + live if turn < 0 else turn
            i = x * rows + z
            xx, xz = before_4(vx, i, rows), after_4(vx, i, 1)
            zx, zz = after_4(vz, i, rows), before_4(vz, i, 1)
            if side:
                gain, decay = spread(half_gain_x, x), spread(half_decay_x, x)
                xx += _remembered(xx, field(state, 9), i, spread(gain_x, x), spread(decay_x, x))
                zx += _remembered(zx, field(state, 10), i, gain, decay)
            if z < top or z >= bottom:
                gain, decay = get(half_gain_z, z), get(half_decay_z, z)
                xz += _remembered(xz, field(state, 11), i, gain, decay)
                zz += _remembered(zz, field(state, 12), i, get(gain_z, z), get(decay_z, z))
            if z == top == 0:
                zz = _at_surface(zz, vz, i, field(surface, 2))
                xz = _at_surface(xz, vx, i, field(surface, 3))
            _stretch(sxx, szz, i, bulk, shear, xx, zz)
            put(sxz, i, add_ab(get(sxz, i), get(shear_between, i), xz + zx))


@subroutine
def _inject(state: Field, shift: int, sources: Sparse, series: Field, first: Any, end: int) -> None:
    starts, places, weights = sources
    for row in range(first, end):
        amplitude = series[row]
        for k in range(starts[row], starts[row + 1]):
            entry = np.uint64(k)
            state[shift + places[entry]] += weights[entry] * amplitude


@subroutine
def _record(state: Field, shift: int, receivers: Sparse, series: Field) -> None:
    starts, places, weights = receivers
    for row in range(len(starts) - 1):
        total = np.float32(0)
        for k in range(starts[row], starts[row + 1]):
            entry = np.uint64(k)
            total += weights[entry] * state[shift + places[entry]]
        series[row] = total


@subroutine
def _use_tape(
    action: int,
    live: Field,
    other: Field,
    sign: float,
    taped: Field,
    image: Field,
    rows: int,
    window: tuple[int, int, int, int],
) -> None:
    """The stress that is taped, fed or correlated is `live` + `sign` · `other`."""
    left, top, right, bottom = window
    for x in range(left, right):
        first, end = x * rows + top, x * rows + bottom
        shift = (x - left) * (bottom - top) - first
        if action == KEEP:
            for i in range(first, end, WIDTH):
                put(taped, i + shift, get(live, i) + get(other, i) * sign)
        elif action == SCATTER:
            for i in range(first, end, WIDTH):
                added = get(image, i + shift) * get(taped, i + shift)
                put(live, i, get(live, i) + added)
                put(other, i, get(other, i) + added * sign)
        else:
            for i in range(first, end, WIDTH):
                stress = get(live, i) + get(other, i) * sign
                put(image, i + shift, add_ab(get(image, i + shift), stress, get(taped, i + shift)))


@kernel
def advance(
    scheme: int,
    state: Samples,
    material: Samples,
    across: Samples,
    down: Samples,
    surface: Samples,
    extent: Extent,
    spans: Indices,
    sources: Sparse,
    stress_sources: int,
    amplitudes: Samples,
    receivers: Sparse,
    records: Samples,
    action: int,
    tape: Samples,
    slots: Indices,
    modes: Indices,
    images: Samples,
    window: tuple[int, int, int, int],
    first: int,
    end: int,
) -> None:
    """Take the steps from `first` up to `end`.

    A step updates velocities and then stresses, injects the first `stress_sources` rows of
    `sources`, records, and injects the forces. In that order the scheme is its own adjoint.
    `amplitudes` and `records` are (step, row). Where `slots[step]` is not negative, the tape has
    the `window` of each of the `modes` from that row on. A mode is two stresses and the sign
    between them, and has one of the `images`. Each step works only on its row of `spans`.
    """
    mode = swap_float_mode(FLUSH_DENORMALS, -1)
    flat = field(state, 0)
    for step in range(first, end):
        now, span = 0, (max(HALO, spans[step, 0]), spans[step, 1])
        if scheme == _SCALAR:
            now = 1 - step % 2
            _scalar_step(state, 1 - now, material, across, down, surface, extent, span)
        elif scheme == _ACOUSTIC:
            _acoustic_step(state, material, across, down, surface, extent, span)
        else:
            _elastic_step(state, material, across, down, surface, extent, span)
        shift, series = now * state.shape[1], field(amplitudes, step)
        _inject(flat, shift, sources, series, np.intp(0), stress_sources)
        if slots[step] >= 0:
            for k in range(len(modes)):
                live, other = field(state, now + modes[k, 0]), field(state, now + modes[k, 1])
                taped, image = field(tape, slots[step] + k), field(images, k)
                _use_tape(action, live, other, modes[k, 2], taped, image, extent[1], window)
        _record(flat, shift, receivers, field(records, step))
        _inject(flat, shift, sources, series, stress_sources, amplitudes.shape[1])
    swap_float_mode(mode, 0)
