"""The figures of a SPiCT fit, and of its checklist."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.biology import production
from mse.toolkit import plots

from .checklist import CHECKS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_STOCKS = 6
PASS, FAIL = 0, 1  # positions among the house colours


def _each_fit(table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """For the first few stocks with estimates: the name, the end of a title, and the rows."""
    names = table.dropna(subset="estimate")["stock"].unique()
    for name in names[:MOST_STOCKS]:
        whose = f": {plots.plain(name, 30, 1)}" if table["stock"].nunique() > 1 else ""
        yield name, whose, table[table["stock"] == name]


def _by_year(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return rows[rows["quantity"] == quantity].set_index("year")[["estimate", "lower", "upper"]]


@mse.figure("fit", "Status and production")
def status_and_production(table: pd.DataFrame, stocks: list[mse.Stock]) -> Iterator[Figure]:
    """The cross is the last year's 95% intervals. A catch above the curve makes the stock fall."""
    by_name = {stock.name: stock for stock in stocks}
    for name, whose, rows in _each_fit(table):
        b, f = _by_year(rows, "sb_sbmsy"), _by_year(rows, "f_fmsy")
        if b["estimate"].notna().all() and f["estimate"].notna().all():
            yield _kobe(b, f, whose)
        yield _production(rows, by_name[name], whose)


def _kobe(b: pd.DataFrame, f: pd.DataFrame, whose: str) -> Figure:
    ax = plots.panel(None, f"Kobe plot{whose}", "B/BMSY", "F/FMSY")
    ax.axhline(1, color=plots.GREY, linestyle="--", linewidth=0.8)
    ax.axvline(1, color=plots.GREY, linestyle="--", linewidth=0.8)
    path = ax.plot(b["estimate"], f["estimate"], ".-", color=plots.GREY, linewidth=0.8)
    first = ax.plot(b["estimate"].iloc[0], f["estimate"].iloc[0], **plots.look(0))
    last_b, last_f = b.iloc[-1], f.iloc[-1]
    last = ax.plot(last_b["estimate"], last_f["estimate"], **plots.look(1))
    colour = last[0].get_color()
    ax.hlines(last_f["estimate"], last_b["lower"], last_b["upper"], color=colour)
    ax.vlines(last_b["estimate"], last_f["lower"], last_f["upper"], color=colour)
    ax.set(xlim=(0, _top(b)), ylim=(0, _top(f)))
    return plots.legend(ax, path + first + last, ["each year", f"{b.index[0]}", f"{b.index[-1]}"])


def _top(ratio: pd.DataFrame) -> float:
    """An axis's end, which cuts a very wide interval short so that the path can be read."""
    highest = max(ratio["estimate"].max(), 1.5)
    return 1.08 * np.clip(ratio["upper"].iloc[-1], highest, 1.5 * highest)


def _production(rows: pd.DataFrame, stock: mse.Stock, whose: str) -> Figure:
    value = rows.groupby("quantity")["estimate"].last()
    depletion = _by_year(rows, "depletion")["estimate"]
    catch = stock.catch[np.searchsorted(stock.years, depletion.index.to_numpy(int))]
    ax = plots.panel(None, f"Production curve{whose}", "B/K", "weight a year")
    x = np.linspace(1e-6, 1, 300)
    surplus = value["sb0"] * x * production.production_rate(np.log(x), value["phi"], value["r"])
    curve = ax.plot(x, surplus, **plots.line(0))
    path = ax.plot(depletion, catch, ".-", color=plots.GREY, linewidth=0.8)
    last = ax.plot(depletion.iloc[-1], catch[-1], **plots.look(1))
    ax.set(xlim=(0, None), ylim=(0, None))
    labels = [f"surplus production, n = {value['phi']:.2g}", "catch", f"{depletion.index[-1]}"]
    return plots.legend(ax, curve + path + last, labels)


@mse.figure("fit", "The checklist")
def verdicts(table: pd.DataFrame, stocks: list[mse.Stock]) -> Iterator[Figure]:
    """A fit is accepted only if it passes every check."""
    for _, whose, rows in _each_fit(table):
        *checks, overall = rows.itertuples()
        title = f"The fit is {'accepted' if overall.estimate else 'not accepted'}{whose}"
        ax = plots.panel(None, title, height=plots.rows_height(len(checks), 1))
        heights = plots.rows_of(ax, [each.quantity.label for each in CHECKS[:-1]], 1)[0]
        for height, check in zip(heights, checks, strict=True):
            look = {"pass": plots.look(PASS), "fail": plots.look(FAIL)}.get(check.verdict)
            if look:
                ax.plot(0.04, height, **look)
                ax.text(0.35, height, f"{check.estimate:.3g}", va="center")
            ax.text(0.09, height, check.verdict, va="center")
            ax.text(0.6, height, check.passes_if, va="center", color=plots.GREY)
        ax.set(xlim=(0, 1), xticks=[])
        yield plots.figure_of(ax)
