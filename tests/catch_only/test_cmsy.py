"""CMSY's priors, its search, its own files, and the stored results of its program."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse_estimators.cmsy import Cmsy
from mse_estimators.cmsy.figures import cmsy_panels
from mse_estimators.cmsy.inputs import Catches
from mse_estimators.cmsy.paths import POOL, viable_paths
from mse_estimators.cmsy.priors import priors_of
from mse_estimators.cmsy.search import Search

from ..support import assert_same_numbers, final, run, write
from ..twins import cmsy as twin

BOOM_AND_FALL = np.r_[np.linspace(20, 200, 15), np.linspace(190, 60, 15)]
YEARS = np.arange(1981, 2011)


def priors(catch, first_year=1981, **settings):
    catches = Catches(first_year + np.arange(len(catch)), np.array(catch, dtype=float))
    return priors_of(catches, (0.2, 0.8), Cmsy(**settings), [])


def fit(catch=BOOM_AND_FALL, traits=None, **settings):
    traits = {"resilience": "Medium"} if traits is None else traits
    stock = mse.Stock(years=YEARS[: len(catch)], catch=catch, life_history=traits)
    return mse.fit("cmsy", stock, **{"draws": 1000, **settings})


def test_the_default_priors_follow_the_catches():
    flat = priors([100] * 12, first_year=1950)
    assert (flat.first, flat.middle_at, flat.middle, flat.last) == (
        (0.5, 0.9),
        5,
        (0.5, 0.9),
        (0.4, 0.8),
    )
    assert flat.capacity == pytest.approx((2 * 100 / 0.8, 12 * 100 / 0.2))
    falling = priors(np.linspace(200, 10, 20))
    assert (falling.first, falling.middle_at, falling.middle) == ((0.2, 0.6), 15, (0.01, 0.4))
    assert falling.capacity == pytest.approx((200 / 0.8, 4 * 200 / 0.2))
    assert priors(np.linspace(10, 200, 12)).middle == (0.5, 0.9)  # steep
    assert priors(np.linspace(10, 200, 50)).middle == (0.2, 0.6)
    lasts = [priors([100] * 9 + [10, last]).last for last in (4, 14, 34, 49, 50)]
    assert lasts == [(0.01, 0.1), (0.01, 0.2), (0.01, 0.3), (0.01, 0.4), (0.2, 0.6)]


def test_simulated_years_take_the_first_prior_from_the_first_catch():
    assert priors(BOOM_AND_FALL, first_year=1).first == (0.5, 0.9)
    assert priors(BOOM_AND_FALL[10:], first_year=1).first == (0.2, 0.6)


def test_simulated_years_take_fewer_draws_unless_told():
    stock = mse.Stock(catch=BOOM_AND_FALL, life_history={"resilience": "medium"})
    usual, few, full = (
        mse.fit("cmsy", stock, **x) for x in ({}, {"draws": 1000}, {"draws": 10_000})
    )
    assert final(usual, "r") == final(few, "r") != final(full, "r")
    assert "draws is 1000" in final(usual, "r", "notes")


def test_the_kernel_keeps_the_paths_that_its_twin_does():
    prior, random = priors(BOOM_AND_FALL), np.random.default_rng(2)
    search = Search(BOOM_AND_FALL, prior, 200, random)
    trial, places = search._trial(), random.integers(POOL, size=(15, 3))
    r, capacity = search.r[:15], search.capacity[:15]
    pairs = [
        twin.viable_paths(trial, prior, *each) for each in zip(r, capacity, places, strict=True)
    ]
    expected = np.array([path for pair in pairs for path in pair])
    paths = np.zeros(expected.shape, dtype=np.float32)
    assert viable_paths(trial, r, capacity, places, paths).tolist() == list(map(len, pairs))
    assert len(paths) > 15 and paths == pytest.approx(expected, abs=1e-4)


def test_it_finds_a_schaefer_stock_whose_priors_are_right():
    biomass, catch = [700.0], []
    for harvest in np.r_[np.linspace(0.1, 0.4, 18), np.full(12, 0.27)]:
        catch.append(harvest * biomass[-1])
        biomass.append(biomass[-1] + 0.55 * biomass[-1] * (1 - biomass[-1] / 1000) - catch[-1])
    table = fit(
        catch,
        first_range=[0.5, 0.9],
        middle_year=1999,
        middle_range=[0.2, 0.6],
        last_range=[0.2, 0.6],
    )
    assert final(table, "msy") == pytest.approx(0.55 * 1000 / 4, rel=0.05)
    assert (
        final(table, "depletion", "lower") < biomass[-2] / 1000 < final(table, "depletion", "upper")
    )
    assert final(table, "r") * final(table, "carrying_capacity") == pytest.approx(
        4 * final(table, "msy")
    )
    f = catch[-1] / (final(table, "sb_sbmsy") * final(table, "sbmsy"))
    assert final(table, "f_fmsy") == pytest.approx(f / final(table, "fmsy"))


@pytest.mark.parametrize(
    ("traits", "name", "r"),
    [
        ({"k": 0.5, "tmax": 3}, "high", 0.6),
        ({"natural_mortality": 0.1}, "very low", 0.015),
        ({"k": 0.2, "a50": 6}, "low", 0.05),
    ],
)
def test_without_a_resilience_it_takes_the_life_historys(traits, name, r):
    table = fit(traits=traits)
    assert f"taken as {name}, from" in final(table, "r", "notes")
    assert final(table, "r", "prior_lower") == r


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        ({"traits": {}}, "skipped", "needs resilience"),
        ({"catch": BOOM_AND_FALL[:6]}, "skipped", "needs 7 years"),
        ({"catch": np.where(YEARS == 1990, np.nan, BOOM_AND_FALL)}, "skipped", "1990 is unknown"),
        ({"catch": 0 * BOOM_AND_FALL}, "skipped", "above 0"),
        ({"capacity_range": [1, 10]}, "not_converged", "too few pairs"),
    ],
)
def test_it_gives_no_number_where_it_has_none(arguments, status, reason):
    table = fit(**arguments)
    assert set(table["status"]) == {status} and table["estimate"].isna().all()
    assert reason in table["reason"].iloc[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"traits": {"resilience": "Meduim"}}, "medium"),
        ({"traits": {"r_low": 0.2}}, "no r_hi"),
        (
            {"traits": {"r_low": 0.2, "r_hi": 0.8, "endb_low": 20, "endb_hi": 60}},
            "endb_hi are 20.0, 60.0",
        ),
        ({"last_range": [0.6, 0.2]}, "lower limit first"),
        ({"middle_year": 1990}, "go together"),
        ({"middle_year": 2020, "middle_range": [0.2, 0.6]}, "between the first and the last"),
    ],
)
def test_impossible_priors_are_refused(arguments, message):
    with pytest.raises(mse.InputError, match=message):
        fit(**arguments)


def test_it_reads_the_programs_pair_of_files():
    rows = [
        f'"{name}",{year},{catch},"NA"'
        for name in "AB"
        for year, catch in zip(YEARS, BOOM_AND_FALL, strict=True)
    ]
    write("catch.csv", "\n".join(['"Stock","yr","ct","bt"', *rows]))
    write(
        "id.csv",
        """
        "Stock","Name","StartYear","EndYear","M","Resilience","r.low","r.hi","stb.low","stb.hi","int.yr","intb.low","intb.hi","endb.low","endb.hi"
        "A","Bream",1985,2008,,"Low",0.25,0.7,0.5,0.85,1995,0.3,0.7,0.1,0.5
        "B","Hake",1981,2010,,"Very low","NA","NA","NA","NA","NA","NA","NA","NA","NA"
        """,
    )
    table = mse.fit("cmsy", "catch.csv", "id.csv", draws=1000)
    bream, hake = (table[table["stock"] == name].dropna(subset="prior_lower") for name in "AB")
    assert bream["year"].tolist()[:3] == [1985, 1995, 2008]
    assert bream["prior_upper"].tolist()[:4] == [0.85, 0.7, 0.5, 0.7]
    assert "1985 to 2008" in bream["notes"].iloc[0] and "not used by" not in bream["notes"].iloc[0]
    assert final(hake, "r", "prior_upper") == 0.1
    panels = list(cmsy_panels(table, [mse.Stock(name="A", years=YEARS, catch=BOOM_AND_FALL)]))
    r = panels[1].axes[0].lines[0].get_xdata()
    assert len(panels) == 3 and r.size > 100 and 0.25 < r.min() < r.max() < 0.7
    chosen = mse.fit("cmsy", "catch.csv", "id.csv", draws=200, r_range=[0.1, 0.3])
    assert "r_range is used in place of the stock's r_low, r_hi" in chosen["notes"].iloc[0]


def test_results_do_not_depend_on_the_chunk():
    scenario = {"replicates": 4, "estimators": [{"use": "cmsy", "draws": 300}]}
    assert (run(scenario, "a.zarr", chunk_size=1).dataset["status"] == "ok").any()
    run(scenario, "b.zarr", chunk_size=3)
    assert_same_numbers("a.zarr", "b.zarr")


@pytest.mark.parametrize("every", [pytest.param(1, marks=pytest.mark.slow), 6])
def test_it_agrees_with_the_programs_stored_results(shared, every):
    folder = shared / "data/catch_only"
    stored = pd.read_csv(folder / "results.csv", index_col="stock")[::every]
    tables = [pd.read_csv(folder / name) for name in ("catch.csv", "stocks.csv")]
    table = mse.fit("cmsy", *(each[each["stock"].isin(stored.index)] for each in tables))
    table = table[table["year"].isna() | (table["year"] <= table["stock"].map(stored["year"]))]
    ours = table.groupby(["stock", "quantity"])["estimate"].last().unstack()
    assert ours["r"].notna().mean() > 0.95
    for name, column in {
        "sb_sbmsy": "b_bmsy",
        "r": "r",
        "carrying_capacity": "k",
        "msy": "msy",
    }.items():
        gaps = np.log(ours[name] / stored[f"cmsy_{column}"])
        # On a few stocks the median is itself uncertain, so only all of them are held to 3%.
        assert gaps.abs().median() < (0.03 if every == 1 else 0.05), name
