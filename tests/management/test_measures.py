"""Size limits and closures as procedures: alone, combined, by fleet, tuned and scored."""

import numpy as np
import pytest

import mse
from mse.results.metrics import LOG, METRICS, SERIES, Metric

from ..support import assert_same_numbers, run
from .test_controls import EVERYTHING, FISH, STOCK
from .test_following import giving
from .test_loop import loop, series

MINE = mse.Stock(
    years=[2020, 2021],
    catch={"trawl": [80, 100], "line": [10, 30]},
    life_history={"linf": 100, "k": 0.2, "l50": 40},
)


def advised(procedure, stock=MINE, **settings):
    table = mse.advise(procedure, stock, **settings)
    return {(x.kind, x.fleet): pytest.approx(x.advice) for x in table.itertuples()}


def test_the_measures_are_those_of_dlmtool():
    assert advised("size_limit") == {("min_length", ""): 40}
    assert advised("size_limit", length=33) == {("min_length", ""): 33}
    assert advised("slot_limit") == {("min_length", ""): 44, ("max_length", ""): 86}
    assert advised("closed_area") == {("closed_area", ""): 1}
    assert advised("closed_area", reallocate=False)["reallocation", ""] == 0
    by_age = mse.Stock(life_history={"linf": 100, "k": np.log(2), "a50": 2})
    assert advised("size_limit", by_age) == {("min_length", ""): 75}
    assert mse.advise("size_limit", mse.Stock())["reason"].item().startswith("needs l50")


def test_procedures_combine_and_the_stricter_holds():
    also = {
        "size_limit": True,
        "slot_limit": {"length": 35, "max_length": 70},
        "lines": {"use": "avc", "fleet": "line", "fraction": 0.5},
        "cap": {"use": "avc", "fraction": 0.9},
    }
    assert advised("avc", also=also) == {
        ("catch", ""): 99,
        ("catch", "line"): 10,
        ("min_length", ""): 40,
        ("max_length", ""): 70,
    }
    assert "Did you mean 'line'?" in mse.advise("avc", MINE, fleet="lines")["reason"].item()
    with pytest.raises(mse.InputError, match="interval belongs to the whole procedure"):
        mse.advise("avc", MINE, also={"size_limit": {"interval": 2}})


def test_a_procedure_keeps_a_setting_of_its_own_that_is_called_fleet():
    @mse.procedure()
    def own(stock, *, fleet: str = "line"):
        return stock.catch_by_fleet[fleet][-1]

    assert advised(own, fleet="trawl") == {("catch", ""): 100}


def test_only_a_yardstick_sees_the_truth_even_beside_one():
    @mse.procedure()
    def peeks(stock):
        return {"effort": 9.0 if stock.state.true_fmsy is None else 0.0}

    results = loop({"use": peeks, "also": {"fmsy": True}}, model=STOCK, years=2)
    assert series(results, "f_fmsy")[:, 8:] == pytest.approx(1)


def test_a_size_limit_stands_when_the_rule_beside_it_fails():
    model = STOCK | {"discard_mortality": 0.2}
    results = loop({"use": "itarget1", "also": {"size_limit": True}}, model=model, years=2)
    assert results.dataset["procedure"].values.tolist() == ["itarget1 with size_limit"]
    assert (series(results, "fallback")[:, 8] == 1).all()
    assert (series(results, "advised_min_length")[:, 8] == FISH["l50"]).all()


def test_a_scenario_without_these_stores_what_it_always_did():
    dataset = loop("avc", "size_limit", years=2).dataset
    assert dataset["metric"].values.tolist() == list(METRICS)
    assert dataset["series"].values.tolist() == [*SERIES, *LOG]
    assert dataset["notes"].values[0, 0].tolist() == [
        "",
        "every fish that is thrown back survives, as discard_mortality is not set",
    ]


