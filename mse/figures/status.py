"""The state of one stock: through time, on a Kobe plot, and beside its priors and other methods."""

import functools
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.assessment.stock_fit import Reading
from mse.biology import Array
from mse.data.quantity import Quantity
from mse.toolkit import plots

from .estimates import by_year

BLUE, RED = plots.COLOURS[:2]
#: The Kobe plot's quarters. They differ in lightness too, and the worst three are named.
WORST, MIXED, BEST = "#F2AC9E", "#FDF0C4", "#C9EAD9"
#: A Kobe plot picks out so many last years.
RECENT_YEARS = 10
BENCHMARKS = {
    "depletion": "usual target",
    "spr": "usual target",
    "sb_sbmsy": "MSY level",
    "f_fmsy": "FMSY: overfishing above",
    "f_over_m": "F equals M",
}


def history(rows: pd.DataFrame, words: Quantity, years_at_bound: Collection[int]) -> Figure:
    """As ``by_year``, with the years at a bound crossed, and a key to every line."""
    figure = by_year(rows, words)
    ax = figure.axes[0]
    key: dict[str, Artist] = {"estimate": ax.lines[0]}
    if words.benchmark is not None:
        key[_benchmark(words)] = ax.lines[1]
    key |= _crosses(ax, rows["year"], rows["estimate"], years_at_bound)
    return plots.legend(ax, list(key.values()), list(key))


def _benchmark(words: Quantity) -> str:
    """What the line at a quantity's benchmark is."""
    return BENCHMARKS.get(words.name, "usual benchmark")


def _crosses(ax: Axes, x: pd.Series, y: pd.Series, years: Collection[int]) -> dict[str, Artist]:
    """``x`` and ``y`` are indexed by year. What is off the top of the panel is marked at its edge."""
    marked = x.index.isin(list(years))
    if not marked.any():
        return {}
    heights = np.minimum(y[marked].to_numpy(float), ax.get_ylim()[1])
    crosses = ax.plot(x[marked].to_numpy(float), heights, "x", color="black", clip_on=False)
    return {"at a bound": crosses[0]}


def kobe_path(size: pd.DataFrame, pressure: pd.DataFrame, at_bound: Collection[int]) -> Figure:
    """From the rows of SB/SBMSY and of F/FMSY, indexed by the same years."""
    ax = plots.panel(
        None,
        "Kobe plot",
        "stock over MSY level (SB/SBMSY)",
        "fishing pressure (F/FMSY)",
        height=3.6,
    )
    x, y = size["estimate"], pressure["estimate"]
    right, top = _reach(size), _reach(pressure)
    _quadrants(ax, right, top)
    recent = x.index > x.index[-1] - RECENT_YEARS
    key: dict[str, Artist] = {}
    if not recent.all():
        key[f"from {x.index[0]}"] = ax.plot(x, y, color="#8C8C8C", linewidth=0.8)[0]
    path = ax.plot(x[recent], y[recent], ".-", color="black", linewidth=1, markersize=4)
    key[f"from {x.index[recent][0]}"] = path[0]
    across, up = size.iloc[-1], pressure.iloc[-1]
    ax.hlines(up["estimate"], across["lower"], min(across["upper"], right), BLUE, linewidth=1.6)
    ax.vlines(across["estimate"], up["lower"], min(up["upper"], top), BLUE, linewidth=1.6)
    last = ax.plot(x.iloc[-1], y.iloc[-1], "o", color=BLUE, markersize=8, markeredgecolor="white")
    has_range = np.isfinite(across["lower"])
    key[f"{x.index[-1]}" + (" and 95% ranges" if has_range else "")] = last[0]
    ax.set(xlim=(0, right), ylim=(0, top))
    key |= _crosses(ax, x, y, at_bound)
    return plots.legend(ax, list(key.values()), list(key))


def _reach(ratio: pd.DataFrame) -> float:
    """An axis's end. It cuts a very wide interval short, so that the path can be read."""
    highest = max(ratio["estimate"].max(), 2.0)
    return 1.08 * float(np.fmin(np.fmax(ratio["upper"].iloc[-1], highest), 1.5 * highest))


def _quadrants(ax: Axes, right: float, top: float) -> None:
    for across, up, colour in [
        ((0, 1), (1, top), WORST),
        ((0, 1), (0, 1), MIXED),
        ((1, right), (1, top), MIXED),
        ((1, right), (0, 1), BEST),
    ]:
        ax.fill_between(across, *up, color=colour, linewidth=0)
    write = functools.partial(ax.text, fontsize=8, color="#444444", transform=ax.transAxes)
    write(0.01, 0.99, "low stock,\noverfishing", va="top")
    write(0.99, 0.99, "overfishing", va="top", ha="right")
    write(0.01, 0.01, "low stock", va="bottom")


def selectivity_and_maturity(axis: str, curves: Mapping[str, tuple[Array, Array]]) -> Figure:
    """Each curve is its ages or lengths, and its values with their interval as (3, class)."""
    ax = plots.panel(None, plots.capitalised(" and ".join(curves)), axis, "share of the fish")
    lines = [plots.band(ax, *curve, number) for number, curve in enumerate(curves.values())]
    ax.set_ylim(0, 1.05 * max(1.0, *(np.nanmax(values[0]) for _, values in curves.values())))
    return plots.legend(ax, lines, list(curves))


def side_by_side(title: str, readings: Mapping[str, Reading], words: Quantity) -> Figure:
    """A row for each named estimate of one quantity, with its 95% interval."""
    height = 1.15 + 0.28 * len(readings)
    ax = plots.panel(None, title, plots.plain(words.caption), height=height)
    at = plots.rows_of(ax, list(readings), 1)[0]
    value, lower, upper = np.array([each[:3] for each in readings.values()]).T
    highest = max(value.max(), words.benchmark or 0.0)
    # A very wide interval is cut short, so that the others can be read.
    shown = np.minimum(upper, 3 * abs(highest))
    key: dict[str, Artist] = {"95% range": ax.hlines(at, lower, shown, BLUE, linewidth=1.5)}
    ax.plot(value, at, "o", color=BLUE)
    if (is_cut := upper > shown).any():
        key["it runs on"] = ax.plot(shown[is_cut], at[is_cut], ">", color=BLUE, markersize=4)[0]
    if words.benchmark is not None:
        key[_benchmark(words)] = ax.axvline(words.benchmark, color=RED, linestyle="--", linewidth=1)
    return plots.legend(ax, list(key.values()), list(key))


def histories(series: Mapping[str, pd.DataFrame], words: Quantity, order: Sequence[str]) -> Figure:
    """One quantity through time, with a line for each method, whose look is by its place in ``order``."""
    title = f"{plots.capitalised(plots.label(words))} through time"
    ax = plots.panel(None, title, "year", plots.plain(words.caption))
    key: dict[str, Artist] = {
        name: ax.plot(
            rows["year"].to_numpy(int), rows["estimate"], **plots.line(order.index(name))
        )[0]
        for name, rows in series.items()
    }
    if words.benchmark is not None:
        key[_benchmark(words)] = ax.axhline(words.benchmark, color=plots.GREY, linewidth=0.8)
    if min(rows["estimate"].min() for rows in series.values()) >= 0:
        ax.set_ylim(bottom=0)
    return plots.legend(ax, list(key.values()), list(key))
