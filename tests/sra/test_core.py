"""The compiled objective against its twin, and its derivatives against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse_estimators.stock_reduction.chunk import first_problem
from mse_estimators.stock_reduction.inputs import prepare
from mse_estimators.stock_reduction.layout import LOG_R0, LOGISTIC, leading
from mse_estimators.stock_reduction.settings import CatchCurve, CcSra, Robust, Sra

from ..support import final, simulate
from ..twins.stock_reduction import Twin, hessian
from .support import assert_derivatives_are_differences, evaluate

SMALL = {"years": 7, "max_age": 6, "life_history": {"use": "fast", "a50": 2.5}}


def prepared(stocks, settings):
    with np.errstate(all="ignore"):
        chunk = prepare(stocks, settings).chunk
    return chunk, first_problem(chunk)


@given(
    settings=st.sampled_from([CatchCurve(), Sra(slope=2), CcSra(), Robust(f_step_sd=0.3)]),
    plus_group=st.booleans(),
    closed_year=st.booleans(),
    strained=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_derivatives_agree_with_finite_differences(
    settings, plus_group, closed_year, strained, seed
):
    effort = {"use": "series", "f": [0.2, 0.5, 0 if closed_year else 0.4, 0.6, 0.3, 0.5, 2.0]}
    data = {"ages": {"years": [2, 6, 7]}, "index": {"last": 5}, "plus_group": plus_group}
    stocks, _ = simulate(1, seed=seed, effort=effort, **data, **SMALL)
    chunk, problem = prepared(stocks, settings)
    free = np.flatnonzero(chunk.bounds[0, 0] < chunk.bounds[0, 1])
    theta = chunk.start[0].copy()
    theta[free] += np.random.default_rng(seed).normal(0, 0.2, free.size)
    # A strained stock needs an F past the penalty, and often past the cap.
    for _ in range(40 * strained):
        if evaluate(problem, theta)[1].f.max() > 5:
            break
        if chunk.constant_years:
            theta[leading(LOGISTIC)] += 0.1
        else:
            theta[LOG_R0] -= 0.1
    assert_derivatives_are_differences(problem, theta, free, tolerance=1e-4)


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize(("name", "settings"), [("cc_sra", CcSra()), ("sra", Sra())])
def test_objective_is_the_twins(name, settings, plus_group):
    stocks, _ = simulate(1, plus_group=plus_group, ages={"last": 2})
    (chunk, problem), twin = prepared(stocks, settings), Twin(stocks[0], name)
    theta, slots = chunk.start[0].copy(), chunk.slots
    theta[:3] += [1.5, 0.1, -0.3]
    theta[slots[slots >= 0]] = np.random.default_rng(1).normal(0, 0.4, (slots >= 0).sum())
    twin.b[:] = 0.5 * (name != "sra")
    problem.correction[:] = twin.b * 0.6**2 / 2
    x = np.concatenate([theta[:5], np.where(slots >= 0, theta[slots], 0.0)])
    assert evaluate(problem, theta)[0] == pytest.approx(twin.objective(x), rel=1e-9)


@pytest.mark.parametrize("name", ["sra", "cc_sra", "catch_curve"])
def test_fit_is_the_twins(name):
    # The twin's catch curve starts unfished in year 1, so its years must span its ages.
    stock = simulate(1, seed=4, **SMALL, effort={"use": "constant", "f": 0.5})[0][0]
    f, depletion = Twin(stock, name).fit()
    table = mse.fit(name, stock)
    assert final(table, "f") == pytest.approx(f, rel=1e-3)
    if name != "catch_curve":
        assert final(table, "depletion") == pytest.approx(depletion, rel=1e-3)


def test_intervals_are_the_delta_method_on_the_twins_hessian():
    stock = simulate(1, seed=2)[0][0]
    table, twin = mse.fit("sra", stock), Twin(stock, "sra")
    traits = stock.life_history
    rest = np.concatenate([[traits.a50, 20.0], np.zeros(twin.cohorts)])
    from scipy.optimize import approx_fprime, minimize

    def objective(x):
        return twin.objective(np.concatenate([x, rest]))

    best = minimize(objective, [5.0, np.log(0.184), 2.0], method="Nelder-Mead", tol=1e-10).x
    slope = approx_fprime(best, lambda x: np.log(twin.project(np.concatenate([x, rest]))[0][-1]))
    se = np.sqrt(slope @ np.linalg.solve(hessian(objective, best), slope))
    assert np.log(final(table, "f", "upper") / final(table, "f")) == pytest.approx(
        1.96 * se, rel=2e-3
    )


@pytest.mark.parametrize("plus_group", [False, True])
def test_plentiful_data_recover_the_truth_and_its_reference_points(plus_group):
    ages = {"years": "all", "size": 10**7}
    stocks, truth = simulate(1, ages=ages, sigma_r=0.0, plus_group=plus_group)
    table = mse.fit("cc_sra", stocks[0])
    for name in ("f", "depletion", "f_fmsy", "sb_sbmsy", "msy", "fmsy", "sbmsy", "catch_at_fmsy"):
        assert final(table, name) == pytest.approx(truth(name).ravel()[-1], rel=0.02), name


def test_reference_point_intervals_match_the_spread_of_their_estimates():
    scenario = {
        "replicates": 300,
        "operating_model": {"sigma_r": 0.1, "ages": {"years": "all", "size": 500}},
        "estimators": [{"use": "cc_sra", "steepness_sd": 0}],
    }
    table = mse.run(scenario, workers=0, progress=False).summary().set_index("quantity")
    for name in ("fmsy", "msy", "sbmsy", "f_fmsy", "sb_sbmsy", "catch_at_fmsy"):
        assert 0.90 < table.loc[name, "coverage"] < 0.995, name


def test_the_units_of_catch_do_not_matter():
    stock = simulate(1)[0][0]
    in_grams = replace(stock, series={"catch": stock.catch * 1e6})
    plain, scaled = mse.fit("cc_sra", stock), mse.fit("cc_sra", in_grams)
    assert final(scaled, "f") == pytest.approx(final(plain, "f"), rel=1e-6)
    assert final(scaled, "msy") == pytest.approx(1e6 * final(plain, "msy"), rel=1e-6)


def test_priors_are_settings():
    stock = simulate(1, seed=2)[0][0]
    assert final(mse.fit("sra", stock, depletion=0.7), "depletion") == pytest.approx(0.7, rel=1e-3)
    fixed = mse.fit("cc_sra", stock, m_log_sd=0, steepness_sd=0, slope=2.0, slope_sd=0)
    for name, value in [("natural_mortality", 0.184), ("steepness", 0.9094), ("slope", 2.0)]:
        assert final(fixed, name) == final(fixed, name, "upper") == pytest.approx(value, rel=1e-4)
    firm = mse.fit("cc_sra_robust", stock, f_over_m=0.5, f_log_sd=0.001)
    assert final(firm, "f") == pytest.approx(0.5 * final(firm, "natural_mortality"), rel=1e-3)


def test_an_fmsy_at_the_limit_of_its_search_is_not_ok():
    stock = simulate(1)[0][0]
    table = mse.fit("sra", stock, steepness=0.999, s50=12.0)  # They spawn for years before that.
    assert final(table, "fmsy") == pytest.approx(20, rel=1e-3)
    for quantity in ("fmsy", "f_fmsy", "catch_at_fmsy"):
        assert final(table, quantity, "status") == "at_bound"
    assert final(table, "depletion", "status") == "ok"
    assert "limit of the search" in final(table, "depletion", "notes")
    assert set(mse.fit("sra", stock, steepness=0.5, s50=2.0)["status"]) == {"ok"}
    advice = mse.advise("sra+forty_ten", stock, steepness=0.999, **{"estimator.s50": 12.0})
    assert advice["status"].item() == "at_bound"


def test_a_year_with_no_catch_has_no_f():
    stock = simulate(1, effort={"use": "series", "f": [0.3] * 10 + [0.0] + [0.3] * 9})[0][0]
    rows = mse.fit("cc_sra", stock).query("quantity == 'f'").set_index("year")
    assert rows.loc[11, ["estimate", "lower", "upper"]].tolist() == [0, 0, 0]
    assert (rows.drop(11)["estimate"] > 0).all()


def test_ages_that_show_no_fishing_collapse_f_and_say_so():
    stock = simulate(1, sigma_r=0.0, effort={"use": "constant", "f": 1e-4}, ages={"size": 10**5})[
        0
    ][0]
    table = mse.fit("catch_curve", stock, natural_mortality=0.3, m_log_sd=0)
    assert final(table, "f", "status") == "at_bound"
    assert "collapsed" in final(table, "f", "reason")
    assert final(table, "f", "upper") > 1e-4 > final(table, "f")  # the truth is still covered


def test_an_index_sharpens_the_robust_estimator():
    scenario = {
        "replicates": 150,
        "quantities": ["depletion"],
        "operating_model": {"index": {"cv": 0.05}},
        "estimators": [
            "cc_sra_robust",
            {"use": "cc_sra_robust", "use_index": False, "label": "no"},
        ],
    }
    with_index, without = mse.run(scenario, workers=0, progress=False).summary()["rmse"]
    assert with_index < 0.7 * without
