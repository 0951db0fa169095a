"""The estimates in a table of ``mse.fit``."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.data.quantity import Quantity
from mse.errors import InputError
from mse.plugins.outputs import CLASSES
from mse.plugins.words import declaration
from mse.toolkit import plots

from .stores import require_one_of

MOST_STOCKS = 40
NUMBERS = ["estimate", "lower", "upper"]


def rows_of(table: pd.DataFrame, quantity: str | Quantity) -> tuple[pd.DataFrame, Quantity]:
    if not isinstance(table, pd.DataFrame) or not {"quantity", *NUMBERS} <= set(table):
        raise InputError("this figure draws the table that mse.fit returns.")
    words = declaration(quantity)
    require_one_of(set(table["quantity"]), words.name, "quantity")
    return table[table["quantity"] == words.name], words


def require_one_each(rows: pd.DataFrame, axis: str, words: Quantity) -> None:
    if rows[axis].isna().any() or rows[axis].duplicated().any():
        raise InputError(
            f"the table does not have one {words.name} for each {axis}. Select one stock's rows, "
            "or try mse.figures.by_stock."
        )


def by_year(table: pd.DataFrame, quantity: str | Quantity, *, ax: Axes | None = None) -> Figure:
    """One stock's estimate and 95% interval through time, from a table of ``mse.fit``.

    Parameters
    ----------
    table : pandas.DataFrame
    quantity : str or Quantity
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> ages = mse.Composition([2021, 2022], [2, 3, 4], [[80, 41, 20], [90, 38, 17]])
    >>> table = mse.fit("chapman_robson", mse.Stock(ages=ages))
    >>> mse.figures.by_year(table, "z").get_suptitle()
    'Z, with its 95% interval'
    """
    rows, words = rows_of(table, quantity)
    require_one_each(rows, "year", words)
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    return _curve(rows.set_index("year")[NUMBERS].reindex(years), words, "year", ax)


def by_class(table: pd.DataFrame, quantity: str | Quantity, *, ax: Axes | None = None) -> Figure:
    """One stock's estimate and 95% interval by age, length or fleet, from a table of ``mse.fit``.

    Parameters
    ----------
    table : pandas.DataFrame
    quantity : str or Quantity
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> @mse.estimator(estimates=["retention"])
    ... def mine(stock):
    ...     return {"retention": mse.Estimate([0.1, 0.6, 1.0], ages=[1, 2, 3])}
    >>> table = mse.fit(mine, mse.Stock())
    >>> mse.figures.by_class(table, "retention").get_suptitle()
    'Retention'
    """
    rows, words = rows_of(table, quantity)
    axis = next((name for name in CLASSES if name in rows and rows[name].notna().any()), None)
    if axis is None:
        raise InputError(f"{words.name} is not by age, length or fleet. Try mse.figures.by_year.")
    require_one_each(rows, axis, words)
    if axis == "fleet":
        return _ranked(rows, rows["fleet"].tolist(), words, "fleet", ax)
    return _curve(rows.set_index(axis)[NUMBERS], words, axis, ax)


def _curve(rows: pd.DataFrame, words: Quantity, axis: str, ax: Axes | None) -> Figure:
    title = plots.capitalised(plots.label(words))
    if rows["lower"].notna().any():
        title += ", with its 95% interval"
    ax = plots.panel(ax, title, axis, plots.plain(words.caption), height=2.9)
    plots.band(ax, rows.index.to_numpy(dtype=float), rows.to_numpy(dtype=float).T)
    if words.benchmark is not None:
        ax.axhline(words.benchmark, color=plots.COLOURS[1], linestyle="--", linewidth=1)
    highest = max(rows["estimate"].max(), words.benchmark or 0)
    if rows["estimate"].min() >= 0 and highest > 0:
        ax.set_ylim(0, 1.05 * np.fmax(highest, min(rows["upper"].max(), 2 * highest)))
    return plots.figure_of(ax)


def by_stock(table: pd.DataFrame, quantity: str | Quantity, *, ax: Axes | None = None) -> Figure:
    """Stocks' latest estimates and 95% intervals in order, from a table of ``mse.fit``.

    Parameters
    ----------
    table : pandas.DataFrame
    quantity : str or Quantity
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> species = pd.DataFrame({"species": ["cod", "sprat"], "m": [0.2, 0.8], "k": [0.2, 0.7]})
    >>> table = mse.fit("life_history_type", species)
    >>> mse.figures.by_stock(table, "m_over_k").get_suptitle()
    'M/k by stock'
    """
    rows, words = rows_of(table, quantity)
    rows = rows.dropna(subset="estimate").groupby("stock").tail(1).sort_values("estimate")
    return _ranked(rows, rows["stock"].tolist(), words, "stock", ax)


def _ranked(
    rows: pd.DataFrame, names: list[str], words: Quantity, noun: str, ax: Axes | None
) -> Figure:
    """A row for each name. With many, the names are left off."""
    title, axis = f"{plots.label(words)} by {noun}", plots.plain(words.caption)
    if many := len(rows) > MOST_STOCKS:
        ax, at = plots.panel(ax, title, axis, f"{noun}s, in order"), np.arange(len(rows))
    else:
        ax = plots.panel(ax, title, axis, height=1.1 + 0.25 * len(rows))
        at = plots.rows_of(ax, [plots.plain(x, 26, 1).replace(r"\$", "$") for x in names], 1)[0]
    upper = rows["upper"].clip(upper=3 * rows["estimate"].abs().max())
    ax.hlines(at, rows["lower"], upper, plots.COLOURS[5], linewidth=1)
    is_cut = (upper < rows["upper"]).to_numpy()
    ax.plot(upper[is_cut], np.asarray(at)[is_cut], ">", color=plots.COLOURS[5], markersize=4)
    ax.plot(rows["estimate"], at, "o", color=plots.COLOURS[0], markersize=2 if many else 4)
    return plots.figure_of(ax)
