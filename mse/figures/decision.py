"""The figures of ``mse assess``."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from mse.biology import Array
from mse.plugins.outputs import Z_95
from mse.toolkit import plots

BLUE, RED, GREEN = (plots.look(number)["color"] for number in range(3))
PALE = "#AAAAAA"
STOCK_SIZE = "spawning stock, as a share of unfished"
#: An estimate of depletion above this is drawn at the edge.
WIDEST_DEPLETION = 1.5


def _spread(values: Array) -> Array:
    return np.nanquantile(values, [0.5, 0.025, 0.975], axis=0)


def _rows(title: str, x: str, labels: Sequence[str]) -> tuple[Axes, Array]:
    ax = plots.panel(None, title, x, height=max(1.2 + 0.27 * len(labels), 2.2))
    return ax, plots.rows_of(ax, labels, 1)[0]


def histories(years: Array, depletion: Array, benchmark: float) -> Figure:
    """``depletion`` is (replicate, year)."""
    ax = plots.panel(None, "Histories that fit the data", "year", STOCK_SIZE)
    middle = plots.band(ax, years, _spread(depletion))
    target = ax.axhline(benchmark, color=plots.GREY, linestyle="--", linewidth=1)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return plots.legend(ax, [middle, target], ["middle and 95% range", "usual target"])


def catches(years: Array, catch: Array, unit: str) -> Figure:
    ax = plots.panel(None, "Catches", "year", plots.plain(f"catch ({unit})" if unit else "catch"))
    ax.bar(years, catch, width=0.9, color=BLUE)
    if np.nanmax(catch) >= 1000:
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return plots.figure_of(ax)


def estimates(rows: pd.DataFrame, benchmark: float) -> Figure:
    """Each method's depletion, from rows of the table of status."""
    ax, at = _rows("Each method's estimate", STOCK_SIZE, rows["estimator"].tolist())
    edge = min(max(1.0, 1.05 * np.nanmax(rows[["estimate", "upper"]])), WIDEST_DEPLETION)
    ranges = ax.hlines(at, rows["lower"], np.minimum(rows["upper"], edge), BLUE, linewidth=1.5)
    ax.plot(np.minimum(rows["estimate"], edge), at, "o", color=BLUE, clip_on=False)
    goes_on = np.asarray(at)[(rows[["estimate", "upper"]].max(axis=1) > edge).to_numpy()]
    ax.plot(np.full(goes_on.size, edge), goes_on, ">", color=BLUE, markersize=9, clip_on=False)
    target = ax.axvline(benchmark, color=plots.GREY, linestyle="--", linewidth=1)
    ax.set_xlim(0, edge)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return plots.legend(ax, [ranges, target], ["its own 95% range", "usual target"])


def errors(title: str, rows: pd.DataFrame, level: float, level_name: str) -> Figure:
    """Bars of RMSE by the rows' index, in green where ``is_clear`` says that they beat the level."""
    ax, at = _rows(title, "error (RMSE): shorter is better", rows.index.tolist())
    rmse, reach = rows["simulated_rmse"], Z_95 * rows["simulated_rmse_mcse"]
    ax.barh(at, rmse, height=0.6, color=np.where(rows["is_clear"], GREEN, PALE))
    noise = ax.hlines(at, rmse - reach, rmse + reach, "black", linewidth=1)
    line = ax.axvline(level, color=RED, linestyle="--", linewidth=1.2)
    ax.set_xlim(left=0)
    labels = [level_name, "clearly better", "simulation error (95%)"]
    return plots.legend(ax, [line, Patch(color=GREEN), noise], labels)


def risk_and_yield(table: pd.DataFrame, max_risk: float) -> Figure:
    """From one row for each procedure."""
    figure = Figure(figsize=(plots.WIDTH, 1.7 + 0.29 * len(table)), layout="constrained")
    figure.suptitle("Risk and yield of each procedure", fontsize=10.5, fontweight="bold")
    colours = np.where(table["acceptable"], GREEN, PALE)
    left, right = figure.subplots(1, 2)
    for ax, column, words in [
        (left, "risk", "risk: shorter\nis better"),
        (right, "yield", "yield: longer\nis better"),
    ]:
        plots.panel(ax, x=words)
        at = plots.rows_of(ax, table["procedure"].str.replace("+", " + ").tolist(), 1)[0]
        ax.barh(at, table[column], height=0.6, color=colours)
        reach = Z_95 * table[f"{column}_mcse"]
        noise = ax.hlines(at, table[column] - reach, table[column] + reach, "black", linewidth=1)
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.locator_params(axis="x", nbins=3)
        ax.set_xlim(left=0)
    right.tick_params(labelleft=False, left=False)
    limit = left.axvline(max_risk, color=RED, linestyle="--", linewidth=1.2)
    left.set_xlim(0, min(max(left.get_xlim()[1], 2 * max_risk), 1.0))
    figure.legend(
        [Patch(color=GREEN), Patch(color=PALE), limit, noise],
        ["meets the limit", "does not", "risk limit", "simulation error (95%)"],
        loc="outside lower center",
        ncols=2,
        fontsize=8.5,
        frameon=False,
    )
    return figure


def future_stock(procedure: str, years: Array, sb_sbmsy: Array, last_year: int) -> Figure:
    title = plots.plain(f"The stock under {procedure}")
    ax = plots.panel(None, title, "year", "stock over its MSY level")
    spread = _spread(sb_sbmsy)
    middle = plots.band(ax, years, spread)
    # A few huge stocks must not flatten the line and the limit.
    ax.set_ylim(top=min(ax.get_ylim()[1], 2.5 * np.nanmax(spread[0], initial=1.0)))
    depleted = ax.axhline(0.5, color=RED, linestyle="--", linewidth=1.2)
    return _future(ax, last_year, [middle, depleted], ["middle and 95% range", "depleted"])


def future_catch(procedure: str, years: Array, catch: Array, last_year: int, unit: str) -> Figure:
    title = plots.plain(f"Catches under {procedure}")
    ax = plots.panel(None, title, "year", plots.plain(f"catch ({unit})" if unit else "catch"))
    return _future(ax, last_year, [plots.band(ax, years, _spread(catch))], ["middle and 95% range"])


def _future(ax: Axes, last_year: int, handles: list[Artist], labels: list[str]) -> Figure:
    start = ax.axvline(last_year + 0.5, color=plots.GREY, linestyle=":", linewidth=1)
    ax.set_ylim(bottom=0)
    return plots.legend(ax, [*handles, start], [*labels, "advice starts"])
