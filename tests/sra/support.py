"""The stock-reduction kernel's own functions, run as plain Python."""

import numpy as np
import pytest

from mse_estimators.stock_reduction import derivatives, model
from mse_estimators.stock_reduction.work import new_state


def evaluate(problem, theta):
    """The objective, and the population that it was found from."""
    state = new_state(problem)
    state.point.theta[:] = theta
    model.project(problem, state.point)
    return model.objective(problem, state.point), state.point


def differentiated(problem, theta, exact):
    """The objective, its gradient, and its Hessian or else the Fisher information."""
    state = new_state(problem)
    state.point.theta[:] = theta
    gradient, hessian = np.zeros(theta.size), np.zeros((theta.size, theta.size))
    model.project(problem, state.point)
    value = model.objective(problem, state.point)
    derivatives.differentiate(theta, state, exact, gradient, hessian)
    return value, gradient, np.triu(hessian) + np.triu(hessian, 1).T


def assert_derivatives_are_differences(problem, theta, free, tolerance):
    _, gradient, hessian = differentiated(problem, theta, exact=True)
    _, same_gradient, fisher = differentiated(problem, theta, exact=False)
    np.testing.assert_allclose(same_gradient, gradient, rtol=1e-10, atol=1e-10)
    assert np.linalg.eigvalsh(fisher[np.ix_(free, free)]).min() > -1e-8
    size = 1 + np.abs(gradient).max()
    for i in free:
        step = 1e-6 * (np.arange(theta.size) == i)
        above, up, _ = differentiated(problem, theta + step, exact=False)
        below, down, _ = differentiated(problem, theta - step, exact=False)
        assert gradient[i] == pytest.approx((above - below) / 2e-6, abs=10 * tolerance * size)
        curvature = (up - down)[free] / 2e-6
        reach = tolerance * (size + np.abs(curvature).max())
        np.testing.assert_allclose(hessian[i, free], curvature, atol=reach, err_msg=f"row {i}")
