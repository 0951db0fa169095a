"""Each estimate meets the truth of its own year, and no fit leaves the figures unannounced."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse

from ..support import Page, cli, run, write
from .plugins import scenario

RAMP = {"years": 40, "sigma_r": 0.0, "effort": {"use": "ramp", "first": 0.05, "last": 1.2}}


@pytest.mark.parametrize("estimator", ["chapman_robson", "catch_curve", "lb_spr"])
def test_a_sample_from_an_earlier_year_is_scored_against_that_year(estimator):
    model = RAMP | {"ages": {"years": [30], "size": 5000}, "lengths": {"years": [30]}}
    quantity = "spr" if estimator == "lb_spr" else "f"
    study = {"operating_model": model, "estimators": [estimator], "quantities": [quantity]}
    results = run(study | {"trajectories": True}, replicates=5)
    fits = results.dataset.sel(estimator=estimator, quantity=quantity)
    assert (fits["estimate_year"] == 30).all()
    assert (fits["matched_truth"] == fits["truth_by_year"].sel(year=30)).all()
    assert (fits["truth"] == fits["truth_by_year"].sel(year=40)).all()
    bias = float(np.log(fits["estimate"] / fits["truth_by_year"].sel(year=30)).mean())
    assert results.summary()["bias"].item() == pytest.approx(bias)
    assert run(study, "lean.zarr", replicates=5).summary().equals(results.summary())
    exported = pd.read_csv(mse.export(results))
    assert np.log(exported["estimate"] / exported["truth"]).mean() == pytest.approx(bias)
    assert set(exported["year"]) == set(mse.replay(results)["year"]) == {30}
    shown = mse.figures.error_distributions(results, quantity).axes[0].lines[1].get_xdata()
    assert shown == pytest.approx(np.median(np.log(exported["estimate"] / exported["truth"])))


def calendar(years):
    @mse.operating_model(truths=["level"])
    def counting(streams, *, first: int = 2001):
        stocks = mse.Stocks(years=range(first, 2011), catch=np.ones((len(streams), 2011 - first)))
        return mse.Simulation(stocks, {"level": stocks.catch * stocks.years})

    @mse.estimator(estimates=["level"])
    def exact(stock):
        return {"level": mse.Estimate(np.array(years, dtype=float), years=years)}

    return {"replicates": 2, "operating_model": {"use": counting}, "estimators": [exact]}


@pytest.mark.parametrize(
    ("years", "scored"), [([2004, 2007], 2007), ([2007, 2004], 2007), ([2009, 2010, 2011], 2010)]
)
def test_the_latest_year_that_has_a_truth_is_scored(years, scored):
    results = run(calendar(years))
    assert results.summary()["rmse"].item() == 0
    assert (results.dataset["estimate_year"] == scored).all()


def test_a_year_with_no_truth_is_not_scored_against_another():
    table = run(calendar([2015])).summary()
    assert table[["n", "failed", "no_value"]].values.tolist() == [[0, 0, 2]]


def test_cells_that_start_in_different_years_share_one_axis():
    study = calendar([2008]) | {"trajectories": True, "grid": {"first": [2005, 2002]}}
    merged = mse.merge(*(run(study, f"{i}.zarr", shard=(i, 2)) for i in (2, 1)), out="merged.zarr")
    for results in (run(study), merged):
        truth = results.dataset["truth_by_year"].isel(replicate=0, quantity=0)
        assert truth["year"].values.tolist() == list(range(2002, 2011))
        np.testing.assert_array_equal(
            truth, [[np.nan] * 3 + list(range(2005, 2011)), range(2002, 2011)]
        )


def test_estimates_of_zero_or_less_stay_in_the_coverage_and_the_median(caplog):
    model = {"effort": {"use": "constant", "f": 0.05}}
    study = {
        "operating_model": model,
        "estimators": ["catch_curve_regression"],
        "quantities": ["f"],
    }
    results = run(study, replicates=400)
    fits = results.dataset.isel(cell=0, estimator=0, quantity=0).load()
    scored = fits.isel(replicate=fits["status"] == "ok")
    negative = int((scored["estimate"] <= 0).sum())
    with caplog.at_level(logging.WARNING):
        row = results.summary().iloc[0]
    assert row["not_positive"] == negative > 50
    assert row["n"] + row["not_positive"] + row["failed"] == 400
    assert (
        row["coverage"]
        == float(((scored["lower"] <= 0.05) & (scored["upper"] >= 0.05)).mean())
        < 0.95
    )
    with np.errstate(divide="ignore"):
        sizes = np.abs(np.log(scored["estimate"].values.clip(0) / 0.05))
    assert row["median_abs_error"] == np.median(sizes) > np.median(sizes[np.isfinite(sizes)])
    assert f"rest on {row['n']} of 400 fits" in caplog.text
    assert results.summary(error="difference")["n"].item() == row["n"] + negative
    page = Page(mse.report(results))
    assert f"{negative} gave 0 or less" in page.text
    failed = mse.status(results)["failed"]
    assert row["failed"] == failed == 400 - scored.sizes["replicate"]
    assert (
        f"{failed} of 400 fits failed" if failed else "None of the 400 fits failed"
    ) in page.text


def test_the_league_counts_as_the_summary_does():
    @mse.estimator(estimates=["steepness"])
    def moody(stock, generator):
        mood = generator.integers(4)
        if mood == 0:
            raise mse.Skip("not today")
        return {"steepness": -1.0 if mood == 1 else 0.7}

    league = mse.bench(moody, out="kept.zarr", replicates=12, workers=0, progress=False).iloc[0]
    summary = mse.summary("kept.zarr").query("estimator == 'moody (yours)'")
    counts = ["n", "failed", "not_positive"]
    assert league[counts].tolist() == summary[counts].sum().tolist()
    assert league[counts].min() > 0


MEASURE = """
    import pandas as pd
    import mse

    @mse.measure
    def largest(results):
        return pd.DataFrame({"largest": [float(results["estimate"].max())]})
    """


def test_a_users_measure_is_printed_by_its_run_and_named_by_a_summary(caplog):
    write("mine.py", MEASURE)
    printed = cli("run", scenario(top='measures = ["mine.py:largest"]'), "--workers", 0)
    assert "largest" in printed.stdout
    assert "left out" not in printed.stderr
    mse.summary("study.zarr")
    assert "give --measure mine.py:largest" in caplog.text
    assert "mine.py:largest is left out" in Page(mse.report("study.zarr")).text


def test_a_measure_from_a_script_does_not_stop_the_summary(caplog):
    @mse.measure
    def anything(results):
        return pd.DataFrame({"fits": [results["status"].size]})

    results = run(scenario("last"), settings={"measures": [anything]})
    assert len(mse.summary(Path(results))) == 2
    assert "the measure anything is left out" in caplog.text
