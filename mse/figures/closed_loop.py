"""What procedures did to the stock and the catch, year by year."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.biology import Array
from mse.errors import InputError
from mse.results.loop_scores import projection_of
from mse.results.reading import read_rows
from mse.results.record import Record
from mse.toolkit import plots

from .stores import Store, levels, open_for, require_one_of, require_position

#: Figures of years read no more replicates than this.
MOST_PATHS = 500
#: The medians start this many years before management does.
YEARS_BEFORE = 15
SERIES_WORDS = {
    "sb_sbmsy": "spawning stock over its MSY level",
    "f_fmsy": "fishing rate over FMSY",
    "yield": "catch over the reference yield",
}
#: One procedure's series by name, each as (replicate, year).
Paths = dict[str, Array]


def open_loop(figure: str, store: Store, cell: int, *, by_year: bool) -> tuple[xr.Dataset, Record]:
    dataset, record = open_for(figure, store, loop=True)
    require_position(cell, len(record.cells), "cell")
    if by_year and "trajectory" not in dataset:
        raise InputError(f"{figure} needs every year's values. Run it with trajectories = true.")
    return dataset, record


def scored_paths(dataset: xr.Dataset, record: Record, cell: int) -> dict[str, Paths]:
    """For each procedure that has results, its first replicates that were scored."""
    status, trajectory = (
        read_rows(dataset, name, cell, slice(MOST_PATHS)) for name in ("status", "trajectory")
    )
    return {
        name: dict(zip(record.labels["series"], trajectory[is_ok, p].swapaxes(0, 1), strict=True))
        for p, (name, is_ok) in enumerate(zip(record.methods, status.T == "ok", strict=True))
        if is_ok.any()
    }


def titled(text: str, factors: Mapping[str, object]) -> str:
    return plots.plain(": ".join(filter(None, [text, levels(factors)])))


def fan(
    store: Store, procedure: str, series: str = "sb_sbmsy", *, cell: int = 0, ax: Axes | None = None
) -> Figure:
    """A series by year: its median, its central 50% and 90%, and three replicates.

    Parameters
    ----------
    store : path or Results
    procedure : str
        Its label.
    series : str
        One of the store's series, such as "depletion" or "advised_catch".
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
    >>> mse.figures.fan(results, "avc", "catch").get_suptitle()
    'avc'
    """
    dataset, record = open_loop("fan", store, cell, by_year=True)
    require_one_of(record.methods, procedure, "procedure")
    require_one_of(record.labels["series"], series, "series")
    paths = scored_paths(dataset, record, cell).get(procedure)
    if paths is None:
        raise InputError(f"{procedure} has no results in cell {cell}. mse status says why.")
    all_years, words = dataset["year"].values, record.quantity(series)
    shown = ~np.isnan(paths[series]).all(axis=0)  # Advice and estimates come only at assessments.
    years, values = all_years[shown], paths[series][:, shown]
    title = titled(procedure, record.cells[cell])
    ax = plots.panel(ax, title, "year", plots.plain(words.caption), 2.6)
    quantiles = np.nanquantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).reshape(5, -1)
    outer_low, low, middle, high, outer_high = quantiles
    plots.band(ax, years, (middle, outer_low, outer_high))
    ax.fill_between(years, low, high, color=plots.COLOURS[0], alpha=0.25, linewidth=0)
    ax.plot(years, values[:3].T, color=plots.GREY, linewidth=0.5)
    start = all_years[_first_managed(paths, record)] - 0.5
    ax.axvline(start, color="black", linestyle=":", linewidth=1)
    if words.benchmark is not None:
        ax.axhline(words.benchmark, color=plots.COLOURS[1], linestyle="--", linewidth=1)
    ax.set_ylim(0, 1.1 * outer_high.max(initial=0) or 1)
    return plots.figure_of(ax)


def medians(
    dataset: xr.Dataset, record: Record, cell: int, procedures: Sequence[str], series: str
) -> Figure:
    """Each procedure's median of one of SERIES_WORDS, and the central 90% of the first's."""
    found, years = scored_paths(dataset, record, cell), dataset["year"].values
    title = titled("Catch" if series == "yield" else "Stock size", record.cells[cell])
    ax = plots.panel(None, title, "year", SERIES_WORDS[series], 3.6)
    drawn = {number: name for number, name in enumerate(procedures) if name in found}
    # The years before management are the same under every procedure.
    any_paths = next(iter(found.values()))
    start = _first_managed(any_paths, record)
    past = slice(max(start - YEARS_BEFORE, 0), start)
    history = np.median(any_paths[series], axis=0)[past]
    handles: list[Artist] = [*ax.plot(years[past], history, color="black")]
    top = np.nanmax(history, initial=1.0)
    for number, name in drawn.items():
        low, middle, high = np.quantile(found[name][series], [0.05, 0.5, 0.95], axis=0)
        handles += ax.plot(years[start - 1 :], middle[start - 1 :], **plots.line(number))
        top = max(top, np.nanmax(middle[start:]))
        if number == 0:
            shown = slice(past.start, None)
            band = low[shown], high[shown]
            ax.fill_between(years[shown], *band, color=plots.COLOURS[0], alpha=0.13, linewidth=0)
            top = max(top, min(np.nanmax(high[shown]), 2 * top))
    handles.append(ax.axhline(1, color=plots.GREY, linewidth=0.7))
    ax.set_ylim(0, 1.08 * top)
    level = "reference yield" if series == "yield" else "MSY level"
    return plots.legend(ax, handles, ["before management", *drawn.values(), level])


def _first_managed(paths: Paths, record: Record) -> int:
    """That year's position on the store's axis."""
    return projection_of(paths["f"], record.scenario["management"]["years"]).start
