"""The rank correlation of each index with each true parameter, replicate by replicate."""

import json
from typing import TYPE_CHECKING

import numpy as np

from mse.biology import Array
from mse.toolkit import has_failed

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

KEYS = ["estimator", "quantity", "against"]


def spearman(x: Array, y: Array) -> Array:
    """ρ along the last axis, over the species that have both. The other axes are broadcast."""
    has_x, has_y = np.isfinite(x), np.isfinite(y)
    if (has_x != has_y).any():  # Otherwise each is ranked once, and not once for each pair.
        x, y = (np.where(has_x & has_y, each, np.nan) for each in (x, y))
    a, b = _centred_ranks(x), _centred_ranks(y)
    with np.errstate(all="ignore"):
        return np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b))


def _centred_ranks(values: Array) -> Array:
    """Ranks less their mean, and 0 for a species with no value."""
    import pandas as pd  # It ranks around gaps, and scipy.stats is slow to import.

    known = np.isfinite(values)
    rows = np.where(known, values, np.nan).reshape(-1, values.shape[-1])
    ranks = pd.DataFrame(rows).rank(axis=1).to_numpy().reshape(values.shape)
    return np.where(known, ranks - (known.sum(axis=-1, keepdims=True) + 1) / 2, 0.0)


def _cells(results: "xr.Dataset") -> list[dict]:
    """Each cell's level of each factor."""
    return [cell["factors"] for cell in json.loads(results.attrs["scenario"])["cells"]]


def factors_of(results: "xr.Dataset") -> list[str]:
    return list(_cells(results)[0])


def correlations(
    results: "xr.Dataset", against: list[str], *, only_incomplete: bool = False
) -> "pd.DataFrame":
    """A row for each cell, index, true parameter and replicate, with the cell's factors.

    ``only_incomplete`` leaves out the cells in which a trait is restored.
    """
    import pandas as pd

    quantities, cells = results["quantity"].values.tolist(), _cells(results)
    parameters = [quantities.index(name) for name in against if name in quantities]
    parts = []
    for cell, factors in enumerate(cells if parameters and "estimate_by_stock" in results else []):
        if not only_incomplete or factors.get("restored", "none") == "none":
            parts += [_of_cell(results, cell, parameters)]
    if not parts:
        return pd.DataFrame(columns=[*cells[0], *KEYS, "replicate", "rho", "failed"])
    of_cell, e, q, parameter, replicate, rho, failed = map(np.concatenate, zip(*parts, strict=True))
    names = np.array(quantities, dtype=object)
    return (
        pd.DataFrame(cells, index=range(len(cells)))
        .iloc[of_cell]
        .reset_index(drop=True)
        .assign(estimator=results["estimator"].values[e], quantity=names[q])
        .assign(against=names[parameter], replicate=replicate, rho=rho, failed=failed)
    )


def _of_cell(results: "xr.Dataset", cell: int, parameters: list[int]) -> list[Array]:
    """The columns of one cell's rows, with positions in place of names."""
    estimates, truths, status = (
        results.variables[name][cell].values
        for name in ("estimate_by_stock", "truth_by_stock", "status")
    )
    e, q = np.nonzero(np.isfinite(estimates).any(axis=(0, 3)))
    # As (index, parameter, replicate).
    rho = np.moveaxis(spearman(estimates[:, e, q, None], truths[:, None, parameters]), 0, -1)
    ended = np.broadcast_to(status.T[e, None], rho.shape)
    index, parameter, replicate = has_run = np.nonzero(ended != "")
    failed = has_failed(ended[has_run])
    return [
        np.full(index.size, cell),
        e[index],
        q[index],
        np.array(parameters)[parameter],
        replicate,
        np.where(failed, np.nan, rho[has_run]),
        failed,
    ]


def gains(results: "xr.Dataset", against: list[str]) -> "pd.Series":
    """The rise in ρ from restoring each trait, by KEYS, trait and replicate, averaged over cells."""
    rows = correlations(results, against)
    pairing = [*KEYS, *(x for x in factors_of(results) if x != "restored"), "replicate"]
    before = rows.loc[rows["restored"] == "none", [*pairing, "rho"]]
    after = rows[rows["restored"] != "none"].merge(before, on=pairing, suffixes=("", "_before"))
    after["gain"] = after["rho"] - after["rho_before"]
    return after.groupby([*KEYS, "restored", "replicate"], sort=False)["gain"].mean()
