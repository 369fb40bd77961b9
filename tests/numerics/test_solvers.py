"""The shared solvers, against dense linear algebra."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from quatseis.errors import CancelledError
from quatseis.numerics.solvers import cgls, conjugate_gradients, irls


def problem(rows, columns, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, rows, columns + 2))
    matrix, data = np.split(real + 1j * imaginary, [columns], axis=1)
    return matrix, SimpleNamespace(forward=matrix.dot, adjoint=matrix.conj().T.dot), data


@pytest.mark.parametrize("damping", [0, 3.0])
@pytest.mark.parametrize("shape", [(12, 5), (5, 12)])
def test_cgls_finds_the_damped_solution_of_least_norm(shape, damping):
    matrix, operator, data = problem(*shape)
    expected = np.linalg.pinv(matrix.conj().T @ matrix + damping * np.eye(shape[1]), 1e-10)
    found = cgls(operator, data, 50, damping=damping, tolerance=1e-12)
    np.testing.assert_allclose(found, expected @ matrix.conj().T @ data, atol=1e-9)


def test_conjugate_gradients_need_one_step_with_the_inverse_as_preconditioner():
    matrix, _, data = problem(6, 9)
    normal = matrix @ matrix.conj().T
    inverse = np.linalg.inv(normal)
    plain = conjugate_gradients(normal.dot, data, 30, tolerance=1e-12)
    np.testing.assert_allclose(plain, inverse @ data, atol=1e-9)
    np.testing.assert_allclose(
        conjugate_gradients(normal.dot, data, 1, precondition=inverse.dot), plain, atol=1e-9
    )


def test_reweighting_recovers_a_sparse_model_that_least_squares_smears():
    matrix, operator, _ = problem(20, 60)
    sparse = np.zeros(60)
    sparse[[3, 17, 41]] = 1, -2, 1.5
    found = irls(operator, matrix @ sparse, np.abs, 8, 40)
    np.testing.assert_allclose(found, sparse, atol=1e-3)
    assert np.abs(cgls(operator, matrix @ sparse, 40) - sparse).max() > 0.5


def test_silent_data_give_a_silent_model():
    _, operator, data = problem(4, 6)
    assert not irls(operator, 0 * data, np.abs, 2, 5).any()


def test_a_solver_reports_its_steps_and_stops_when_cancelled():
    _, operator, data = problem(12, 9)
    context = Mock(**{"check.side_effect": [None, None, CancelledError]})
    with pytest.raises(CancelledError):
        cgls(operator, data, 4, context)
    assert [call.args[0] for call in context.report.call_args_list] == [0, 0.25]
