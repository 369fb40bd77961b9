"""One estimate of the signal: local f-k coefficients, scaled by how likely each is to be signal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.methods.denoise.frames import Frame, Patch, Spectra, Windows, power_of
from quatseis.methods.denoise.gains import gains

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


def _principal_axes(spectra: Spectra) -> Samples:
    """(*patch, component, axis): the directions of motion of each patch's strong coefficients.

    Along them the signal gathers in one or two axes, and the others can be emptied.
    """
    rows = spectra.reshape(*spectra.shape[: spectra.ndim // 2 + 1], -1)
    strong = np.clip(power_of(rows).mean(axis=-2, keepdims=True) - _STRONG, 0, 1)
    covariance = (rows * strong).view(np.float32) @ rows.view(np.float32).swapaxes(-1, -2)
    return np.asarray(np.linalg.eigh(covariance)[1])


def _rotated(spectra: Spectra, rotations: Samples) -> Spectra:
    rows = spectra.reshape(*rotations.shape[:-1], -1).view(np.float32)
    return (rotations @ rows).view(np.complex64).reshape(spectra.shape)


def shrink(samples: Samples, patch: Patch, band: Band, context: Context) -> tuple[Samples, Samples]:
    """Filter samples whose noise is even, and as `band` describes, in patches of one shape.

    Also returns a confidence (*space, time), high where the patches let little noise through.
    """
    axes = len(patch)
    frame = Frame(tuple(map(Windows.overhanging, samples.shape[1:], patch)), band.highest)
    noise = band.amplitudes(frame.frequencies).reshape(len(samples), *[1] * axes, -1)
    colour = np.square(noise).reshape(len(samples), -1).mean(axis=0)
    shares = colour / (len(samples) * colour.mean())
    volume = math.prod(axis.size for axis in frame.axes)

    def work(tile: Frame) -> tuple[Samples, Samples]:
        spectra = tile.analyse(samples, np.reciprocal(noise))
        rotations = _principal_axes(spectra) if len(samples) > 1 else None
        if rotations is not None:
            spectra = _rotated(spectra, rotations.swapaxes(-1, -2))
        kept = gains(power_of(spectra))
        passed = (kept.reshape(*tile.counts, -1, len(shares)) @ shares).sum(axis=-1)
        confidence = np.sqrt(volume / (1 + passed))
        kept *= confidence.reshape(*tile.counts, *[1] * (axes + 1))
        spectra *= kept
        if rotations is not None:
            spectra = _rotated(spectra, rotations)
        return tile.synthesise(spectra, noise), tile.spread(confidence)

    total, weight = np.zeros_like(samples), np.zeros(samples.shape[1:], np.float32)
    tiles = frame.tiles(len(samples))
    for tile, (part, confidence) in zip(tiles, context.map(work, tiles), strict=True):
        total[:, *tile.box] += part
        weight[tile.box] += confidence
    total /= weight
    return total, weight
