from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.biology import production
from mse_estimators.surplus_production import (
    kalman,
    mixed_model,
    one_stock,
    posterior,
    priors,
    profile,
    search,
    shapes,
    state_space,
)
from mse_estimators.surplus_production.inputs import SurplusProduction, prepared

from ..support import csv_of, final, simulate
from ..twins import production as twin


def rate(depletion, phi):
    return production.production_rate(np.log(depletion), phi, production.shape_scale(np.log(phi)))


def tables(stocks=12, **member):
    pool = simulate(1, "many_stocks", stocks=stocks, member={"use": "pella_tomlinson", **member})[
        0
    ][0]
    columns = {name: pool.series[name].ravel() for name in ("catch", "spawning_biomass")}
    names = np.repeat([f"s{i}" for i in range(stocks)], pool.years.size)
    return pd.DataFrame({"stock": names, "year": np.tile(1980 + pool.years, stocks), **columns})


@given(st.floats(0.01, 1.5), st.floats(0.1, 0.99) | st.floats(1.01, 40) | st.just(1.0))
def test_the_curve_is_the_papers_and_peaks_at_msy(depletion, phi):
    assert depletion * rate(depletion, phi) == pytest.approx(
        twin.surplus(depletion, 1.0, 1.0, phi), abs=1e-9
    )
    peak = production.sbmsy_over_sb0(np.log(phi))
    assert peak * rate(peak, phi) == pytest.approx(1)
    assert depletion * rate(depletion, phi) <= 1 + 1e-9


def test_nothing_jumps_at_fox():
    near = 1 + np.array([-1e-6, -1e-12, 0, 1e-12, 1e-6])
    assert rate(0.2, near) == pytest.approx(-np.e * np.log(0.2), rel=1e-5)
    stock = simulate(1, "pella_tomlinson")[0][0]
    msy = [final(mse.fit("surplus_production", stock, shape=float(phi)), "msy") for phi in near]
    assert msy == pytest.approx([msy[2]] * 5, rel=1e-4)


def test_the_operating_model_settles_at_msy():
    effort = {"use": "constant", "units": "fmsy", "f": 1}
    stocks, truth = simulate(20, "pella_tomlinson", years=900, process_sd=0, effort=effort)
    assert truth("sb_sbmsy")[:, -1] == pytest.approx(1)
    assert stocks.catch[:, -1] == pytest.approx(truth("msy"))


@pytest.mark.parametrize(
    ("phi", "process", "observation"), [(2.0, 0.1, 0.1), (1.0, 0.2, 0.05), (0.5, 0.05, 0.15)]
)
def test_the_laplace_likelihood_agrees_with_brute_force(phi, process, observation):
    catch, observed = (
        np.array([0.1, 0.2, 0.0, 0.15, 0.1, 0.05]),
        np.array([0.9, 0.85, np.nan, 0.7, 0.5, 0.55]),
    )
    series = state_space.Series(
        has_process_error=True,
        for_draws=False,
        catch=catch,
        catch_change=np.full(6, np.nan),
        catch_precision=0.0,
        log_observed=np.log(observed),
        priors=np.zeros((state_space.PRIORS, 2)),
        work=np.zeros((7, 7)),
    )
    laplace = state_space.objective(
        np.log([1.0, 0.12, phi, 1.0, process, observation, 1.0, 1.0]), series
    )
    constant = 0.5 * np.log(2 * np.pi) * (5 + 6 - 7)  # observations and steps, less the states
    assert laplace + constant == pytest.approx(
        twin.integrated(catch, observed, 1.0, 0.12, phi, process, observation), abs=0.01
    )


@pytest.mark.parametrize(
    ("errors", "fit"),
    [
        *((errors, "likelihood") for errors in ("process", "observation", "both")),
        *((errors, "posterior") for errors in ("process", "both")),
    ],
)
@pytest.mark.parametrize(
    "data", [{"biomass": {"log_sd": 0.003}}, {"biomass": False, "index": {"cv": 0.003}}]
)
def test_nearly_exact_data_recover_the_truth(errors, fit, data):
    stocks, truth = simulate(1, "pella_tomlinson", process_sd=0.001, phi=0.7, **data)
    table = mse.fit("surplus_production", stocks[0], errors=errors, fit=fit, shape="free")
    for name in ("msy", "sbmsy_k", "depletion", "sb_sbmsy", "f_fmsy", "catch_at_fmsy"):
        assert final(table, name) == pytest.approx(truth(name).ravel()[-1], rel=0.04), name


