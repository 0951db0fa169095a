"""Principal components of a pool of species, for tables and figures."""

from typing import TYPE_CHECKING

import numpy as np

from mse.biology import Array

if TYPE_CHECKING:
    import xarray as xr

POOL_ANALYSES = {
    "traits": ("linf", "k", "l50", "l50_over_linf", "weight_b"),
    "population parameters": ("r", "r_bmsy", "sbmsy_k", "lro", "lopt"),
}


def possible_analyses(results: "xr.Dataset") -> list[str]:
    """Those for which a store has every truth."""
    if "truth_by_stock" not in results:
        return []
    stored = set(results["quantity"].values)
    return [analysis for analysis, names in POOL_ANALYSES.items() if set(names) <= stored]


def principal_components(table: Array) -> tuple[Array, Array, Array]:
    """Each component's share of the variance, its loadings, and each row's scores.

    Columns are standardised. A row with a missing value is left out, and its scores are NaN.
    """
    is_complete = np.isfinite(table).all(axis=1)
    standard = (table - table[is_complete].mean(axis=0)) / table[is_complete].std(axis=0)
    _, sizes, loadings = np.linalg.svd(standard[is_complete], full_matrices=False)
    loadings *= np.sign(loadings[:, :1])  # A component's sign is arbitrary, so fix it.
    return sizes**2 / np.sum(sizes**2), loadings, standard @ loadings.T
