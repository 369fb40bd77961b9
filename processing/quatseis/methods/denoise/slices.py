"""From traces to the frequency slices of half-overlapping windows, and back.

Slices are shaped (window, row, column, component, block, 2, WIDTH), with frequencies in the blocks
and lanes. A gather is a cube of one row.
"""

import math

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.data.arrays import Indices, Samples
from quatseis.data.boxes import Box
from quatseis.methods.denoise import frame_kernels as kernels
from quatseis.numerics.kernels.fourier import is_quick
from quatseis.numerics.kernels.lane_functions import empty_lanes, in_lanes
from quatseis.numerics.kernels.lanes import WIDTH


def empty_slices(windows: int, space: Box, components: int, bins: int) -> Samples:
    sizes = [1, *(extent.stop - extent.start for extent in space)][-2:]
    return empty_lanes(windows, *sizes, components, math.ceil(bins / WIDTH), 2)


def to_slices(samples: Samples, space: Box, time: kernels.Axis, bins: int) -> Samples:
    """Transform the tapered windows of the traces within `space`."""
    (count, size), length = time.tapers.shape, samples.shape[-1]
    slices = empty_slices(count, space, len(samples), bins)
    traces = np.ascontiguousarray(samples).reshape(-1, length)
    chosen = _by_place(samples.shape[:-1], space)
    if is_quick(size):
        chosen = np.append(chosen, [chosen[-1]] * WIDTH)
        kernels.time_spectra(traces[None, None, None], chosen, time, bins, _scratch(time), slices)
        return slices
    padded = np.pad(traces[chosen], [(0, 0), (size, size)])[:, size + time.first :]
    windows = sliding_window_view(padded, size, axis=1)[:, :: size // 2][:, :count]
    spectra = scipy.fft.rfft(windows * time.tapers)[..., :bins].swapaxes(0, 1)
    for index, part in enumerate((spectra.real, spectra.imag)):
        slices[..., index, :] = in_lanes(part).reshape(*slices.shape[:-2], WIDTH)
    return slices


def from_slices(slices: Samples, time: kernels.Axis, shape: tuple[int, ...]) -> Samples:
    """Sum the windows' inverse transforms, times their tapers and half their size."""
    (count, size), samples = time.tapers.shape, np.empty(shape, np.float32)
    traces, chosen = samples.reshape(-1, shape[-1]), _by_place(shape[:-1], ())
    if is_quick(size):
        kernels.join_windows(slices, chosen, time, _scratch(time), traces[None, None, None])
        return samples
    spectra = (slices[..., 0, :] + 1j * slices[..., 1, :]).reshape(count, len(chosen), -1)
    padded = np.zeros((len(chosen), shape[-1] + 2 * size), np.float32)
    for index, (spectrum, taper) in enumerate(zip(spectra, time.tapers, strict=True)):
        start = size + time.first + index * size // 2
        padded[:, start : start + size] += scipy.fft.irfft(spectrum, size) * (taper * size / 2)
    traces[chosen] = padded[:, size:-size]
    return samples


def _by_place(shape: tuple[int, ...], box: Box) -> Indices:
    """Number the traces (component, *space) in a box, with a place's components together."""
    return np.moveaxis(np.arange(math.prod(shape)).reshape(shape)[:, *box], 0, -1).ravel()


def _scratch(time: kernels.Axis) -> Samples:
    count, size = time.tapers.shape
    return empty_lanes(3, 2 * (max(size, (count + 1) * size // 4) + 2 * WIDTH))
