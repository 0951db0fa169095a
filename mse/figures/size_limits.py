"""Yield and SPR against the size limit, for ``mse assess``."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from mse.plugins.outputs import Z_95
from mse.toolkit import plots


def against_the_limit(table: pd.DataFrame, axis: str, l50: float | None, target: float) -> Figure:
    """From the table of size limits. The bands are of simulation error."""
    figure = Figure(figsize=(plots.WIDTH, 5.6), layout="constrained")
    top, bottom = figure.subplots(2, 1, sharex=True)
    figure.suptitle("Yield and SPR against the size limit", fontsize=10.5, fontweight="bold")
    plots.panel(top, y="yield")
    plots.panel(bottom, x=axis, y="spawning potential ratio")
    keys = {
        "yield over all years": _curve(top, table, "yield", 0),
        "yield in the last years": _curve(top, table, "final_yield", 1),
        "SPR in the last years": _curve(bottom, table, "spr", 2),
        "usual target": bottom.axhline(target, color=plots.GREY, linestyle="--", linewidth=1),
    }
    for ax in (top, bottom):
        if l50:
            keys["half are mature"] = ax.axvline(l50, color=plots.GREY, linestyle=":", linewidth=1)
        ax.set_ylim(bottom=0)
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(
        keys.values(), keys.keys(), loc="outside lower center", ncols=2, fontsize=8.5, frameon=False
    )
    return figure


def _curve(ax: Axes, table: pd.DataFrame, column: str, number: int) -> Line2D:
    reach = Z_95 * np.outer([0, -1, 1], table[f"{column}_mcse"])
    return plots.band(ax, table["min_length"], table[column].to_numpy() + reach, number)
