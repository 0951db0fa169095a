"""Agreement with CCSRA under TMB, and the real stocks."""

import json

import numpy as np
import pandas as pd
import pytest

import mse

from ..support import REFERENCE, final, run, write

TRAITS = ("sigma_r", "natural_mortality", "steepness", "a50", "weight_at_age", "maturity_at_age")


def stock_file(case):
    folder = case["name"]
    catches = "".join(f"{year},{catch}\n" for year, catch in enumerate(case["catch"], 1))
    write(f"{folder}/catch.csv", "year,catch\n" + catches)
    ages = "".join(f"20,{age},{count}\n" for age, count in enumerate(case["final_ages"]))
    write(f"{folder}/ages.csv", "year,age,count\n" + ages)
    traits = "".join(f"{key} = {case[key]}\n" for key in TRAITS)
    head = f'name = "{folder}"\ncatch = "catch.csv"\nages = "ages.csv"\n[life_history]\n'
    return write(f"{folder}/stock.toml", head + traits + "plus_group = false\n")


@pytest.mark.parametrize(  # The table in docs/evidence/cc-sra.md, to the digits that it prints.
    ("estimator", "quantity", "median", "within_1_percent", "largest"),
    [
        ("catch_curve", "f", 0.00045, 1.0, 0.0095),
        ("sra", "f", 0.000015, 1.0, 0.00035),
        ("cc_sra", "f", 0.00075, 0.955, 0.0975),
        ("cc_sra", "depletion", 0.00035, 0.955, 0.125),
    ],
)
def test_final_estimates_match_the_peer(estimator, quantity, median, within_1_percent, largest):
    lines = (REFERENCE / "cc_sra_cases.jsonl").read_text().splitlines()
    cases = [json.loads(line) for line in lines]
    table = mse.fit(estimator, *map(stock_file, cases))
    assert table["status"].isin(["ok", "at_bound"]).all()
    ours = table[table["quantity"] == quantity].groupby("stock", sort=False)["estimate"].last()
    gap = np.abs(ours / [case[estimator][quantity] for case in cases] - 1)
    assert np.median(gap) < median
    assert np.mean(gap < 0.01) >= within_1_percent
    assert gap.max() < largest


@pytest.mark.parametrize("estimator", ["cc_sra", "cc_sra_robust", "sra"])
@pytest.mark.parametrize("name", ["petrale_sole", "vermilion_rockfish_or"])
def test_real_stocks_get_every_year_with_an_interval(shared, name, estimator):
    folder = shared / "data/stocks" / name
    table = mse.fit(estimator, folder / "stock.toml")
    assert set(table["status"]) == {"ok"}
    for quantity in ("f", "depletion"):
        rows = table[table["quantity"] == quantity]
        assert rows["year"].tolist() == pd.read_csv(folder / "catch.csv")["year"].tolist()
        assert ((rows["lower"] <= rows["estimate"]) & (rows["estimate"] <= rows["upper"])).all()
    if estimator != "sra":
        official = pd.read_csv(folder / "official.csv")["depletion"].iloc[-2]
        assert final(table, "depletion", "lower") < official < final(table, "depletion", "upper")


@pytest.mark.slow
def test_the_papers_study_matches_the_peers_within_monte_carlo_error():
    peer = pd.read_csv(REFERENCE / "cc_sra_performance.csv").query("quantity == 'depletion'")
    keys = ["life_history", "sigma_r", "estimator", "quantity"]
    ours = run("cc_sra_paper", workers=2).summary()
    assert ours.query("quantity == 'f'")["failed"].sum() <= 9
    both = ours.merge(peer, on=keys, suffixes=("", "_peer"))
    assert len(both) == 12
    for measure in ("bias", "rmse"):
        error = np.hypot(both[f"{measure}_mcse"], both[f"{measure}_mcse_peer"])
        assert (np.abs(both[measure] - both[f"{measure}_peer"]) < 3 * error).all()


@pytest.mark.slow
def test_the_robust_form_beats_the_published_one():
    table = run("cc_sra_robust", workers=2).summary()
    rmse = table.query("case == 'told the truth'").groupby(["quantity", "estimator"])["rmse"].mean()
    assert (
        rmse["f", "cc_sra_robust"] <= 0.585 * rmse["f", "cc_sra"]
    )  # as in docs/evidence/cc-sra.md
    assert rmse["depletion", "cc_sra_robust"] <= rmse["depletion", "cc_sra"]
    misled = table.query("case == 'told with error' and estimator == 'cc_sra_robust'")
    assert (misled["coverage"] >= 0.9).all()
