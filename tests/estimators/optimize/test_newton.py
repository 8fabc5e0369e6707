import numpy as np
import pytest

from estimators.optimize.newton import covariance, maximize

LOWER, UPPER = np.full(2, -3.0), np.full(2, 3.0)


def rosenbrock(points, problems):
    x, y = points.T
    return -((problems + 1 - x) ** 2) - 10 * (y - x**2) ** 2


def test_each_problem_reaches_its_own_maximum_inside_the_box():
    found = maximize(rosenbrock, np.array([[-1.2, 1.0], [0.0, 0.0]]), LOWER, UPPER)
    assert found.converged.all()
    np.testing.assert_allclose(found.point[0], [1, 1], atol=1e-5)
    # With y held at 3, the derivative in x is a cubic.
    np.testing.assert_allclose(found.point[1], [np.roots([40, 0, -118, -4]).max(), 3], atol=1e-6)


def test_the_iteration_limit_and_undefined_starts_are_reported():
    def objective(points, problems):
        return np.where(problems == 1, np.nan, rosenbrock(points, problems))

    found = maximize(objective, np.full((2, 2), -1.0), LOWER, UPPER, max_iterations=2)
    assert list(found.converged) == [False, False]
    assert list(found.exhausted) == [True, False]
    assert found.value[1] == -np.inf


def test_covariance_inverts_the_curvature():
    point, problems = np.array([[1.0, 1.0], [1.0, 1.0], [0.0, 1.0]]), np.zeros(3, np.intp)
    held = np.array([[False, False], [False, True], [False, False]])
    whole, conditional, saddle = covariance(rosenbrock, point, problems, held)
    np.testing.assert_allclose(whole, np.linalg.inv([[82, -40], [-40, 20]]), rtol=1e-4)
    assert conditional.ravel() == pytest.approx([1 / 82, 0, 0, 0], abs=1e-8)
    assert np.isnan(saddle).all()