def test_metrics_and_trajectories_by_fleet():
    metrics = ["Yield", "Yield:line", "Yield:trawl", "Discards", "SPR", "Rebuilt"]
    trawl_closed = {"use": "current_effort", "fraction": 0, "fleet": "trawl"}
    results = loop("size_limit", trawl_closed, model=STOCK | EVERYTHING, years=5, metrics=metrics)
    value = results.dataset["value"].values[0]
    assert value[..., 1] + value[..., 2] == pytest.approx(value[..., 0])
    assert (value[:, 0, 2] > 0).all()
    assert (value[:, 1, 2] == 0).all()
    dead, landed = (series(results, x)[:, 8:].sum(axis=1) for x in ("dead_discards", "catch"))
    assert value[:, 0, 3] == pytest.approx(dead / (dead + landed))
    for name in ("catch", "f", "dead_discards"):
        by_fleet = series(results, f"{name}:line") + series(results, f"{name}:trawl")
        assert by_fleet == pytest.approx(series(results, name))
    again = mse.summary(results.path, years=(1, 5))
    assert again["value"].tolist() == pytest.approx(
        results.summary()["value"].tolist(), nan_ok=True
    )
    with pytest.raises(mse.InputError, match="Yield:pots needs the series 'catch:pots'"):
        loop("avc", model=STOCK | EVERYTHING, metrics=["Yield:pots"])


def test_rebuilding_is_of_the_stocks_that_need_it():
    paths = np.array([[0.5, 0.9, 1.1, 0.8], [0.5, 0.6, 0.7, 0.8], [1.2, 0.5, 0.5, 0.5]])
    chance, years = (
        Metric(name).by_replicate({"f": paths, "sb_sbmsy": paths})
        for name in ("Rebuilt", "RebuildYears")
    )
    np.testing.assert_array_equal([chance, years], [[1, 0, np.nan], [2, 4, np.nan]])
    assert Metric.from_label("Yield:long line 3-9") == Metric("Yield:long line", (3, 9))


def test_each_kind_of_advice_has_its_own_error():
    errors = {"catch": {"bias": 1.2}, "effort": {"bias": 0.5}, "size_limit": {"bias": 0.8}}
    advice = [{"catch": 100}, {"effort": 1}, {"f": 0.1}, {"min_length": 30}]
    procedures = [{"use": giving(x), "label": next(iter(x))} for x in advice]
    results = loop(*procedures, model=STOCK, years=2, implementation=errors, implementation_bias=2)
    assert series(results, "catch")[:, 8:] == pytest.approx(120)
    assert series(results, "f", 1)[:, 8:] == pytest.approx(0.15)
    assert series(results, "f", 2)[:, 8:] == pytest.approx(0.2)
    exact = loop({"use": "size_limit", "length": 24}, model=STOCK, years=2, out="exact.zarr")
    assert series(results, "catch", 3) == pytest.approx(series(exact, "catch"))


@pytest.mark.parametrize("model", [STOCK, STOCK | EVERYTHING])
def test_no_number_depends_on_the_chunk(model):
    @mse.procedure()
    def sometimes(stock, generator):
        limit = 25 if generator.random() < 0.5 else np.nan
        return {"catch": stock.lengths.counts[-1] @ stock.lengths.classes, "min_length": limit}

    scenario = {
        "replicates": 5,
        "operating_model": model | {"lengths": True},
        "management": {"years": 4, "interval": 2},
        "procedures": [sometimes],
    }
    assert_same_numbers(
        run(scenario, "a.zarr", chunk_size=5), run(scenario, "b.zarr", chunk_size=2)
    )


def test_samples_are_drawn_only_when_read():
    drawn = []

    def ages():
        drawn.append(True)
        return mse.Composition([1], [0, 1], [[[3, 4]]])

    stocks = mse.Stocks(catch=[[5]], ages=ages)
    assert (len(stocks), stocks.has("catch"), stocks.lengths, drawn) == (1, True, None, [])
    assert (stocks[0].ages.counts.tolist(), stocks.has("ages"), drawn) == ([[3, 4]], True, [True])


def test_a_procedure_that_declares_no_data_can_still_read_them():
    def last_catch(stocks):
        return 0.9 * stocks.catch[:, -1] + stocks.ages.counts[:, -1, 3]

    procedures = [
        {"use": mse.procedure(chunked=True, needs=needs)(last_catch), "label": str(needs)}
        for needs in ([], ["catch", "ages"])
    ]
    results = loop(*procedures, model=STOCK, years=4, interval=1)
    assert (series(results, "fallback")[:, 8:] == 0).all()
    assert (series(results, "catch") == series(results, "catch", 1)).all()


