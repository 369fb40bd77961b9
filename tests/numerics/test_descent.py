"""The optimizers, on functions whose minima are known."""

import numpy as np
import pytest
from scipy import optimize

from quatseis.numerics.descent import Descent, Point, Problem, line_search

RULES = ["lbfgs", "nlcg", "steepest"]
ROSENBROCK = Problem(lambda x: Point(x, optimize.rosen(x), optimize.rosen_der(x)), first_change=0.1)


def quadratic(condition, **more):
    rng = np.random.default_rng(0)
    matrix = np.linalg.qr(rng.standard_normal((8, 8)))[0] * np.geomspace(1, condition, 8) ** 0.5
    data = 3 * rng.standard_normal(8)

    def evaluate(x):
        return Point(x, 0.5 * np.sum((matrix @ x - data) ** 2), matrix.T @ (matrix @ x - data))

    return Problem(evaluate, **more), matrix, data


def minimized(rule, problem, start, steps, between=lambda descent: descent):
    descent, point = Descent(rule), problem.evaluate(start)
    for _ in range(steps):
        descent, lower = between(descent).step(problem, point)
        if lower is None:
            break
        assert lower.value < point.value
        point = lower
    return point


@pytest.mark.parametrize(("rule", "steps"), [("lbfgs", 60), ("nlcg", 150)])
def test_a_curved_valley_is_followed_to_its_end(rule, steps):
    found = minimized(rule, ROSENBROCK, np.array([-1.2, 1.0]), steps)
    np.testing.assert_allclose(found.model, 1, atol=1e-4)


def test_memory_beats_steepest_descent():
    values = {rule: minimized(rule, quadratic(300)[0], np.zeros(8), 40).value for rule in RULES}
    assert max(values["lbfgs"], values["nlcg"]) < 0.01 * values["steepest"]


@pytest.mark.parametrize("rule", RULES)
def test_bounds_give_the_bounded_least_squares_solution(rule):
    problem, matrix, data = quadratic(10, project=lambda x: np.clip(x, -1, 1))
    wanted = optimize.lsq_linear(matrix, data, (-1, 1), "bvls").x
    assert 0 < np.sum(np.abs(wanted) == 1) < 8
    np.testing.assert_allclose(minimized(rule, problem, np.zeros(8), 150).model, wanted, atol=1e-5)


@pytest.mark.parametrize("rule", RULES)
def test_the_inverse_hessian_as_preconditioner_needs_few_steps(rule):
    matrix = quadratic(1e6)[1]
    problem = quadratic(1e6, precondition=lambda g: np.linalg.solve(matrix.T @ matrix, g))[0]
    assert minimized(rule, problem, np.zeros(8), 3).value < 1e-12


@pytest.mark.parametrize("rule", RULES)
def test_named_arrays_hold_all_of_the_state(rule):
    def restored(descent):
        return Descent.from_arrays(rule, descent.arrays())

    start = np.linspace(-1, 0.5, 5)
    wanted, found = (minimized(rule, ROSENBROCK, start, 15, *way) for way in ([], [restored]))
    np.testing.assert_array_equal(found.model, wanted.model)


@pytest.mark.parametrize("length", [0.01, 1, 1000])
def test_the_line_search_mends_a_bad_first_length_and_refuses_to_climb(length):
    problem = Problem(lambda x: Point(x, float(x @ x), 2 * x))
    start = problem.evaluate(np.ones(1))
    assert line_search(problem, start, np.full(1, -length), 0.5)[0].value <= 0.25
    assert line_search(problem, start, np.full(1, length)) is None
