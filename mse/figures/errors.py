"""Estimates against the truth."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.biology import Array
from mse.errors import InputError
from mse.plugins.outputs import CLASSES
from mse.plugins.words import declaration
from mse.results.accuracy import Accuracy
from mse.results.display import SCALES
from mse.results.record import Record
from mse.toolkit import plots

from .stores import Store, levels, open_for, require_one_of, require_position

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
    return errors_by_cell(Accuracy.read(dataset, record, quantity, cells), record, ax)


def errors_by_cell(accuracy: Accuracy, record: Record, ax: Axes | None = None) -> Figure:
    shown = accuracy.estimators
    height = plots.rows_height(len(accuracy.cells), len(shown))
    ax, quantiles = _error_panel(ax, accuracy, record, accuracy.error, height)
    names = [levels(record.cells[cell]) or "all" for cell in accuracy.cells]
    rows = plots.rows_of(ax, names, len(shown))
    handles = [
        plots.intervals(ax, at, quantiles[..., e], e) for at, e in zip(rows, shown, strict=True)
    ]
    return plots.legend(ax, handles, [record.methods[e] for e in shown])


def errors_over_cells(accuracy: Accuracy, record: Record) -> Figure:
    """A row for each estimator, from the best, with all the cells together."""
    shown = accuracy.in_order
    pooled = accuracy.error.reshape(1, -1, len(record.methods))
    ax, quantiles = _error_panel(None, accuracy, record, pooled, plots.rows_height(len(shown), 1))
    (rows,) = plots.rows_of(ax, [record.methods[e] for e in shown], 1)
    plots.intervals(ax, rows, quantiles[:, 0, shown], 0)
    return plots.figure_of(ax)


def _error_panel(
    ax: Axes | None, accuracy: Accuracy, record: Record, error: Array, height: float
) -> tuple[Axes, Array]:
    """The panel, and the QUANTILES over replicates of (row, replicate, estimator)."""
    with warnings.catch_warnings(action="ignore"):  # about an estimator that never succeeded
        quantiles = np.nanquantile(np.maximum(error, FAR_BELOW), QUANTILES, axis=1)
    axis = f"← too low      {SCALES[accuracy.scale]}      too high →"
    if (below := quantiles < FAR_BELOW / 1e6).any():
        edge = quantiles[~below & ~np.isnan(quantiles)].min(initial=0.0) - 1
        quantiles = np.where(below, edge, quantiles)
        axis += f"\n0 or less is at {edge:.1f}"
    title = f"Error in {plots.label(record.quantity(accuracy.quantity))}"
    ax = plots.panel(ax, title, axis, height=height)
    ax.axvline(0, color=plots.GREY, linewidth=0.8)
    return ax, quantiles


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