def test_a_combined_size_limit_and_the_size_of_a_closure_can_be_tuned():
    limit = {"setting": "also.size_limit.length", "range": [10, 40]}
    closure = {"setting": "operating_model.areas.share", "range": [0.05, 0.95]}
    scenario = {
        "replicates": 1,
        "operating_model": STOCK | {"sigma_r": 0, "areas": {"mixing": 0.05}},
        "management": {"years": 12, "metrics": [{"use": "SPR", "years": [12, 12]}]},
        "procedures": [
            {"use": "current_effort", "also": {"size_limit": True}, "tune": limit},
            {"use": "closed_area", "tune": closure},
        ],
    }
    options = {"metric": "SPR 12-12", "target": 0.7, "workers": 0, "progress": False}
    table = mse.tune(scenario, steps=5, **options)
    assert table["reached"].all()
    assert table["value"].tolist() == pytest.approx([0.7, 0.7], abs=0.015)
    closure["range"] = [0.05, 5]
    with pytest.raises(mse.InputError, match=r"areas\.share"):
        mse.tune(scenario, **options)


def test_the_size_rule_steps_towards_its_target():
    @mse.estimator(estimates=["spr", "sl50"])
    def told(stock, *, spr: float):
        return {"spr": spr, "sl50": 30}

    def limit(spr, previous=np.nan):
        state = mse.LoopState(previous=mse.Advice(min_length=previous))
        stock = mse.Stock(life_history={"linf": 100}, state=state)
        joined = {"estimator": {"use": told, "spr": spr}, "rule": "spr_size_limit"}
        return mse.advise("estimator_and_rule", stock, **joined)["advice"].item()

    limits = [limit(0.2), limit(0.4, 50), limit(1, 50), limit(0.1, 89)]
    assert limits == pytest.approx([31.5, 50, 45, 90])


@pytest.mark.slow
def test_lb_spr_with_the_size_rule_raises_the_limit_and_the_true_spr_until_they_settle():
    """They settle where LB-SPR sees its target. docs/evidence/management.md says how far short."""
    model = STOCK | {
        "years": 30,
        "effort": {"use": "constant", "f": 1.0},
        "sigma_r": 0.2,
        "discard_mortality": 0.05,
        "lengths": {"size": 1000},
    }
    results = loop("lb_spr+spr_size_limit", model=model, replicates=4, interval=2, metrics=["SPR"])
    spr, limit = series(results, "spr"), series(results, "advised_min_length")[:, 30::2]
    assert spr[:, -10:].mean() > 2 * spr[:, 29].mean()
    assert limit[:, -1].mean() == pytest.approx(limit[:, -10].mean(), rel=0.05)
    assert (limit[:, -1] > 1.3 * limit[:, 0]).all()


@pytest.mark.slow
def test_a_size_limit_wins_only_while_most_discards_live():
    options = {"metric": "P50", "target": 0.9, "replicates": 400, "workers": 0, "progress": False}
    table = mse.tune("limit_cut_or_closure", **options).query("metric == 'Yield'")
    assert table["reached"].all()
    best = table.loc[table.groupby("discard_mortality")["value"].idxmax(), "procedure"]
    assert best.tolist() == ["size_limit", "effort_cut", "effort_cut"]


@pytest.mark.parametrize("failing_year", [8, pytest.param(9, marks=pytest.mark.slow)])
def test_when_one_fleets_procedure_fails_the_other_fleets_fish_on(failing_year):
    @mse.procedure(needs=["catch"])
    def limit(stock):
        if stock.years[-1] == failing_year:
            raise mse.Skip("no advice this year")
        return mse.Advice(min_length=20)

    scenario = {
        "replicates": 1,
        "operating_model": STOCK | {"fleets": {"line": {}, "trawl": {}}},
        "management": {"years": 2, "interval": 1},
        "procedures": [{"use": limit, "fleet": "trawl", "fallback": "close"}],
    }
    f = run(scenario).dataset["trajectory"].squeeze().sel(year=failing_year + 1)
    assert f.sel(series=["f:line", "f:trawl"]).values == pytest.approx([0.15, 0.0])
