"""The integrated estimator: its model, its recovery of the truth, and what it says of the data."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse_estimators.stock_reduction.chunk import first_problem
from mse_estimators.stock_reduction.integrated.data import gather
from mse_estimators.stock_reduction.integrated.inputs import prepare
from mse_estimators.stock_reduction.integrated.settings import Integrated
from mse_estimators.stock_reduction.layout import FIRST_SURVEY, S50, leading

from ..support import ROOT, Page, final, run, simulate
from ..twins import integrated as twin
from .support import assert_derivatives_are_differences, evaluate

#: No weak priors, no down-weighting, and no error of the model.
TRUSTING = {
    "depletion_log_sd": False,
    "f_log_sd": False,
    "effective_size": False,
    "total_effective_size": False,
    "extra_index_cv": 0,
    "model_log_sd": 0,
    "dome_sd": 0,
    "catch_weight": "start",
}
WORLD = {
    "years": 30,
    "plus_group": True,
    "selectivity": "length_logistic",
    "effort": {"use": "managed", "units": "m", "first": 0.0, "peak": 1.5, "last": 0.8},
    "ages": False,
    "lengths": {"last": 10, "size": 200},
}


def a_stock(**changes):
    return simulate(1, **WORLD | changes)[0][0]


def tiny_stock(seed, plus_group=True):
    stock = simulate(
        1,
        seed=seed,
        years=5,
        max_age=4,
        plus_group=plus_group,
        life_history={"use": "fast", "a50": 2.0},
        effort={"use": "series", "f": [0.2, 0.5, 0.4, 0, 0.5]},
        ages={"years": [2, 5]},
        lengths={"years": [3, 5], "bin_width": 6.0},
        index=True,
    )[0][0]
    indices = {
        "boats": mse.Index(stock.index, timing=0.4, follows="exploitable"),
        "eggs": mse.Index(stock.index[::-1], timing=0.7, unit="numbers", follows="spawning"),
        "trawl": mse.Index(stock.index),
    }
    return replace(stock, indices=indices)


def problem_near_its_start(stock, seed, **chosen):
    stocks, chosen = stock.as_chunk(), Integrated(**chosen)
    chunk = prepare(stocks, gather(stocks, chosen), chosen).chunk
    free = np.flatnonzero(chunk.bounds[0, 0] < chunk.bounds[0, 1])
    theta = chunk.start[0].copy()
    theta[free] += np.random.default_rng(seed).normal(0, 0.2, free.size)
    return first_problem(chunk), theta, free


@settings(max_examples=2)
@pytest.mark.parametrize("sources", [["lengths", "ages", "index"], ["ages", "index"]])
@given(plus_group=st.booleans(), seed=st.integers(0, 1000))
def test_derivatives_agree_with_finite_differences(sources, plus_group, seed):
    stock = tiny_stock(seed, plus_group)
    problem, theta, free = problem_near_its_start(stock, seed, sources=sources, m_log_sd=0.3)
    assert 0 < problem.constant_years < problem.catch.size
    assert_derivatives_are_differences(problem, theta, free, tolerance=1e-5)


def test_lengths_and_surveys_are_the_twins():
    stock = tiny_stock(1)
    problem, theta, _ = problem_near_its_start(stock, 1, catch_weight="start")
    point, traits = evaluate(problem, theta)[1], stock.life_history
    taken = twin.selection(problem.gear, *theta[S50 : leading(problem.gear.parameters)])
    np.testing.assert_allclose(point.selection.at_age, taken.sum(axis=1), rtol=1e-9)
    numbers, z = point.numbers[-2], point.m + point.f[-1] * taken.sum(axis=1)
    np.testing.assert_allclose(
        point.lengths.shares[-1], twin.length_shares(problem.gear, taken, numbers, z), atol=1e-12
    )
    maturity = np.r_[0.0, traits.maturity_at_age[1:]]
    for row, index in enumerate(stock.indices.values(), FIRST_SURVEY):
        expected = twin.survey(index, numbers, z, problem.weight, maturity, taken.sum(axis=1))
        assert np.exp(point.series[row, -1]) == pytest.approx(expected, rel=1e-9)


def test_a_fished_start_is_the_equilibrium_of_its_f():
    world = {"initial_f": 0.2, "sigma_r": 0.0, "effort": {"use": "constant", "f": 0.2}}
    stocks, truth = simulate(1, **WORLD | world | {"lengths": {"years": "all", "size": 10**6}})
    table = mse.fit("integrated", stocks[0], **TRUSTING, linf_log_sd=0)
    depletion = table.query("quantity == 'depletion'")["estimate"]
    np.testing.assert_allclose(depletion, truth("depletion")[0], rtol=0.02)
    assert "fished before" in final(table, "f", "notes")


def test_plentiful_lengths_recover_the_truth_whatever_their_classes():
    stocks, truth = simulate(1, **WORLD | {"sigma_r": 0.0, "lengths": {"last": 9, "size": 10**7}})
    sample = stocks[0].lengths
    kept = np.r_[0, 9, 12, 13, 14, 16, 19, 20, 22, 26]  # uneven, and open at both ends
    width = np.diff(sample.classes)[0]
    uneven = mse.Composition(
        sample.years, kept * width, np.add.reduceat(sample.counts, kept, axis=1)
    )
    for lengths in (sample, uneven):
        table = mse.fit(
            "integrated", replace(stocks[0], lengths=lengths), **TRUSTING, steepness_sd=0
        )
        for name in ("f", "depletion", "f_fmsy", "sb_sbmsy", "msy", "fmsy", "catch_at_fmsy"):
            assert final(table, name) == pytest.approx(truth(name).ravel()[-1], rel=0.03), name


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_with_ages_alone_and_its_settings_it_is_cc_sra(seed):
    stock = simulate(1, seed=seed, ages={"last": 3})[0][0]
    published = {"m_log_sd": 0.5, "initial_f_log_sd": False, "deviations": "all"}
    theirs = mse.fit("cc_sra", stock)
    ours = mse.fit("integrated", stock, **TRUSTING, **published).iloc[: len(theirs)]
    assert ours["quantity"].tolist() == theirs["quantity"].tolist()
    numbers = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(ours[numbers], theirs[numbers], rtol=1e-3)


def own_model(replicates, **data):
    known = {"steepness_sd": 0, "linf_log_sd": 0, "deviations": "all"}
    scenario = {
        "replicates": replicates,
        "quantities": ["f", "depletion"],
        "operating_model": WORLD | data,
        "estimators": [{"use": "integrated", **TRUSTING, **known}],
    }
    return run(scenario).summary().set_index("quantity")


def test_on_its_own_model_it_is_unbiased_and_its_intervals_cover():
    table = own_model(300, ages={"last": 10}, index=True)
    assert (table["failed"] == 0).all()
    assert (table["bias"].abs() < 0.05).all()
    assert table["coverage"].between(0.90, 0.98).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "row"),
    [
        ({"ages": {"last": 10}, "index": True}, "Lengths, ages and an index"),
        ({"lengths": False, "selectivity": "logistic", "ages": {"last": 10}}, "Ages"),
        ({"index": True}, "Lengths and an index"),
        ({}, "Lengths"),
    ],
)
def test_the_manuals_table_of_its_own_model(data, row):
    page = (ROOT / "docs/evidence/integrated.md").read_text().replace("−", "-").replace("%", "")
    stated = np.array(page.rpartition(f"| {row} |")[2].split("|")[:4], dtype=float)
    table = own_model(1000, **data).loc[["depletion", "f"]]
    assert table["bias"].tolist() == pytest.approx(stated[:2], abs=0.001)
    assert (100 * table["coverage"]).tolist() == pytest.approx(stated[2:], abs=0.51)


def test_the_models_error_widens_the_intervals_and_moves_no_estimate():
    plain, wide = (mse.fit("integrated", a_stock(), model_log_sd=sd) for sd in (0.0, 0.5))
    np.testing.assert_array_equal(plain["estimate"], wide["estimate"])
    reach = [np.log(final(x, "msy", "upper") / final(x, "msy")) for x in (plain, wide)]
    assert reach[1] == pytest.approx(np.hypot(reach[0], 1.96 * 0.5), rel=1e-3)
    assert final(wide, "depletion", "lower") < 0.8 * final(plain, "depletion", "lower")


def test_a_sample_counts_for_no_more_than_its_caps():
    stock = a_stock()
    tenfold = replace(stock, lengths=replace(stock.lengths, counts=10 * stock.lengths.counts))
    first, second = (mse.fit("integrated", each)["upper"] for each in (stock, tenfold))
    np.testing.assert_allclose(first, second, rtol=1e-6)
    assert gather(stock.as_chunk(), Integrated()).lengths.counts.sum() == pytest.approx(180)


def test_the_units_of_the_data_do_not_matter():
    stock = a_stock(index=True)
    traits = {key: stock.life_history[key] for key in stock.life_history}
    in_mm = {key: 10 * traits[key] for key in ("linf", "l50", "l95") if key in traits}
    other = replace(
        stock,
        series={**stock.series, "catch": 1e3 * stock.catch, "index": 1e-4 * stock.index},
        lengths=replace(stock.lengths, classes=10 * stock.lengths.classes),
        life_history=traits | in_mm,
    )
    plain, scaled = mse.fit("integrated", stock), mse.fit("integrated", other)
    assert final(scaled, "depletion") == pytest.approx(final(plain, "depletion"), rel=1e-4)
    assert final(scaled, "msy") == pytest.approx(1e3 * final(plain, "msy"), rel=1e-4)


def test_lengths_in_another_unit_than_linf_are_refused():
    stock = a_stock()
    for factor in (10, 0.05):
        wrong = replace(stock.lengths, classes=factor * stock.lengths.classes)
        table = mse.fit("integrated", replace(stock, lengths=wrong))
        assert final(table, "f", "status") == "skipped"
        assert "unit" in final(table, "f", "reason")


def test_all_that_is_left_out_or_assumed_is_noted():
    stock = a_stock(index=True)
    catch, index = stock.catch.copy(), stock.index.copy()
    catch[-1], index[3] = np.nan, 0.0
    traits = {k: v for k, v in stock.life_history.items() if k not in ("steepness", "sigma_r")}
    single = mse.Index([1.0], years=[5])
    stock = replace(stock, catch=catch, indices={"a": index, "b": single}, life_history=traits)
    table = mse.fit("integrated", stock)
    assert final(table, "depletion", "year") == 29
    for words in (
        "the lengths of 30 are not used",
        "the index a is not used in 30",
        "the index a is not used in 4",
        "the index b is not used, because it needs two years",
        "M is taken as given",
        "steepness is not given",
        "sigma_r is not given",
    ):
        assert words in final(table, "depletion", "notes")
    alone = mse.fit("integrated", stock, sources=[])
    assert "only its priors" in final(alone, "depletion", "notes")


def test_a_strong_dome_is_noted_unless_the_user_set_it():
    stock, warning = a_stock(ages=True), "compare with dome_sd = 0"
    dome = {"use": "length_dome", "l5": 0.4, "peak": 0.7, "at_linf": 0.02}
    domed = a_stock(ages=True, selectivity=dome)

    def notes(stock, **settings):
        return final(mse.fit("integrated", stock, **settings), "depletion", "notes")

    assert warning in notes(domed)
    assert warning not in notes(stock) + notes(domed, dome_sd=0) + notes(domed, dome=0.9)


def test_its_report_shows_the_fit_to_each_source():
    mse.fit_report("fit.html", "integrated", tiny_stock(1))
    figures = Page("fit.html").figures
    for source in ("ages", "lengths", "index boats", "index eggs", "index trawl"):
        assert f"Fit to the {source}" in figures


@pytest.mark.parametrize("rule", ["forty_ten", "constant_f"])
def test_it_manages_a_fishery_with_any_rule(rule):
    scenario = {
        "replicates": 4,
        "operating_model": WORLD,
        "management": {"years": 6, "interval": 3},
        "procedures": [{"estimator": "integrated", "rule": rule}],
    }
    dataset = run(scenario).dataset
    assert (dataset["status"] == "ok").all()
    assert (dataset["value"].sel(metric="Yield") > 0.2).all()


def test_a_stock_long_held_below_its_target_is_still_fitted():
    world = {"years": 80, "effort": {"use": "ramp", "units": "fmsy", "first": 0.0, "last": 1.5}}
    stocks = simulate(8, **WORLD | world | {"life_history": "fast"})[0]
    statuses = [final(mse.fit("integrated", stock), "f", "status") for stock in stocks]
    assert "not_converged" not in statuses


def test_cc_sra_robust_says_that_it_does_badly_on_real_stocks():
    table = mse.fit("cc_sra_robust", simulate(1)[0][0])
    assert "badly on real stocks" in final(table, "depletion", "notes")


@pytest.mark.slow
def test_it_beats_the_guess_on_real_stocks(shared):
    table = mse.validate(shared / "data/stocks", "integrated", peels=[0, 10])
    row = table.set_index(["estimator", "quantity"]).loc["integrated", "depletion"]
    assert row["n"] >= 0.95 * 52
    assert row["rmse"] <= 0.85 * row["guess_rmse"]
    assert row["median_abs_error"] <= 0.65 * row["guess_median_abs_error"]
    assert 0.88 <= row["coverage"] <= 0.98
