"""The chain's algebra against dense matrices, and the gradient against differences."""

import numpy as np
import pytest

import mse
from mse_estimators.spict import fitting, laplace
from mse_estimators.spict.data import gather
from mse_estimators.spict.settings import Spict

from ..twins import spict as twin

STOCK = mse.Stock(
    years=range(2001, 2008),
    catch=[50, 70, np.nan, 100, 0, 60, 45],
    indices={
        "spring": mse.Index([9, 8, 8.5, np.nan, 5, 4, 5], cv=[0.1, 0.2, 0.1, 0.3, 0.4, 0.2, 0.2]),
        "autumn": mse.Index([np.nan, 3, 2, 2.2, 0, 1.5, 1.9], timing=0.8),
    },
)
PER_YEAR = 3


def parameters(n, sigma_b=0.15):
    return np.log([0.7, 4.0, n, sigma_b, 0.25, 0.1, 0.3, 0.15, 0.35, 0.2])


def at(x, **settings):
    model = fitting.new_model(gather(STOCK), Spict(**settings), PER_YEAR)
    near = np.tile([0.8, -1.2], (model.steps.size + 1, 1))
    return fitting.states_at(x, model, near)


def test_the_objective_and_the_states_are_the_dense_ones():
    differences = []
    for x in [parameters(0.6, sigma_b=0.05), parameters(1.0), parameters(3.0) + 0.2]:
        value, work = at(x)
        expected, states, covariance = twin.laplace(
            x, STOCK, PER_YEAR, work.states.T.ravel() + 1e-3
        )
        np.testing.assert_allclose(work.states.T.ravel(), states, atol=1e-6)
        variances = np.diag(covariance).reshape(2, -1)[:, :-1]
        np.testing.assert_allclose([work.moments["bb"], work.moments["ff"]], variances, rtol=1e-5)
        differences.append(value - expected)
    assert np.ptp(differences) < 1e-5  # They leave out different constants.


@pytest.mark.parametrize(
    ("n", "sigma_b"), [(0.6, 0.15), (1.0, 0.15), (1.00001, 0.15), (3.0, 0.15), (2.0, 0.001)]
)
def test_the_derivatives_are_those_of_the_objective(n, sigma_b):
    priors = {"r_prior": [0.5, 0.3], "initial_depletion_prior": [0.7, 0.3], "q_prior": [0.02, 1.0]}
    x = parameters(n, sigma_b)
    work = at(x, **priors)[1]
    gradient = laplace.search(work, x, x, x, 1e-6)[0].gradient
    for k, nudge in enumerate(1e-3 * np.eye(x.size)):
        (above, up), (below, down) = at(x + nudge, **priors), at(x - nudge, **priors)
        assert gradient[k] == pytest.approx((above - below) / 2e-3, abs=3e-4)
        np.testing.assert_allclose(work.slopes[k], (up.states - down.states) / 2e-3, atol=2e-4)
