"""Helpers that make a plug-in's figures look like the built-in ones.

The colours are Okabe and Ito's, and series also differ in marker or line, so they can be read by
the colour-blind and in grey. matplotlib is imported only when a panel is made.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.biology import Array
from mse.plugins.words import declaration

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from numpy.typing import ArrayLike

    from mse.data.quantity import Quantity

__all__ = [
    "GREY",
    "band",
    "figure_of",
    "intervals",
    "label",
    "legend",
    "line",
    "look",
    "panel",
    "plain",
    "rows_height",
    "rows_of",
]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
MARKERS = "os^Dv<>P*Xp"
LINES = ("-", "--", "-.", ":")
NO_BREAK = "\u00a0"
GREY = "#666666"
#: A figure this many inches wide is still legible on a phone.
WIDTH = 4.8


def plain(text: object, width: int = 48, lines: int = 2) -> str:
    """A user's text as a label: wrapped, cut short if very long, and never read as mathematics.

    Parameters
    ----------
    text : object
    width, lines : int
        The most characters in a line, and the most lines.

    Returns
    -------
    str

    Examples
    --------
    >>> plain("Northern Gulf of St Lawrence cod", width=20, lines=1)
    'Northern Gulf of St…'
    """
    words = "".join(c if c.isprintable() or c == NO_BREAK else " " for c in str(text))
    wrapped = textwrap.wrap(words, width, max_lines=lines, placeholder="…")
    return "\n".join(wrapped).replace("$", r"\$")


def label(quantity: str | Quantity) -> str:
    """The words for a quantity in a title.

    Parameters
    ----------
    quantity : str or Quantity

    Returns
    -------
    str

    Examples
    --------
    >>> label("f_fmsy")
    'F/FMSY'
    """
    return plain(declaration(quantity).label)


def capitalised(text: str) -> str:
    """With a capital at the start of a plain word. A symbol such as r, or a key, keeps its case."""
    first = text.partition(" ")[0]
    is_word = len(first) > 2 and first.isascii() and "_" not in first
    return text[0].upper() + text[1:] if is_word else text


def panel(ax: Axes | None, title: str = "", x: str = "", y: str = "", height: float = 3.3) -> Axes:
    """Axes in the house style: those given, or new ones in a figure that pyplot does not track.

    Parameters
    ----------
    ax : matplotlib.axes.Axes or None
    title, x, y : str
        The title and the labels of the axes. Pass a user's text through :func:`plain`.
    height : float
        Of a new figure, in inches.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> panel(None, "Catch", "year", "tonnes").get_ylabel()
    'tonnes'
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    ax = ax or Figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
    if len(figure_of(ax).axes) == 1:  # Over the whole figure, long tick labels cannot push it off.
        figure_of(ax).suptitle(title, fontsize=10.5, fontweight="bold")
    else:
        ax.set_title(title, fontsize=10.5)
    ax.set_xlabel(x, fontsize=9.5)
    ax.set_ylabel(y, fontsize=9.5)
    ax.tick_params(labelsize=9)
    ax.spines[["top", "right"]].set_visible(False)
    if x in ("year", "age"):
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    return ax


def figure_of(ax: Axes) -> Figure:
    """The whole figure that a panel is in, which is what a figure's function returns.

    Parameters
    ----------
    ax : matplotlib.axes.Axes

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure_of(panel(None, "Catch")).get_suptitle()
    'Catch'
    """
    return ax.figure.figure


