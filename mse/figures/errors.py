"""Estimates against the truth."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.biology import Array
from mse.errors import InputError
from mse.plugins.words import declaration
from mse.results.display import SCALES
from mse.results.reading import read_rows
from mse.results.record import Record
from mse.results.scores import CLASSES, errors, scales
from mse.toolkit import plots

from .stores import SAMPLE, Store, levels, open_for, require_one_of, require_position

QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]
#: Stands for the log error of an estimate of 0 or less, so that quantiles can count it.
FAR_BELOW = -1e9


def error_distributions(
    store: Store, quantity: str, *, cells: Sequence[int] | None = None, ax: Axes | None = None
) -> Figure:
    """Each estimator's errors in each cell: the median, and the central 50% and 90%.

    Parameters
    ----------
    store : path or Results
    quantity : str
    cells : list of int, optional
        Counted from 0. By default, all.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> mse.figures.error_distributions(results, "z").get_suptitle()
    'Error in Z'
    """
    dataset, record = open_for("error_distributions", store, loop=False)
    require_one_of(record.labels["quantity"], quantity, "quantity")
    cells = range(len(record.cells)) if cells is None else cells
    for cell in cells:
        require_position(cell, len(record.cells), "a cell")
    q = record.labels["quantity"].index(quantity)
    methods = [e for e, label in enumerate(record.methods) if quantity in record.scored[label]]
    sample = dataset.isel(replicate=slice(SAMPLE))
    found = {scales(sample, cell, record.scenario["error"])[q] for cell in cells}
    scale = found.pop() if len(found) == 1 else "difference"
    estimate, truth, status = (
        np.array([read_rows(sample, name, cell, slice(None)) for cell in cells])
        for name in ("estimate", "matched_truth", "status")
    )
    error = errors(estimate[..., q], truth[..., q], status, scale)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about cells in which an estimator never succeeded
        quantiles = np.nanquantile(np.maximum(error, FAR_BELOW), QUANTILES, axis=1)
    axis, title = SCALES[scale], f"Error in {plots.label(record.quantity(quantity))}"
    if (below := quantiles < FAR_BELOW / 1e6).any():
        edge = quantiles[~below & ~np.isnan(quantiles)].min(initial=0.0) - 1
        quantiles, axis = np.where(below, edge, quantiles), f"{axis}; 0 or less is at {edge:.1f}"
    ax = plots.panel(ax, title, axis, height=plots.rows_height(len(cells), len(methods)))
    rows = plots.rows_of(ax, [levels(record.cells[cell]) or "all" for cell in cells], len(methods))
    ax.axvline(0, color=plots.GREY, linewidth=0.8)
    handles = [
        plots.intervals(ax, at, quantiles[..., e], e) for at, e in zip(rows, methods, strict=True)
    ]
    return plots.legend(ax, handles, [record.methods[e] for e in methods])


def trajectories(
    store: Store | xr.Dataset,
    quantity: str,
    *,
    cell: int = 0,
    replicate: int = 0,
    ax: Axes | None = None,
) -> Figure:
    """One replicate's truth by year, age, length or fleet, and each estimate with its interval.

    Parameters
    ----------
    store : path, Results or xarray.Dataset
        For years, the scenario needs ``trajectories = true``.
    quantity : str
    cell, replicate : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> scenario = {"replicates": 1, "trajectories": True, "estimators": ["chapman_robson"]}
    >>> results = mse.run(scenario, workers=0)
    >>> mse.figures.trajectories(results, "z").get_suptitle()
    'Z in one replicate'
    """
    dataset = (
        store if isinstance(store, xr.Dataset) else open_for("trajectories", store, loop=False)[0]
    )
    require_one_of(dataset["quantity"].values.tolist(), quantity, "quantity")
    require_position(cell, dataset.sizes["cell"], "cell")
    require_position(replicate, dataset.sizes["replicate"], "replicate")
    one = dataset.isel(cell=cell, replicate=replicate).sel(quantity=quantity)
    axis = axis_with_truth(one)
    if axis is None:
        raise InputError(
            f"this store has no true {quantity} by year. Run it with trajectories = true."
        )
    stored = "scenario" in dataset.attrs
    words = (
        Record.from_attributes(dataset.attrs).quantity(quantity)
        if stored
        else declaration(quantity)
    )
    ax = plots.panel(ax, f"{plots.label(words)} in one replicate", axis, plots.plain(words.caption))
    x, truth = one[axis].values, one[f"truth_by_{axis}"].values
    if axis == "fleet":
        x = np.array([plots.plain(name) for name in x])
    handles = {"truth": ax.plot(x, truth, color="black", linewidth=2.2)[0]}
    top = np.nanmax(truth)
    for e, label in enumerate(one["estimator"].values):
        if (values := _estimates(one, e, axis)) is not None:
            handles[str(label)] = plots.band(ax, x, values, e)
            top = max(top, np.nanmax(values[0]))
    if np.nanmin(truth) >= 0 and top > 0:
        ax.set_ylim(0, 1.4 * top)
    return plots.legend(ax, list(handles.values()), list(handles))


def axis_with_truth(one: xr.Dataset) -> str | None:
    """What one replicate's truth of one quantity runs along."""
    for axis in ("year", *CLASSES):
        if f"truth_by_{axis}" in one and one[f"truth_by_{axis}"].notnull().any():
            return axis
    return None


def _estimates(one: xr.Dataset, estimator: int, axis: str) -> list[Array] | None:
    """A value and its interval all along the axis. One with no years stands for them all."""
    for suffix in (f"_by_{axis}", ""):
        if f"estimate{suffix}" in one and np.isfinite(one[f"estimate{suffix}"][estimator]).any():
            ends = [one[name + suffix].values[estimator] for name in ("estimate", "lower", "upper")]
            return [values * np.ones(one.sizes[axis]) for values in ends]
    return None
