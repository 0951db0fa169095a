"""The table of traffic lights, and the last sample as each method reads it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import plots

from . import formulas
from .lights import INDICATORS
from .sample import Sample, sample_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_STOCKS, MOST_YEARS = 6, 20
#: Light tints of Okabe and Ito's green and vermilion, under black text.
TINTS = {"green": "#99D8C7", "red": "#F2AC9E"}


def _fitted(
    table: pd.DataFrame, stocks: Sequence[mse.Stock]
) -> Iterator[tuple[mse.Stock, pd.DataFrame]]:
    found = table[table["status"] == "ok"]
    names = set(found["stock"])
    for stock in [each for each in stocks if each.name in names][:MOST_STOCKS]:
        yield stock, found[found["stock"] == stock.name]


@mse.figure("fit", "Traffic lights")
def traffic_lights(table: pd.DataFrame, stocks: Sequence[mse.Stock]) -> Iterator[Figure]:
    """The latest years. A value outside the good range at the head of its column is red and bold."""
    from matplotlib.patches import Rectangle

    for stock, rows in _fitted(table, stocks):
        rows = rows[rows["quantity"].isin(INDICATORS)].fillna({"year": 0})
        years = sorted(set(rows["year"]), reverse=True)[:MOST_YEARS]
        names = list(rows["quantity"].unique())
        title = plots.plain(f"Length indicators: {stock.name}", lines=1)
        ax = plots.panel(None, title, height=1.1 + 0.22 * len(years))
        for row in rows[rows["year"].isin(years)].itertuples():
            x, y = names.index(row.quantity), years.index(row.year)
            ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fc=TINTS[row.light], ec="white"))
            weight = "bold" if row.light == "red" else "normal"
            ax.text(x, y, f"{row.estimate:.2f}", ha="center", va="center", size=9, weight=weight)
        heads = [
            INDICATORS[x].quantity.label.replace("/", "/\n") + f"\n{INDICATORS[x].good}"
            for x in names
        ]
        ax.set_xticks(range(len(names)), heads, fontsize=8.5)
        ax.set_yticks(range(len(years)), [str(year or "") for year in years])
        ax.set(xlim=(-0.5, len(names) - 0.5), ylim=(len(years) - 0.5, -0.5))
        ax.xaxis.tick_top()
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        yield plots.figure_of(ax)


def _last_sample(stock: mse.Stock, rows: pd.DataFrame) -> tuple[Sample, Array, pd.Series, str]:
    """The bins, the counts of the last year with a Z, its row of the table, and a title."""
    row = rows[rows["quantity"] == "z"].iloc[-1]
    sample = sample_of(stock.as_chunk(), row["bins"].replace(" ", "_"), row["bin_width"])
    at, name = 0, plots.plain(stock.name, 24, 1)
    if sample.years.size:
        at, name = int(np.searchsorted(sample.years, row["year"])), f"{name}, {row['year']}"
    return sample, sample.counts[0, at], row, f"{name}: Z = {row['estimate']:.2f}"


@mse.figure("fit", "Mean length")
def lengths_and_their_mean(table: pd.DataFrame, stocks: Sequence[mse.Stock]) -> Iterator[Figure]:
    """The nearer the mean of the fully selected fish is to L∞, the lower the mortality."""
    for stock, rows in _fitted(table, stocks):
        sample, counts, row, title = _last_sample(stock, rows)
        ax, used = (
            plots.panel(None, title, "length", "fish"),
            sample.midpoints > row["first_length"],
        )
        width, colour = row["bin_width"], plots.look(0)["color"]
        ax.bar(sample.midpoints[~used], counts[~used], width, color="#CCCCCC", edgecolor="white")
        handles = [
            ax.bar(sample.midpoints[used], counts[used], width, color=colour, edgecolor="white")[0],
            ax.axvline(row["mean_length"], **plots.line(1)),
            ax.axvline(stock.life_history.linf, color=plots.GREY, linestyle=":"),
        ]
        yield plots.legend(ax, handles, ["fully selected", "their mean", "L∞"])


@mse.figure("fit", "Length-converted catch curve")
def converted_curve(table: pd.DataFrame, stocks: Sequence[mse.Stock]) -> Iterator[Figure]:
    """Z is the slope of the line. A bend in the points shows that the method's assumptions fail."""
    for stock, rows in _fitted(table, stocks):
        sample, counts, row, title = _last_sample(stock, rows)
        known = stock.life_history
        with np.errstate(all="ignore"):  # Empty bins and those past L∞ have no point.
            ages, heights = formulas.converted(counts, sample.edges, known.linf, known.k)
        within = (row["first_length"] < sample.midpoints) & (sample.midpoints < row["last_length"])
        used = within & (counts > 0)
        line = heights[used].mean() - row["estimate"] * (ages[used] - ages[used].mean())
        ax = plots.panel(None, title, "years since length 0", "ln(fish per year in the class)")
        handles = [
            *ax.plot(ages[used], heights[used], linestyle="", markersize=4, **plots.look(0)),
            *ax.plot(ages[~used], heights[~used], "o", color=plots.GREY, mfc="white", markersize=4),
            *ax.plot(ages[used], line, **plots.line(1)),
        ]
        yield plots.legend(ax, handles, ["used", "left out", "fitted"])
