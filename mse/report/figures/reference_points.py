"""Reference points by level of data. Each takes the table of the measure that it names."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import style


def points_by_level(level_errors: pd.DataFrame, quantity: str, *, ax: Axes | None = None) -> Figure:
    """Each stock's median and its 75% and 95% intervals, at each level."""
    rows = level_errors[level_errors["quantity"] == quantity]
    stocks, levels = rows["stock"].unique().tolist(), rows["estimator"].unique().tolist()
    ax = style.panel(
        ax,
        f"{style.named(quantity)} by level of data",
        "F a year",
        height=style.rows_height(len(stocks), len(levels)) * 0.8,
    )
    handles = [
        style.intervals(
            ax,
            at,
            rows.loc[
                rows["estimator"] == level, ["lower", "lower_75", "median", "upper_75", "upper"]
            ].T.to_numpy(),
            n,
        )
        for n, (at, level) in enumerate(
            zip(style.rows_of(ax, stocks, len(levels)), levels, strict=True)
        )
    ]
    ax.set_xlim(left=0)
    return style.legend(ax, handles, levels)


def level_rmse(level_subsets: pd.DataFrame, quantity: str, *, ax: Axes | None = None) -> Figure:
    """Mean RMSE against the last level, and its 95% range over subsets of the stocks."""
    ax = style.panel(
        ax, f"Mean RMSE of {style.named(quantity)}", "stocks in the subset", "RMSE, in F a year"
    )
    groups = list(
        level_subsets[level_subsets["quantity"] == quantity].groupby("estimator", sort=False)
    )
    handles = [
        style.band(ax, rows["stocks"], rows[["median", "lower", "upper"]].T.to_numpy(), n)
        for n, (_, rows) in enumerate(groups)
    ]
    ax.set_ylim(bottom=0)
    return style.legend(ax, handles, [level for level, _ in groups])


def level_sensitivity(
    level_means: pd.DataFrame, quantity: str, factor: str, *, ax: Axes | None = None
) -> Figure:
    """The width of the 95% interval against one factor, averaged over the others and the stocks."""
    name = style.plain(factor.removeprefix("estimators."))
    ax = style.panel(
        ax,
        f"Uncertainty in {style.named(quantity)} by {name}",
        name,
        "95% width, in F a year",
        height=2.8,
    )
    means = level_means[level_means["quantity"] == quantity].pivot_table(
        "width", factor, "estimator", sort=False
    )
    handles = [
        ax.plot(means.index, means[level], markersize=4, linewidth=1, **style.look(n))[0]
        for n, level in enumerate(means)
    ]
    ax.set_ylim(bottom=0)
    return style.legend(ax, handles, list(means))
