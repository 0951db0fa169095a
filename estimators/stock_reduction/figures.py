"""The figures of the methods whose selectivity is a logistic curve in age."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.biology.selectivity import logistic_selectivity
from mse.toolkit import maturity_at_age, plots

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_STOCKS = 6


@mse.figure("fit", "Which fish are caught")
def logistic_and_maturity(table: pd.DataFrame, stocks: Sequence[mse.Stock]) -> Iterator[Figure]:
    """Where selectivity lies to the left of maturity, fish are caught before they have spawned."""
    fitted = table[table["status"].isin(["ok", "at_bound"])]
    for stock in [each for each in stocks if each.name in set(fitted["stock"])][:MOST_STOCKS]:
        assert stock.ages
        value = fitted[fitted["stock"] == stock.name].groupby("quantity")["estimate"].last()
        whose = f": {plots.plain(stock.name, 20, 1)}" if len(stocks) > 1 else ""
        ages = np.arange(stock.ages.classes[-1] + 1.0)
        curves = {"selectivity": logistic_selectivity(ages, value["s50"], value["slope"])}
        traits = stock.as_chunk().life_history
        if (maturity := maturity_at_age(traits, ages)) is not None:
            curves["maturity"] = maturity[0, : ages.size]
        title = " and ".join(curves).capitalize()
        ax = plots.panel(None, f"{title}{whose}", "age", "share of the fish")
        # Each curve starts at age 0, so its positions are its ages.
        lines = [ax.plot(y, **plots.line(n))[0] for n, y in enumerate(curves.values())]
        ax.set_ylim(0, 1.05)
        yield plots.legend(ax, lines, list(curves))
