import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mse
from mse_estimators.productivity.correlations import spearman
from mse_estimators.productivity.model import TRAITS, population_parameters

from ..support import REFERENCE, csv_of, run, simulate, write
from ..twins import productivity as twin

SCENARIO = ["dome", "juvenile", "gislason", "steepness"]


def pool_table(seed=1, **settings):
    pools, truth = simulate(1, "species_pool", seed=seed, **settings)
    table = (
        pd.DataFrame(dict(pools[0].life_history))
        .rename_axis("species")
        .rename(index="fish {}".format)
    )
    return table, truth


def test_parameters_match_the_reference(shared):
    for scenario, expected in pd.read_csv(REFERENCE / "population_parameters.csv").groupby(
        SCENARIO
    ):
        settings = dict(zip(SCENARIO, [*map(bool, scenario[:3]), float(scenario[3])], strict=True))
        table = mse.fit(
            "population_parameters", shared / "data/teleost_life_histories.csv", **settings
        )
        ours = table.pivot(index="stock", columns="quantity", values="estimate").loc[
            expected["species"]
        ]
        names = ["fmsy", "r", "r_bmsy", "sbmsy_k", "lro"]
        np.testing.assert_allclose(ours[names], expected[names], rtol=0.01)
        flagged = table.groupby("stock")["status"].first()[expected["species"]] == "at_bound"
        assert flagged.tolist() == (expected["fmsy"] > 19.99).tolist()


@given(
    traits=st.tuples(
        st.floats(10, 300), st.floats(0.05, 1.5), st.floats(0.3, 0.85), st.floats(2.6, 3.4)
    ),
    scenario=st.tuples(st.booleans(), st.booleans(), st.booleans(), st.floats(0.4, 0.95)),
)
def test_parameters_are_those_of_the_leslie_matrix_and_scipy(traits, scenario):
    traits = dict(zip(TRAITS, traits, strict=True))
    traits["l50"] *= traits["linf"]
    scenario = dict(zip(SCENARIO, scenario, strict=True))
    ours = population_parameters(
        {name: np.array([value]) for name, value in traits.items()}, **scenario
    )
    expected = twin.population_parameters(**traits, **scenario)
    assert ours["r"][0] == pytest.approx(expected["r"], rel=1e-8)
    assert {name: values[0] for name, values in ours.items()} == pytest.approx(
        expected, rel=1e-3, nan_ok=True
    )


def test_a_row_with_holes_is_skipped_and_the_rest_are_not():
    table = mse.fit(
        "population_parameters", write("t.csv", "species,linf,k,l50\na,50,0.2,25\nb,50,,25\n")
    )
    rows = table.groupby("stock").first()
    assert (rows["status"].tolist(), rows["reason"]["b"]) == (["ok", "skipped"], "needs k")


def test_the_synthetic_pool_has_the_real_ones_spread():
    truth = simulate(60, "species_pool")[1]
    logs = np.log([truth(name).ravel() for name in ("linf", "k", "l50_over_linf")])
    assert logs.mean(axis=1) == pytest.approx([3.857, -1.350, -0.672], abs=0.04)
    assert logs.std(axis=1) == pytest.approx([0.618, 0.799, 0.295], rel=0.06)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(-0.604, abs=0.04)
    assert logs[2].max() < 0


def test_patterns_of_deletion():
    random, truth = pool_table()
    assert random[list(TRAITS)].isna().sum().tolist() == [48] * 4
    small = pool_table(deletion="small")[0]["k"].isna()
    assert truth("linf")[0, small].mean() < 0.7 * truth("linf")[0, ~small].mean()
    by_family = pool_table(deletion="family")[0]
    shares = by_family["k"].isna().groupby(by_family["family"]).mean()
    assert shares.between(0, 1, "neither").sum() <= 1
    restored = pool_table(restored="k")[0]
    assert restored["k"].notna().all()
    assert restored["linf"].equals(random["linf"])


