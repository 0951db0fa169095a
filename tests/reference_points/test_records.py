import numpy as np
import pandas as pd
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


def aged_by_length_class(generator, measured, each):
    """The first few fish of each centimetre, and the count of all. Big fish mature first."""
    fish = pd.DataFrame(survey(generator, measured)).assign(length=lambda x: np.floor(x["length"]))
    fish["mature"] = 1.0 * (fish["length"] > generator.normal(45, 4, measured))
    counts = fish.groupby("length", as_index=False)["n"].sum()
    return fish, fish.groupby("length").head(each), counts


def traits_of(*tables, **settings):
    return mse.fit("life_history_fit", *tables, **settings).set_index("quantity")


def test_every_aged_fish_has_a_class_in_a_table_whose_classes_widen():
    _, aged, counts = aged_by_length_class(np.random.default_rng(1), 300_000, 100)
    edges = np.r_[0:50:2, 50:130:5]
    table = np.histogram(counts["length"], edges, weights=counts["n"])[0]
    aged.to_csv("fish.csv", index=False)
    pd.DataFrame({"length": edges[:-1], "count": table}).to_csv("lengths.csv", index=False)
    weighted = traits_of("fish.csv", "lengths.csv")
    assert "stand for themselves" not in weighted["notes"]["linf"]
    assert weighted["estimate"][["linf", "k"]].tolist() == pytest.approx([80, 0.25], rel=0.03)


def test_length_frequencies_undo_ageing_by_length_class():
    everything, aged, counts = aged_by_length_class(np.random.default_rng(1), 300_000, 100)
    aged.to_csv("fish.csv", index=False)
    counts.rename(columns={"n": "count"}).to_csv("lengths.csv", index=False)
    alone, weighted = traits_of("fish.csv"), traits_of("fish.csv", "lengths.csv")
    assert alone["estimate"]["linf"] > 1.1 * 80
    assert "If a set number was aged in each length class" in alone["notes"]["linf"]
    assert weighted["estimate"][["linf", "k"]].tolist() == pytest.approx([80, 0.25], rel=0.03)
    assert "weighted by the table of lengths" in weighted["notes"]["linf"]
    ogive = records.maturity({name: x[:30_000].to_numpy() for name, x in everything.items()})
    assert weighted["estimate"].iloc[-2:].tolist() == pytest.approx(ogive.mean[0], rel=0.06)

    papers = traits_of("fish.csv", "lengths.csv", length_frequencies=False)
    assert papers["estimate"].tolist() == alone["estimate"].tolist()
    unaged = counts.assign(n=counts["n"] - aged.groupby("length")["n"].sum().to_numpy())
    pd.concat([aged, unaged]).to_csv("all.csv", index=False)
    assert traits_of("all.csv")["estimate"].tolist() == pytest.approx(
        weighted["estimate"].tolist(), rel=1e-5
    )


def test_each_year_is_weighted_by_its_own_lengths_and_a_year_without_is_said():
    _, aged, counts = aged_by_length_class(np.random.default_rng(1), 20_000, 10)
    fish = {name: np.tile(values, 2) for name, values in aged.items()}
    stock = mse.Stock(
        fish=fish | {"year": np.repeat([2001, 2002], len(aged))},
        lengths=mse.Composition([2001], counts["length"], [counts["n"]]),
    )
    linf = traits_of(stock, by_year=True).loc["linf"]
    plain = traits_of(stock, by_year=True, length_frequencies=False).loc["linf"]
    assert linf["estimate"].iloc[0] < 0.95 * plain["estimate"].iloc[0]
    assert linf["estimate"].iloc[1] == pytest.approx(plain["estimate"].iloc[1])
    assert f"{len(aged)} of the {2 * len(aged):,} aged fish are of a year" in linf["notes"].iloc[0]


def test_a_row_stands_for_n_fish():
    fish = survey(np.random.default_rng(2), 200)
    counted = records.growth(fish | {"n": np.full(200, 3.0)})
    repeated = records.growth({name: np.repeat(values, 3) for name, values in fish.items()})
    np.testing.assert_allclose(counted.covariance, repeated.covariance, rtol=1e-5)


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


def test_a_length_class_with_no_fish_sets_no_maximum_length():
    fish = {"length": np.array([30.0, 40.0, 50.0, 120.0]), "n": np.array([20.0, 20.0, 5.0, 0.0])}
    found, expected = (
        final(mse.fit("reference_points", stock, draws=0, length_offset=0.0), "f01")
        for stock in (mse.Stock(fish=fish), mse.Stock(life_history={"lmax": 50}))
    )
    assert found == pytest.approx(expected)


def test_fits_by_year_name_the_fish_that_have_no_year():
    fish = survey(np.random.default_rng(1), 200) | {"year": np.repeat([2020.0, np.nan], [150, 50])}
    table = mse.fit("life_history_fit", mse.Stock(fish=fish), by_year=True)
    assert "50 fish have no year" in table["notes"][0]
