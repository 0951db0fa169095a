"""Against the R package spict 1.3.9."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from mse_estimators.spict.data import gather
from mse_estimators.spict.fitting import fit
from mse_estimators.spict.residuals import one_step_ahead
from mse_estimators.spict.settings import Spict

from ..support import REFERENCE, final
from .support import CASES, ERRORS, ESTIMATES, read_lines, results, stock_of

VARIANTS = {row["variant"]: row for row in read_lines(REFERENCE / "spict_variants.jsonl")}
#: The stock of those variants.
STOCK = stock_of(CASES[13])


def assert_agree(cases):
    for case in cases:
        if (theirs := case["spict"])["converged"]:
            ours = results(stock_of(case))
            for key in (*ESTIMATES, *ERRORS):
                assert ours[key] == pytest.approx(theirs[key], rel=0.01), (case["name"], key)


def test_simulated_stocks():
    assert_agree(CASES)


def test_polachecks_stocks(shared):
    assert_agree(read_lines(shared / "data/spict_polacheck.jsonl"))


def with_gaps():
    """In the indices only. The package spreads the catch before a gap over the gap as well."""
    first, second = STOCK.indices.values()
    missing = np.where(STOCK.years == 2007, np.nan, first.values)
    cv = np.resize([0.1, 0.2, 0.4], STOCK.years.size)
    zeroed = np.where(STOCK.years == CASES[13]["indices"][1]["years"][2], 0, second.values)
    indices = {
        "first": replace(first, values=missing, cv=cv),
        "second": replace(second, values=zeroed),
    }
    return mse.Stock(years=STOCK.years, catch=STOCK.catch, indices=indices)


SCHAEFER = {
    "n": 2.0,
    "r_prior": [0.4, 0.2],
    "initial_depletion_prior": [0.5, 0.2],
    "k_prior": [8 * STOCK.catch.max(), 0.3],
}
SDS = {
    "n_prior": [1.5, 0.4],
    "r_prior": [0.4, 0.2],
    "alpha_prior": False,
    "beta_prior": False,
    "process_sd_prior": [0.15, 0.3],
    "f_sd_prior": [0.3, 0.3],
    "catch_sd_prior": [0.1, 0.3],
    "index_sd_prior": [0.2, 0.3],
}


@pytest.mark.parametrize(
    ("variant", "stock", "settings"),
    [
        ("default", STOCK, {}),
        ("schaefer", STOCK, SCHAEFER),
        ("sds", STOCK, SDS),
        ("gaps", with_gaps(), {}),
        ("index_ahead", replace(STOCK, catch=[*STOCK.catch[:-1], np.nan]), {}),
    ],
    ids=list(VARIANTS),
)
def test_priors_gaps_and_the_cautious_advice(variant, stock, settings):
    for key, value in results(stock, **settings).items():
        assert value == pytest.approx(VARIANTS[variant][key], rel=0.01), key


def test_one_step_ahead_residuals_and_their_tests():
    theirs = VARIANTS["default"]
    ours = one_step_ahead(fit(gather(STOCK), Spict())).values()
    for own, expected in zip(ours, theirs["residuals"], strict=True):
        np.testing.assert_allclose(own, expected, atol=0.07)
    table = mse.fit("spict_checklist", STOCK)
    for name in ("bias_p", "autocorrelation_p", "normality_p"):
        assert final(table, name) == pytest.approx(theirs[name], abs=0.02)


def test_the_commands_give_the_packages_numbers():
    theirs, table = CASES[13]["spict"], mse.fit("spict", STOCK)
    own = theirs["parameters"]
    expected = {
        **{"msy": theirs["msy"], "fmsy": theirs["fmsy"], "sbmsy": theirs["bmsy"]},
        **{"sb_sbmsy": theirs["b_bmsy"], "f_fmsy": theirs["f_fmsy"], "sb0": own["k"]},
        **{"phi": own["n"], "process_sd": own["sigma_b"], "f_sd": own["sigma_f"]},
        **{"catch_sd": own["sigma_c"], "index_sd": own["sigma_i"][1], "catchability": own["q"][1]},
        "depletion": theirs["b_bmsy"] * theirs["bmsy"] / own["k"],
    }
    assert {key: final(table, key) for key in expected} == pytest.approx(expected, rel=0.002)
    spread = np.log(final(table, "f_fmsy", "upper") / final(table, "f_fmsy"))
    assert spread == pytest.approx(1.96 * theirs["f_fmsy_log_se"], rel=0.002)
    assert mse.advise("spict_ices", STOCK)["advice"].item() == pytest.approx(
        theirs["advice"], rel=0.002
    )
