"""What a user meets: notes, statuses, settings, the checklist, the report and the closed loop."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import mse
import mse_estimators.spict

from ..support import Page, final, run
from ..twins.spict import simulate
from .support import CASES, stock_of

STOCK = stock_of(CASES[2])
INDEX = STOCK.indices["survey 1"]


def changed(catch=STOCK.catch, **indices):
    return mse.Stock(years=STOCK.years, catch=catch, indices=indices or STOCK.indices)


def with_values(values, at, value):
    values = values.copy()
    values[at] = value
    return values


def advice(stock=STOCK, **settings):
    return mse.advise("spict_ices", stock, **settings).iloc[0]


def checklist(stock, **settings):
    return mse.fit("spict_checklist", stock, **settings).set_index("quantity")


def test_all_that_is_left_out_or_filled_in_is_named():
    catch = with_values(STOCK.catch, [0, 5, 6, 9], [0, 0, 0, np.nan])
    cv = with_values(np.full(catch.size, 0.2), 3, np.nan)
    stock = changed(
        catch,
        main=replace(INDEX, values=with_values(INDEX.values, [0, 8], 0), cv=cv, unit="numbers"),
        lone=mse.Index([3.0], years=[2010]),
    )
    table = mse.fit("spict", stock)
    assert set(table["status"]) == {"ok"}
    assert table["year"].min() == 1998
    for words in [
        "the catch is 0 in 1997, 2002 to 2003",
        "no catch for 2006",
        "the index 'main' is 0 in 1997, 2005",
        "no CV above 0 for 2000",
        "is of total numbers",
        "'lone' has fewer than two values",
    ]:
        assert words in table["notes"][0]


def test_the_units_of_the_data_change_nothing():
    scaled = changed(STOCK.catch * 1e6, other=replace(INDEX, values=INDEX.values * 1e-9))
    first, second = mse.fit("spict", STOCK), mse.fit("spict", scaled)
    assert final(second, "f_fmsy") == pytest.approx(final(first, "f_fmsy"), rel=1e-5)
    assert final(second, "msy") == pytest.approx(1e6 * final(first, "msy"), rel=1e-5)


def test_cvs_can_be_ignored():
    weighted = changed(survey=replace(INDEX, cv=np.resize([0.1, 0.5], STOCK.years.size)))
    plain = final(mse.fit("spict", STOCK), "msy")
    assert final(mse.fit("spict", weighted, index_cvs=False), "msy") == plain
    assert final(mse.fit("spict", weighted), "msy") != pytest.approx(plain, rel=1e-3)


def test_a_prior_on_one_index_is_in_its_own_units():
    stock = stock_of(CASES[13])
    target = 2 * CASES[13]["spict"]["parameters"]["q"][1]
    table = mse.fit("spict", stock, q_prior={"survey 2": [target, 0.001]})
    assert final(table, "catchability") == pytest.approx(target, rel=0.001)
    with pytest.raises(mse.InputError, match="q_prior: there is no index 'survey2'"):
        mse.fit("spict", stock, q_prior={"survey2": [target, 0.1]})


def test_the_shape_prior_follows_the_order():
    herring, rockfish = (
        final(mse.fit("spict", STOCK, n_prior="order", order=order), "phi")
        for order in ("Clupeiformes", "Scorpaeniformes")
    )
    assert herring < rockfish
    assert "there is no order" in mse.fit("spict", STOCK, n_prior="order")["notes"][0]


def test_deterministic_reference_points_are_the_curves_peak():
    table = mse.fit("spict", STOCK, n=1.0, reference_points="deterministic")
    assert final(table, "sbmsy") == pytest.approx(final(table, "sb0") / np.e)
    assert final(table, "msy") == pytest.approx(final(table, "fmsy") * final(table, "sbmsy"))


def test_too_few_data_are_declined():
    short = changed(survey=replace(INDEX, values=with_values(INDEX.values, slice(4, None), np.nan)))
    for stock in (short, changed(0 * STOCK.catch)):
        assert set(mse.fit("spict", stock)["status"]) == {"skipped"}


def test_a_search_that_finds_no_minimum_gives_no_number():
    stock = stock_of(CASES[16])  # The package fails on it too.
    table = mse.fit("spict", stock)
    assert set(table["status"]) == {"not_converged"}
    assert table["estimate"].isna().all()
    assert advice(stock)["status"] == "not_converged"
    verdicts = checklist(stock)["verdict"]
    assert verdicts[["converged", "bias_p", "accepted"]].tolist() == ["fail", "not tested", "fail"]


def test_a_size_that_a_limit_set_has_no_interval_and_gives_no_advice():
    beyond = {"k_prior": [1e5 * STOCK.catch.max(), 0.01], "n": 2.0}
    table = mse.fit("spict", STOCK, **beyond)
    assert set(table["status"]) == {"at_bound"}
    assert "K is at a limit" in table["reason"][0]
    assert final(table, "msy", "upper") == np.inf
    assert advice(**beyond)["status"] == "skipped"


def test_reference_points_that_noise_makes_negative_are_not_given():
    noisy = {"process_sd_prior": [0.6, 0.01], "r_prior": [0.1, 0.01], "n": 2.0}
    table = mse.fit("spict", STOCK, **noisy)
    assert np.isnan([final(table, name) for name in ("msy", "fmsy", "sb_sbmsy")]).all()
    assert final(table, "depletion") > 0
    assert "deterministic" in advice(**noisy)["reason"]
    assert advice(**noisy, reference_points="deterministic", doubtful_limit=False)["advice"] > 0


def test_the_rules_settings():
    median = advice(catch_fractile=0.5)["advice"]
    assert median == pytest.approx(final(mse.fit("spict", STOCK), "catch_at_fmsy"))
    assert advice(catch_fractile=0.5, trigger=0.0)["advice"] == median
    assert advice(catch_fractile=0.5, trigger=3.0)["advice"] < 0.6 * median
    assert "the advice is for 2024" in advice()["notes"]
    assert "the advice is for 2025" in advice(interim_years=1)["notes"]


def test_a_fit_that_fails_the_quick_checks_says_so_and_may_be_refused():
    vague = stock_of(CASES[12])
    assert "fails SPiCT's checklist: the span of B/BMSY" in mse.fit("spict", vague)["notes"][0]
    assert advice(vague)["status"] == "ok"
    assert advice(vague, accepted_only=True)["status"] == "skipped"
    assert advice(accepted_only=True)["status"] == "ok"


def test_a_huge_catch_from_a_fit_that_fails_the_checks_is_withheld():
    """A lightly fished stock, whose MSY is 1.15 times its largest catch. R advises 12.4 times."""
    catch = [
        4475, 4018, 3862, 3796, 3990, 3734, 3878, 3983, 4195, 4638, 4729, 4692, 5194, 4984,
        4680, 4709, 4560, 4345, 4050, 3742, 3422, 3313,
    ]  # fmt: skip
    index = [
        735, 692, 1000, 813, 659, 621, 491, 837, 634, 907, 567, 669, 988, 662, 808, 853, 783,
        671, 912, 579, 751, 755,
    ]  # fmt: skip
    stock = mse.Stock(series={"catch": catch, "index": index})
    row = advice(stock)
    assert row["status"] == "skipped"
    assert "12 times the largest catch" in row["reason"]
    unlimited = advice(stock, doubtful_limit=False)["advice"]
    assert unlimited == pytest.approx(12.4 * max(catch), rel=0.03)


def test_the_checklist_accepts_a_good_fit_and_rejects_a_wild_value():
    assert set(checklist(STOCK)["verdict"]) == {"pass"}
    wild = replace(INDEX, values=with_values(INDEX.values, 12, 5 * INDEX.values[12]))
    table = checklist(changed(survey=wild))
    assert table.loc[["normality_p", "accepted"], "verdict"].tolist() == ["fail", "fail"]
    assert table.loc["normality_p", "remark"] == "in the index 'survey'"


def test_mohns_rho_is_that_of_separate_fits():
    def ratio(last, year):
        kept = STOCK.years <= last
        index = mse.Index(INDEX.values[kept], timing=INDEX.timing)
        stock = mse.Stock(years=STOCK.years[kept], catch=STOCK.catch[kept], indices={"i": index})
        return mse.fit("spict", stock).set_index(["quantity", "year"])["estimate"]["f_fmsy", year]

    rho = np.mean([ratio(year, year) / ratio(2023, year) - 1 for year in range(2018, 2023)])
    assert checklist(STOCK).loc["f_fmsy_rho", "estimate"] == pytest.approx(rho, abs=1e-3)


def test_the_figures_draw():
    for name, titles in [
        ("spict", ["Production curve"]),
        ("spict_checklist", ["The fit is accepted"]),
    ]:
        draw = getattr(mse_estimators.spict, name).figures[0]
        assert [x.get_suptitle() for x in draw(mse.fit(name, STOCK), [STOCK])] == titles


@pytest.mark.slow
def test_the_reports_show_each_series():
    mse.fit_report("fit.html", "spict", STOCK)
    assert "Fit to the index 'survey 1'" in Page("fit.html").figures
    mse.fit_report("checks.html", "spict_checklist", STOCK)
    assert "Fit to the catch, one step ahead" in Page("checks.html").figures


WORLD = {
    "years": 30,
    "life_history": "fast",
    "sigma_r": 0.3,
    "effort": {"use": "managed", "units": "fmsy", "first": 0.2, "peak": 2.0, "last": 1.5},
    "index": {"cv": 0.1},
    "catch": {"cv": 0.05},
}


def test_in_a_closed_loop_it_rebuilds_an_overfished_stock():
    scenario = {
        "replicates": 6,
        "operating_model": WORLD,
        "management": {"years": 12, "interval": 2},
        "procedures": ["spict_ices", "current_effort"],
        "trajectories": True,
    }
    store = xr.open_zarr(run(scenario).path, chunks=None)
    assert (store["status"] == "ok").all()
    last = store["trajectory"].sel(series="sb_sbmsy").isel(cell=0, year=-1).median("replicate")
    assert last.sel(procedure="spict_ices") > 1.2 * last.sel(procedure="current_effort")


@pytest.mark.slow
def test_on_its_own_dynamics_it_is_unbiased_and_its_intervals_cover():
    rng, errors, covered = np.random.default_rng(1), [], []
    for _ in range(300):
        stock, depletion = simulate(rng)
        table = mse.fit("spict", stock)
        if table["status"][0] == "ok":
            value, lower, upper = (
                final(table, "depletion", x) for x in ("estimate", "lower", "upper")
            )
            errors.append(np.log(value / depletion[-1]))
            covered.append(lower < depletion[-1] < upper)
    assert len(errors) > 285
    assert abs(np.median(errors)) < 0.1
    assert np.mean(covered) > 0.85
