"""What procedures did to the stock and the catch."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.biology import Array, Real
from mse.errors import InputError
from mse.results.loop_scores import loop_table, projection_of
from mse.results.record import Record
from mse.toolkit import plots

from .stores import SAMPLE, Store, levels, open_for, require_one_of, require_position

METRIC_WORDS = {
    "P50": "P50: share of years above half SBMSY",
    "Yield": "Yield: catch over reference yield",
}


def _open(figure: str, store: Store, cell: int, *, by_year: bool) -> tuple[xr.Dataset, Record]:
    dataset, record = open_for(figure, store, loop=True)
    require_position(cell, len(record.cells), "cell")
    if by_year and "trajectory" not in dataset:
        raise InputError(f"{figure} needs every year's values. Run it with trajectories = true.")
    return dataset, record


def scored_series(dataset: xr.Dataset, name: str, procedure: str, cell: int) -> Array:
    """As (replicate, year), for the first replicates that were scored."""
    part = dataset.isel(cell=cell, replicate=slice(SAMPLE // 4)).sel(procedure=procedure)
    return part["trajectory"].sel(series=name).values[part["status"].values == "ok"]


def _title(text: str, record: Record, cell: int) -> str:
    return plots.plain(": ".join(filter(None, [text, levels(record.cells[cell])])))


def fan(
    store: Store, procedure: str, series: str = "sb_sbmsy", *, cell: int = 0, ax: Axes | None = None
) -> Figure:
    """A series by year: its median, its central 50% and 90%, and three replicates.

    Parameters
    ----------
    store : path or Results
    procedure : str
        Its label.
    series : str
        One of the store's series, such as "depletion" or "advised_catch".
    cell : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "procedures": ["avc", "fmsy"]}, workers=0)
    >>> mse.figures.fan(results, "avc", "catch").get_suptitle()
    'avc'
    """
    dataset, record = _open("fan", store, cell, by_year=True)
    require_one_of(record.methods, procedure, "procedure")
    require_one_of(record.labels["series"], series, "series")
    true_f = scored_series(dataset, "f", procedure, cell)
    if not len(true_f):
        raise InputError(f"{procedure} has no results in cell {cell}. mse status says why.")
    all_years, values = dataset["year"].values, scored_series(dataset, series, procedure, cell)
    first_managed = all_years[projection_of(true_f, record.scenario["management"]["years"])][0]
    shown = ~np.isnan(values).all(axis=0)  # Advice and estimates are there only at assessments.
    years, values, words = all_years[shown], values[:, shown], record.quantity(series)
    ax = plots.panel(ax, _title(procedure, record, cell), "year", plots.plain(words.caption), 2.6)
    quantiles = np.nanquantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).reshape(5, -1)
    outer_low, low, middle, high, outer_high = quantiles
    plots.band(ax, years, (middle, outer_low, outer_high))
    ax.fill_between(years, low, high, color=plots.COLOURS[0], alpha=0.25, linewidth=0)
    ax.plot(years, values[:3].T, color=plots.GREY, linewidth=0.5)
    ax.axvline(first_managed - 0.5, color="black", linestyle=":", linewidth=1)
    if words.benchmark is not None:
        ax.axhline(words.benchmark, color=plots.COLOURS[1], linestyle="--", linewidth=1)
    ax.set_ylim(0, 1.1 * outer_high.max(initial=0) or 1)
    return plots.figure_of(ax)


def kobe(store: Store, *, cell: int = 0, ax: Axes | None = None) -> Figure:
    """Stock against fishing in the last ten years: each procedure's median and central 50%.

    Parameters
    ----------
    store : path or Results
    cell : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "procedures": ["avc", "fmsy"]}, workers=0)
    >>> mse.figures.kobe(results).get_suptitle()
    'Kobe plot'
    """
    dataset, record = _open("kobe", store, cell, by_year=True)
    years = min(10, record.scenario["management"]["years"])
    ax = plots.panel(ax, _title("Kobe plot", record, cell), "SB/SBMSY", "F/FMSY", height=3.8)
    handles, highest = {}, 2.0
    for number, procedure in enumerate(record.methods):
        x, y = (scored_series(dataset, name, procedure, cell) for name in ("sb_sbmsy", "f_fmsy"))
        if not len(x):
            continue
        last = projection_of(x, years)
        across, up = (np.quantile(each[:, last].mean(axis=1), [0.25, 0.5, 0.75]) for each in (x, y))
        reach = np.diff(across)[:, None], np.diff(up)[:, None]
        handles[procedure] = _point(ax, across[1], up[1], reach, number)
        highest = max(highest, up[1])
    right = max(ax.get_xlim()[1], 2)
    top = float(np.clip(ax.get_ylim()[1], 2, 1.3 * highest))
    ax.fill_between([0, 1], 1, top, color=plots.COLOURS[1], alpha=0.12, linewidth=0, zorder=0)
    ax.fill_between([1, right], 0, 1, color=plots.COLOURS[0], alpha=0.1, linewidth=0, zorder=0)
    ax.set(xlim=(-0.02 * right, right), ylim=(-0.03 * top, top))
    return plots.legend(ax, list(handles.values()), list(handles))


def trade_off(
    store: Store, x: str = "P50", y: str = "Yield", *, cell: int = 0, ax: Axes | None = None
) -> Figure:
    """One metric against another, each with two Monte Carlo standard errors.

    Parameters
    ----------
    store : path or Results
    x, y : str
        The metrics.
    cell : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "procedures": ["avc", "fmsy"]}, workers=0)
    >>> mse.figures.trade_off(results, "PNOF", "Yield").get_suptitle()
    'Trade-off'
    """
    dataset, record = _open("trade_off", store, cell, by_year=False)
    for metric in (x, y):
        require_one_of(record.labels["metric"], metric, "metric")
    rows = loop_table(dataset, cells=[cell]).set_index(["procedure", "metric"])
    title = _title("Trade-off", record, cell)
    ax = plots.panel(ax, title, METRIC_WORDS.get(x, x), METRIC_WORDS.get(y, y), height=3.8)
    handles = {}
    for number, procedure in enumerate(record.methods):
        across, up = rows.loc[procedure, x], rows.loc[procedure, y]
        if across["n"]:
            reach = 2 * across["mcse"], 2 * up["mcse"]
            handles[procedure] = _point(ax, across["value"], up["value"], reach, number)
    return plots.legend(ax, list(handles.values()), list(handles))


def _point(ax: Axes, x: float, y: float, reach: tuple[Real, Real], number: int) -> Artist:
    look = plots.look(number)
    return ax.errorbar(x, y, xerr=reach[0], yerr=reach[1], linestyle="", elinewidth=0.8, **look)[0]