@pytest.mark.parametrize("deletion", ["random", "family"])
def test_imputation_intervals_cover_the_deleted_values(deletion):
    imputed = [f"imputed_{name}" for name in TRAITS]
    scenario = {
        "replicates": 30,
        "operating_model": {"use": "species_pool", "deletion": deletion},
        "quantities": [*imputed, *TRAITS],
        "estimators": [{"use": "productivity_index", "show_imputed": True, "imputations": 100}],
        "measures": ["pca"],
    }
    results = run(scenario).dataset.squeeze()
    truth = results["truth_by_stock"].sel(quantity=list(TRAITS)).values
    lower, upper = (
        results[f"{end}_by_stock"].sel(quantity=imputed).values for end in ("lower", "upper")
    )
    deleted = lower < upper
    assert deleted.mean() == pytest.approx(48 / 145)
    coverage = (deleted & (lower < truth) & (truth < upper)).sum(axis=(0, 2)) / deleted.sum(
        axis=(0, 2)
    )
    assert ((coverage > 0.90) & (coverage < 0.98)).all()
    assert (upper[:, 2] <= upper[:, 0]).all()  # L50 stays below L∞


def test_the_family_narrows_the_imputation():
    pool_table(family_share=0.8)[0].to_csv("t.csv")
    widths = []
    for use_family in (True, False):
        rows = mse.fit("productivity_index", "t.csv", use_family=use_family).query(
            "quantity == 'index3'"
        )
        widths.append((rows["rank_upper"] - rows["rank_lower"]).mean())
    assert widths[0] < 0.85 * widths[1]


def test_a_species_with_no_traits_gets_a_wide_interval():
    table = pool_table(missing=0.0)[0]
    table.loc["unknown"] = [np.nan] * 4 + [""]
    table.to_csv("t.csv")
    rows = (
        csv_of("fit", "productivity_index", "t.csv")
        .query("quantity == 'index3'")
        .set_index("stock")
    )
    assert rows.loc["unknown", "rank_upper"] - rows.loc["unknown", "rank_lower"] > 0.8 * 146
    assert rows.loc["unknown", "imputed"] == "linf k l50 weight_b"
    assert (rows["rank_upper"] - rows["rank_lower"]).drop("unknown").max() < 8


def test_indices_are_sums_of_ranks_of_any_traits():
    write("t.csv", "species,linf,k,l50,eggs\na,20,0.9,12,5\nb,50,0.2,20,900\nc,90,0.4,60,70\n")
    table = mse.fit("productivity_index", "t.csv")
    assert (table["estimate"].tolist(), table["rank"].tolist()) == ([9, 5, 4], [3, 2, 1])
    assert mse.fit("productivity_index", "t.csv", indices="by_k")["estimate"].tolist() == [3, 1, 2]
    own = mse.fit("productivity_index", "t.csv", weights={"eggs": 2, "linf": -1})
    assert own["estimate"].tolist() == [5, 8, 5]
    with pytest.raises(mse.InputError, match="Did you mean 'eggs'"):
        mse.fit("productivity_index", "t.csv", weights={"egg": 1})


@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.floats(0, 9) | st.just(np.nan)), min_size=8, max_size=30
    )
)
def test_spearman_is_scipys(pairs):
    x, y = np.array([*pairs, (0, 1), (1, 3), (2, 2)], dtype=float).T
    assert spearman(x, y) == pytest.approx(stats.spearmanr(x, y, nan_policy="omit").statistic)


def test_the_study_on_the_real_pool_matches_the_reference(shared):
    settings = {
        "operating_model.table": str(shared / "data/teleost_life_histories.csv"),
        "grid": {"dome": [False], "juvenile": [False], "gislason": [True], "steepness": [0.75]},
    }
    results = run("productivity_ranking", replicates=4, settings=settings)
    rho = (
        results.summary(measure="rank_correlation")
        .query("against == 'r'")
        .set_index(["restored", "quantity"])["rho"]
    )
    assert rho["all"][["by_k", "index3", "index5"]].tolist() == pytest.approx(
        [0.96, 0.84, 0.70], abs=0.006
    )
    gain = results.summary(measure="restoration_gain").set_index(["restored", "quantity"])["gain"]
    assert gain["k", "index3"] == pytest.approx(rho["k", "index3"] - rho["none", "index3"])
    shares = (
        results.summary(measure="pca")
        .query("analysis == 'traits'")
        .groupby("component")["variance_share"]
    )
    assert shares.first().sum() == pytest.approx(0.692, abs=0.001)


def test_a_species_that_matures_past_the_models_ages_gets_no_numbers():
    def fitted(**traits):
        fish = mse.Stock(life_history={"linf": 100, "k": 0.2, "l50": 60} | traits)
        return mse.fit("population_parameters", fish)

    table = fitted(k=0.02, l50=90)
    assert set(table["status"]) == {"skipped"}
    assert table["estimate"].isna().all()
    assert "t0 is not used" in fitted(t0=-2.0)["notes"][0]