def test_the_draws_give_the_posterior_that_a_grid_does():
    stock = simulate(1, "pella_tomlinson", years=15, phi=2)[0][0]
    settings = SurplusProduction(errors="process", shape="schaefer")
    data = prepared(stock, settings)
    series = one_stock._series(stock, data, settings)
    mode = search.best_mode(series, data, settings)
    # With the biomass exact, the catches' response is independent of the rest.
    free = [state_space.SB0, state_space.YIELD, state_space.PROCESS_SD]
    reach = np.linspace(-16, 16, 33)[:, None] * np.sqrt(np.diag(mode.covariance))[free]
    grid = np.tile(mode.x, (33**3, 1))
    grid[:, free] += np.reshape(np.meshgrid(*reach.T), (3, -1)).T
    values, states = np.empty(len(grid)), np.tile(mode.states[0], (2, len(grid), 1))
    state_space.evaluate(series, grid, values, *states)
    weights = np.exp(values.min() - values)
    drawn = posterior.sample(series, [mode], np.random.default_rng(1))
    on_grid = np.cov(grid[:, free].T, aweights=weights)
    sds = np.sqrt(np.diag(on_grid))
    shift = drawn.weights @ drawn.parameters - np.average(grid, axis=0, weights=weights)
    assert shift[free] / sds == pytest.approx([0] * 3, abs=0.15)
    sampled = np.cov(drawn.parameters[:, free].T, aweights=drawn.weights)
    assert np.sqrt(np.diag(sampled)) == pytest.approx(sds, rel=0.15)


@pytest.mark.slow
def test_a_posterior_with_two_peaks_gives_one_answer_whatever_the_seed(shared):
    stock = mse.read_stock(shared / "data" / "stocks" / "big_skate")
    tables = [mse.fit("surplus_production", stock, seed=seed) for seed in range(10)]
    estimates = [final(table, "depletion") for table in tables]
    assert max(estimates) < 1.4 * min(estimates) < 0.3
    assert min(final(table, "depletion", "upper") for table in tables) > 0.5


def test_a_variance_that_the_data_allow_to_be_zero_is_no_limit():
    stocks = list(simulate(4, "pella_tomlinson")[0])
    papers = mse.fit("surplus_production", *stocks, fit="likelihood")
    assert "the observation error is 0" in set(papers["reason"])
    assert set(mse.fit("surplus_production", *stocks)["status"]) == {"ok"}


def test_the_prior_follows_the_order_only_on_request():
    stock = simulate(1, "pella_tomlinson", years=12, effort={"use": "constant", "f": 0.02})[0][0]

    def phi(**settings):
        return final(mse.fit("surplus_production", stock, **settings), "phi")

    herring, rockfish = (phi(order=x, shape="prior") for x in ("clupeiformes", "Scorpaeniformes"))
    assert herring < 1 < rockfish  # Light fishing says little, so the prior decides.
    assert phi(order="Clupeiformes") == phi()
    lookup = csv_of("fit", "shape_prior", "--set", "order=Gadiformes")
    assert (lookup["estimate"].tolist(), lookup["sd"].tolist()) == ([0.439, 1.729], [0.125, 0.937])
    assert final(mse.fit("shape_prior", order="Salmoniformes"), "phi") == 1.478


def test_the_meta_analysis_kernel_is_its_twin_with_the_right_derivatives():
    pool = simulate(1, "many_stocks", stocks=2, member={"use": "pella_tomlinson", "years": 70})[0][
        0
    ]
    unit = pool.series["spawning_biomass"].max(axis=1, keepdims=True)
    catch, biomass = pool.catch / unit, pool.series["spawning_biomass"] / unit
    steps, x = mixed_model.steps_of(catch, biomass), np.array([0.1, -2.3, -2.6, 0.2, -0.5])

    def evaluate(x):
        work = profile.new_work()
        stock = profile._Stock(steps, 1, x[3], x[4], work, np.zeros(50))
        return profile.evaluate(x[:3], stock), work.gradient, work.hessian

    value, gradient, hessian = evaluate(x)
    assert value == pytest.approx(
        twin.marginal(catch, biomass, np.tile(x[:3, None], 2), x[3], x[4])[1]
    )
    for i, step in enumerate(1e-5 * np.eye(5)):
        up, down = evaluate(x + step), evaluate(x - step)
        assert gradient[i] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-5)
        assert hessian[i] == pytest.approx((up[1] - down[1]) / 2e-5, rel=1e-4, abs=1e-5)


