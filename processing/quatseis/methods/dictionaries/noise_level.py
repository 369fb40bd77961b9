"""The level and the bandwidth of the noise that does not line up from trace to trace."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats
from quatseis.methods.dictionaries.lattice import starts_along
from quatseis.numerics.tapers import hann

_TILE = (32, 64)
_MOST_TILES_ALONG = 16


def _tile_spectra(section: NDArray[Any], length: int) -> Floats:
    """(tile, frequency): the noise's power per sample, in the live tiles of a (trace, time) array.

    Events fill few wavenumbers of a frequency, so the median over them sees the noise alone.
    """
    width, length = min(_TILE[0], len(section)), min(length, section.shape[1])
    lefts, tops = (
        starts_along(whole, size, max(1, size // 2))
        for whole, size in zip(section.shape, (width, length), strict=True)
    )
    lefts, tops = (each[:: -(-len(each) // _MOST_TILES_ALONG)] for each in (lefts, tops))
    tiles = np.array([section[x : x + width, t : t + length] for x in lefts for t in tops], float)
    live = np.count_nonzero(tiles, axis=(1, 2))
    tiles = tiles[live > 0.8 * live.max()]
    taper = np.outer(hann(width), hann(length))
    power = np.abs(np.fft.fft2(tiles * taper)) ** 2 / np.sum(taper**2)
    # The median of an exponential law is ln 2 of its mean.
    return np.asarray(np.median(power, axis=1) / np.log(2))


def noise_level(section: NDArray[Any]) -> float:
    """The standard deviation of the noise, as if it were the same everywhere."""
    if not section.any():
        return 0.0
    return float(np.sqrt(np.median(_tile_spectra(section, _TILE[1]).mean(axis=1))))


def band_share(samples: NDArray[Any], length: int) -> float:
    """The noise's degrees of freedom in `length` samples, as a share of white noise's."""
    shares = []
    for section in (each for each in samples if each.any()):
        spectra = _tile_spectra(section, max(_TILE[1], 4 * length))
        spectra = spectra[spectra.any(axis=1)]
        if not len(spectra):
            continue
        shape = (spectra / spectra.sum(axis=1, keepdims=True)).mean(axis=0)
        correlation = np.fft.ifft(shape).real
        lags = np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
        shares.append(length / np.sum((correlation[lags] / correlation[0]) ** 2))
    return float(np.mean(shares)) if shares else 1.0
