"""Estimates against the truth."""

import os
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.results.display import SCALES
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.scores import errors, scales

from . import style


def error_distributions(
    store: str | os.PathLike[str],
    quantity: str,
    *,
    cells: Sequence[int] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Each estimator's errors in each cell: the median, and the central 50% and 90%."""
    dataset, record = open_dataset(store), Record.read(store)
    cells, q = (
        range(len(record.cells)) if cells is None else cells,
        record.labels["quantity"].index(quantity),
    )
    methods = [e for e, label in enumerate(record.methods) if quantity in record.scored[label]]
    part = dataset[["estimate", "truth", "status"]].isel(
        cell=list(cells), replicate=slice(style.SAMPLE)
    )
    found = {scales(part, at, record.scenario["error"])[q] for at in range(len(cells))}
    scale = found.pop() if len(found) == 1 else "difference"
    error = errors(
        part["estimate"].values[..., q],
        part["truth"].values[..., q, None],
        part["status"].values,
        scale,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about cells in which an estimator never succeeded
        quantiles = np.nanquantile(error, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1)
    ax = style.panel(
        ax,
        f"Error in {style.named(quantity)}",
        SCALES[scale],
        height=style.rows_height(len(cells), len(methods)),
    )
    rows = style.rows_of(
        ax, [style.levels(record.cells[cell]) or "all" for cell in cells], len(methods)
    )
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    handles = [
        style.intervals(ax, at, quantiles[..., e], e) for at, e in zip(rows, methods, strict=True)
    ]
    return style.legend(ax, handles, [record.methods[e] for e in methods])


def trajectories(
    store: str | os.PathLike[str] | xr.Dataset,
    quantity: str,
    *,
    cell: int = 0,
    replicate: int = 0,
    ax: Axes | None = None,
) -> Figure:
    """One replicate's truth by year, and each estimate with its interval. It needs trajectories."""
    dataset = store if isinstance(store, xr.Dataset) else open_dataset(store)
    one = dataset.isel(cell=cell, replicate=replicate).sel(quantity=quantity)
    years, truth = one["year"].values, one["truth_by_year"].values
    ax = style.panel(ax, f"{style.named(quantity)} in one replicate", "year", style.named(quantity))
    handles, labels, top = (
        [ax.plot(years, truth, color="black", linewidth=2.2)[0]],
        ["truth"],
        np.nanmax(truth),
    )
    for e, label in enumerate(one["estimator"].values):
        for suffix in ("_by_year", ""):  # An estimate with no years stands for them all.
            if f"estimate{suffix}" in one and np.isfinite(one[f"estimate{suffix}"][e]).any():
                values = [
                    one[name + suffix].values[e] * np.ones(years.size)
                    for name in ("estimate", "lower", "upper")
                ]
                handles.append(style.band(ax, years, values, e))
                labels.append(str(label))
                top = max(top, np.nanmax(values[0]))
                break
    ax.set_ylim(0, 1.4 * top)
    return style.legend(ax, handles, labels)
