"""A program written against release 0.1.0, which passes there and must always pass. Never adapt it."""

import dataclasses
import functools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mse
from mse.biology import growth, ratios
from mse.management.fishery import Fishery

HERE = {"workers": 0, "progress": False}


class Logistic:
    """A fishery that meets the protocol without inheriting from it."""

    def __init__(self, streams, settings, future):
        self._history, count = settings.years, len(streams)
        self.f, self.catch = np.zeros((2, settings.years + future, count))
        self.spawners = np.ones((settings.years + future + 1, count))
        self.year = 0
        for _ in range(settings.years):
            self.advance(np.full(count, 0.1))

    sb0 = property(lambda self: np.ones(self.f.shape[1]))
    sbmsy = property(lambda self: self.sb0 / 2)
    fmsy = property(lambda self: self.sb0 / 5)

    def advance(self, f):
        biomass, self.f[self.year] = self.spawners[self.year], np.minimum(f, 0.9)
        self.catch[self.year] = self.f[self.year] * biomass
        self.spawners[self.year + 1] = (
            biomass + 0.4 * biomass * (1 - biomass) - self.catch[self.year]
        )
        self.year += 1

    def f_for_catch(self, catch, highest):
        return np.minimum(catch / self.spawners[self.year], highest)

    def rewind(self):
        self.year = self._history

    def stocks(self, now):
        return mse.Stocks(years=np.arange(1, now + 1), series={"catch": self.catch[:now].T})


class Inheriting(Logistic, Fishery):
    pass


@pytest.mark.parametrize("fishery", [Logistic, Inheriting])
def test_a_fishery_and_the_state_in_the_life_history(fishery):
    @mse.operating_model(truths=["depletion"], fishery=fishery)
    def logistic(streams, *, years: int = 10):
        raise NotImplementedError

    @mse.procedure(needs=["catch", "previous_advice"])
    def halving(stock):
        known = dict(stock.life_history)
        assert (known["last_historical_year"], stock.life_history.get("previous_effort")) == (10, 1)
        return {"catch": stock.life_history.previous_advice / 2, "estimated_depletion": 0.5}

    @mse.procedure(needs=["true_fmsy"], chunked=True, reference=True)
    def perfect(stocks):
        return {"f": stocks.life_history["true_fmsy"]}

    scenario = {
        "replicates": 2,
        "operating_model": {"use": logistic},
        "procedures": [halving, perfect, "current_effort"],
    }
    results = mse.run(scenario | {"management": {"years": 8, "implementation_bias": 1.5}}, **HERE)
    paths = results.dataset["trajectory"].isel(cell=0, replicate=0)
    catch = paths.sel(procedure="halving", series="catch")
    assert catch.sel(year=[11, 15]).values == pytest.approx(
        float(catch.sel(year=10)) * np.array([0.75, 0.375])
    )
    assert paths.sel(series="f", year=11).values[1:] == pytest.approx([0.3, 0.15])
    assert paths.sizes["series"] == 12
    assert list(results.summary()) == ["procedure", "metric", "value", "mcse", "n", "failed"]
    for figure in (
        mse.figures.fan(results, "halving", "catch", cell=0),
        mse.figures.kobe(results),
        mse.figures.trade_off(results, "PNOF", "Yield"),
    ):
        assert isinstance(figure, Figure)


def test_stocks_and_what_plugins_hand_back():
    ages = mse.Composition(
        [2021, 2022], [2, 3, 4, 5], [[80, 41, 20, 9], [90, 38, 17, 8]], "unknown"
    )
    series = {"catch": pd.Series([40.0, 80, 30]), "index": [3, 2, 1], "index_cv": [0.2] * 3}
    stock = mse.Stock(
        name="mine",
        years=[2020, 2021, 2022],
        series=series,
        ages=ages,
        life_history={"k": 0.2, "previous_advice": 100},
    )
    assert (stock.has("index"), stock.has("lengths"), stock.life_history["k"]) == (True, False, 0.2)
    doubled = dataclasses.replace(stock, series={**stock.series, "catch": 2 * stock.catch})
    assert mse.advise("avc", doubled)["advice"].item() == 100
    rebuilt = mse.Stock(years=stock.years, series=stock.series, life_history={**stock.life_history})
    assert mse.advise("ices_2over3", rebuilt, previous_advice=10)["stock"].item() == "stock"
    assert rebuilt.life_history.previous_advice == 100
    pool = mse.Stocks.gather([stock, doubled])
    assert (len(pool), pool.subset(np.array([1]))[0].catch[0], len(stock.as_chunk())) == (2, 80, 1)

    class Scaled(mse.Settings):
        scale: float = 1.0

    doubling = mse.kernel(lambda x: 2 * x)

    @mse.estimator(needs=["catch", "index"], estimates=["depletion", "level"])
    def relative(stock, generator, *, settings: Scaled):
        fitted = mse.Predicted(stock.years, stock.index, stock.index + 0.1, None)
        estimates = {
            "depletion": mse.Estimate(stock.index / 3, 0.0, 1.0, stock.years),
            "level": lambda: doubling(settings.scale),
        }
        return mse.Fit(estimates, "at_bound", "why", {"extra": 7}, {"index": fitted})

    table = mse.fit_report("fit.html", relative, stock, scale=2.0)
    assert list(table)[:10] == [
        "stock",
        "estimator",
        "quantity",
        "year",
        "estimate",
        "lower",
        "upper",
        "status",
        "extra",
        "reason",
    ]
    assert table["estimate"].tolist() == pytest.approx([1, 2 / 3, 1 / 3, 4])
    assert list(mse.advise("avc", stock))[:6] == [
        "stock",
        "procedure",
        "advice",
        "status",
        "kind",
        "reason",
    ]
    Path("catch.csv").write_text("year,catch\n2021,4\n2022,6\n")
    Path("stock.toml").write_text('catch = "catch.csv"\n[life_history]\nlinf = 50')
    assert mse.read_stock(path="stock.toml", linf=60).life_history.linf == 60
    with pytest.raises(TypeError):
        mse.estimator(estimates="depletion")(lambda stock: {})

    by_class = mse.Predicted(ages.years, ages.counts, ages.counts + 1, ages.classes)
    by_year = mse.Predicted(stock.years, stock.index, stock.index + 0.1)
    for figure in (
        mse.figures.series(stock, name="index"),
        mse.figures.sample(stock, kind="ages"),
        mse.figures.by_year(table, quantity="depletion"),
        mse.figures.by_stock(table, quantity="level"),
        mse.figures.composition_fit(by_class, kind="ages"),
        mse.figures.series_fit(by_year, name="index"),
        mse.figures.residuals(by_class, name="ages"),
    ):
        assert isinstance(figure, Figure)


