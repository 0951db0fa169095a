"""Reference points by level of data. Each takes the table of the measure that it names."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import mse
from mse.toolkit import plots

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def points_by_level(level_errors: pd.DataFrame, quantity: str, *, ax: Axes | None = None) -> Figure:
    """Each stock's median and its 75% and 95% intervals, at each level.

    Parameters
    ----------
    level_errors : pandas.DataFrame
        The table of that measure.
    quantity : str
        The reference point, such as "f01".
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> smaller = {"grid.stock": ["cod", "plaice"]}
    >>> results = mse.run("reference_point_levels", replicates=20, settings=smaller, workers=0)
    >>> table = results.summary(measure="level_errors")
    >>> mse.figures.points_by_level(table, "f01").get_suptitle()
    'F0.1 by level of data'
    """
    rows = level_errors[level_errors["quantity"] == quantity]
    stocks, levels = rows["stock"].unique().tolist(), rows["estimator"].unique().tolist()
    ax = plots.panel(
        ax,
        f"{plots.label(quantity)} by level of data",
        "F a year",
        height=plots.rows_height(len(stocks), len(levels)) * 0.8,
    )
    handles = [
        plots.intervals(
            ax,
            at,
            rows.loc[
                rows["estimator"] == level, ["lower", "lower_75", "median", "upper_75", "upper"]
            ].T.to_numpy(),
            n,
        )
        for n, (at, level) in enumerate(
            zip(plots.rows_of(ax, stocks, len(levels)), levels, strict=True)
        )
    ]
    ax.set_xlim(left=0)
    return plots.legend(ax, handles, levels)


def level_rmse(level_subsets: pd.DataFrame, quantity: str, *, ax: Axes | None = None) -> Figure:
    """Mean RMSE against the last level, and its 95% range over subsets of the stocks.

    Parameters
    ----------
    level_subsets : pandas.DataFrame
        The table of that measure.
    quantity : str
        The reference point, such as "f01".
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> smaller = {"grid.stock": ["cod", "plaice"]}
    >>> results = mse.run("reference_point_levels", replicates=20, settings=smaller, workers=0)
    >>> table = results.summary(measure="level_subsets")
    >>> mse.figures.level_rmse(table, "f01").get_suptitle()
    'Mean RMSE of F0.1'
    """
    ax = plots.panel(
        ax, f"Mean RMSE of {plots.label(quantity)}", "stocks in the subset", "RMSE, in F a year"
    )
    groups = list(
        level_subsets[level_subsets["quantity"] == quantity].groupby("estimator", sort=False)
    )
    handles = [
        plots.band(ax, rows["stocks"], rows[["median", "lower", "upper"]].T.to_numpy(), n)
        for n, (_, rows) in enumerate(groups)
    ]
    ax.set_ylim(bottom=0)
    return plots.legend(ax, handles, [level for level, _ in groups])


def level_sensitivity(
    level_means: pd.DataFrame, quantity: str, factor: str, *, ax: Axes | None = None
) -> Figure:
    """The width of the 95% interval against one factor, averaged over the others and the stocks.

    Parameters
    ----------
    level_means : pandas.DataFrame
        The table of that measure.
    quantity : str
        The reference point, such as "f01".
    factor : str
        One of the grid's.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> widths = {"estimator": "level 1", "quantity": "f01", "scale": [0.05, 0.1], "width": [0.2, 0.3]}
    >>> mse.figures.level_sensitivity(pd.DataFrame(widths), "f01", "scale").get_suptitle()
    'Uncertainty in F0.1 by scale'
    """
    name = plots.plain(factor.removeprefix("estimators.").replace("_", " "))
    ax = plots.panel(
        ax,
        f"Uncertainty in {plots.label(quantity)} by {name}",
        name,
        "95% width, in F a year",
        height=2.8,
    )
    means = level_means[level_means["quantity"] == quantity].pivot_table(
        "width", factor, "estimator", sort=False
    )
    handles = [
        ax.plot(means.index, means[level], markersize=4, linewidth=1, **plots.look(n))[0]
        for n, level in enumerate(means)
    ]
    ax.set_ylim(bottom=0)
    return plots.legend(ax, handles, list(means))


def _other_factors(results: mse.Results) -> list[str]:
    return [factor for factor in results.factors if factor != "stock"]


def _points_to_draw(results: mse.Results) -> list[str]:
    """None if more than the stock is varied, or if nothing has run."""
    if _other_factors(results) or not results.summary(measure="level_means")["n"].any():
        return []
    return results.dataset["quantity"].values.tolist()


@mse.figure("study", "Reference points")
def by_level(results: mse.Results) -> Iterator[Figure]:
    """Level 1 has only a maximum length, and 5 the most data. Bars hold 75% of draws, lines 95%."""
    if "stock" in results.factors and (points := _points_to_draw(results)):
        errors = results.summary(measure="level_errors")
        yield from (points_by_level(errors, point) for point in points)


@mse.figure("study", "Whether the choice of stocks matters")
def by_subset(results: mse.Results) -> Iterator[Figure]:
    """The typical error (RMSE) over fewer of the stocks. The shading holds 95% of such subsets."""
    if points := _points_to_draw(results):
        subsets = results.summary(measure="level_subsets")
        yield from (level_rmse(subsets, point) for point in points)


@mse.figure("study", "Sensitivity")
def sensitivity(results: mse.Results) -> Iterator[Figure]:
    """Each panel averages over the other factors, and over the draws that have the point."""
    means = results.summary(measure="level_means")
    if not means["n"].any():
        return
    for point in results.dataset["quantity"].values.tolist():
        panels = [level_sensitivity(means, point, factor) for factor in _other_factors(results)]
        top = max((panel.axes[0].get_ylim()[1] for panel in panels), default=0)
        for panel in panels:  # so that the factors can be compared
            panel.axes[0].set_ylim(0, top)
            yield panel
