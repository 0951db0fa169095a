"""A real stock: its data, the fit to them, and the estimates."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.biology import Array
from mse.data.stock import Stock
from mse.plugins.outputs import Predicted

from . import style

#: The level that each ratio is read against.
BENCHMARKS = {"f_fmsy": 1.0, "sb_sbmsy": 1.0, "f_over_m": 1.0, "depletion": 0.4, "spr": 0.4}
MOST_STOCKS = 40


def series(stock: Stock, name: str = "catch", *, ax: Axes | None = None) -> Figure:
    """One of a stock's series by year."""
    ax = style.panel(ax, style.named(name).capitalize(), "year", style.named(name), height=2.7)
    ax.plot(stock.years, stock.series[name], color=style.COLOURS[0], marker="o", markersize=2.5)
    ax.set_ylim(bottom=0)
    return style.figure_of(ax)


def sample(stock: Stock, kind: str = "ages", *, ax: Axes | None = None) -> Figure:
    """The stock's "ages" or "lengths": each year's shares as bubbles, or one sample as bars."""
    found, noun = getattr(stock, kind), kind.removesuffix("s")
    if found.years.size > 1:
        ax = style.panel(ax, f"Share of each year's sample by {noun}", "year", noun)
        _bubbles(
            ax,
            found.years,
            found.classes,
            found.counts / np.maximum(found.counts.sum(axis=1, keepdims=True), 1e-300),
        )
    else:
        ax = style.panel(ax, f"Fish sampled by {noun}", noun, "fish", height=2.7)
        ax.bar(
            found.classes,
            found.counts[0],
            0.85 * np.diff(found.classes, append=np.inf).clip(max=1e3).min(),
            color=style.COLOURS[0],
        )
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return style.figure_of(ax)


def _bubbles(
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
            style.COLOURS[0],
            alpha=0.6,
            linewidths=0,
        ),
        ax.scatter(
            x[values < 0],
            y[values < 0],
            sizes[values < 0],
            "none",
            edgecolors=style.COLOURS[1],
            linewidths=0.7,
        ),
    ]


def composition_fit(fit: Predicted, kind: str = "ages", *, ax: Axes | None = None) -> Figure:
    """Observed and fitted fish by class, summed over the years."""
    classes, observed, expected = _occupied(fit)
    ax = style.panel(ax, f"Fit to the {kind}", kind.removesuffix("s"), "fish, over all years")
    bars = ax.bar(classes, observed.sum(axis=0), 0.85 * np.diff(classes).min(), color="#C8C8C8")
    line = ax.plot(
        classes, np.nansum(expected, axis=0), color=style.COLOURS[0], marker="o", markersize=2.5
    )[0]
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return style.legend(ax, [bars, line], ["observed", "fitted"])


def _occupied(fit: Predicted) -> tuple[Array, Array, Array]:
    """The classes from just below the smallest fish to just above the largest."""
    assert fit.classes is not None
    seen = np.flatnonzero(fit.observed.sum(axis=0))
    shown = slice(max(seen[0] - 2, 0), seen[-1] + 3)
    return fit.classes[shown], fit.observed[:, shown], fit.expected[:, shown]


def series_fit(fit: Predicted, name: str = "index", *, ax: Axes | None = None) -> Figure:
    """An observed series and the fitted one."""
    ax = style.panel(ax, f"Fit to the {style.named(name)}", "year", style.named(name))
    points = ax.plot(fit.years, fit.observed, "o", color=style.GREY, markersize=3.5)[0]
    line = ax.plot(fit.years, fit.expected, color=style.COLOURS[0])[0]
    ax.set_ylim(bottom=0)
    return style.legend(ax, [points, line], ["observed", "fitted"])


def residuals(fit: Predicted, name: str = "ages", *, ax: Axes | None = None) -> Figure:
    """Pearson residuals of a composition, or log residuals of a series."""
    title = f"Residuals of the {style.named(name)}"
    if fit.classes is None:
        ax = style.panel(ax, title, "year", "ln(observed/fitted)")
        ax.bar(fit.years, np.log(fit.observed / fit.expected), color=style.COLOURS[0])
        return style.figure_of(ax)
    classes, observed, expected = _occupied(fit)
    pearson = np.nan_to_num((observed - expected) / np.sqrt(np.maximum(expected, 1e-3)))
    if len(pearson) == 1:
        ax = style.panel(ax, title, name.removesuffix("s"), "Pearson residual")
        ax.bar(classes, pearson[0], 0.85 * np.diff(classes).min(), color=style.COLOURS[0])
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        return style.figure_of(ax)
    ax = style.panel(ax, f"{title} (largest circle: 4 or more)", "year", name.removesuffix("s"))
    figure = style.legend(
        ax, _bubbles(ax, fit.years, classes, pearson, 4.0), ["more than fitted", "fewer"]
    )
    for key in figure.legends[0].legend_handles if figure.legends else ():
        key.set_sizes([36])  # type: ignore[union-attr]
    return figure


def by_year(table: pd.DataFrame, quantity: str, *, ax: Axes | None = None) -> Figure:
    """One stock's estimate and 95% interval through time, from a table of ``mse.fit``."""
    rows = table[table["quantity"] == quantity].set_index("year")[["estimate", "lower", "upper"]]
    rows = rows.reindex(range(rows.index.min(), rows.index.max() + 1))
    name = style.named(quantity)
    ax = style.panel(
        ax, f"{name[0].upper()}{name[1:]}, with its 95% interval", "year", name, height=2.9
    )
    style.band(ax, rows.index.to_numpy(dtype=int), rows.to_numpy(dtype=float).T)
    if quantity in BENCHMARKS:
        ax.axhline(BENCHMARKS[quantity], color=style.COLOURS[1], linestyle="--", linewidth=1)
    highest = max(rows["estimate"].max(), BENCHMARKS.get(quantity, 0))
    if rows["estimate"].min() >= 0 and highest > 0:
        ax.set_ylim(0, 1.05 * np.fmax(highest, min(rows["upper"].max(), 2 * highest)))
    return style.figure_of(ax)


def by_stock(table: pd.DataFrame, quantity: str, *, ax: Axes | None = None) -> Figure:
    """Stocks' latest estimates and 95% intervals in order, from a table of ``mse.fit``."""
    rows = (
        table[table["quantity"] == quantity]
        .dropna(subset="estimate")
        .groupby("stock")
        .tail(1)
        .sort_values("estimate")
    )
    many, name = len(rows) > MOST_STOCKS, style.named(quantity)
    height = 3.3 if many else 1.1 + 0.25 * len(rows)
    ax = style.panel(
        ax, f"{name} by stock", name, "stocks, in order" if many else "", height=height
    )
    at = (
        np.arange(len(rows))
        if many
        else style.rows_of(
            ax, [style.plain(x, 26, 1).replace(r"\$", "$") for x in rows["stock"]], 1
        )[0]
    )
    ax.hlines(
        at,
        rows["lower"],
        rows["upper"].clip(upper=3 * rows["estimate"].abs().max()),
        style.COLOURS[5],
        linewidth=1,
    )
    ax.plot(rows["estimate"], at, "o", color=style.COLOURS[0], markersize=2 if many else 4)
    return style.figure_of(ax)
