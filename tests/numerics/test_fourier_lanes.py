"""The transforms and functions in lanes, against NumPy's."""

import numpy as np
import pytest

from quatseis.numerics.kernels.compile import kernel
from quatseis.numerics.kernels.fourier import roots_of_unity, transform
from quatseis.numerics.kernels.lane_functions import (
    COMPLEX,
    REAL,
    empty_lanes,
    exponential,
    in_lanes,
    logarithm,
)
from quatseis.numerics.kernels.lanes import WIDTH, numbers


@kernel
def transform_middle(values, spare, roots):
    before, size, after = values.shape[:3]
    given = numbers(COMPLEX, values)
    found = transform(given, numbers(COMPLEX, spare), before, size, after, roots)[0]
    for i in range(before * size * after):
        given[i] = found[i]


@kernel
def log_and_exp(logs, exps):
    for i in range(len(logs)):
        numbers(REAL, logs)[i] = logarithm(numbers(REAL, logs)[i])
        numbers(REAL, exps)[i] = exponential(numbers(REAL, exps)[i])


@pytest.mark.parametrize("size", [1, 2, 3, 5, 7, 28, 46, 64, 154, 360])
def test_a_transform_of_any_size_is_numpys(size):
    values = empty_lanes(2, size, 3, 2)
    values[...] = np.random.default_rng(size).standard_normal(values.shape)
    expected = np.fft.fft(values[..., 0, :] + 1j * values[..., 1, :].astype(float), axis=1)
    transform_middle(values, empty_lanes(2, size, 3, 2), roots_of_unity(2 * size))
    found = values[..., 0, :] + 1j * values[..., 1, :]
    np.testing.assert_allclose(found, expected, atol=3e-6 * size**0.5)


def test_logarithm_and_exponential_hold_over_the_range_of_singles():
    exponents = np.linspace(-85, 85, 300 * WIDTH, dtype=np.float32)
    logs, exps = in_lanes(np.exp(exponents)), in_lanes(exponents)
    log_and_exp(logs, exps)
    np.testing.assert_allclose(logs.ravel(), exponents, rtol=2e-7, atol=2e-6)
    np.testing.assert_allclose(exps.ravel(), np.exp(exponents), rtol=2e-6)
