"""A fit beside the data, and its residuals."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.biology import Array
from mse.plugins.outputs import Predicted
from mse.toolkit import plots

from .data import bar_width, bubbles

PALE = "#C8C8C8"
MOST_YEARS_IN_FIGURE = 14
#: A fitted series is drawn for so many years before its first observation.
YEARS_BEFORE = 5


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
    ax = plots.panel(
        ax, f"Fit to the {kind}", kind.removesuffix("s"), "fish as weighted, over all years"
    )
    bars = ax.bar(classes, observed.sum(axis=0), bar_width(classes), color=PALE)
    line = ax.plot(
        classes, np.nansum(expected, axis=0), color=plots.COLOURS[0], marker="o", markersize=2.5
    )[0]
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return plots.legend(ax, [bars[0], line], ["observed", "fitted"])


def yearly_fits(fit: Predicted, kind: str) -> Iterator[Figure]:
    """Each year's sample under its fitted line, as shares on one scale, from the latest year back."""
    classes, observed, expected = _occupied(fit)
    sampled = np.flatnonzero(observed.sum(axis=1))[::-1]
    totals = observed[sampled].sum(axis=1, keepdims=True)
    observed, expected = observed[sampled] / totals, expected[sampled] / totals
    # One year of a few fish must not flatten the rest, so the tallest tenth may overrun their rows.
    row_height = 1.15 * np.quantile(
        np.fmax(observed, expected).max(axis=1, initial=0.0, where=observed > 0), 0.9
    )
    years = np.asarray(fit.years)[sampled]
    figures = -(-years.size // MOST_YEARS_IN_FIGURE)
    for rows in np.array_split(np.arange(years.size), figures):
        first, last = years[rows[[0, -1]]]
        title = f"Each year's {kind}: {first}" + (f" back to {last}" if rows.size > 1 else "")
        ax = plots.panel(None, title, kind.removesuffix("s"), height=1.5 + 0.3 * rows.size)
        floors = -row_height * np.arange(rows.size)
        for floor, row in zip(floors, rows, strict=True):
            bars = ax.fill_between(
                classes, floor, floor + observed[row], step="mid", color=PALE, linewidth=0
            )
            line = ax.plot(classes, floor + expected[row], color=plots.COLOURS[0], linewidth=1.1)
        ax.set_yticks(floors, [str(year) for year in years[rows]], va="bottom")
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        ax.margins(y=0.01)
        yield plots.legend(ax, [bars, *line], ["share of the sample", "fitted"])


def mean_fit(fit: Predicted, kind: str) -> Figure:
    """Each year's mean age or length, observed and fitted, over the classes that were fitted."""
    assert fit.classes is not None
    noun, is_fitted = kind.removesuffix("s"), np.isfinite(fit.expected)
    with np.errstate(invalid="ignore"):  # A year with no fish has no mean.
        observed, expected = (
            np.where(is_fitted, counts, 0.0) @ fit.classes / counts.sum(axis=1, where=is_fitted)
            for counts in (fit.observed, fit.expected)
        )
    ax = plots.panel(None, f"Mean {noun} of each year's sample", "year", f"mean {noun}")
    return _points_and_line(ax, fit.years, observed, expected)


def _points_and_line(ax: Axes, years: Array, observed: Array, expected: Array) -> Figure:
    points = ax.plot(years, observed, "o", color=plots.GREY, markersize=3.5)[0]
    line = ax.plot(years, expected, color=plots.COLOURS[0])[0]
    return plots.legend(ax, [points, line], ["observed", "fitted"])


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
    shown = slice(max(np.isfinite(fit.observed).argmax() - YEARS_BEFORE, 0), None)
    figure = _points_and_line(ax, fit.years[shown], fit.observed[shown], fit.expected[shown])
    ax.set_ylim(bottom=0)
    return figure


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
        seen = np.asarray(fit.observed) > 0
        years, observed, expected = (
            np.asarray(each)[seen] for each in (fit.years, fit.observed, fit.expected)
        )
        ax.bar(years, np.log(observed / expected), color=plots.COLOURS[0])
        return plots.figure_of(ax)
    classes, observed, expected = _occupied(fit)
    pearson = np.nan_to_num((observed - expected) / np.sqrt(np.maximum(expected, 1e-3)))
    if len(pearson) == 1:
        ax = plots.panel(ax, title, name.removesuffix("s"), "Pearson residual")
        ax.bar(classes, pearson[0], bar_width(classes), color=plots.COLOURS[0])
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        return plots.figure_of(ax)
    # Samples that a fit gives little weight have small residuals, whose pattern must still show.
    largest = float(np.clip(np.ceil(2 * np.quantile(np.abs(pearson), 0.98)) / 2, 0.5, 4.0))
    title += f" (largest circle: {largest:g} or more)"
    ax = plots.panel(ax, title, "year", name.removesuffix("s"))
    figure = plots.legend(
        ax, bubbles(ax, fit.years, classes, pearson, largest), ["more than fitted", "fewer"]
    )
    for key in figure.legends[0].legend_handles if figure.legends else ():
        key.set(sizes=[36], linewidth=0.7)  # type: ignore[union-attr]
    return figure
