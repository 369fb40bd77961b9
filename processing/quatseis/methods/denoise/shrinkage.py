"""One estimate of the signal: local f-k coefficients, scaled by how likely each is to be signal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.methods.denoise import gain_kernels as kernels
from quatseis.methods.denoise.frames import Frame, Patch, Windows
from quatseis.methods.denoise.gains import apply_gains
from quatseis.numerics.kernels.lane_functions import empty_lanes

# Coefficients help to find the polarization from this multiple of the noise's power.
_STRONG = 2.2


@dataclass(frozen=True, eq=False)
class Band:
    """The noise's power (component, frequency), and the frequency above which nothing is kept.

    Frequencies are in cycles per sample, and white noise of unit variance has unit power.
    """

    frequencies: NDArray[np.float64]
    power: Samples
    highest: float

    def amplitudes(self, frequencies: NDArray[np.floating]) -> Samples:
        logs = [np.interp(frequencies, self.frequencies, row) for row in np.log(self.power)]
        return np.asarray(np.exp(0.5 * np.array(logs)), np.float32)


def _principal_axes(patches: Samples, scratch: Samples) -> Samples:
    """(patch, component, axis): the directions of motion of each patch's strong coefficients.

    Along them the signal gathers in one or two axes, and the others can be emptied.
    """
    count, _, components = patches.shape[:3]
    covariance = np.empty((count, components, components))
    axes = np.tile(np.eye(components), (count, 1, 1))
    kernels.strong_covariances(patches, _STRONG, scratch, covariance)
    kernels.diagonalise(covariance, axes)
    order = np.argsort(covariance.diagonal(axis1=1, axis2=2), kind="stable")
    return np.take_along_axis(axes.astype(np.float32), order[:, None], axis=2)


def weighted_shrink(
    samples: Samples, patch: Patch, band: Band, context: Context
) -> tuple[Samples, Samples]:
    """Filter samples whose noise is even, and as `band` describes, in patches of one shape.

    Returns the estimate times a confidence (*space, time), and that confidence. It is high where
    the patches let little noise through.
    """
    frame = Frame(tuple(map(Windows.overhanging, samples.shape[1:], patch)), band.highest)
    noise = band.amplitudes(frame.frequencies)
    colour = np.square(noise).mean(axis=0)
    shares = colour / (len(samples) * colour.mean())
    volume = math.prod(axis.size for axis in frame.axes)

    def work(tile: Frame) -> tuple[Samples, Samples]:
        spectra = tile.analyse(samples, np.reciprocal(noise))
        patches, scratch = (
            spectra.reshape(-1, *spectra.shape[3:]),
            empty_lanes(*spectra.shape[3:-1]),
        )
        axes = np.ones((len(patches), 1, 1), np.float32)
        if len(samples) > 1:
            axes = _principal_axes(patches, scratch)
            kernels.rotate(patches, np.ascontiguousarray(axes.swapaxes(1, 2)), scratch)
        confidence = np.sqrt(volume / (1 + apply_gains(spectra, shares, len(patch) > 2)))
        kernels.rotate(patches, axes * confidence.reshape(-1, 1, 1), scratch)
        return tile.synthesise(spectra, noise), confidence.reshape(tile.counts)

    tiles = frame.tiles(len(samples))
    if len(tiles) == 1:
        [(total, confidence)] = context.map(work, tiles)
        return total, frame.spread(confidence)
    total, confidence = np.zeros(samples.shape, np.float32), np.empty(frame.counts, np.float32)
    for tile, (part, own) in zip(tiles, context.map(work, tiles), strict=True):
        total[:, *tile.box] += part
        confidence[frame.place_of(tile)] = own
    return total, frame.spread(confidence)
