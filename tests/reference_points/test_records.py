import numpy as np
import pytest
from scipy.special import expit

import mse
from mse_estimators.reference_points import records

from ..support import final, write

TRUTH = {
    records.length_weight: [np.log(0.01), 3.1],
    records.growth: [80, 0.25, -0.3],
    records.maturity: [-6, 2],
}


def survey(generator, size):
    age = generator.geometric(0.4, size).astype(float)
    length = 80 * (1 - np.exp(-0.25 * (age + 0.3))) * generator.normal(1, 0.1, size)
    weight = 0.01 * length**3.1 * generator.lognormal(0, 0.1, size)
    mature = 1.0 * (generator.random(size) < expit(2 * age - 6))
    return {"age": age, "length": length, "weight": weight, "mature": mature, "n": np.ones(size)}


@pytest.mark.parametrize("fit", TRUTH)
def test_fits_are_unbiased_and_their_covariances_are_their_spread(fit):
    generator = np.random.default_rng(1)
    fits = [fit(survey(generator, 1500)) for _ in range(200)]
    estimates = np.array([each.mean[0] for each in fits])
    assert estimates.mean(axis=0) == pytest.approx(TRUTH[fit], rel=0.03)
    stated = np.mean([each.covariance[0] for each in fits], axis=0)
    np.testing.assert_allclose(stated, np.cov(estimates.T), rtol=0.3)


def test_sampling_by_length_class_inflates_linf():
    fish = survey(np.random.default_rng(1), 1_000_000)
    classes = np.floor(fish["length"]).astype(int)
    chosen = np.concatenate([np.flatnonzero(classes == each)[:100] for each in np.unique(classes)])
    linf, k, _ = records.growth({name: values[chosen] for name, values in fish.items()}).mean[0]
    # These are the figures that docs/reference-points.md quotes.
    assert (linf / 80, k / 0.25) == pytest.approx((1.16, 0.84), abs=0.02)


def test_a_row_stands_for_n_fish():
    fish = survey(np.random.default_rng(2), 200)
    counted = records.growth(fish | {"n": np.full(200, 3.0)})
    repeated = records.growth({name: np.repeat(values, 3) for name, values in fish.items()})
    np.testing.assert_allclose(counted.covariance, repeated.covariance)


@pytest.mark.parametrize("estimator", ["life_history_fit", "reference_points"])
def test_too_few_fish_are_said_to_be_so(estimator):
    table = mse.fit(estimator, write("few.csv", "length,age,weight,mature\n10,1,9,0\n20,2,80,1\n"))
    assert set(table["status"]) == {"skipped"}
    assert "too few fish to fit growth: 2 have age and length" in table["reason"][0]


def test_survey_records_give_traits_and_points_pooled_and_by_year(shared):
    files = [shared / f"data/surveys/ibts_cod_q{quarter}.csv" for quarter in (1, 3)]
    traits = mse.fit("life_history_fit", *files)
    assert set(traits["stock"]) == {"ibts_cod"}
    fitted = dict(zip(traits["quantity"], traits["estimate"], strict=True))
    assert fitted["linf"] == pytest.approx(126.7, rel=0.15)  # the paper's, from other years
    pooled = mse.fit("reference_points", *files, draws=0)
    assert pooled["estimate"].tolist() == pytest.approx(
        mse.fit("reference_points", draws=0, lmax=140, **fitted)["estimate"].tolist(), rel=1e-3
    )
    yearly = mse.fit("reference_points", *files, by_year=True, level=4, draws=200)
    assert yearly.query("quantity == 'f01'")["year"].tolist() == list(range(2004, 2018))
    assert final(yearly, "f01_years_valid") == 0  # The last year has none after it.
