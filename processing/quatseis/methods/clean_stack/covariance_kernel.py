"""Weighs the 3D spectrum of a block. The solver spends most of its time here.

The lanes hold neighbouring samples of a trace during the two lateral transforms, and neighbouring
wavenumbers during the vertical one.
"""

from quatseis.data.arrays import Samples
from quatseis.numerics.kernels.compile import kernel
from quatseis.numerics.kernels.fourier import ONE, real_inverse, real_transform, transform
from quatseis.numerics.kernels.lane_functions import COMPLEX, REAL, transpose
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    conjugate,
    load,
    numbers,
    reals,
    skip,
    store,
    zero,
)


@kernel
def weigh_spectrum(
    values: Samples,
    level: Samples,
    gains: Samples,
    roots: tuple[Samples, Samples, Samples],
    scratch: tuple[Samples, Samples, Samples],
    out: Samples,
) -> None:
    """Write level F⁻¹ gains F level values, times half the size of the padded block.

    Parameters
    ----------
    values, level, out : (1, line, 1, trace, sample)
    gains : (group, frequency, lane)
        The groups and lanes count (wavenumber across lines, wavenumber from 0 along them).
    roots
        Those of the three padded lengths. The second is even, and the third a multiple of WIDTH.
    scratch
        Room for complex numbers: as many as the gains, two sheets and two rows.
    """
    _, lines, _, traces, samples = values.shape
    across, along, down = len(roots[0]), len(roots[1]), len(roots[2])
    groups, bins = len(gains), along // 2 + 1
    spectrum, sheet = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, scratch[1])
    row, weights = numbers(COMPLEX, scratch[2]), numbers(REAL, gains)
    spare_sheet, spare_row = skip(sheet, groups * WIDTH), skip(row, max(along, down))

    for first in range(0, samples, WIDTH):
        for line in range(lines):
            padded = reals(row)
            for trace in range(traces):
                value = load(REAL, values, 0, line, trace, first)
                padded[trace] = value * load(REAL, level, 0, line, trace, first)
            for trace in range(traces, along):
                padded[trace] = zero(REAL)
            real_transform(row, spare_row, bins, skip(sheet, line * bins), roots[1])
        for place in range(lines * bins, across * bins):
            sheet[place] = zero(COMPLEX)
        done = transform(sheet, spare_sheet, ONE, across, bins, roots[0])[0]
        for place in range(across * bins, groups * WIDTH):
            done[place] = zero(COMPLEX)
        for group in range(groups):
            source = reals(skip(done, group * WIDTH))
            target = reals(skip(spectrum, group * down + first))
            transpose(source, 2, target, 2)
            transpose(skip(source, 1), 2, skip(target, 1), 2)

    for group in range(groups):
        column = skip(spectrum, group * down)
        for sample in range(samples, down):
            column[sample] = zero(COMPLEX)
        done, spare = transform(column, row, ONE, down, ONE, roots[2])
        for frequency in range(down):
            done[frequency] = conjugate(done[frequency]) * weights[group * down + frequency]
        # Twice as many passes end in the buffer where they began. The result is conjugate.
        transform(done, spare, ONE, down, ONE, roots[2])

    for first in range(0, samples, WIDTH):
        for group in range(groups):
            source = reals(skip(spectrum, group * down + first))
            target = reals(skip(sheet, group * WIDTH))
            transpose(source, 2, target, 2)
            transpose(skip(source, 1), 2, skip(target, 1), 2)
        done = transform(sheet, spare_sheet, ONE, across, bins, roots[0])[0]
        for line in range(lines):
            half = skip(done, line * bins)
            for place in range(bins):
                half[place] = conjugate(half[place])
            padded = reals(real_inverse(half, row, spare_row, roots[1]))
            for trace in range(traces):
                value = padded[trace] * load(REAL, level, 0, line, trace, first)
                store(value * (-1.0 if trace & 1 else 1.0), out, 0, line, trace, first)
