"""Eigenimage filtering and robust PCA."""

import numpy as np
import pytest

import quatseis
from quatseis.methods.eigenimage.low_rank import split_once
from quatseis.numerics.scores import energy, quality_db
from quatseis.synthetic.events import add_noise, plane_waves

DT = 0.004
PLANES = plane_waves((30, 30), 128, DT, components=1)


def filtered(method, samples, **parameters):
    return quatseis.apply(method, samples, DT, **parameters).data


def test_eigenimage_equals_the_truncated_svd_of_each_slice():
    cube = np.random.default_rng(0).standard_normal((2, 9, 7, 20))
    u, s, vh = np.linalg.svd(np.fft.rfft(cube).transpose(0, 3, 1, 2))
    low = (u[..., :2] * s[..., None, :2]) @ vh[..., :2, :]
    expected = np.fft.irfft(low.transpose(0, 2, 3, 1))
    np.testing.assert_allclose(
        filtered("eigenimage", cube, rank=2, patch=None), expected, atol=1e-5
    )


@pytest.mark.parametrize("solver", ["svd", "rqr"])
def test_planes_with_statics_pass_and_noise_gains_no_energy(solver):
    shifted = np.stack([np.roll(line, i % 3, -1) for i, line in enumerate(PLANES[0])])[None]
    assert quality_db(shifted, filtered("eigenimage", shifted, solver=solver, patch=None)) > 60
    noisy = add_noise(PLANES, 0)
    out = filtered("eigenimage", noisy, solver=solver, patch=(16, 16, 64))
    assert energy(out) < energy(noisy) and quality_db(PLANES, out) > (3 if solver == "svd" else 1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_rpca_removes_bad_traces_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    bad = rng.standard_normal(PLANES.shape) * (rng.random((30, 30, 1)) < 0.05)
    spoilt = PLANES + bad * np.linalg.norm(PLANES) / np.linalg.norm(bad)
    out = filtered("rpca", spoilt)
    assert quality_db(PLANES, out) > 18 > quality_db(PLANES, filtered("eigenimage", spoilt))
    assert quality_db(out, filtered("rpca", spoilt * 2.0**80) / np.float32(2.0**80)) > 60


def test_the_cost_of_rpca_never_rises_and_phase_carries_through():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((1, 8, 11)) + 1j * rng.standard_normal((1, 8, 11))
    mu, beta, sparse, costs = np.full((1, 1, 1), 2.0), 0.3, np.zeros_like(data), []
    for _ in range(12):
        turned = split_once(1j * data, 1j * sparse, mu, beta, 8)[0]
        low, sparse = split_once(data, sparse, mu, beta, 8)
        np.testing.assert_allclose(turned, 1j * low, atol=1e-9)
        fit = np.linalg.norm(data - low - sparse) ** 2 / 4
        costs.append(fit + beta * np.abs(sparse).sum() + np.linalg.norm(low[0], "nuc"))
    assert (np.diff(costs) < 1e-9).all() and costs[-1] < costs[0]


def test_a_line_is_refused_with_a_remedy():
    with pytest.raises(quatseis.ParameterError, match=r"two spatial axes.*grid="):
        filtered("rpca", PLANES[:, 0])
