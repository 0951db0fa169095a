from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.data.filling import with_traits_filled
from mse.plugins.definitions import OperatingModel
from mse.plugins.library import Library
from mse_operating_models.conditioned.misfit import lasting_misfit, with_misfit

from ..support import assert_same_numbers, run, simulate, write
from .support import TRAITS, made_up, saved, with_only

ALL = ("ages", "lengths", "indices")


def conditioned(stock, replicates=6, **settings):
    return simulate(replicates, "conditioned", stock=saved(stock), **settings)


def fishery(stock, future=6, replicates=3, **settings):
    table = {"use": "conditioned", "stock": saved(stock), **settings}
    model = Library(Path.cwd()).configure(OperatingModel, table, "")
    return model.plugin.fishery(mse.Streams(1, np.arange(replicates)), model.settings, future)


def fished(fishery, years, f=0.2):
    for _ in range(years):
        fishery.advance(np.full(fishery.sb0.size, f))
    return fishery.stocks(fishery.year)


@pytest.mark.parametrize("kinds", [(), ("ages",), ("lengths",), ("indices",), ALL])
def test_histories_differ_but_all_take_the_catches_in_calendar_years(kinds):
    stock = with_only(*kinds)
    stocks, truth = conditioned(stock)
    assert stocks.years.tolist() == list(range(2001, 2017))
    assert truth("catch") == pytest.approx(np.tile(stock.catch, (6, 1)), rel=1e-6)
    assert np.unique(truth("depletion")[:, -1].round(4)).size == 6
    assert (truth("natural_mortality") != 0.4).all()
    assert (stocks.life_history.natural_mortality == 0.4).all()


def test_a_year_with_no_catch_has_no_fishing():
    stock = made_up()
    _, truth = conditioned(replace(stock, catch=np.where(stock.years == 2005, 0, stock.catch)), 2)
    assert (truth("f")[:, 4] == 0).all() and (truth("f")[:, 5] > 0).all()


def test_with_catches_alone_depletion_follows_its_prior():
    history = {"use": "integrated", "depletion": 0.3, "depletion_log_sd": 0.15, "model_log_sd": 0}
    _, truth = conditioned(with_only(), 60, history=history)
    logs = np.log(truth("depletion")[:, -1])
    assert logs.mean() == pytest.approx(np.log(0.3), abs=3 * 0.15 / np.sqrt(60))
    assert logs.std() == pytest.approx(0.15, rel=0.3)


def test_with_no_doubts_the_histories_spread_as_the_estimators_interval_does():
    fixed = {
        f"{key}_se": 0.0
        for key in ("natural_mortality", "k", "l50", "steepness", "sigma_r", "linf")
    }
    stock = replace(
        with_only("ages"), life_history=TRAITS | fixed | {"steepness": 0.8, "sigma_r": 0.6}
    )
    fit = (
        mse.fit("integrated", stock, dome=0.0, deviations="all")
        .query("quantity == 'depletion'")
        .iloc[-1]
    )
    logs = np.log(conditioned(stock, 300, dome=0.0)[1]("depletion")[:, -1])
    log_se = np.log(fit["estimate"] / fit["lower"]) / 1.96
    # A posterior's mean is not quite its mode: here it is a tenth of a standard error below.
    assert logs.mean() == pytest.approx(np.log(fit["estimate"]), abs=log_se / 3)
    assert logs.std() == pytest.approx(log_se, rel=0.3)


def test_simulated_data_keep_the_stocks_design_and_not_its_values():
    stock, (stocks, _) = made_up(), conditioned(made_up())
    for kind in ("ages", "lengths"):
        real, simulated = getattr(stock, kind), getattr(stocks, kind)
        assert simulated.years.tolist() == real.years.tolist()
        assert simulated.classes.tolist() == real.classes.tolist()
        assert (simulated.counts.sum(axis=2) == real.counts.sum(axis=1)).all()
        assert (simulated.counts != real.counts).any(axis=(1, 2)).all()
        mean = (simulated.counts @ real.classes).sum() / simulated.counts.sum()
        assert mean == pytest.approx(
            (real.counts @ real.classes).sum() / real.counts.sum(), rel=0.1
        )
    index = stocks.indices["autumn"]
    assert (index.timing, index.follows) == (0.75, "exploitable")
    assert (np.isnan(index.values) == np.isnan(stock.index)).all()
    assert np.nanmean(index.values) == pytest.approx(np.nanmean(stock.index), rel=0.3)


def test_a_lasting_lean_of_the_samples_is_found_again():
    expected = np.random.default_rng(1).uniform(1, 5, (1, 3, 12))
    leaned = with_misfit(expected[0], np.tile([[0.6], [-0.3], [0.2]], 3))
    counts = 1e6 * leaned / leaned.sum(axis=1, keepdims=True)
    assert lasting_misfit(expected, counts)[:, 0] == pytest.approx([0.6, -0.3, 0.2], abs=1e-3)
    assert np.abs(lasting_misfit(expected, counts / 1e6)).max() < 0.3  # three fish say little


