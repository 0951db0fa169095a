"""What all figures share."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
MARKERS = "os^Dv<>P*Xp"
LINES = ("-", "--", "-.", ":")
NO_BREAK = "\u00a0"
GREY = "#666666"
#: A figure this many inches wide is still legible on a phone.
WIDTH = 4.8
#: Figures of distributions read no more replicates than this.
SAMPLE = 2000
NAMES = {
    "f": "F",
    "z": "Z",
    "f_fmsy": "F/FMSY",
    "sb_sbmsy": "SB/SBMSY",
    "sbmsy_k": "SBMSY/SB0",
    "f_over_m": "F/M",
    "spr": "SPR",
    "msy": "MSY",
    "r_bmsy": "r at BMSY",
    "lro": "the lifetime-output ratio",
    "lopt": "Lopt",
    "fmax": "Fmax",
    "f01": "F0.1",
    "f10spr": "F10%SPR",
    "f40spr": "F40%SPR",
    "sl50": "SL50",
    "sl95": "SL95",
    "yield": "catch over reference yield",
}


def plain(text: object, width: int = 48, lines: int = 2) -> str:
    """A user's text as a label: wrapped, cut short if very long, and never read as mathematics."""
    words = "".join(c if c.isprintable() or c == NO_BREAK else " " for c in str(text))
    wrapped = textwrap.wrap(words, width, max_lines=lines, placeholder="…")
    return "\n".join(wrapped).replace("$", r"\$")


def named(quantity: str) -> str:
    return NAMES.get(quantity) or plain(quantity.replace("_", " "))


def levels(factors: Mapping[str, Any]) -> str:
    """A cell in words. A number needs its factor's name beside it, and a word does not."""
    return ", ".join(
        x if isinstance(x, str) else f"{name} {str(x).lower()}" for name, x in factors.items()
    )


def panel(ax: Axes | None, title: str = "", x: str = "", y: str = "", height: float = 3.3) -> Axes:
    """The given axes or new ones, in a figure that pyplot does not track."""
    ax = ax or Figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
    if len(figure_of(ax).axes) == 1:  # Over the whole figure, long tick labels cannot push it off.
        figure_of(ax).suptitle(title, fontsize=10.5, fontweight="bold")
    else:
        ax.set_title(title, fontsize=10.5)
    ax.set_xlabel(x, fontsize=9.5)
    ax.set_ylabel(y, fontsize=9.5)
    ax.tick_params(labelsize=9)
    ax.spines[["top", "right"]].set_visible(False)
    if x == "year":
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return ax


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure


def look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> Figure:
    """Below the panel, where it covers nothing."""
    texts, figure = [plain(label, 44, 1) for label in labels], figure_of(ax)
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


def rows_of(ax: Axes, labels: Sequence[str], series: int) -> list[np.ndarray]:
    """Label a row for each item, top down, and return each series' positions within the rows."""
    lines = 3 if series > 2 else 2
    ax.set_yticks(range(len(labels)), [plain(_joined(label), 26, lines) for label in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)
    for row in range(1, len(labels), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
    return [
        np.arange(len(labels)) + 0.8 * ((number + 0.5) / series - 0.5) for number in range(series)
    ]


def _joined(label: str) -> str:
    """So that a line never breaks between a factor and its number."""
    return re.sub(r" (?=-?[\d.]+(,|$))", NO_BREAK, label)


def rows_height(rows: int, series: int) -> float:
    return max(1.1 + rows * max(0.33, 0.15 * series), 2.2)


def intervals(ax: Axes, at: Any, quantiles: Any, number: int) -> Any:
    """Rows of (outer low, inner low, middle, inner high, outer high) as a point on two lines."""
    outer_low, low, middle, high, outer_high = quantiles
    ax.hlines(at, outer_low, outer_high, look(number)["color"], linewidth=1)
    ax.hlines(at, low, high, look(number)["color"], linewidth=3)
    return ax.plot(middle, at, linestyle="", markersize=5, markerfacecolor="white", **look(number))[
        0
    ]


def band(ax: Axes, x: Any, values: Any, number: int = 0) -> Any:
    """Rows of (middle, lower, upper) as a line within its interval."""
    middle, lower, upper = values
    colour = look(number)["color"]
    ax.fill_between(x, lower, np.minimum(upper, 1e30), color=colour, alpha=0.18, linewidth=0)
    marker = "o" if np.isnan(middle).any() or len(x) < 12 else ""
    return ax.plot(
        x, middle, color=colour, linestyle=LINES[number % 4], marker=marker, markersize=3
    )[0]
