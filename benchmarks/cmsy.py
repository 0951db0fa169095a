"""CMSY on the stocks that have its program's stored results: its time, its agreement and its error."""

import time

import numpy as np
import pandas as pd

import mse
from mse_estimators.cmsy import Cmsy, cmsy
from tests.support import SHARED

FOLDER = SHARED / "data/catch_only"
STORED = {"sb_sbmsy": "b_bmsy", "r": "r", "carrying_capacity": "k", "msy": "msy"}


def fits(stored, draws):
    """Each stock's estimates for the year of its stored results, and the CPU seconds taken."""
    resilience = pd.read_csv(FOLDER / "stocks.csv", index_col="stock")["resilience"]
    rows = {}
    for name, table in pd.read_csv(FOLDER / "catch.csv").groupby("stock"):
        traits = {"resilience": resilience[name]}
        stock = mse.Stock(years=table["year"], catch=table["catch"], life_history=traits)
        started = time.process_time()
        found = cmsy(stock, np.random.default_rng(1), settings=Cmsy(draws=draws)).estimates
        rows[name] = {"seconds": time.process_time() - started}
        known = np.sum(stock.years <= stored["year"][name])
        rows[name] |= {x: np.ravel(found[x].value)[:known][-1] for x in STORED if x in found}
    return pd.DataFrame(rows).T


def report(label, estimate, official):
    error = np.log(estimate / official).dropna()
    ranks = pd.concat([estimate, official], axis=1).dropna().rank()
    print(
        f"{label}: {error.size} stocks, bias {error.mean():.2f}, RMSE {np.sqrt((error**2).mean()):.2f},",
        f"median error {error.abs().median():.2f}, rank correlation {ranks.corr().iloc[0, 1]:.2f}",
    )


def main():
    if not FOLDER.is_dir():
        print("The folder of outside data is not beside the checkout.")
        return
    stored = pd.read_csv(FOLDER / "results.csv", index_col="stock")
    official = stored["official_b_bmsy"]
    fits(stored, 200)  # so that loading the kernel is not timed
    for draws in (10_000, 2000, 1000):
        ours = fits(stored, draws)
        times = (1e3 * ours["seconds"]).agg(["median", "mean", "max"]).round(1).to_dict()
        print(f"{draws:,} draws, in ms: {times}")
        for name, column in STORED.items():
            gaps = (ours[name] / stored[f"cmsy_{column}"] - 1).abs()
            print(
                f"  {name}: within {gaps.median():.1%} at the median, {gaps.quantile(0.9):.1%} for 90%"
            )
        report("  against the official B/BMSY", ours["sb_sbmsy"], official)
    report("the program", stored["cmsy_b_bmsy"], official)
    report("the guess, a B/K of 0.4", pd.Series(0.8, official.index), official)
    report("B/BMSY = 1", pd.Series(1.0, official.index), official)