def test_a_closed_loop_shows_the_real_past_and_carries_it_on():
    stock = made_up()
    stocks = fished(fishery(stock), 6)
    assert stocks.years[-1] == 2022
    np.testing.assert_array_equal(stocks.catch[1, :16], stock.catch)
    np.testing.assert_array_equal(stocks.index[1, :16], stock.index)
    np.testing.assert_array_equal(stocks.lengths.counts[1, :4], stock.lengths.counts)
    assert stocks.lengths.years[4:].tolist() == [2018, 2020, 2022]
    assert stocks.ages.years[3:].tolist() == list(range(2017, 2023))
    assert (stocks.ages.counts[:, 3:].sum(axis=2) == 100).all()
    assert np.abs(np.log(stocks.index[:, 16] / np.mean(stock.index[-3:]))).max() < 1.2


def test_sampling_that_stopped_long_ago_does_not_start_again():
    stock = made_up()
    old = replace(stock, ages=replace(stock.ages, years=stock.ages.years - 10))
    assert fished(fishery(old), 3).ages.years[-1] == 2006


def test_rewinding_forgets_the_data_of_the_last_future():
    managed, fresh = fishery(made_up()), fishery(made_up())
    fished(managed, 6, f=1.5)
    managed.rewind()
    again, first = fished(managed, 6), fished(fresh, 6)
    np.testing.assert_array_equal(again.index, first.index)
    np.testing.assert_array_equal(again.lengths.counts, first.lengths.counts)


def test_unreported_catch_is_taken_on_top_of_the_records_and_of_any_limit():
    stock = with_only()
    managed = fishery(stock, unreported=0.2, unreported_at_first=0.5)
    assert managed.catch[[0, 15], 0] == pytest.approx(stock.catch[[0, 15]] / [0.5, 0.8])
    limit = np.full(3, stock.catch[-1] / 10)
    managed.advance(managed.f_for_catch(limit, 3.0))
    assert managed.catch[16] == pytest.approx(limit / 0.8)
    assert managed.stocks(17).catch[:, -1] == pytest.approx(limit)


def test_each_doubt_moves_the_stock_the_way_that_it_should():
    stock = with_only("indices")
    falling = np.geomspace(4, 1, 16)
    stock = replace(stock, indices={"cpue": mse.Index(falling, cv=0.05)})
    sharp = {"use": "integrated", "extra_index_cv": 0.0, "model_log_sd": 0.0}

    for hyperstability in (0.0, 0.4):
        depletion = conditioned(stock, 60, history=sharp, hyperstability=hyperstability)[1](
            "depletion"
        )
        fall = np.median(depletion[:, 0] / depletion[:, -1])
        assert fall == pytest.approx(4 ** (1 / (1 - hyperstability)), rel=0.25)
    _, truth = conditioned(with_only(), 2, natural_mortality=0.3, steepness=0.9)
    assert (truth("natural_mortality") == 0.3).all() and (truth("steepness") == 0.9).all()
    domed = fishery(with_only(), dome=0.5).world.selectivity(0)
    assert domed[:, -1] == pytest.approx(0.5, abs=0.01)
    poor, usual = (fishery(with_only(), future_recruitment=x) for x in (0.5, 1.0))
    fished(poor, 1), fished(usual, 1)
    assert poor.numbers(16)[:, 0] == pytest.approx(usual.numbers(16)[:, 0] / 2)


def test_collected_data_are_added_to_the_same_histories():
    before, truth_before = conditioned(with_only("lengths"), 3)
    more = {
        "ages": True,
        "lengths": {"size": 50, "last": 1},
        "index": True,
        "natural_mortality_log_sd": 0.0,
    }
    after, truth = conditioned(with_only("lengths"), 3, collected=more)
    np.testing.assert_array_equal(truth("depletion"), truth_before("depletion"))
    np.testing.assert_array_equal(after.lengths.counts[:, :3], before.lengths.counts[:, :3])
    assert (after.lengths.counts[:, -1].sum(axis=1) == 150).all()
    assert after.ages.years.tolist() == list(range(2012, 2017))
    assert np.isfinite(after.index).sum(axis=1).tolist() == [10] * 3
    np.testing.assert_array_equal(after.life_history.natural_mortality, truth("natural_mortality"))


def test_draws_that_cannot_supply_the_catches_are_counted_and_noted():
    stock = with_only()
    last_is_huge = replace(stock, catch=np.r_[stock.catch[:-1], 6 * stock.catch.max()])
    scenario = {
        "operating_model": {"use": "conditioned", "stock": saved(last_is_huge)},
        "estimators": ["guess"],
        "quantities": ["depletion", "rejected_draws"],
    }
    data = run(scenario, replicates=10).dataset.isel(cell=0, estimator=0)
    rejected = data["truth"].sel(quantity="rejected_draws").values > 0
    assert rejected.any()
    assert [
        "could not supply the catches" in note for note in data["notes"].values
    ] == rejected.tolist()

    scenario["operating_model"]["history"] = {"use": "integrated", "high_f": 1e-7}
    data = run(scenario, "none.zarr", replicates=1).dataset
    assert data["status"].item() == "error" and "none of 30 draws" in data["reason"].item()


