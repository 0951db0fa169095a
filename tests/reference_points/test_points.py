import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import mse
from mse.data.life_history import LifeHistory
from mse_estimators.reference_points.cohort import NAMES, points_of
from mse_estimators.reference_points.estimator import years_valid
from mse_estimators.reference_points.knowledge import NORMALS, Knowledge, draw
from mse_estimators.reference_points.settings import ReferencePoints

from ..support import REFERENCE, ROOT, cli, csv_of, final, run, simulate, write
from ..twins.reference_points import scan

NORTH_SEA = ROOT / "operating_models/trait_table/north_sea.csv"


def drawn(traits, level, normals, **settings):
    known = Knowledge.from_traits(LifeHistory({key: [value] for key, value in traits.items()}))
    return draw(known, level, normals, ReferencePoints(scatter=False, **settings))


@pytest.mark.parametrize("level", range(1, 6))
def test_central_points_match_the_reference(level):
    expected = pd.read_csv(REFERENCE / "reference_points.csv").query(f"level == {level}")
    table = mse.fit(
        "reference_points",
        ROOT / "operating_models/trait_table/north_sea.csv",
        level=level,
        draws=0,
    )
    ours = table.pivot(index="stock", columns="quantity", values="estimate").loc[expected["stock"]]
    np.testing.assert_allclose(ours[list(NAMES)], expected[list(NAMES)], rtol=0.01)


@pytest.mark.parametrize(  # rows of Table 2: Lmax, then L∞, K and Lα, each with its standard error
    ("lmax", "printed"),
    [
        (200, [199, 2.254, 0.19, 0.034, 101.0, 4.76]),
        (112, [113, 0.950, 0.24, 0.036, 59.6, 2.38]),
        (16, [17, 0.138, 0.58, 0.068, 10.1, 0.89]),
        (123, [124, 1.101, 0.23, 0.035, 64.9, 2.61]),
        (37, [39, 0.217, 0.40, 0.044, 21.7, 1.27]),
    ],
)
def test_the_relationships_give_the_papers_table(lmax, printed):
    lives = drawn({"lmax": lmax}, 2, np.random.default_rng(1).normal(size=(1, 40_000, NORMALS)))
    values = [lives.linf, lives.k, -lives.maturity_intercept / lives.maturity_by_length]
    for ours, value, se, rounding in zip(
        values, printed[::2], printed[1::2], [0.5, 0.006, 0.25], strict=True
    ):
        assert np.median(ours) == pytest.approx(value, abs=rounding)
        assert ours.std() == pytest.approx(se, rel=0.07)


@given(
    seed=st.integers(0, 10**6),
    lmax=st.floats(15, 200),
    gear=st.sampled_from(["active", "passive"]),
    location=st.floats(0.15, 0.7),
    m_model=st.sampled_from(["charnov", "gislason"]),
)
@example(seed=0, lmax=100, gear="active", location=0.55, m_model="charnov")  # a very flat top
def test_the_root_finder_agrees_with_the_scan(seed, lmax, gear, location, m_model):
    settings = {"gear": gear, "location": location, "m_model": m_model, "spawning_months": [9, 10]}
    lives = drawn(
        {"lmax": lmax}, 2, np.random.default_rng(seed).normal(size=(1, 1, NORMALS)), **settings
    )
    life = {name: values[0] for name, values in lives._asdict().items()}
    expected = scan(
        life, gear=gear, location=location, months=(9, 10), years=16 / life["m_at_linf"]
    )
    ours = points_of(lives, ReferencePoints(**settings))[0]
    np.testing.assert_allclose(ours, expected, atol=0.0011, rtol=1e-3)


def test_the_operating_models_true_points_have_their_definitions():
    world = {
        "life_history": "fast",
        "plus_group": True,
        "selectivity": {"use": "logistic", "s50": 2},
    }
    truth = simulate(1, **world)[1]

    def at(f):
        stocks, truth = simulate(
            1, sigma_r=0.0, years=2, effort={"use": "constant", "f": f}, initial_f=f, **flat
        )
        return stocks.catch[0, 0], truth("spr")[0, 0]

    flat = world | {
        "life_history": {"use": "fast", "steepness": 1.0}
    }  # so that catch is per recruit
    fmax, f01, f10, f40 = (float(truth(name)[0]) for name in NAMES)
    assert (at(f10)[1], at(f40)[1]) == pytest.approx((0.1, 0.4))
    slopes = [(at(f + 1e-6)[0] - at(f)[0]) / 1e-6 for f in (0.0, f01, fmax)]
    assert np.divide(slopes, slopes[0]) == pytest.approx([1, 0.1, 0], abs=1e-4)


def test_the_operating_models_maximum_length_is_as_rare_as_stated():
    stocks = simulate(1, max_length={"among": 1000, "global_ratio": 1.5})[0]
    traits, generator = stocks[0].life_history, np.random.default_rng(1)
    alive = np.exp(-0.184 * np.arange(1, 21))
    ages = generator.choice(np.arange(1, 21), 10**6, p=alive / alive.sum()) + 0.5
    lengths = (60 - 59 * np.exp(-0.1 * ages)) * generator.normal(1, 0.1, ages.size)
    assert (traits.lmax, traits.lmax_global / 1.5) == pytest.approx(
        [np.quantile(lengths, 0.999)] * 2, rel=0.005
    )


