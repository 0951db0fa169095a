"""The scatter of species around the relationships, and the points against a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

import mse
from mse_estimators.reference_points import knowledge, scatter

from ..support import final, run


def expected(relationship, x):
    intercept, slope = relationship.mean[0]
    return intercept + slope * x


def k_residual(linf, k):
    return np.log(k) - expected(knowledge.LOG_K_FROM_LINF, np.log(linf))


def m_residual(m_over_k, maturity):
    """Published M is that of adults, so Charnov's is taken at their mean length."""
    mean_length = (maturity * m_over_k + 1) / (m_over_k + 1)  # over L∞, by Beverton and Holt
    return np.log(m_over_k) + 1.5 * np.log(mean_length)


def test_the_scatter_is_that_of_real_species(shared):
    north_sea, teleosts, then = (
        pd.read_csv(shared / f"data/{name}.csv")
        for name in ("north_sea_stocks", "teleost_life_histories", "life_history_ratios")
    )
    for column, stated in [
        ("lmax_global", scatter.LINF_SD_GLOBAL),
        ("lmax", scatter.LINF_SD_LOCAL),
    ]:
        linf = 10 ** expected(knowledge.LOG10_LINF_FROM_LMAX, np.log10(north_sea[column]))
        assert np.log(north_sea["linf"] / linf).std() == pytest.approx(stated, abs=0.006)

    # Species in both compilations were measured twice, which tells error from scatter.
    then = then.dropna()
    both = then.merge(teleosts, on="species", suffixes=("", "_again"))
    gaps = k_residual(both["linf"], both["k"]) - k_residual(both["linf_again"], both["k_again"])
    k = k_residual(teleosts["linf"], teleosts["k"])
    k_sd = np.sqrt(k.var() - gaps.var() / 2)
    from_longevity = np.exp(np.log(then["m"] * then["tmax"]).mean()) / both["tmax"]
    share = both["l50"] / both["linf_again"]
    covariances = [
        m_residual(both["m"] / both[one], share).cov(
            m_residual(from_longevity / both[other], share)
        )
        for one, other in [("k", "k_again"), ("k_again", "k")]
    ]
    mature = np.exp(expected(knowledge.LOG_MATURE_LENGTH_FROM_LINF, np.log(teleosts["linf"])))
    maturity = logit(teleosts["l50"] / teleosts["linf"]) - logit(mature / teleosts["linf"])
    measured = {
        "K_SD": k_sd,
        "M_SD": np.sqrt(np.mean(covariances)),
        "MATURITY_SD": maturity.std(),
        "K_MATURITY_CORRELATION": maturity.cov(k) / (k_sd * maturity.std()),
        "WEIGHT_SD": teleosts["weight_b"].std(),
    }
    assert {name: getattr(scatter, name) for name in measured} == pytest.approx(measured, abs=0.006)


def test_exact_traits_leave_the_scatter_of_m():
    traits = {"linf": 60, "k": 0.2, "l50": 35, "weight_b": 3.0, "draws": 400}
    ours, papers = (mse.fit("reference_points", scatter=x, **traits) for x in (True, False))
    assert final(ours, "f40spr", "span") > 3 * final(papers, "f40spr", "span")
    assert final(ours, "f40spr") == pytest.approx(final(papers, "f40spr"), rel=0.05)


@pytest.mark.parametrize(("step", "k"), [("year", 0.15), ("month", 0.04)])
def test_the_points_are_the_operating_models_when_the_steps_do_not_differ(step, k):
    traits = {"linf": 100, "k": k, "t0": 0, "m_over_k": 2.02, "l50": 60, "l95": 72}
    world = {
        "years": 2,
        "max_age": 200,
        "plus_group": True,
        "catch_weight": "mid_year",
        "ages": False,
        "life_history": traits,
        "mortality": {"use": "by_size", "exponent": -1.5},
        "selectivity": {"use": "length_logistic", "units": "linf", "sl50": 1 / 3, "width": 0.0736},
    }
    estimator = {"use": "reference_points", "draws": 0, "scale": 0.025, "step": step}
    table = run({"replicates": 1, "operating_model": world, "estimators": [estimator]}).summary()
    assert table["bias"].tolist() == pytest.approx([0] * 4, abs=0.04)