@pytest.mark.parametrize(
    "methods",
    [
        {"estimators": ["integrated"]},
        {"procedures": ["islope1", "ltarget1"], "management": {"years": 6}},
    ],
)
def test_no_number_depends_on_the_chunk(methods):
    scenario = {
        "operating_model": {"use": "conditioned", "stock": saved(made_up())},
        "replicates": 4,
    } | methods
    first = run(scenario, "a.zarr", chunk_size=1)
    assert_same_numbers(first, run(scenario, "b.zarr", chunk_size=4))
    assert (first.dataset["status"] == "ok").all()


def test_lengths_that_cannot_be_simulated_are_noted():
    schedules = {"weight_at_age": np.linspace(0.1, 2, 11), "maturity_at_age": np.linspace(0, 1, 11)}
    stock = replace(with_only("lengths"), life_history={"natural_mortality": 0.4} | schedules)
    model = {"use": "conditioned", "stock": saved(stock)}
    data = run({"operating_model": model, "estimators": ["guess"]}, replicates=1).dataset
    assert "has no lengths" in data["notes"].item()


def test_a_store_of_a_stock_that_has_since_changed_is_refused():
    scenario = {
        "operating_model": {"use": "conditioned", "stock": saved(with_only())},
        "estimators": ["guess"],
    }
    run(scenario, replicates=1)
    saved(replace(with_only(), catch=2 * made_up().catch))
    with pytest.raises(mse.InputError, match=r"the stock in stock.stock\.toml has changed"):
        run(scenario, replicates=2)


@pytest.mark.parametrize(
    ("catches", "traits", "message"),
    [
        ("2001,5\n2002,NA\n2003,6\n2004,7", "tmax,12", "no catch for 2002"),
        ("2001,0\n2002,0\n2003,0", "tmax,12", "not all of them 0"),
        ("2001,5\n2002,6\n2003,6", "linf,50", "Add natural_mortality, tmax"),
    ],
)
def test_a_stock_that_cannot_be_conditioned_is_refused_before_any_work(catches, traits, message):
    files = [
        str(write("catch.csv", f"year,catch\n{catches}")),
        str(write("traits.csv", f"trait,value\n{traits}")),
    ]
    with pytest.raises(mse.InputError, match=message):
        run({"operating_model": {"use": "conditioned", "stock": files}, "estimators": ["guess"]})
    assert not Path("out.zarr").exists()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            {"tmax": 27, "k": 0.3},
            {"natural_mortality": 0.2, "natural_mortality_se": 0.062, "max_age": 27},
        ),
        (
            {"k": 0.2, "lmax": 95},
            {"natural_mortality": 0.31, "linf": 100, "linf_se": 17, "l50": 66},
        ),
        ({"natural_mortality": 0.31, "l50": 33}, {"k": 0.2, "k_se": 0.17, "linf": 50}),
        ({"k": 0.2, "m_over_k": 2}, {"natural_mortality": 0.4}),
        ({"resilience": "Low"}, {"k": 0.09}),
        ({"linf": 60, "l50": 30, "a50": 2, "tmax": 9}, {"k": np.log(2) / 2}),
    ],
)
def test_missing_traits_are_filled_and_each_is_named(given, expected):
    stock, sentences = with_traits_filled(mse.Stock(life_history=given), "here")
    assert {key: stock.life_history[key] for key in expected} == pytest.approx(expected)
    assert {key: stock.life_history[key] for key in given} == given
    new = {key for key in stock.life_history if key not in given and not key.endswith("_se")}
    assert {sentence.split()[0] for sentence in sentences} == new


@pytest.mark.slow
def test_the_range_of_histories_holds_the_truth_of_simulated_stocks():
    """The truth lies within the range of 39 fair draws 95% of the time.

    These are wider than fair, as they allow for errors of the model that these stocks do not have.
    """
    stocks, truth = simulate(
        150,
        seed=7,
        years=30,
        lengths={"last": 5},
        index=True,
        effort="ramp",
        final_depletion=[0.15, 0.8],
    )
    held = []
    for number, (stock, true) in enumerate(zip(stocks, truth("depletion")[:, -1], strict=True)):
        drawn = conditioned(stock, 39, seed=number)[1]("depletion")[:, -1]
        held.append(drawn.min() <= true <= drawn.max())
    assert np.mean(held) >= 0.90


def test_a_fleet_that_has_stopped_leaves_no_gap_in_the_catches_that_procedures_see():
    stock = with_only()
    foreign = np.where(stock.years <= 2008, stock.catch / 2, np.nan)
    split = replace(stock, catch={"foreign": foreign, "home": stock.catch - np.nan_to_num(foreign)})
    seen = fished(fishery(split, replicates=1), 2)
    assert seen.catch[0, :16] == pytest.approx(stock.catch)


def test_a_note_says_that_the_fleets_samples_are_simulated_as_one():
    ages = made_up().ages
    stock = replace(with_only(), ages={"trawl": ages, "line": ages})
    notes = fishery(stock, replicates=1).notes
    assert "the fleets' ages are simulated as one sample" in [
        x for x in notes if isinstance(x, str)
    ]
