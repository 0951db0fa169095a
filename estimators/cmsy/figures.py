"""CMSY's usual panels: the catches, the viable pairs, and the biomass within its priors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.toolkit import plots

from .inputs import Catches
from .priors import Priors, Range
from .search import Search
from .settings import FULL_DRAWS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_STOCKS = 6
NUMBERS, PRIOR = ["estimate", "lower", "upper"], ["prior_lower", "prior_upper"]


@mse.figure("fit", "CMSY's search")
def cmsy_panels(table: pd.DataFrame, stocks: Sequence[mse.Stock]) -> Iterator[Figure]:
    """The estimates lie where the priors put them. The pairs are of a new search with those priors."""
    fitted = table[table["status"] == "ok"]
    for stock in [each for each in stocks if each.name in set(fitted["stock"])][:MOST_STOCKS]:
        rows = dict(list(fitted[fitted["stock"] == stock.name].groupby("quantity")))
        years = rows["depletion"]["year"].to_numpy(dtype=int)
        catches = Catches(years, stock.catch[np.isin(stock.years, years)])
        priors, name = _priors_in(rows), plots.plain(stock.name, 24, 1)
        yield _catches(catches, rows["msy"], name)
        yield _pairs(catches, priors, rows, name)
        yield _depletion(rows["depletion"], name)


def _priors_in(rows: dict[str, pd.DataFrame]) -> Priors:
    def limits(quantity: str, at: int = 0) -> Range:
        low, high = rows[quantity][PRIOR].iloc[at]
        return float(low), float(high)

    middle_at = int(np.flatnonzero(rows["depletion"]["prior_lower"].notna())[1])
    return Priors(
        r=limits("r"),
        capacity=limits("carrying_capacity"),
        first=limits("depletion"),
        middle=limits("depletion", middle_at),
        last=limits("depletion", -1),
        middle_at=middle_at,
    )


def _catches(catches: Catches, msy: pd.DataFrame, name: str) -> Figure:
    ax = plots.panel(None, f"Catch and MSY: {name}", "year", "catch")
    level = np.tile(msy[NUMBERS].to_numpy(dtype=float).T, catches.years.size)
    handles = [
        *ax.plot(catches.years, catches.raw, ".", color=plots.GREY),
        *ax.plot(catches.years, catches.smoothed, **plots.line(0)),
        plots.band(ax, catches.years, level, 1),
    ]
    ax.set_ylim(bottom=0)
    return plots.legend(ax, handles, ["catch", "mean of 3 years", "MSY"])


def _pairs(catches: Catches, priors: Priors, rows: dict[str, pd.DataFrame], name: str) -> Figure:
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    search = Search(catches.smoothed, priors, FULL_DRAWS, np.random.default_rng(1))
    ax = plots.panel(None, f"Viable pairs: {name}", "r (per year)", "K")
    r, capacity = (rows[x][NUMBERS].to_numpy(dtype=float)[0] for x in ("r", "carrying_capacity"))
    colour = plots.look(1)["color"]
    handles = [
        *ax.loglog(search.r, search.capacity, ".", color=plots.GREY, markersize=2, alpha=0.5),
        *ax.plot(r[0], capacity[0], linestyle="", **plots.look(1)),
    ]
    ax.hlines(capacity[0], r[1], r[2], colour)
    ax.vlines(r[0], capacity[1], capacity[2], colour)
    ax.set_xlim(priors.r[0] / 1.05, max(priors.r[1], r[2]) * 1.05)
    for axis, form in [(ax.xaxis, "{x:g}"), (ax.yaxis, "{x:,.10g}")]:
        axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        axis.set_major_formatter(StrMethodFormatter(form))
        axis.set_minor_formatter(NullFormatter())
    return plots.legend(ax, handles, ["viable pair", "estimate and its limits"])


def _depletion(rows: pd.DataFrame, name: str) -> Figure:
    ax = plots.panel(None, f"Biomass and its priors: {name}", "year", "B/K")
    years = rows["year"].to_numpy(dtype=int)
    low, high = rows[PRIOR].to_numpy(dtype=float, na_value=np.nan).T
    handles = [
        plots.band(ax, years, rows[NUMBERS].to_numpy(dtype=float).T),
        ax.vlines(years, low, high, plots.look(1)["color"], linewidth=3),
        ax.axhline(0.5, color=plots.GREY, linestyle=":"),
    ]
    ax.set_ylim(bottom=0)
    return plots.legend(ax, handles, ["median and 95%", "prior", "BMSY"])
