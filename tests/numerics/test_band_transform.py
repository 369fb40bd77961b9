import numpy as np
import pytest

from quatseis.numerics.band_transform import BandTransform
from segy_builder import noise


@pytest.mark.parametrize("length", [2, 4, 6, 14, 15, 50, 120, 272, 2 * 83, 4100])
@pytest.mark.parametrize("share", [0, 0.3])
def test_a_band_equals_numpy_s_there_and_back(length, share):
    windows, cut = noise(2, 7, 3, length), int(share * length / 2)
    bins = range(cut, length // 2 + 1 - cut)
    transform, full = BandTransform(length, bins), np.fft.rfft(windows)
    spectra, band = transform.forward(windows), full[..., bins].reshape(2, 7, -1)
    np.testing.assert_allclose(spectra[:, 0] + 1j * spectra[:, 1], band, atol=1e-5 * length)
    kept = np.fft.irfft(full * np.isin(np.arange(full.shape[-1]), bins), length)
    np.testing.assert_allclose(transform.inverse(spectra), kept, atol=1e-5)
