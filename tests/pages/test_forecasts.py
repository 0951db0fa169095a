"""What the built-in estimators hand a report: forecasts, priors, years at a bound and track records."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.assessment.fit import fit_in_full
from mse.assessment.stock_fit import Reading, StockFit
from mse_estimators.common import track_records
from mse_estimators.spict.model import B
from mse_estimators.surplus_production.forecast import Forecast
from mse_estimators.surplus_production.posterior import Posterior
from mse_estimators.surplus_production.state_space import PHI, PROCESS_SD, SB0, SIZE, YIELD

from ..spict.support import CASES, stock_of
from ..support import ROOT, Page, simulate

TRAITS = {
    "natural_mortality": 0.3,
    "steepness": 0.7,
    "linf": 50,
    "k": 0.3,
    "a50": 2.0,
    "max_age": 6,
}
CATCH = [10, 30, 60, 80, 70, 50, 40, 55, 20]
FIXED = {"m_log_sd": 0, "steepness_sd": 0}


def fit(estimator, stock, **settings):
    return StockFit.each_in(fit_in_full(estimator, [stock], settings))[0]


def catches(years, **traits):
    return mse.Stock(catch=CATCH[:years], life_history=TRAITS | traits)


def forecast(found, f_fmsy):
    return {name: Reading.of(x) for name, x in found.fitted.forecast(f_fmsy).items()}


@pytest.mark.parametrize("plus_group", [True, False])
def test_an_age_structured_forecast_is_what_the_model_does_in_two_more_years(plus_group):
    whole = fit("sra", catches(9, plus_group=plus_group), **FIXED).series
    seventh = whole["depletion"]["estimate"].iloc[6]
    early = fit("sra", catches(7, plus_group=plus_group), depletion=seventh, **FIXED)
    ahead = forecast(early, whole["f_fmsy"]["estimate"].iloc[7])
    assert ahead["catch"].value == pytest.approx(CATCH[7], rel=1e-4)
    for name in ("depletion", "sb_sbmsy"):
        assert ahead[name].value == pytest.approx(whole[name]["estimate"].iloc[8], rel=1e-4)
        assert ahead[name].year == whole[name].index[8] == ahead["catch"].year + 1


def test_its_intervals_are_those_of_moving_each_prior():
    """With catches alone the priors are the only errors, and they are independent."""

    def logs(depletion=0.4, m=0.3):
        settings = {"depletion": depletion, "m_log_sd": 0.3, "steepness_sd": 0}
        ahead = forecast(fit("sra", catches(7, natural_mortality=m), **settings), 0.75)
        return np.log([each[:3] for each in ahead.values()])

    middle, step = logs(), 0.01
    by_depletion = (logs(depletion=0.4 * math.exp(step)) - middle)[:, 0] / step
    by_m = (logs(m=0.3 * math.exp(step)) - middle)[:, 0] / step
    expected = 1.96 * np.hypot(0.2 * by_depletion, 0.3 * by_m)
    assert middle[:, 2] - middle[:, 0] == pytest.approx(expected, rel=0.03)


@pytest.fixture(scope="module")
def sampled():
    return simulate(1, years=15, ages={"last": 2}, index={"cv": 0.1})[0][0]


@pytest.mark.parametrize(
    "estimator", ["sra", "cc_sra", "integrated", "surplus_production", "spict"]
)
def test_a_forecast_at_fmsy_is_the_fits_own_catch_and_more_fishing_leaves_less(estimator, sampled):
    found = fit(estimator, stock_of(CASES[2]) if estimator == "spict" else sampled)
    with np.errstate(invalid="ignore"):
        none, half, whole = (forecast(found, level) for level in (0, 0.5, 1))
    assert whole["catch"][:2] == pytest.approx(found.latest["catch_at_fmsy"][:2], rel=1e-6)
    assert none["catch"].value == 0 < half["catch"].value < whole["catch"].value
    assert none["depletion"].value > half["depletion"].value > whole["depletion"].value
    assert whole["depletion"].lower < whole["depletion"].value < whole["depletion"].upper


def test_the_integrated_forecast_keeps_the_models_own_error(sampled):
    def log_sd(model_log_sd):
        found = fit("integrated", sampled, model_log_sd=model_log_sd)
        readings = [found.latest["depletion"], forecast(found, 1)["depletion"]]
        return np.log([x.upper / x.value for x in readings])

    last, ahead = log_sd(0.5) ** 2 - log_sd(0) ** 2
    assert ahead == pytest.approx(last) and last > 0.01


def test_an_unfished_schaefer_stock_grows_logistically_in_spict():
    found = fit("spict", stock_of(CASES[2]), n=2)
    derived, value = found.fitted.forecast.args[0], {k: x.value for k, x in found.latest.items()}
    data = derived.solution.data
    start = data.catch.unit * math.exp(derived.state(B, data.advice_year).value) / value["sb0"]
    rate = value["r"] - value["process_sd"] ** 2 / 2
    ceiling = rate / value["r"]
    expected = ceiling / (1 + (ceiling / start - 1) * math.exp(-rate))
    assert forecast(found, 0)["depletion"].value == pytest.approx(expected, rel=0.01)


def test_a_surplus_production_forecast_is_schaefers_step_with_its_process_error():
    x = np.zeros((20000, SIZE))
    x[:, [SB0, YIELD, PHI, PROCESS_SD]] = np.log([10, 0.1, 2, 0.1])  # r is 0.4
    draws = Posterior(x, np.full((len(x), 1), np.log(3.0)), np.full(len(x), 1 / len(x)))
    data = type("Data", (), {"unit": 100.0, "years": np.array([2020])})
    ahead = Forecast(draws, data, np.random.default_rng(1))(0.5)
    left = 0.3 * (1 + 0.4 * 0.7 - 0.1)
    assert Reading.of(ahead["catch"]) == pytest.approx((30, 30, 30, 2021))
    expected = (left, left * math.exp(-0.196), left * math.exp(0.196), 2022)
    assert Reading.of(ahead["depletion"]) == pytest.approx(expected, rel=0.01)
    assert ahead["sb_sbmsy"].value == pytest.approx(2 * ahead["depletion"].value)


def test_the_priors_are_those_that_were_set():
    found = fit("integrated", catches(9), m_log_sd=0.2, steepness_sd=0.1, depletion=0.3)
    spread = np.exp(1.96 * np.array([0, -1, 1]))
    assert found.priors["natural_mortality"][:3] == pytest.approx(0.3 * spread**0.2, rel=1e-4)
    assert found.priors["depletion"][:3] == pytest.approx(0.3 * spread**0.5, rel=1e-4)
    size = 0.625 * 0.375 / 0.1**2 - 1
    ends = stats.beta(0.625 * size, 0.375 * size, 0.2, 0.8).interval(0.95)
    assert found.priors["steepness"][:3] == pytest.approx((0.7, *ends))
    fixed = fit("integrated", catches(9), depletion_log_sd=False, **FIXED).priors
    assert {name: x.upper - x.lower for name, x in fixed.items()} == dict.fromkeys(
        ["natural_mortality", "steepness"], 0
    )


def test_the_years_of_too_high_an_f_are_named():
    assert "at_bound" not in mse.fit("sra", catches(9))
    found = fit("sra", catches(9), high_f=0.3, high_f_log_sd=5)
    f = found.series["f"]["estimate"]
    assert found.years_at_bound == f.index[f > 0.3].tolist()
    assert 0 < len(found.years_at_bound) < 9


@pytest.mark.parametrize(
    "name", ["sra", "cc_sra", "cc_sra_robust", "cmsy", "spict", "surplus_production"]
)
def test_a_track_record_has_the_manuals_figures(name):
    lines = (ROOT / "docs/real-stocks.md").read_text().splitlines()
    row = next(line for line in lines if f"| `{name}` |" in line and "%" in line)
    coverage, ratio = re.search(r"(\d+%) \| ([\d.]+)", row).groups()
    record = getattr(track_records, name.upper())
    assert f"{coverage} of the time" in record
    assert ("the same as" if float(ratio) == 1 else f"{float(ratio):.1f} times") in record


def test_a_catch_curve_of_ages_with_no_year_has_its_page():
    ages = pd.DataFrame({"age": range(1, 8), "count": [9, 50, 80, 40, 20, 10, 5]})
    table = mse.fit_report("fit.html", "catch_curve", ages, natural_mortality=0.3)
    dated = mse.fit("catch_curve", ages.assign(year=2020), natural_mortality=0.3)
    assert table["estimate"].tolist() == pytest.approx(dated["estimate"].tolist())
    assert {"Selectivity", "Natural mortality: prior and estimate"} <= set(Page("fit.html").figures)
