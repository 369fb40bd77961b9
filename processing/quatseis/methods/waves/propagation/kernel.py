"""Time stepping. Fields are flat, with z running fastest, and coefficients are zero in the halo.

Each scheme crosses the grid once in a step: its second update follows a few columns behind its
first, while they are in the cache. Derivatives in the absorbing layers are those of a convolutional
perfectly matched layer (Komatitsch and Martin 2007).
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
# Columns and rows; the first column and row inside the absorbing layers, and the first past them.
Extent = tuple[int, int, int, int, int, int]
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


@subroutine
def _scalar_step(
    state: Any, now: int, material: Any, across: Any, down: Any, surface: Any, extent: Extent
) -> None:
    columns, rows, left, top, right, bottom = extent
    u, other, courant = field(state, now), field(state, 1 - now), field(material, 0)
    first_x, second_x, first_z, second_z = (
        field(state, 2), field(state, 3), field(state, 4), field(state, 5),
    )  # fmt: skip
    gain_z, decay_z, mirror = field(down, 0), field(down, 1), field(surface, 0)
    gain_x, decay_x = field(across, 0), field(across, 1)
    for lead in range(HALO, columns):
        # The memory of first derivatives is differentiated in turn, so it runs ahead.
        if lead < columns - HALO:
            if lead < left or lead >= right:
                gain, decay = spread(gain_x, lead), spread(decay_x, lead)
                for i in range(lead * rows, (lead + 1) * rows, WIDTH):
                    _remembered(first_8(u, i, rows), first_x, i, gain, decay)
            for z in range(bottom - rows, top, WIDTH):
                j = z + rows if z < 0 else z
                i = lead * rows + j
                _remembered(first_8(u, i, 1), first_z, i, get(gain_z, j), get(decay_z, j))
        x = lead - HALO
        if x < HALO:
            continue
        side = x < left or x >= right
        for z in range(0, rows, WIDTH):
            i = x * rows + z
            xx, zz = second_8(u, i, rows), second_8(u, i, 1)
            if side:
                xx += first_8(first_x, i, rows)
                xx += _remembered(xx, second_x, i, spread(gain_x, x), spread(decay_x, x))
            if z < top or z >= bottom:
                zz += first_8(first_z, i, 1)
                zz += _remembered(zz, second_z, i, get(gain_z, z), get(decay_z, z))
            if z == top == 0:
                zz = _at_surface(zz, u, i, mirror)
            here = get(u, i)
            put(other, i, here + add_ab(here - get(other, i), get(courant, i), xx + zz))


@subroutine
def _acoustic_step(
    state: Any, material: Any, across: Any, down: Any, surface: Any, extent: Extent
) -> None:
    columns, rows, left, top, right, bottom = extent
    stress, vx, vz = field(state, 0), field(state, 1), field(state, 2)
    bulk, light_x, light_z = field(material, 0), field(material, 1), field(material, 2)
    for x in range(HALO, columns):
        side = x < left or x >= right
        gain, decay = spread(field(across, 2), x), spread(field(across, 3), x)
        for z in range(0, rows if x < columns - HALO else 0, WIDTH):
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
        for z in range(0, rows if lag >= HALO else 0, WIDTH):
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


@subroutine
def _elastic_step(
    state: Any, material: Any, across: Any, down: Any, surface: Any, extent: Extent
) -> None:
    columns, rows, left, top, right, bottom = extent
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
    for lead in range(HALO, columns - 2):
        x = lead
        side = x < left or x >= right
        for z in range(0, rows if x < columns - HALO else 0, WIDTH):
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
        for z in range(0, rows if x >= HALO else 0, WIDTH):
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
            mean, deviation = get(bulk, i) * (xx + zz), get(shear, i) * (xx - zz)
            put(sxx, i, get(sxx, i) + (mean + deviation))
            put(szz, i, get(szz, i) + (mean - deviation))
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
    taped: Field,
    image: Field,
    rows: int,
    window: tuple[int, int, int, int],
) -> None:
    left, top, right, bottom = window
    k = 0
    for x in range(left, right):
        for i in range(x * rows + top, x * rows + bottom, WIDTH):
            if action == KEEP:
                put(taped, k, get(live, i))
            elif action == SCATTER:
                put(live, i, add_ab(get(live, i), get(image, k), get(taped, k)))
            else:
                put(image, k, add_ab(get(image, k), get(live, i), get(taped, k)))
            k += WIDTH


@kernel
def advance(
    scheme: int,
    state: Samples,
    material: Samples,
    across: Samples,
    down: Samples,
    surface: Samples,
    extent: Extent,
    sources: Sparse,
    stress_sources: int,
    amplitudes: Samples,
    receivers: Sparse,
    records: Samples,
    action: int,
    tape: Samples,
    slots: Indices,
    couples: Indices,
    images: Samples,
    window: tuple[int, int, int, int],
    first: int,
    end: int,
) -> None:
    """Take the steps from `first` up to `end`.

    A step updates velocities and then stresses, injects the first `stress_sources` rows of
    `sources`, records, and injects the forces. In that order the scheme is its own adjoint.
    `amplitudes` and `records` are (step, row). Where `slots[step]` is not negative, the tape has
    the stresses' `window` from that row on. Each of the `couples` is a live stress and a taped one,
    and has one of the `images`.
    """
    mode = swap_float_mode(FLUSH_DENORMALS, -1)
    flat = field(state, 0)
    for step in range(first, end):
        now = 0
        if scheme == _SCALAR:
            now = 1 - step % 2
            _scalar_step(state, 1 - now, material, across, down, surface, extent)
        elif scheme == _ACOUSTIC:
            _acoustic_step(state, material, across, down, surface, extent)
        else:
            _elastic_step(state, material, across, down, surface, extent)
        shift, series = now * state.shape[1], field(amplitudes, step)
        _inject(flat, shift, sources, series, np.intp(0), stress_sources)
        if slots[step] >= 0:
            for k in range(len(couples)):
                live = field(state, now + couples[k, 0])
                taped = field(tape, slots[step] + couples[k, 1])
                _use_tape(action, live, taped, field(images, k), extent[1], window)
        _record(flat, shift, receivers, field(records, step))
        _inject(flat, shift, sources, series, stress_sources, amplitudes.shape[1])
    swap_float_mode(mode, 0)
