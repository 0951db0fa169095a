"""What each relationship makes of a stock."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.toolkit import plots

from .relationships import RELATIONSHIPS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_STOCKS = 6
QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


@mse.figure("fit", "M by each relationship")
def m_by_relationship(table: pd.DataFrame, stocks: Sequence[mse.Stock]) -> Iterator[Figure]:
    """Thick lines hold half of the stocks with these traits, and thin lines 95% of them."""
    for stock in stocks[:MOST_STOCKS]:
        medians = {name: each.of(stock.life_history) for name, each in RELATIONSHIPS.items()}
        names = [name for name, median in medians.items() if np.isfinite(median)]
        if not names:
            continue
        title = plots.plain(f"Natural mortality of {stock.name}")
        ax = plots.panel(None, title, "M (per year)", height=plots.rows_height(len(names), 1))
        spreads = np.outer(
            list(map(NormalDist().inv_cdf, QUANTILES)),
            [RELATIONSHIPS[name].log_sd for name in names],
        )
        (at,) = plots.rows_of(ax, names, series=1)
        plots.intervals(ax, at, np.exp(spreads) * [medians[name] for name in names], 0)
        ax.set_xlim(left=0)
        if given := stock.life_history.get("natural_mortality"):
            mark = ax.axvline(given, color=plots.GREY, linestyle="--")
            plots.legend(ax, [mark], ["M in the life history"])
        yield plots.figure_of(ax)