def test_the_meta_analysis_finds_the_twins_optimum():
    member = {"use": "pella_tomlinson", "process_sd": 0.03}
    pool = simulate(1, "many_stocks", stocks=10, member=member)[0][0]
    data = pool.catch, pool.series["spawning_biomass"]
    steps = mixed_model.steps_of(*data)
    model = mixed_model.fit_model(
        steps, np.ones((10, 1)), mixed_model.first_guess(steps), np.zeros(10), -0.4
    )
    ours = (model.shared[0], np.exp(model.shared[1]), model.stocks.value.sum())
    nearby = np.concatenate([model.shared, model.stocks.own.T.ravel()]) + 0.05
    assert twin.meta_analysis(*data, start=nearby) == pytest.approx(ours, abs=0.01)
    assert twin.meta_analysis(*data)[2] > ours[2] - 0.01


def test_orders_and_lmax_are_found_when_they_matter():
    slow, fast = (
        tables(15, phi={"median": phi, "log_sd": 0.2}, process_sd=0.02) for phi in (3.0, 0.6)
    )
    pd.concat([slow, fast.assign(stock="f" + fast["stock"])]).to_csv("series.csv", index=False)
    traits = {
        "stock": [f"{x}s{i}" for x in ("", "f") for i in range(15)],
        "order": ["Gadiformes"] * 15 + ["Clupeiformes"] * 15,
    }
    pd.DataFrame(traits).assign(lmax=30 + np.arange(30) % 7).to_csv("stocks.csv", index=False)
    table = csv_of("fit", "production_shape", "stocks.csv", "series.csv").set_index(
        ["quantity", "stock"]
    )["estimate"]
    assert table["group_phi"].to_dict() == pytest.approx(
        {"Gadiformes": 3.06, "Clupeiformes": 0.61}, rel=0.2
    )
    assert table["delta_aic", "model: order"] < 4 < 20 < table["delta_aic", "model: pooled"]


def test_awkward_series_are_handled_or_refused_by_stock_and_year():
    table = tables().set_index(["stock", "year"])
    table.loc[("s0", 1990), "catch"] = 0
    table.loc[("s1", 1985), "catch"] = np.nan
    table.loc[("s2", 1995), "spawning_biomass"] = np.nan
    table.loc[("s3", 2000), "catch"] = 1.1 * table.loc[("s3", 2000), "spawning_biomass"]
    table.loc[("s4", 2001), "catch"] = 1e5
    table.loc[("s5", 2002), "catch"] = -1
    table.drop([("s6", year) for year in range(1990, 2021)]).to_csv("series.csv")
    shapes = (
        mse.fit("production_shape", "series.csv")
        .query("quantity == 'stock_phi'")
        .set_index("stock")
    )
    assert shapes["status"][[f"s{i}" for i in range(7)]].tolist() == ["ok"] * 4 + [
        "skipped",
        "error",
        "skipped",
    ]
    assert "exceeds the biomass in 2000" in shapes["reason"]["s3"]
    assert "surplus production in 2001" in shapes["reason"]["s4"]
    assert "row 223 (s5): catch is -1" in shapes["reason"]["s5"]
    assert "fewer than 20 years" in shapes["reason"]["s6"]
    singles = mse.fit("surplus_production", "series.csv").groupby("stock").first()
    assert singles["status"][["s0", "s1", "s2", "s3"]].isin(["ok", "at_bound"]).all()
    assert "no catch for 1985, so only 1986 to 2020 are used" in singles["reason"]["s1"]


