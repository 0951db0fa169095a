"""How well indices rank the species of a pool, and the pool's principal components."""

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

import mse

from . import findings
from .components import POOL_ANALYSES, possible_analyses, principal_components
from .correlations import KEYS, correlations, factors_of, gains
from .figures import pool, ranking

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

PARAMETERS = list(POOL_ANALYSES["population parameters"])
Parameters = Annotated[list[str], Field(description="The true parameters to rank the species by.")]
COLUMNS = (
    mse.Quantity("quantity", "index"),
    mse.Quantity("against", "true parameter"),
    mse.Quantity("n", "replicates"),
    mse.Quantity(
        "rho",
        "rank correlation",
        definition="Spearman's ρ: 1 if the index puts the species in the true parameter's order, "
        "−1 if in the reverse order, and 0 if it is no guide.",
    ),
    mse.Quantity(
        "rho_sd", "its SD", definition="How much it varies with which traits are missing."
    ),
    mse.Quantity("sd", "SD within a case", definition="Due to which traits are missing."),
    mse.Quantity("lowest", "lowest case"),
    mse.Quantity("highest", "highest case"),
    mse.Quantity("gain", "rise in rank correlation"),
    mse.Quantity("variance_share", "share of the variance"),
    mse.Quantity("loading", definition="How much the variable counts in the component."),
)


@mse.measure(figures=[ranking, pool], heading="Rank correlations, case by case", columns=COLUMNS)
def rank_correlation(results: "xr.Dataset", *, against: Parameters = PARAMETERS) -> "pd.DataFrame":
    """Spearman's ρ between each index and each true parameter: its mean and spread in each cell."""
    groups = correlations(results, against).groupby([*factors_of(results), *KEYS], sort=False)
    table = groups["rho"].agg(n="count", rho="mean", rho_mcse="sem", rho_sd="std")
    table.insert(1, "failed", groups["failed"].sum())
    table["rho_sd_mcse"] = table["rho_sd"] / np.sqrt(2 * (table["n"] - 1))
    return table.reset_index()


@mse.measure(heading="How reliable each index is", columns=COLUMNS, findings=findings.best_index)
def index_reliability(results: "xr.Dataset", *, against: Parameters = PARAMETERS) -> "pd.DataFrame":
    """The rank correlation while traits are missing: its mean over the cases, and its spread."""
    rows = correlations(results, against, only_incomplete=True)
    by_cell = rows.groupby([*KEYS, *factors_of(results)], sort=False)["rho"].agg(["mean", "std"])
    cells = by_cell.groupby(KEYS, sort=False)
    # Cells share their deletions, so the replicate is the unit that is independent.
    by_replicate = rows.groupby([*KEYS, "replicate"], sort=False)["rho"].mean()
    table = by_replicate.groupby(KEYS, sort=False).agg(n="count", rho="mean", rho_mcse="sem")
    return table.assign(
        lowest=cells["mean"].min(), highest=cells["mean"].max(), sd=cells["std"].mean()
    ).reset_index()


@mse.measure(heading="Which trait to measure", columns=COLUMNS, findings=findings.best_trait)
def restoration_gain(results: "xr.Dataset", *, against: Parameters = PARAMETERS) -> "pd.DataFrame":
    """The rise in the rank correlation when one trait is restored: measured for every species."""
    if "restored" not in factors_of(results):
        import pandas as pd

        return pd.DataFrame(columns=KEYS)
    groups = gains(results, against).groupby([*KEYS, "restored"], sort=False)
    return groups.agg(n="count", gain="mean", gain_mcse="sem").reset_index()


@mse.measure(heading="Principal components", columns=COLUMNS)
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
