"""A stock's data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.biology import Array
from mse.data.arrays import split_key
from mse.data.quantity import Quantity
from mse.data.stock import Stock
from mse.plugins.words import declaration
from mse.toolkit import plots

from .stores import require_one_of

MOST_FLEETS = 6


def series(stock: Stock, name: str | Quantity = "catch", *, ax: Axes | None = None) -> Figure:
    """One of a stock's series by year.

    Parameters
    ----------
    stock : Stock
    name : str or Quantity
        A key of ``stock.series``.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> stock = mse.Stock(years=[2020, 2021, 2022], catch=[40, 80, 30])
    >>> mse.figures.series(stock).get_suptitle()
    'Catch'
    """
    key = name.name if isinstance(name, Quantity) else name
    require_one_of(stock.series, key, "series")
    whole, part = split_key(key)
    words = name if isinstance(name, Quantity) else declaration(whole, {})
    title = plots.capitalised(f"{words.label}: {part}" if part else words.label)
    unit = stock.units.get(key, words.unit)
    axis = f"{words.label} ({unit})" if unit else words.label
    ax = plots.panel(ax, plots.plain(title), "year", plots.plain(axis), height=2.7)
    ax.plot(stock.years, stock.series[key], color=plots.COLOURS[0], marker="o", markersize=2.5)
    if not (stock.series[key] < 0).any():
        ax.set_ylim(bottom=0)
    return plots.figure_of(ax)


def sample(stock: Stock, kind: str = "ages", *, ax: Axes | None = None) -> Figure:
    """The stock's "ages" or "lengths": each year's shares as bubbles, or one sample as bars.

    Parameters
    ----------
    stock : Stock
    kind : "ages" or "lengths"
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> stock = mse.Stock(ages=mse.Composition([2022], [1, 2, 3], [[9, 30, 12]]))
    >>> mse.figures.sample(stock).get_suptitle()
    'Fish sampled by age'
    """
    require_one_of([each for each in ("ages", "lengths") if stock.has(each)], kind, "sample")
    found, noun = getattr(stock, kind), kind.removesuffix("s")
    if found.years.size > 1:
        ax = plots.panel(ax, f"Share of each year's sample by {noun}", "year", noun)
        bubbles(
            ax,
            found.years,
            found.classes,
            found.counts / np.maximum(found.counts.sum(axis=1, keepdims=True), 1e-300),
        )
    else:
        ax = plots.panel(ax, f"Fish sampled by {noun}", noun, "fish", height=2.7)
        ax.bar(found.classes, found.counts[0], bar_width(found.classes), color=plots.COLOURS[0])
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return plots.figure_of(ax)


def fleets(stock: Stock) -> Figure:
    """Each fleet's catch, stacked from the largest up. The smallest of many are added together."""
    catches = {name: np.nan_to_num(catch) for name, catch in stock.catch_by_fleet.items()}
    names = sorted(catches, key=lambda name: -catches[name].sum())
    if len(names) > MOST_FLEETS:
        rest = names[MOST_FLEETS - 1 :]
        names[MOST_FLEETS - 1 :] = [f"{len(rest)} smaller fleets"]
        catches[names[-1]] = np.sum([catches[name] for name in rest], axis=0)
    unit = stock.units.get("catch")
    axis = plots.plain(f"catch ({unit})" if unit else "catch")
    ax = plots.panel(None, "Catch by fleet", "year", axis, height=2.7)
    stacked = [catches[name] for name in names]
    layers = ax.stackplot(
        stock.years, stacked, colors=plots.COLOURS, where=np.isfinite(stock.catch)
    )
    return plots.legend(ax, layers, names)


def bar_width(classes: Array) -> float:
    return 0.85 * np.diff(classes).min() if len(classes) > 1 else 0.85


def bubbles(
    ax: Axes, years: Array, classes: Array, values: Array, largest: float | None = None
) -> list:
    """Area shows size. Negative values are hollow, so that colour is not their only sign."""
    x, y = np.meshgrid(years, classes, indexing="ij")
    width = float(np.clip(1.6 * min(270 / (np.ptp(years) + 1), 170 / classes.size), 6, 16))
    sizes = width**2 * np.minimum(np.abs(values) / (largest or np.abs(values).max()), 1.0)
    ax.yaxis.set_major_locator(MaxNLocator(7, integer=True))
    return [
        ax.scatter(
            x[values > 0],
            y[values > 0],
            sizes[values > 0],
            plots.COLOURS[0],
            alpha=0.6,
            linewidths=0,
        ),
        ax.scatter(
            x[values < 0],
            y[values < 0],
            sizes[values < 0],
            "none",
            edgecolors=plots.COLOURS[1],
            linewidths=np.minimum(0.2 * np.sqrt(sizes[values < 0]), 0.7).tolist(),
        ),
    ]
