import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from quatseis.numerics.gaussian import gaussian_smoothed
from segy_builder import noise


@pytest.mark.parametrize("mode", ["constant", "reflect", "wrap"])
@pytest.mark.parametrize("deviations", [(0, 2, 20), (30, 100, 0.5)])
@pytest.mark.parametrize("slope_along", [None, 1, 2])
def test_wide_gaussians_give_the_literal_sum(mode, deviations, slope_along):
    values, orders = noise(3, 40, 90), [int(axis == slope_along) for axis in range(3)]
    expected = gaussian_filter(values, deviations, orders, np.float64, mode)
    actual = gaussian_smoothed(values, deviations, mode, slope_along=slope_along)
    np.testing.assert_allclose(actual, expected, atol=1e-3 * np.abs(expected).max())


def test_an_endless_gaussian_gives_the_mean():
    values = noise(50)
    np.testing.assert_allclose(gaussian_smoothed(values, [1e12], "wrap"), values.mean(), atol=1e-5)
