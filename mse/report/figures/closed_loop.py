"""What procedures did to the stock and the catch."""

import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.biology import Array
from mse.results.loop_scores import projection
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import summary

from . import style

Store = str | os.PathLike[str]


def _series(store: Store, name: str, procedure: str, cell: int) -> Array:
    """As (replicate, year), for the replicates that were scored."""
    part = (
        open_dataset(store)
        .isel(cell=cell, replicate=slice(style.SAMPLE // 4))
        .sel(procedure=procedure)
    )
    return part["trajectory"].sel(series=name).values[part["status"].values == "ok"]


def _title(text: str, record: Record, cell: int) -> str:
    return style.plain(": ".join(filter(None, [text, style.levels(record.cells[cell])])))


def fan(
    store: Store, procedure: str, series: str = "sb_sbmsy", *, cell: int = 0, ax: Axes | None = None
) -> Figure:
    """A series by year: its median, its central 50% and 90%, and three replicates."""
    record, values = Record.read(store), _series(store, series, procedure, cell)
    history = record.scenario["cells"][cell]["operating_model"]["years"]
    years = np.arange(1, values.shape[1] + 1)
    ax = style.panel(ax, _title(procedure, record, cell), "year", style.named(series), height=2.6)
    outer_low, low, middle, high, outer_high = np.quantile(
        values, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0
    )
    style.band(ax, years, (middle, outer_low, outer_high))
    ax.fill_between(years, low, high, color=style.COLOURS[0], alpha=0.25, linewidth=0)
    ax.plot(years, values[:3].T, color=style.GREY, linewidth=0.5)
    ax.axvline(history + 0.5, color="black", linestyle=":", linewidth=1)
    if series in ("sb_sbmsy", "f_fmsy", "yield"):
        ax.axhline(1, color=style.COLOURS[1], linestyle="--", linewidth=1)
    ax.set_ylim(0, 1.1 * np.nanmax(outer_high) or 1)
    return style.figure_of(ax)


def kobe(store: Store, *, cell: int = 0, ax: Axes | None = None) -> Figure:
    """Stock against fishing in the last ten years: each procedure's median and central 50%."""
    record, handles, labels = Record.read(store), [], []
    ax = style.panel(ax, _title("Kobe plot", record, cell), "SB/SBMSY", "F/FMSY", height=3.8)
    for number, procedure in enumerate(record.methods):
        x, y = (
            projection(_series(store, name, procedure, cell), record, cell)[:, -10:]
            for name in ("sb_sbmsy", "f_fmsy")
        )
        if len(x):
            across, up = (np.quantile(each.mean(axis=1), [0.25, 0.5, 0.75]) for each in (x, y))
            reach: dict = {"xerr": np.diff(across)[:, None], "yerr": np.diff(up)[:, None]}
            handles.append(
                ax.errorbar(
                    across[1], up[1], **reach, linestyle="", elinewidth=0.8, **style.look(number)
                )[0]
            )
            labels.append(procedure)
    right, top = (
        max(ax.get_xlim()[1], 2),
        float(np.clip(ax.get_ylim()[1], 2, 1.3 * max(2, *(h.get_ydata()[0] for h in handles)))),
    )
    ax.fill_between([0, 1], 1, top, color=style.COLOURS[1], alpha=0.12, linewidth=0, zorder=0)
    ax.fill_between([1, right], 0, 1, color=style.COLOURS[0], alpha=0.1, linewidth=0, zorder=0)
    ax.set(xlim=(-0.02 * right, right), ylim=(-0.03 * top, top))
    return style.legend(ax, handles, labels)


def trade_off(
    store: Store, x: str = "P50", y: str = "Yield", *, cell: int = 0, ax: Axes | None = None
) -> Figure:
    """One metric against another, each with two Monte Carlo standard errors."""
    record = Record.read(store)
    table = summary(store, measure="metrics")
    size = len(record.methods) * len(record.labels["metric"])
    rows = table[cell * size : (cell + 1) * size].set_index(["procedure", "metric"])
    meaning = {
        "P50": "P50: share of years above half SBMSY",
        "Yield": "Yield: catch over reference yield",
    }
    ax = style.panel(
        ax, _title("Trade-off", record, cell), meaning.get(x, x), meaning.get(y, y), height=3.8
    )
    handles, labels = [], []
    for number, procedure in enumerate(record.methods):
        across, up = rows.loc[procedure, x], rows.loc[procedure, y]
        if across["n"]:
            reach = {"xerr": 2 * across["mcse"], "yerr": 2 * up["mcse"]}
            handles.append(
                ax.errorbar(
                    across["value"],
                    up["value"],
                    **reach,
                    linestyle="",
                    elinewidth=0.8,
                    **style.look(number),
                )[0]
            )
            labels.append(procedure)
    return style.legend(ax, handles, labels)
