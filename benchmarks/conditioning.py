"""The figures of docs/evidence/assess.md: whether simulated errors predict real ones."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from mse.data.writing import write_stock
from mse.experiment.scenario import load_scenario
from mse.plugins.outputs import SCORED
from tests.support import SHARED

FOLDER = SHARED / "data/stocks"
ESTIMATORS = ["guess", "integrated", "sra", "cmsy", "spict", "surplus_production"]
ESTIMATORS += ["cc_sra", "cc_sra_robust"]
FEWER = {"spict": 40, "cmsy": 40, "surplus_production": 20, "cc_sra": 20, "cc_sra_robust": 20}
#: A further draw lies within the range of 39 others 95% of the time.
DRAWS = 39


def study(stock, estimators, replicates, **keys):
    scenario = {
        "operating_model": {"use": "conditioned", "stock": str(stock)},
        "estimators": estimators,
        "replicates": replicates,
    }
    return mse.run(scenario | keys, overwrite=True, workers=0, progress=False)


def real_stocks():
    real = mse.validate(FOLDER, ESTIMATORS, cases=True).query("quantity == 'depletion'")
    rows, held, misses = [], 0, []
    for folder in sorted(path.parent for path in FOLDER.glob("*/stock.toml")):
        stock = mse.read_stock(folder)
        quantities = ["depletion", "catch", "rejected_draws"]
        results = study(
            folder,
            ESTIMATORS,
            100,
            fewer_replicates=FEWER,
            quantities=quantities,
            trajectories=True,
        )
        data, own = (
            results.dataset.isel(cell=0),
            real[real["stock"].isin([stock.name, folder.name])],
        )
        taken = data["truth_by_year"].sel(quantity="catch").values
        observed = stock.catch[~np.isnan(stock.catch)]
        miss = np.nanmax(np.abs(taken - observed) / np.maximum(observed, 1e-300))
        truth = data["truth"].sel(quantity="depletion").values
        lower, upper = np.nanquantile(truth, [0.025, 0.975])
        held += lower <= (official := own["official"].iloc[0]) <= upper
        rejected = data["truth"].sel(quantity="rejected_draws").sum().item()
        print(
            f"{folder.name}: {lower:.2f} to {upper:.2f} for {official:.2f}; catches within {miss:.0e}; "
            f"{rejected:.0f} draws set aside; {np.isnan(truth).sum()} replicates lost",
            flush=True,
        )
        misses.append(np.log(np.nanmedian(truth) / official))
        simulated = results.summary().query("quantity == 'depletion'")
        rows.append(own.merge(simulated[["estimator", "rmse", "n", "failed"]], on="estimator"))
    print(f"The range holds the official depletion for {held} of {len(rows)} stocks.")
    print(f"The histories' median has an RMSE of {np.sqrt(np.mean(np.square(misses))):.2f}.")
    compare(pd.concat(rows))


def compare(cases):
    """Each estimator's simulated and real RMSE, on the stocks where it has both."""
    cases = cases[cases["status"].isin(SCORED) & np.isfinite(cases["error"] + cases["rmse"])]

    def rms(values):
        return np.sqrt(np.mean(np.square(values)))

    table = cases.groupby("estimator").agg(
        stocks=("rmse", "size"), simulated=("rmse", rms), real=("error", rms)
    )
    print(table.assign(ratio=table["simulated"] / table["real"]).round(2))
    ranked = cases[cases["failed"] <= cases["n"]]
    best = ranked.sort_values("rmse", kind="stable").drop_duplicates("stock").set_index("stock")
    print(f"The method named best: RMSE {rms(best['error']):.2f}", best["estimator"].value_counts())
    for fixed in ("integrated", "guess"):
        errors = cases[cases["estimator"] == fixed].set_index("stock")["error"]
        gap = (best["error"] ** 2 - errors**2).dropna() / (2 * rms(errors))
        print(f"Less that of always taking {fixed}: {gap.mean():.2f} ±{gap.sem():.2f}")


def known_truth(name, scenario, count):
    """How often the range of the histories holds the depletion of a simulated stock."""
    held = []
    for number, cell in enumerate(load_scenario(scenario).cells):
        for replicate in range(count):
            simulation = cell.model(mse.Streams(number, np.array([replicate])))
            stock = write_stock(simulation.stocks[0], Path("stock"))
            drawn = study(stock, ["guess"], DRAWS, seed=len(held)).dataset["truth"].values
            held.append(np.nanmin(drawn) <= simulation.true("depletion")[0, -1] <= np.nanmax(drawn))
    print(f"{name}: {np.mean(held):.1%} of {len(held)} stocks", flush=True)


def main():
    logging.disable(logging.WARNING)
    if SHARED.is_dir():
        real_stocks()
    default = {"estimators": ["guess"], "grid": {"life_history": ["slow", "fast"]}}
    known_truth("The default age-structured world", default, 75)
    known_truth("bench_estimators_v2", "bench_estimators_v2", 25)