def test_units_do_not_matter():
    stock = simulate(1, "pella_tomlinson", biomass=False, index=True)[0][0]
    scaled = replace(stock, series={"catch": stock.catch * 1e4, "index": stock.index / 77})
    plain, other = (final(mse.fit("surplus_production", each), "msy") for each in (stock, scaled))
    assert other == pytest.approx(1e4 * plain, rel=1e-3)


def test_the_filter_is_the_papers_likelihood_where_biomass_is_exact():
    stocks = simulate(1, "pella_tomlinson")[0]
    catch, biomass = stocks.catch, stocks.series["spawning_biomass"]
    case = kalman._Case(shapes.pool_of(catch, biomass), 0, np.exp(twin.NODES[20]), 0.0)

    def both(own):
        sb0, fmsy, sd = np.exp(own)
        papers = np.log(
            [[sb0 * biomass[0, 0]], [fmsy * production.sbmsy_over_sb0(twin.NODES[20])], [sd]]
        )
        vague = 0.5 * (((own - kalman.TYPICAL) / kalman.VAGUE_SD) ** 2).sum()
        return kalman.objective(own, case) - vague, twin.marginal(
            catch, biomass, papers, twin.NODES[20], -9
        )[0]

    ours, papers = both(np.array([0.1, -1.5, -2.0])) - np.array(both(np.array([-0.2, -2.0, -3.5])))
    assert ours == pytest.approx(papers)


def test_noise_in_the_biomass_is_found_and_said():
    exact, noisy = (
        mse.fit("production_shape", tables(15, biomass={"log_sd": sd}), bootstraps=0)
        for sd in (0.0, 0.15)
    )
    assert final(exact, "observation_sd") == 0
    assert "observation error" not in final(exact, "sbmsy_k", "notes")
    assert final(noisy, "observation_sd") == pytest.approx(0.15, rel=0.25)
    assert "an observation error of about 0.1" in final(noisy, "sbmsy_k", "notes")


def ram(shared):
    return [shared / f"data/ram/{name}.csv" for name in ("stocks", "timeseries")]


def test_the_real_stocks(shared):
    table = mse.fit("production_shape", *ram(shared), bootstraps=0)
    assert final(table, "sbmsy_k", "status") == "ok"
    assert len(table.query("quantity == 'delta_aic'")) == 4


@pytest.mark.slow
def test_the_priors_are_the_spread_of_the_real_stocks(shared):
    papers = {"fit": "likelihood", "paper_filter": True}
    table = mse.fit("surplus_production", *ram(shared), errors="process", **papers)
    last = table.query("status == 'ok'").pivot_table("estimate", "stock", "quantity", "last")
    last["msy"] /= pd.read_csv(ram(shared)[1]).groupby("stock")["catch"].max()
    for name, prior in [
        ("fmsy", priors.LOG_FMSY),
        ("msy", priors.LOG_MSY_OVER_LARGEST_CATCH),
        ("depletion", priors.LOG_FINAL_DEPLETION),
    ]:
        logs = np.log(last[name])
        assert (logs.median(), logs.std()) == pytest.approx(prior, abs=0.025)
    table = mse.fit("surplus_production", *ram(shared), shape="schaefer", **papers)
    statuses = table.query("status != 'skipped'").groupby("stock")["status"].first()
    assert len(statuses) == 154
    assert statuses.isin(["ok", "at_bound"]).mean() >= 0.9


def test_data_beyond_a_year_that_has_none_are_named_as_unused():
    stock = simulate(1, "pella_tomlinson", biomass=False, index=True)[0][0]
    series = {name: stock.series[name].copy() for name in ("catch", "index")}
    series["catch"][5] = series["index"][5] = np.nan
    notes = prepared(replace(stock, series=series), SurplusProduction()).notes
    assert notes == [f"there is no catch for 6, so only 7 to {stock.years[-1]} are used"]


def test_an_order_with_no_prior_of_its_own_is_named():
    stock = simulate(1, "pella_tomlinson")[0][0]
    table = mse.fit("surplus_production", stock, shape="prior", order="Gadiform")
    assert "'Gadiform' has no prior of its own" in table["notes"][0]
    assert "'Gadiform' has no prior" in mse.fit("shape_prior", stock, order="Gadiform")["notes"][0]
