"""The peels in a table of ``mse.fit``."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.data.quantity import Quantity
from mse.errors import InputError
from mse.plugins.outputs import SCORED
from mse.toolkit import plots

from .estimates import NUMBERS, require_one_each, rows_of

#: The figure goes back this many years before the end of the shortest peel.
YEARS_BEFORE = 20
MOST_IN_LEGEND = 10


def retrospective(
    table: pd.DataFrame, quantity: str | Quantity, *, ax: Axes | None = None
) -> Figure:
    """One stock's latest estimates in the full fit and in each peel, with Mohn's ρ.

    Parameters
    ----------
    table : pandas.DataFrame
        From ``mse.fit`` with ``retro``.
    quantity : str or Quantity
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> @mse.estimator(needs=["catch"], estimates=["depletion"])
    ... def catch_ratio(stock):
    ...     return {"depletion": stock.catch / stock.catch.max()}
    >>> table = mse.fit(catch_ratio, mse.Stock(catch=[10, 20, 40]), retro=1)
    >>> mse.figures.retrospective(table, "depletion").get_suptitle()
    "Depletion by peel: Mohn's ρ = 1.00"
    """
    rows, words = rows_of(table, quantity)
    if "mohn_rho" not in rows or rows["mohn_rho"].isna().all():
        raise InputError(f"the table has no peels of {words.name}. Give mse.fit retro=5.")
    full = rows[rows["peel"] == 0]
    require_one_each(full, "year", words)
    ends = rows.dropna(subset="peel_difference")
    rows = rows[rows["status"].isin(SCORED) & (rows["year"] >= ends["year"].min() - YEARS_BEFORE)]
    full = rows[rows["peel"] == 0]
    title = f"{plots.capitalised(plots.label(words))} by peel: Mohn's ρ = {ends['mohn_rho'].iloc[0]:z.2f}"
    ax = plots.panel(ax, title, "year", plots.plain(words.caption))
    years, (middle, lower, upper) = full["year"].to_numpy(int), full[NUMBERS].to_numpy(float).T
    band = ax.fill_between(
        years, lower, np.minimum(upper, 1e30), color=plots.GREY, alpha=0.15, linewidth=0
    )
    handles: list[Artist] = [*ax.plot(years, middle, color="black", linewidth=2)]
    labels = ["all the data"]
    if np.isfinite(lower).any():
        handles.append(band)
        labels.append("its 95% range")
    colours = colormaps["viridis"](np.linspace(0.15, 0.85, len(ends)))
    for number, end in enumerate(ends.itertuples()):
        peel = rows[(rows["peel"] == end.peel) & (rows["year"] <= end.year)]
        handles += ax.plot(
            peel["year"].to_numpy(int),
            peel["estimate"],
            linewidth=1,
            markevery=[-1],
            markersize=5,
            **plots.look(number) | {"color": colours[number]},
        )
        labels.append(f"to {end.year}")
    highest = rows["estimate"].max()
    if rows["estimate"].min() >= 0:
        ax.set_ylim(0, 1.05 * np.fmax(highest, min(full["upper"].max(), 2 * highest)))
    return plots.legend(ax, handles[:MOST_IN_LEGEND], labels[:MOST_IN_LEGEND])