def test_a_study_and_the_commands_twins():
    @mse.part("effort")
    def steady(setup, *, f: float = 0.3):
        return np.full((len(setup.streams), setup.years), f)

    @mse.measure
    def fits(results):
        return pd.DataFrame({"cell": [0], "fits": [results["status"].size]})

    scenario = {
        "replicates": 4,
        "trajectories": True,
        "operating_model": {"effort": {"use": steady}},
        "estimators": ["chapman_robson"],
    }
    shards = [mse.run(scenario, out=f"{i}.zarr", shard=(i, 2), **HERE) for i in (1, 2)]
    results = mse.merge(*shards, out="whole.zarr")
    assert isinstance(results, mse.Results)
    assert mse.summary(results, measure=fits)["fits"].item() == mse.status(results)["done"] == 4
    assert results.summary(as_xarray=True)["n"].sel(quantity="z").item() == 4
    assert results.dataset["truth"].sel(quantity="f").values == pytest.approx(0.3)
    assert mse.report(results, "page.html") == Path("page.html")
    assert list(pd.read_csv(mse.export(results, table="replicates")))[:9] == [
        "replicate", "estimator", "quantity", "truth", "estimate", "lower", "upper", "status", "reason",
    ]  # fmt: skip
    axes = Figure().subplots(1, 2)
    assert mse.figures.error_distributions(
        results, "z", cells=[0], ax=axes[0]
    ) is mse.figures.trajectories(results.dataset, "z", cell=0, replicate=1, ax=axes[1])
    assert mse.new("procedure", "mine") == Path("mine.py")
    assert {"kind", "name", "description"} == set(mse.list("estimators")[0])
    assert all(map(callable, (mse.tune, mse.bench, mse.check, mse.replay)))
    assert mse.Streams(1, np.arange(2)).lognormal("x", 0.2, 3)[1, 2] == pytest.approx(
        0.8414576469915143
    )


def test_the_figures_of_the_papers():
    grid = {"grid.stock": ["cod", "plaice"], "grid.estimators.scale": [0.05, 0.1]}
    levels = mse.run("reference_point_levels", replicates=10, settings=grid, **HERE)
    one_scale = levels.summary(measure="level_errors").query("`estimators.scale` == 0.05")
    kept = ["index3", "r", "linf", "k", "l50", "l50_over_linf", "weight_b"]
    pool = {
        "operating_model": "species_pool",
        "estimators": ["productivity_index"],
        "measures": ["rank_correlation"],
    }
    ranking = mse.run(pool | {"quantities": kept}, replicates=2, **HERE)
    length_at_age = functools.partial(growth.von_bertalanffy, linf=50, k=0.2, t0=0)
    curve = ratios.cumulative_spr(0.2, length_at_age, lambda age, length: length > 30)
    for figure in (
        mse.figures.points_by_level(one_scale, "f01"),
        mse.figures.level_rmse(levels.summary(measure="level_subsets"), "f01"),
        mse.figures.level_sensitivity(
            levels.summary(measure="level_means"), "f01", "estimators.scale"
        ),
        mse.figures.rank_correlations(ranking.summary(measure="rank_correlation"), against="r"),
        mse.figures.principal_components(ranking, analysis="traits"),
        mse.figures.cumulative_spr("age", {"mine": curve}),
        mse.figures.unfished_lengths([1.5]),
        mse.figures.ratios_by_size(
            np.array([1.0, 2.0]), np.array([0.7, 0.6]), against="l50_over_linf"
        ),
        mse.figures.production_curves({"Fox": 1.0}),
        mse.figures.shape_by_order(),
    ):
        assert isinstance(figure, Figure)
