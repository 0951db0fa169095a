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


@mse.figure("fit", "Production and catch")
def production_and_catch(table: pd.DataFrame, stocks: list[mse.Stock]) -> Iterator[Figure]:
    """The curve is what the stock adds in a year, at each size. A catch above it makes the stock fall."""
    by_name = {stock.name: stock for stock in stocks}
    for name, whose, rows in _each_fit(table):
        yield _production(rows, by_name[name], whose)


def _production(rows: pd.DataFrame, stock: mse.Stock, whose: str) -> Figure:
    value = rows.groupby("quantity")["estimate"].last()
    depletion = rows[rows["quantity"] == "depletion"].set_index("year")["estimate"]
    catch = stock.catch[np.searchsorted(stock.years, depletion.index.to_numpy(int))]
    ax = plots.panel(
        None, f"Production curve{whose}", "stock over its unfished size", "weight a year"
    )
    x = np.linspace(1e-6, 1, 300)
    surplus = value["sb0"] * x * production.production_rate(np.log(x), value["phi"], value["r"])
    curve = ax.plot(x, surplus, **plots.line(0))
    path = ax.plot(depletion, catch, ".-", color=plots.GREY, linewidth=0.8)
    last = ax.plot(depletion.iloc[-1], catch[-1], **plots.look(1))
    ax.set(xlim=(0, None), ylim=(0, None))
    labels = [f"surplus production, φ = {value['phi']:.2g}", "catch", f"{depletion.index[-1]}"]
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
