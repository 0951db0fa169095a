import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.results.statistics import Median, Moments

from ..support import cli, csv_of, run, write
from .plugins import scenario


@given(st.lists(st.floats(0, 1e6) | st.sampled_from([0.0, 1.0]), min_size=2), st.integers(1, 5))
def test_streamed_figures_are_those_of_the_whole(values, pieces):
    values, moments, median = np.array(values), Moments(), Median()
    for step in (moments.add, median.count, median.keep):
        for piece in np.array_split(values, pieces):
            step(piece)
    assert moments.mean() == pytest.approx(
        (values.mean(), values.std(ddof=1) / values.size**0.5), abs=1e-6
    )
    assert median.result()[0] == np.median(values)


def test_figures_and_their_errors_follow_the_formulas_and_the_theory():
    results = run(scenario("last\nscale = 1.2", "mean", replicates=6000))
    row = results.summary().iloc[0]
    fits = results.dataset.sel(sd=0.3, estimator="last", quantity="level")
    e, n = np.log(fits["estimate"].values.ravel()), 6000
    covered = float(((fits["lower"] <= 1) & (fits["upper"] >= 1)).mean())
    rmse = np.sqrt(np.mean(e**2))
    expected = {
        "bias": e.mean(),
        "bias_mcse": e.std(ddof=1) / n**0.5,
        "rmse": rmse,
        "rmse_mcse": np.sqrt(np.sum((e**2 - rmse**2) ** 2) / (n * (n - 1))) / (2 * rmse),
        "coverage": covered,
        "coverage_mcse": np.sqrt(covered * (1 - covered) / n),
        "median_abs_error": np.median(np.abs(e)),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert abs(row["bias"] - np.log(1.2)) < 3 * row["bias_mcse"]
    resampled = np.median(np.random.default_rng(1).choice(np.abs(e), (400, n)), axis=1)
    assert row["median_abs_error_mcse"] == pytest.approx(resampled.std(), rel=0.35)
    relative = results.summary(error="relative").iloc[0]
    assert relative["bias"] == pytest.approx(np.expm1(e).mean())


def test_a_truth_that_is_not_positive_is_scored_by_difference():
    table = run(scenario("mean")).summary()
    assert table["scale"].tolist() == ["log", "difference"] * 2
    assert table["coverage"].isna().all()


def test_every_format_says_the_same():
    store = run(scenario('last\nlabel = "=1+1"', 'mean\nlabel = "[red]\\u001b[2J"')).path
    table = csv_of("summary", store)
    contract = [
        "sd",
        "estimator",
        "quantity",
        "n",
        "failed",
        "bias",
        "bias_mcse",
        "rmse",
        "rmse_mcse",
    ]
    assert list(table)[:10] == [*contract, "coverage"]
    assert table["estimator"][0] == "'=1+1"
    rows = json.loads(cli("summary", store, "--format", "json").stdout)
    assert (rows[0]["estimator"], rows[1]["coverage"]) == ("=1+1", None)
    assert pd.DataFrame(rows)["rmse"].tolist() == pytest.approx(table["rmse"].tolist())
    shown = cli("summary", store).stdout
    assert "[red]\\x1b[2J" in shown
    assert f"{table['rmse'][0]:.3f} ±{table['rmse_mcse'][0]:.3f}" in shown
    cube = mse.summary(store, as_xarray=True)["rmse"]
    assert cube.sel(sd=0.3, estimator="=1+1", quantity="level") == pytest.approx(table["rmse"][0])


def test_a_store_never_runs_a_file_that_it_names():
    write(
        "mine.py",
        """
        import pandas as pd
        import mse

        @mse.measure
        def largest(results):
            top = results["estimate"].max(["replicate", "estimator", "quantity"]).values
            return pd.DataFrame({"cell": range(len(top)), "largest": top})
        """,
    )
    results = run(scenario(top='measures = ["mine.py:largest"]'))
    assert list(results.summary(measure="mine.py:largest")) == ["sd", "largest"]
    write("mine.py", "raise SystemExit('ran')")
    assert "largest" not in results.summary()


def test_a_path_that_is_no_store_is_bad_input():
    assert "no such store" in cli("summary", "absent.zarr", code=2).stderr
