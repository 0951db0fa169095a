"""M from other traits, and its spread against direct estimates."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse_estimators.natural_mortality import NaturalMortality, natural_mortality

from ..support import Page


def fit(traits, **settings):
    return mse.fit("natural_mortality", mse.Stock(life_history=traits), **settings).iloc[0]


@pytest.mark.parametrize(
    ("traits", "m", "log_sd", "words"),
    [
        ({"tmax": 27, "k": 0.3}, 0.2, 0.31, "5.40/tmax"),
        ({"k": 0.2, "max_age": 9}, 0.31, 0.85, "1.55 k"),
    ],
)
def test_it_takes_the_best_relationship_that_the_traits_allow(traits, m, log_sd, words):
    row = fit(traits)
    assert row["status"] == "ok" and words in row["notes"]
    assert np.log([row["lower"], row["estimate"], row["upper"]]) == pytest.approx(
        np.log(m) + np.array([-1.96, 0, 1.96]) * log_sd, abs=1e-4
    )


def test_it_says_which_traits_it_lacks():
    assert "needs tmax or k" in fit({"max_age": 20})["reason"]
    row = fit({"tmax": 20, "k": 0.2}, relationship="then_growth")
    assert row["status"] == "skipped" and "linf" in row["reason"]


def test_its_report_draws_every_relationship():
    stock = mse.Stock(life_history={"tmax": 20, "k": 0.2, "linf": 60, "natural_mortality": 0.3})
    mse.fit_report("m.html", "natural_mortality", stock)
    assert any("Natural mortality of" in title for title in Page("m.html").figures)


@pytest.mark.parametrize(
    ("settings", "coverage"),
    [
        # Direct estimates have errors of their own, and scatter more widely than 0.31.
        ({"relationship": "longevity"}, 0.87),
        ({"relationship": "longevity", "log_sd": 0.43}, 0.95),
        ({"relationship": "then_longevity"}, 0.95),
        ({"relationship": "growth"}, 0.95),
        ({"relationship": "then_growth"}, 0.95),
    ],
)
def test_the_stated_spreads_hold_the_direct_estimates(shared, settings, coverage):
    direct = pd.read_csv(shared / "data/life_history_ratios.csv")
    traits = {name: direct[name].to_numpy() for name in ("tmax", "k", "linf")}
    stocks = mse.Stocks(years=[1], catch=np.ones((len(direct), 1)), life_history=traits)
    found = natural_mortality(stocks, settings=NaturalMortality(**settings))
    m = found.estimates["natural_mortality"]
    inside = direct["m"].between(m.lower, m.upper)[found.status == "ok"]
    assert inside.size > 200 and inside.mean() == pytest.approx(coverage, abs=0.015)