def test_a_maximum_length_alone_gives_four_points_and_what_more_data_would_buy():
    table = csv_of("fit", "reference_points", "--set", "lmax=60", "--set", "draws=2000")
    assert table["quantity"].tolist() == list(NAMES)
    assert (table["level"] == 2).all()
    ordered = table[["lower", "lower_75", "estimate", "upper_75", "upper"]].to_numpy()
    assert (np.diff(ordered) > 0).all()
    assert (table["span_if_maturity"] <= table["span_if_growth"]).all()
    assert (table["span_if_growth"] < table["span"]).all()


@pytest.mark.parametrize(
    ("traits", "level"),
    [
        ({"lmax_global": 60}, 1),
        ({"lmax_global": 70, "lmax": 60}, 2),
        ({"lmax": 60, "weight_b": 3.1}, 3),
        ({"linf": 60, "k": 0.2, "weight_b": 3.1}, 4),
        ({"linf": 60, "k": 0.2, "l50": 30}, 5),
        ({"linf": 60, "k": 0.2, "a50": 3}, 5),
    ],
)
def test_the_highest_level_that_the_traits_allow_is_picked(traits, level):
    assert set(mse.fit("reference_points", draws=0, **traits)["level"]) == {level}
    if level < 5:
        refused = mse.fit("reference_points", level=level + 1, **traits)
        assert f"level {level + 1} needs" in refused["reason"][0]


def test_yearly_steps_are_close_to_monthly_for_a_slow_fish():
    traits = {"linf": 100, "k": 0.08, "l50": 60, "l95": 70, "draws": 0}
    monthly, yearly = (
        mse.fit("reference_points", step=step, **traits) for step in ("month", "year")
    )
    assert yearly["estimate"].tolist() == pytest.approx(monthly["estimate"].tolist(), rel=0.08)


def test_draws_with_no_point_are_counted_and_said():
    haddock = mse.fit("reference_points", NORTH_SEA, draws=400).query("stock == 'haddock'")
    assert final(haddock, "f10spr", "missing") > 0.1 > final(haddock, "f01", "missing")
    assert "f10spr is not within [0, 3] in" in haddock["reason"].iloc[0]


def test_one_impossible_row_does_not_stop_the_others():
    write(
        "t.csv",
        "species,linf,k,l50\ngood,60,0.2,30\nlate,60,0.2,70\nshrinks,60,-0.2,30\nblank,,,\n",
    )
    table = (
        csv_of("fit", "reference_points", "t.csv", "--set", "draws=0")
        .groupby("stock", sort=False)
        .first()
    )
    assert table["status"].tolist() == ["ok", "error", "error", "skipped"]
    assert table["estimate"].isna().tolist() == [False, True, True, True]
    assert "t.csv, row 3: l50 (70) is not below linf (60)" in table["reason"]["late"]
    assert "k is -0.2" in cli("fit", "reference_points", "--set", "k=-0.2", code=2).stderr


def test_years_valid_counts_until_the_first_miss():
    centres = np.array([1.0, 1.0, 1.0, 5.0, 1.0])
    points = centres[None, None, :, None] + np.linspace(-1, 1, 101)[None, :, None, None]
    assert years_valid(points)[0, 50, :, 0].tolist() == [2, 1, 0, 0, 0]


def test_the_studys_measures_follow_their_definitions():
    results = run("reference_point_levels", replicates=200)
    draws = results.dataset["estimate"].sel(stock="cod", quantity="f01").values.squeeze()
    errors = results.summary(measure="level_errors").query("quantity == 'f01'")
    expected = np.sqrt(
        np.nanvar(draws, axis=0, ddof=1)
        + (np.nanmedian(draws, axis=0) - np.nanmedian(draws[:, 4])) ** 2
    )
    assert errors.query("stock == 'cod'")["rmse"].tolist() == pytest.approx(expected)
    first = errors.query("estimator == 'level 1'")["rmse"]
    chosen = "quantity == 'f01' and estimator == 'level 1'"
    assert results.summary(measure="level_means").query(chosen)["rmse"].item() == pytest.approx(
        first.mean()
    )
    subsets = results.summary(measure="level_subsets").query(chosen).set_index("stocks")
    assert subsets["subsets"].sum() == 2**12 - 1
    assert subsets.loc[3, "lowest"] == pytest.approx(first.nsmallest(3).mean())
    assert set(results.summary()["measure"]) == {"level_errors", "level_means", "precaution"}


def test_an_estimators_setting_can_be_a_factor_of_the_grid():
    scenario = {
        "replicates": 1,
        "operating_model": {
            "use": "trait_table",
            "table": str(write("t.csv", "stock,lmax\nmine,60\n")),
            "stock": "mine",
        },
        "grid": {"estimators.location": [0.2, 0.4]},
        "estimators": [{"use": "reference_points", "draws": 0}],
        "measures": ["level_errors"],
    }
    stored = run(scenario, workers=1).dataset["estimate"].sel(quantity="f01").values.ravel()
    direct = [
        final(mse.fit("reference_points", lmax=60, draws=0, location=x), "f01") for x in (0.2, 0.4)
    ]
    assert stored.tolist() == direct
    write("t.csv", "stock,lmax\nmine,61\n")
    with pytest.raises(mse.InputError, match=r"file t\.csv has changed"):
        run(scenario)
    with pytest.raises(mse.InputError, match="Did you mean 'location'"):
        run(scenario | {"grid": {"estimators.locaton": [0.2]}})
