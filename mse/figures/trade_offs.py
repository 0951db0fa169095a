"""Procedures as labelled points: one metric against another, and stock against fishing."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

from mse.biology import Array
from mse.results.limits import Verdict, limits_of
from mse.results.loop_scores import loop_table, projection_of
from mse.results.performance import Performance
from mse.toolkit import plots

from .closed_loop import SERIES_WORDS, open_loop, scored_paths, titled
from .labels import PointLabels
from .stores import Store, require_one_of

BLUE, RED, GREEN, _, ORANGE = plots.COLOURS[:5]


class Look(NamedTuple):
    marker: str
    #: The character that is shaped like the marker.
    sign: str
    colour: str
    words: str


LOOKS = {
    Verdict.MEETS: Look("o", "●", GREEN, "meets every limit"),
    Verdict.TOO_CLOSE: Look("D", "◆", ORANGE, "too close to call"),
    Verdict.UNTESTED: Look("s", "■", plots.GREY, "not fully tested"),
    Verdict.FAILS: Look("X", "✖", RED, "fails a limit"),
}
UNJUDGED = Look("o", "●", BLUE, "a procedure")
HEIGHT = 4.2
KOBE_YEARS = 10
#: Fishing beyond this multiple of FMSY is drawn at the edge, so that a crash does not squash the rest.
HARDEST_FISHING = 4.0


def trade_off(
    store: Store,
    x: str = "P50",
    y: str = "Yield",
    *,
    cell: int = 0,
    limits: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """One metric against another, with two Monte Carlo errors. Those that fail a limit are marked.

    Parameters
    ----------
    store : path or Results
    x, y : str
        The metrics.
    cell : int
        Counted from 0.
    limits : dict, optional
        As for :func:`mse.report`.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "procedures": ["avc", "fmsy"]}, workers=0)
    >>> mse.figures.trade_off(results, "PNOF", "Yield").get_suptitle()
    'Trade-off'
    """
    dataset, record = open_loop("trade_off", store, cell, by_year=False)
    for metric in (x, y):
        require_one_of(record.labels["metric"], metric, "metric")
    table = loop_table(dataset, cells=[cell])
    performance = Performance.read(dataset, table, limits_of(record, limits), [cell])
    return trade_off_of(performance, x, y, titled("Trade-off", record.cells[cell]), ax)


def trade_off_of(
    performance: Performance, x: str, y: str, title: str, ax: Axes | None = None
) -> Figure:
    ax = plots.panel(ax, title, _axis_words(performance, x), _axis_words(performance, y), HEIGHT)
    found = {name: [performance.figure(name, m) for m in (x, y)] for name in performance.procedures}
    found = {
        name: pair for name, pair in found.items() if np.isfinite([z.value for z in pair]).all()
    }
    points = np.reshape([[z.value for z in pair] for pair in found.values()], (-1, 2))
    reach = 2 * np.reshape([[z.error for z in pair] for pair in found.values()], (-1, 2))
    handles = _points(ax, performance, list(found), points, (points - reach, points + reach))
    for axis, metric, values in zip("xy", (x, y), np.fmax(points, points + reach).T, strict=True):
        words, limit = performance.words(metric), performance.limit(metric)
        highest = max(values.max(initial=0), limit.level if limit else 0)
        end = 1.0 if words.kind == "share" else 1.1 * highest or 1.0
        ax.set(**{f"{axis}lim": (0, end)})
        if words.kind != "years":
            getattr(ax, f"{axis}axis").set_major_formatter(PercentFormatter(1))
        if limit:
            line, span = (ax.axvline, ax.axvspan) if axis == "x" else (ax.axhline, ax.axhspan)
            wrong_side = (0, limit.level) if words.more_is_better else (limit.level, end)
            span(*wrong_side, color=RED, alpha=0.07, linewidth=0, zorder=0)
            handles["the limit"] = line(limit.level, color=RED, linestyle="--", linewidth=1)
    return plots.legend(ax, list(handles.values()), list(handles))


def _axis_words(performance: Performance, metric: str) -> str:
    words = performance.words(metric).label
    if len(performance.cells) > 1:
        words += ", worst case" if performance.is_of_worst_cell(metric) else ", mean of the cases"
    return plots.plain(words, 46)


def kobe(store: Store, *, cell: int = 0, ax: Axes | None = None) -> Figure:
    """Stock against fishing in the last ten years: each procedure's median and central 50%.

    Parameters
    ----------
    store : path or Results
    cell : int
        Counted from 0.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "procedures": ["avc", "fmsy"]}, workers=0)
    >>> mse.figures.kobe(results).get_suptitle()
    'Kobe plot'
    """
    dataset, record = open_loop("kobe", store, cell, by_year=True)
    table = loop_table(dataset, cells=[cell])
    return kobe_of(dataset, Performance.read(dataset, table, limits_of(record), [cell]), cell, ax)


def kobe_of(
    dataset: xr.Dataset, performance: Performance, cell: int, ax: Axes | None = None
) -> Figure:
    record = performance.record
    years = min(KOBE_YEARS, record.scenario["management"]["years"])
    paths = scored_paths(dataset, record, cell)
    quartiles = np.empty((3, len(paths), 2))
    for row, series in enumerate(paths.values()):
        last = projection_of(series["sb_sbmsy"], years)
        means = [series[name][:, last].mean(axis=1) for name in ("sb_sbmsy", "f_fmsy")]
        quartiles[:, row] = np.quantile(means, [0.25, 0.5, 0.75], axis=1)
    up = SERIES_WORDS["f_fmsy"]
    if (quartiles[1, :, 1] > HARDEST_FISHING).any():
        up += f"\n(drawn at {HARDEST_FISHING:g} if above)"
    low, middle, high = np.minimum(quartiles, [np.inf, HARDEST_FISHING])
    title = titled("Kobe plot", record.cells[cell])
    ax = plots.panel(ax, title, SERIES_WORDS["sb_sbmsy"], up, HEIGHT)
    handles = _points(ax, performance, list(paths), middle, (low, high))
    right, top = 1.08 * high.max(axis=0, initial=1.85)
    ax.set(xlim=(0, right), ylim=(0, top))
    far = 100 * max(right, top)  # so that the shading still fills axes that are widened later
    for corner, size, colour, words in [
        ((0, 1), (1, far), RED, "low stock, overfishing"),
        ((1, 0), (far, 1), GREEN, "neither of those"),
    ]:
        patch = Rectangle(corner, *size, color=colour, alpha=0.1, linewidth=0, zorder=0)
        handles[words] = ax.add_artist(patch)
    return plots.legend(ax, list(handles.values()), list(handles))


def look_of(performance: Performance, procedure: str) -> Look:
    return LOOKS[performance.verdict(procedure)] if performance.limits else UNJUDGED


def _points(
    ax: Axes, performance: Performance, names: list[str], points: Array, ends: tuple[Array, Array]
) -> dict[str, Artist]:
    """Draw each (x, y) on a cross from its low to its high end. Return the legend's entries."""
    (x, y), low, high = points.T, *ends
    ax.hlines(y, low[:, 0], high[:, 0], "#B0B0B0", linewidth=0.8, zorder=1)
    ax.vlines(x, low[:, 1], high[:, 1], "#B0B0B0", linewidth=0.8, zorder=1)
    looks = [look_of(performance, name) for name in names]
    handles: dict[str, Artist] = {}
    for look in (each for each in (*LOOKS.values(), UNJUDGED) if each in looks):
        own = [each == look for each in looks]
        (handles[look.words],) = ax.plot(
            x[own], y[own], look.marker, color=look.colour, clip_on=False, in_layout=False, zorder=3
        )
    if names:
        PointLabels(ax, names, points.tolist())
    return handles
