"""How well indices rank the species of a pool, and the pool's principal components."""

import json
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import has_failed

from .components import POOL_ANALYSES, possible_analyses, principal_components
from .figures import ranking
from .index import rank

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

PARAMETERS = list(POOL_ANALYSES["population parameters"])
KEYS = ["estimator", "quantity", "against"]


def spearman(x: Array, y: Array) -> Array:
    """ρ along the last axis, over the species that have both."""
    both = np.isfinite(x) & np.isfinite(y)
    middle = (both.sum(axis=-1, keepdims=True) + 1) / 2
    a, b = (np.where(both, rank(np.where(both, each, np.inf)) - middle, 0.0) for each in (x, y))
    with np.errstate(all="ignore"):
        return (a * b).sum(axis=-1) / np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1))


def _correlations(results: "xr.Dataset", against: list[str]) -> "pd.DataFrame":
    """A row for each cell, replicate, index and true parameter, with the cell's factors."""
    import pandas as pd

    quantities, estimators = (results[name].values.tolist() for name in ("quantity", "estimator"))
    parts = []
    for cell, factors in enumerate(_cells(results) if "estimate_by_stock" in results else []):
        estimates, truths = (results[f"{x}_by_stock"][cell].values for x in ("estimate", "truth"))
        status = results["status"][cell].values
        for e, q in np.argwhere(np.isfinite(estimates).any(axis=(0, 3))):
            run = np.flatnonzero(status[:, e] != "")
            for name in (each for each in against if each in quantities):
                rho = spearman(estimates[run, e, q], truths[run, quantities.index(name)])
                labels = dict(zip(KEYS, (estimators[e], quantities[q], name), strict=True))
                failed = has_failed(status[run, e])
                columns = {"replicate": run, "rho": np.where(failed, np.nan, rho), "failed": failed}
                parts.append(pd.DataFrame({**factors, **labels, **columns}))
    if not parts:
        return pd.DataFrame(columns=[*_factors(results), *KEYS, "replicate", "rho", "failed"])
    return pd.concat(parts)


def _cells(results: "xr.Dataset") -> list[dict]:
    """Each cell's level of each factor."""
    return [cell["factors"] for cell in json.loads(results.attrs["scenario"])["cells"]]


def _factors(results: "xr.Dataset") -> list[str]:
    return list(_cells(results)[0])


@mse.measure(figures=[ranking])
def rank_correlation(results: "xr.Dataset", *, against: list[str] = PARAMETERS) -> "pd.DataFrame":
    """Spearman's ρ between each index and each true parameter: its mean and spread in each cell."""
    groups = _correlations(results, against).groupby([*_factors(results), *KEYS], sort=False)
    table = groups["rho"].agg(n="count", rho="mean", rho_mcse="sem", rho_sd="std")
    table.insert(1, "failed", groups["failed"].sum())
    table["rho_sd_mcse"] = table["rho_sd"] / np.sqrt(2 * (table["n"] - 1))
    return table.reset_index()


@mse.measure
def index_reliability(results: "xr.Dataset", *, against: list[str] = PARAMETERS) -> "pd.DataFrame":
    """Spearman's ρ where every trait has gaps: its mean, its range among cells, and its SD in a cell."""
    rows, factors = _correlations(results, against), _factors(results)
    rows = rows[rows["restored"] == "none"] if "restored" in factors else rows
    cells = (
        rows.groupby([*KEYS, *factors], sort=False)["rho"]
        .agg(["mean", "std"])
        .groupby(KEYS, sort=False)
    )
    # Cells share their deletions, so the replicate is the unit that is independent.
    replicates = (
        rows.groupby([*KEYS, "replicate"], sort=False)["rho"].mean().groupby(KEYS, sort=False)
    )
    table = replicates.agg(n="count", rho="mean", rho_mcse="sem")
    spread = {
        "lowest": cells["mean"].min(),
        "highest": cells["mean"].max(),
        "sd": cells["std"].mean(),
    }
    return table.assign(**spread).reset_index()


@mse.measure
def restoration_gain(results: "xr.Dataset", *, against: list[str] = PARAMETERS) -> "pd.DataFrame":
    """The rise in Spearman's ρ when one trait is measured for every species, paired by replicate."""
    rows = _correlations(results, against)
    others = [x for x in _factors(results) if x != "restored"]
    if "restored" not in rows:
        return rows[KEYS][:0]
    pairing = [*KEYS, *others, "replicate"]
    before = rows.loc[rows["restored"] == "none", [*pairing, "rho"]]
    after = rows[rows["restored"] != "none"].merge(before, on=pairing, suffixes=("", "_before"))
    after["gain"] = after["rho"] - after["rho_before"]
    gains = after.groupby([*KEYS, "restored", "replicate"], sort=False)["gain"].mean()
    return (
        gains.groupby([*KEYS, "restored"], sort=False)
        .agg(n="count", gain="mean", gain_mcse="sem")
        .reset_index()
    )


@mse.measure
def pca(results: "xr.Dataset") -> "pd.DataFrame":
    """Principal components of the true traits and parameters, in the first cell's first pool."""
    import pandas as pd

    rows = []
    for analysis in possible_analyses(results):
        names = POOL_ANALYSES[analysis]
        table = results["truth_by_stock"][0, 0].sel(quantity=list(names)).values.T
        shares, loadings, _ = principal_components(table)
        rows += [
            {
                "analysis": analysis,
                "component": i + 1,
                "variance_share": shares[i],
                "variable": name,
                "loading": loading,
            }
            for i in range(2)
            for name, loading in zip(names, loadings[i], strict=True)
        ]
    return pd.DataFrame(rows)
