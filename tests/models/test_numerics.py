"""The one optimiser and the one catch equation, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import mse
from mse.biology.catch_equation import catch_per_f, solve_f
from mse.biology.mortality import baranov
from mse.toolkit import invert_hessian, minimise

ANYWHERE = [-np.inf] * 3, [np.inf] * 3


def rosenbrock(x, visited):
    visited.append(x.copy())
    return optimize.rosen(x)


def rosenbrock_derivatives(x, visited, exact, gradient, hessian):
    assert (x == visited[-1]).all(), "derivatives come straight after the objective"
    gradient[:] = optimize.rosen_der(x)
    # With no curvature from the residuals, the Hessian is Gauss-Newton's.
    hessian[:] = optimize.rosen_hess(x)
    if not exact:
        hessian[:2, :2] += np.diag(400 * (x[1:] - x[:2] ** 2))


SEARCHES = [
    {},
    {"derivatives": rosenbrock_derivatives},
    {"derivatives": rosenbrock_derivatives, "scoring": True},
]


@pytest.mark.parametrize("options", SEARCHES)
@pytest.mark.parametrize(
    "bounds", [ANYWHERE, ([-2, -2, -2], [0.5, 2, 2]), ([-2, 0.3, 0.5], [2, 0.3, 2])]
)
def test_the_minimum_is_scipys_and_the_objective_ends_there(bounds, options):
    visited = []
    best = minimise(rosenbrock, [0.1, 2.0, -1.0], visited, *bounds, **options)
    expected = optimize.minimize(
        optimize.rosen,
        [0.4, 0.3, 0.6],
        jac=optimize.rosen_der,
        bounds=np.transpose(bounds),
        tol=1e-14,
    )
    assert best.converged
    assert best.x == pytest.approx(expected.x, abs=1e-3)
    assert best.value == optimize.rosen(best.x)
    assert (visited[-1] == best.x).all()
    assert (best.fixed == np.isclose(expected.x, bounds).any(axis=0)).all()
    free = np.ix_(~best.fixed, ~best.fixed)
    np.testing.assert_allclose(best.hessian[free], optimize.rosen_hess(best.x)[free], atol=1e-3)


def test_ending_on_a_short_step_saves_the_last_derivatives_and_finds_the_same_minimum():
    def search(**options):
        taken = []

        def derivatives(x, *others):
            taken.append(x.copy())
            rosenbrock_derivatives(x, *others)

        return minimise(rosenbrock, [0.1, 2.0, -1.0], [], *ANYWHERE, derivatives, **options), taken

    (best, taken), (_, taken_in_full) = search(last_gain=1e-5), search()
    assert best.converged
    assert len(taken) < len(taken_in_full)
    assert best.value < 1e-8
    assert best.hessian == pytest.approx(optimize.rosen_hess(np.ones(3)), rel=0.02)


@pytest.mark.parametrize(
    "objective",
    [
        lambda x, _: np.nan,
        lambda x, _: np.inf,
        lambda x, _: x.sum(),  # no bottom
        lambda x, _: x[0] ** 2 + x[1] ** 2,  # no information on the third
        lambda x, _: x[0] ** 2 + x[1] ** 2 - x[2] ** 2,  # a saddle
    ],
)
def test_what_has_no_minimum_does_not_converge(objective):
    with np.errstate(invalid="ignore"):
        assert not minimise(objective, np.zeros(3), None, *ANYWHERE).converged


def test_the_search_steps_back_from_where_the_model_fails():
    def objective(x, _):
        return x[0] - 0.1 * np.log(x[0]) if x[0] > 0 else np.inf

    assert minimise(objective, [1.0], None, [-5], [5]).x == pytest.approx([0.1], rel=1e-3)


@pytest.mark.parametrize(
    ("lower", "upper", "message"), [([0], [1, 1], "for each parameter"), ([0, 2], [1, 1], "above")]
)
def test_bad_bounds_are_refused(lower, upper, message):
    with pytest.raises(mse.InputError, match=message):
        minimise(lambda x, _: x @ x, [0.5, 0.5], None, lower, upper)


@given(st.integers(1, 21), st.integers(0, 99))
def test_the_covariance_is_numpys_inverse_of_the_free_block(size, seed):
    generator = np.random.default_rng(seed)
    root, fixed = generator.normal(size=(size, size)), generator.random(size) < 0.3
    fixed[-1] = False
    hessian, expected, free = (
        root @ root.T + np.eye(size),
        np.zeros((size, size)),
        np.ix_(~fixed, ~fixed),
    )
    expected[free] = np.linalg.inv(hessian[free])
    assert invert_hessian(hessian, fixed) == pytest.approx(expected)
    assert np.isnan(invert_hessian(-hessian, fixed)).all()


AGES = np.arange(12.0)
NUMBERS, WEIGHT = 1000 * np.exp(-0.3 * AGES), (1 - np.exp(-0.2 * AGES)) ** 3
SELECTIVITY, M = np.exp(-0.1 * (AGES - 5) ** 2), 0.15 + 0.5 / (1 + AGES)
STOCK = NUMBERS, WEIGHT, SELECTIVITY, M


def caught(f):
    return (NUMBERS * WEIGHT) @ baranov(f * SELECTIVITY, M)


@given(st.floats(-12, 2.9), st.floats(-12, 4), st.booleans())
def test_f_is_recovered_from_its_catch_from_any_start(log_f, log_start, soft):
    f, survival = np.exp(log_f), np.zeros(AGES.size)
    found, per_f, elasticity = solve_f(
        caught(f), *STOCK, cap=20.0, soft=soft, start=np.exp(log_start), survival=survival
    )
    assert (found, found * per_f) == pytest.approx((f, caught(f)), rel=1e-8)
    assert elasticity == pytest.approx(
        np.log(caught(f * np.exp(1e-6)) / caught(f)) / 1e-6, abs=1e-5
    )
    assert survival == pytest.approx(np.exp(-M - f * SELECTIVITY))


@given(st.floats(1.001, 1e6))
def test_a_catch_past_the_cap_stops_there_or_pays_the_cube(times):
    catch = times * caught(2.0)
    assert solve_f(catch, *STOCK, cap=2.0)[0] == 2.0
    f = solve_f(catch, *STOCK, cap=2.0, soft=True)[0]
    assert np.log(f / 2.0) ** 3 == pytest.approx(np.log(catch / caught(f)), abs=1e-8)


def test_no_catch_no_fish_and_no_number():
    assert solve_f(0.0, *STOCK, cap=2.0) == (0.0, *catch_per_f(0.0, *STOCK))
    with np.errstate(invalid="ignore"):
        assert solve_f(1.0, 0 * NUMBERS, *STOCK[1:], cap=2.0)[0] == 2.0
    assert np.isnan(solve_f(1.0, np.nan * NUMBERS, *STOCK[1:], cap=2.0)[0])
    assert np.isnan([solve_f(catch, *STOCK, cap=2.0)[0] for catch in (-1.0, np.nan)]).all()
