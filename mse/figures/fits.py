"""A fit beside the data, and its residuals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.biology import Array
from mse.plugins.outputs import Predicted
from mse.toolkit import plots

from .data import bubbles


def composition_fit(fit: Predicted, kind: str = "ages", *, ax: Axes | None = None) -> Figure:
    """Observed and fitted fish by class, summed over the years.

    Parameters
    ----------
    fit : Predicted
        With classes.
    kind : "ages" or "lengths"
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> ages = mse.Predicted(*map(np.array, ([2022], [[9, 30, 12]], [[10, 28, 13]], [1, 2, 3])))
    >>> mse.figures.composition_fit(ages).get_suptitle()
    'Fit to the ages'
    """
    classes, observed, expected = _occupied(fit)
    ax = plots.panel(ax, f"Fit to the {kind}", kind.removesuffix("s"), "fish, over all years")
    bars = ax.bar(classes, observed.sum(axis=0), 0.85 * np.diff(classes).min(), color="#C8C8C8")
    line = ax.plot(
        classes, np.nansum(expected, axis=0), color=plots.COLOURS[0], marker="o", markersize=2.5
    )[0]
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return plots.legend(ax, [bars[0], line], ["observed", "fitted"])


def _occupied(fit: Predicted) -> tuple[Array, Array, Array]:
    """The classes from just below the smallest fish to just above the largest."""
    assert fit.classes is not None
    seen = np.flatnonzero(fit.observed.sum(axis=0))
    shown = slice(max(seen[0] - 2, 0), seen[-1] + 3)
    return fit.classes[shown], fit.observed[:, shown], fit.expected[:, shown]


def series_fit(fit: Predicted, name: str = "index", *, ax: Axes | None = None) -> Figure:
    """An observed series and the fitted one.

    Parameters
    ----------
    fit : Predicted
    name : str
        What the series is.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> index = mse.Predicted(*np.array([[2021, 2022], [1.2, 0.9], [1.1, 1.0]]))
    >>> mse.figures.series_fit(index).get_suptitle()
    'Fit to the index'
    """
    ax = plots.panel(ax, f"Fit to the {plots.label(name)}", "year", plots.label(name))
    points = ax.plot(fit.years, fit.observed, "o", color=plots.GREY, markersize=3.5)[0]
    line = ax.plot(fit.years, fit.expected, color=plots.COLOURS[0])[0]
    ax.set_ylim(bottom=0)
    return plots.legend(ax, [points, line], ["observed", "fitted"])


def residuals(fit: Predicted, name: str = "ages", *, ax: Axes | None = None) -> Figure:
    """Pearson residuals of a composition, or log residuals of a series.

    Parameters
    ----------
    fit : Predicted
    name : str
        What the data are.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> index = mse.Predicted(*np.array([[2021, 2022], [1.2, 0.9], [1.1, 1.0]]))
    >>> mse.figures.residuals(index, "index").get_suptitle()
    'Residuals of the index'
    """
    title = f"Residuals of the {plots.label(name)}"
    if fit.classes is None:
        ax = plots.panel(ax, title, "year", "ln(observed/fitted)")
        ax.bar(fit.years, np.log(fit.observed / fit.expected), color=plots.COLOURS[0])
        return plots.figure_of(ax)
    classes, observed, expected = _occupied(fit)
    pearson = np.nan_to_num((observed - expected) / np.sqrt(np.maximum(expected, 1e-3)))
    if len(pearson) == 1:
        ax = plots.panel(ax, title, name.removesuffix("s"), "Pearson residual")
        ax.bar(classes, pearson[0], 0.85 * np.diff(classes).min(), color=plots.COLOURS[0])
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        return plots.figure_of(ax)
    ax = plots.panel(ax, f"{title} (largest circle: 4 or more)", "year", name.removesuffix("s"))
    figure = plots.legend(
        ax, bubbles(ax, fit.years, classes, pearson, 4.0), ["more than fitted", "fewer"]
    )
    for key in figure.legends[0].legend_handles if figure.legends else ():
        key.set_sizes([36])  # type: ignore[union-attr]
    return figure
