"""Reports, figures and exports."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import mse
from mse.data.writing import write_stock

from ..engine.plugins import scenario
from ..support import Page, assert_same_numbers, cli, run, simulate, write

HOSTILE = "=<script>alert(1)</script> $\\frac{a$ [b]"


def hostile_store():
    return run(
        scenario(f"last\nlabel = '{HOSTILE}'", "faulty", top="trajectories = true"),
        settings={"operating_model.breaks_at": -2},
    )


def test_a_report_is_whole_offline_and_keeps_names_as_text():
    results = hostile_store()
    cli("report", "out.zarr")
    page = Page("out.html")
    assert [tag for tag, _ in page.tags].count("script") == 1  # the page's own
    assert all(
        x[key].startswith("data:") for _, x in page.tags for key in ("src", "href") if key in x
    )
    for part in (HOSTILE, "ValueError: boom", f"{results.summary()['rmse'][0]:.3f} ±"):
        assert part in page.text
    assert page.figures == ["Error in level", "level in one replicate"]
    command = next(line for line in page.text.splitlines() if line.startswith("mse run"))
    cli(*shlex.split(command)[1:])
    assert_same_numbers(results, "again.zarr")
    assert "&lt;script&gt;" in results._repr_html_()


def test_a_report_runs_no_file_and_replaces_only_reports():
    run(scenario())
    write("plugins.py", "open('ran', 'w')")
    assert mse.report("out.zarr") == mse.report("out.zarr")
    assert not Path("ran").exists()
    with pytest.raises(mse.InputError, match="is not a report"):
        mse.report("out.zarr", write("thesis.html", "mine"))


def test_a_store_with_little_done_still_has_a_report():
    assert "not complete" in Page(mse.report(run(scenario(), shard=(1, 9)))).text
    assert (
        "not complete"
        in Page(
            mse.report(
                run(
                    {"replicates": 4, "procedures": ["avc"], "grid": {"years": [9, 12]}},
                    "b.zarr",
                    shard=(1, 4),
                )
            )
        ).text
    )


@pytest.mark.parametrize(
    ("estimator", "figures"),
    [
        (
            "cc_sra_robust",
            [
                "Stock size, with its 95% interval",
                "Catch",
                "Fit to the ages",
                "Fit to the index",
            ],
        ),
        ("lb_spr", ["Fish sampled by length", "Fit to the lengths"]),
        ("surplus_production", ["Production curves", "Residuals of the index"]),
        ("chapman_robson", ["Fit to the ages"]),
    ],
)
def test_a_real_stocks_report_has_its_data_fit_and_status(estimator, figures):
    file = write_stock(
        simulate(1, ages={"last": 3}, index=True, lengths={"size": 900})[0][0], Path("stock")
    )
    file.write_text(file.read_text().replace('"stock"', f"'{HOSTILE}'"))
    cli("fit", estimator, file, "--report", "fit.html")
    page = Page("fit.html")
    assert set(figures) <= set(page.figures)
    assert HOSTILE in page.text


def test_fitted_values_follow_plentiful_data():
    from mse.assessment.fit import fit_in_full

    stock = simulate(1, ages={"years": "all", "size": 10**6}, index={"cv": 0.01})[0][0]
    predicted = fit_in_full("cc_sra_robust", [stock], {}).fits[0][1].predicted
    assert predicted["index"].expected == pytest.approx(stock.index, rel=0.05)
    assert predicted["ages"].expected == pytest.approx(stock.ages.counts, abs=3000)


def test_many_stocks_are_compared():
    rows = "".join(
        f"{name},{0.1 * n},0.2,{40 * n},{20 * n + 1}\n"
        for n, name in enumerate([HOSTILE, "b", "_c"], 1)
    )
    mse.fit_report("r.html", "life_history_type", write("t.csv", "species,m,k,linf,l50\n" + rows))
    assert {"M/k beside what theory predicts", "M/k by stock"} <= set(Page("r.html").figures)


@pytest.mark.parametrize("form", ["png", "svg", "pdf"])
def test_figures_can_be_restyled_combined_and_saved(form):
    results = hostile_store()
    figure = mse.figures.error_distributions(results, "level")
    medians = figure.axes[0].lines[1].get_xdata()
    assert medians == pytest.approx(
        np.median(np.log(results.dataset["estimate"][:, :, 0, 0]), axis=1)
    )
    figure.axes[0].set_xlabel("mine")
    figure.savefig(f"one.{form}")
    both = Figure()
    left, right = both.subplots(1, 2)
    assert mse.figures.production_curves(ax=left) is mse.figures.cumulative_spr(ax=right) is both
    both.savefig(f"two.{form}")
    assert Path(f"one.{form}").stat().st_size > 2000


def test_exports_hold_the_stores_numbers():
    results = hostile_store()
    dataset = results.dataset.load()
    cli("export", "out.zarr")
    table = pd.read_csv("out.csv")
    assert list(table)[:5] == ["sd", "replicate", "estimator", "quantity", "truth"]
    assert table["estimator"][0] == f"'{HOSTILE}"
    assert table["estimate"].to_numpy() == pytest.approx(
        dataset["estimate"].values.ravel(), nan_ok=True
    )
    parquet = pd.read_parquet(mse.export(results, "out.parquet"))
    assert (parquet["estimator"][0], parquet["reason"][7]) == (HOSTILE, "ValueError: boom")
    years = pd.read_csv(mse.export(results, "years.csv", table="years")).query(
        "status == 'ok' and estimator != 'faulty'"
    )
    assert years["estimate"].to_numpy() == pytest.approx(
        dataset["estimate_by_year"][:, :, 0].values.ravel()
    )
    netcdf = xr.open_dataset(mse.export(results, "out.nc"))
    for name in ("estimate", "status", "sd"):
        np.testing.assert_array_equal(netcdf[name], dataset[name])
    assert "--overwrite" in cli("export", "out.zarr", code=2).stderr


def test_exports_of_a_closed_loop_and_of_a_pool():
    loop = run({"replicates": 2, "procedures": ["avc"]})
    assert len(pd.read_csv(mse.export(loop, "metrics.csv")).query("metric == 'P50'")) == 2
    assert (
        len(
            pd.read_parquet(mse.export(loop, "years.parquet", table="years")).query(
                "series == 'catch'"
            )
        )
        == 2 * 70
    )
    pool = {
        "replicates": 2,
        "operating_model": "species_pool",
        "estimators": ["productivity_index"],
        "measures": ["pca"],
    }
    assert len(pd.read_csv(mse.export(run(pool, "pool.zarr"), table="stocks"))) == 2 * 2 * 145


def test_a_figure_of_the_wrong_kind_of_store_names_the_fix():
    study = run(scenario())
    loop = run({"replicates": 2, "procedures": ["avc"], "trajectories": False}, "loop.zarr")
    for call, message in [
        (lambda: mse.figures.trade_off(study), r"with \[\[procedures\]\]"),
        (lambda: mse.figures.error_distributions(loop, "f"), r"with \[\[estimators\]\]"),
        (lambda: mse.figures.error_distributions(study, "levle"), "Did you mean 'level'"),
        (lambda: mse.figures.trajectories(study, "level"), "trajectories = true"),
        (lambda: mse.figures.kobe(loop), "trajectories = true"),
        (lambda: mse.figures.trade_off(loop, "P5"), "Did you mean 'P50'"),
        (lambda: mse.figures.trade_off(loop, cell=3), "from 0 to 0"),
        (lambda: mse.figures.principal_components(study), "Run species_pool"),
    ]:
        with pytest.raises(mse.InputError, match=message):
            call()