def look(number: int) -> dict[str, Any]:
    """The colour and marker of a series of points.

    Parameters
    ----------
    number : int
        The series' position, from 0, which picks its look.

    Returns
    -------
    dict
        Keywords for ``ax.plot``.

    Examples
    --------
    >>> look(1)
    {'color': '#D55E00', 'marker': 's'}
    """
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def line(number: int) -> dict[str, Any]:
    """The colour and dashes of a curve.

    Parameters
    ----------
    number : int
        The series' position, from 0, which picks its look.

    Returns
    -------
    dict
        Keywords for ``ax.plot``.

    Examples
    --------
    >>> line(1)
    {'color': '#D55E00', 'linestyle': '--'}
    """
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": LINES[number % len(LINES)]}


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> Figure:
    """Add a legend below the panel, where it covers nothing.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    handles : list
        What was drawn for each series.
    labels : list of str

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> ax = panel(None)
    >>> len(legend(ax, ax.plot([1, 2], **line(0)), ["fitted"]).legends)
    1
    """
    texts, figure = [plain(each, 44, 1) for each in labels], figure_of(ax)
    if not texts:
        return figure
    columns = max(1, min(len(texts), 62 // (max(map(len, texts)) + 7)))
    rows = -(-len(texts) // columns)
    columns = -(-len(texts) // rows)  # so that the rows are even
    if len(figure.axes) > 1:
        ax.legend(handles, texts, fontsize=8.5, frameon=False)
        return figure
    figure.legend(
        handles,
        texts,
        loc="outside lower center",
        ncols=columns,
        fontsize=8.5,
        frameon=False,
        columnspacing=1.2,
    )
    figure.set_figheight(figure.get_figheight() + 0.2 * rows)
    return figure


def rows_of(ax: Axes, labels: Sequence[str], series: int) -> list[Array]:
    """Give a panel a labelled row for each item, from the top down.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    labels : list of str
    series : int
        How many series share each row.

    Returns
    -------
    list of arrays
        For each series, its height in each row.

    Examples
    --------
    >>> rows_of(panel(None), ["slow", "fast"], series=2)
    [array([-0.2,  0.8]), array([0.2, 1.2])]
    """
    lines = 3 if series > 2 else 2
    ax.set_yticks(range(len(labels)), [plain(_joined(each), 26, lines) for each in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)
    for row in range(1, len(labels), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
    return [
        np.arange(len(labels)) + 0.8 * ((number + 0.5) / series - 0.5) for number in range(series)
    ]


def _joined(text: str) -> str:
    """So that a line never breaks between a factor and its number."""
    return re.sub(r" (?=-?[\d.]+(,|$))", NO_BREAK, text)


def rows_height(rows: int, series: int) -> float:
    """The height that a panel of rows needs.

    Parameters
    ----------
    rows, series : int
        The rows, and the series in each.

    Returns
    -------
    float
        Inches, for :func:`panel`.

    Examples
    --------
    >>> rows_height(rows=10, series=4)
    7.1
    """
    return max(1.1 + rows * max(0.33, 0.15 * series), 2.2)


def intervals(ax: Axes, at: ArrayLike, quantiles: ArrayLike, number: int) -> Line2D:
    """Draw a point on a thick and a thin interval, in each row.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    at : array
        The heights, from :func:`rows_of`.
    quantiles : array
        As (5, row): the outer low, inner low, middle, inner high and outer high.
    number : int
        The series' position, from 0, which picks its look.

    Returns
    -------
    matplotlib.lines.Line2D
        The points, for a legend.

    Examples
    --------
    >>> intervals(panel(None), [0], [[-2], [-1], [0.5], [1], [2]], 0).get_xdata()
    array([0.5])
    """
    outer_low, low, middle, high, outer_high = np.asarray(quantiles)
    ax.hlines(at, outer_low, outer_high, look(number)["color"], linewidth=1)
    ax.hlines(at, low, high, look(number)["color"], linewidth=3)
    return ax.plot(middle, at, linestyle="", markersize=5, markerfacecolor="white", **look(number))[
        0
    ]


def band(ax: Axes, x: ArrayLike, values: ArrayLike, number: int = 0) -> Line2D:
    """Draw a line within its interval.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    x : array
    values : array
        As (3, x): the middle, the lower end and the upper end.
    number : int
        The series' position, from 0, which picks its look.

    Returns
    -------
    matplotlib.lines.Line2D
        The line, for a legend.

    Examples
    --------
    >>> band(panel(None), [2021, 2022], [[0.5, 0.4], [0.3, 0.2], [0.8, 0.7]]).get_ydata()
    array([0.5, 0.4])
    """
    middle, lower, upper = np.asarray(values)
    colour = look(number)["color"]
    ax.fill_between(x, lower, np.minimum(upper, 1e30), color=colour, alpha=0.18, linewidth=0)
    marker = "o" if np.isnan(middle).any() or len(middle) < 12 else ""
    return ax.plot(x, middle, **line(number), marker=marker, markersize=3)[0]
