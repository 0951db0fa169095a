"""``mse.fit_report``: an assessment of real stocks as one page."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mse
from mse import figures
from mse.assessment.fit import ALL, COLUMNS, TEXTS, Assessment, assess_each, table_of
from mse.data.arrays import split_key
from mse.data.quantity import Quantity
from mse.data.sources import Source
from mse.data.stock import Stock
from mse.plugins.definitions import Estimator
from mse.plugins.fitting import Fitted
from mse.plugins.outputs import evaluated
from mse.plugins.words import declaration
from mse.results import display
from mse.results.scores import CLASSES
from mse.system import command_line

from .commands import set_options
from .declared import figure_sections, glossary
from .page import Section, checked_target, write_page

#: With more stocks than this, the page compares them and shows none's data.
MOST_IN_FULL = 6
MOST_COMPARISONS = 9
Words = Callable[[str], Quantity]


def fit_report(
    out: str | os.PathLike[str],
    estimator: str | Estimator,
    /,
    *files: Source,
    retro: int | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Do as :func:`fit` does, and write a page of the data, the fit, its residuals and the status.

    Parameters
    ----------
    out : path
        The HTML page. It replaces only another report.
    estimator, *files, retro, **settings
        As for :func:`fit`.

    Returns
    -------
    pandas.DataFrame
        The table of :func:`fit`.

    Examples
    --------
    >>> ages = pd.DataFrame({"age": [2, 3, 4, 5, 6], "count": [200, 120, 75, 44, 27]})
    >>> table = mse.fit_report("fit.html", "catch_curve_regression", ages)
    >>> "Fit to the ages" in Path("fit.html").read_text()
    True
    """
    path = checked_target(out)
    assessments = assess_each(estimator, files, settings, retro)
    entries = assessments[0].entries
    if len(assessments) == 1:
        sections = _sections(assessments[0], with_data=True)
    else:
        table = table_of([replace(found, peeled=None) for found in assessments])
        sections = [_estimates(table, with_estimator=True), *_notes(table)]
        for entry in entries if len(entries) <= MOST_IN_FULL else ():
            sections += _of(entry.stock.name, _data(entry.stock, declaration), len(entries))
        for found in assessments:
            sections += _of(
                found.estimator.use, _sections(found, with_data=False), len(assessments)
            )
    use = ALL if estimator == ALL else assessments[0].estimator.use
    sections.append(_run_again(use, files, settings, retro, path))
    title = entries[0].stock.name if len(entries) == 1 else f"{len(entries):,} stocks"
    names = ", ".join(found.estimator.use for found in assessments)
    write_page(path, title, f"Fitted with {names}.", sections)
    return table_of(assessments)


def _sections(found: Assessment, *, with_data: bool) -> list[Section]:
    """One estimator's. Among several, the data, the estimates and the notes are shown once for all."""
    table, entries, plugin = found.table, found.entries, found.estimator.plugin
    stocks = [entry.stock for entry in entries if not entry.problem]

    def words(name: str) -> Quantity:
        return declaration(name, plugin.quantities)

    sections = [_estimates(table), *_notes(table)] if with_data else []
    sections += [
        *glossary(map(words, table["quantity"].unique())),
        *_comparisons(table, stocks, words),
    ]
    if table["estimate"].notna().any():
        sections += figure_sections(plugin.figures, "fit", table.copy(), stocks)
    for entry, fitted in found.fits if len(entries) <= MOST_IN_FULL else ():
        rows = table[table["stock"] == entry.stock.name]
        data = _data(entry.stock, words) if with_data and not plugin.pooled else ()
        own = [*_status(rows, words), *data, *_residuals(fitted)]
        sections += _of(entry.stock.name, own, len(found.fits))
    if found.peeled is not None and "mohn_rho" in found.peeled:
        sections.append(_retrospective(found.peeled, words))
    return sections


def _retrospective(table: pd.DataFrame, words: Words) -> Section:
    series = table.dropna(subset="mohn_rho").groupby(["stock", "quantity"], sort=False)
    alone = table["stock"].nunique() == 1
    panels = [figures.retrospective(rows, words(name)) for (_, name), rows in series if alone]
    return Section(
        "Retrospective",
        display.OF_PEELS,
        tables=[display.retrospective_table(table), *display.failed_peels(table)],
        figures=panels,
    )


def _of(name: str, sections: Iterable[Section], among: int) -> list[Section]:
    """The sections, headed with whose they are if there are others."""
    return [replace(x, heading=f"{x.heading}: {name}") if among > 1 else x for x in sections]


def _by_class(table: pd.DataFrame) -> pd.Series:
    """Which rows are of a quantity that runs along ages, lengths or fleets."""
    return table.reindex(columns=CLASSES).notna().any(axis=1)


def _estimates(table: pd.DataFrame, *, with_estimator: bool = False) -> Section:
    latest = (
        table[~_by_class(table)].groupby(["stock", "estimator", "quantity"], sort=False).tail(1)
    )
    whose = ["stock", "estimator"] if with_estimator else ["stock"]
    text = "Intervals are 95%."
    if table["year"].notna().any():
        text += " A quantity that varies by year is shown for its last."
    tables = [latest[COLUMNS]]
    if not with_estimator:
        tables = [x.drop(columns=["estimator", *TEXTS]) for x in (latest, table[_by_class(table)])]
    tables.append(
        latest.loc[latest["reason"] != "", [*whose, "status", "reason"]].drop_duplicates()
    )
    return Section("Estimates", text, tables=[each for each in tables if len(each)])


def _notes(table: pd.DataFrame) -> Iterator[Section]:
    notes = table.loc[table["notes"] != "", ["stock", "estimator", "notes"]].drop_duplicates()
    notes = notes.assign(notes=notes["notes"].str.split("; ")).explode("notes")
    notes = notes.groupby(["stock", "notes"], sort=False)["estimator"].agg(", ".join).reset_index()
    if table["estimator"].nunique() == 1:
        notes = notes.drop(columns="estimator")
    if len(notes):
        yield Section("Read with care", tables=[notes])


def _comparisons(table: pd.DataFrame, stocks: list[Stock], words: Words) -> Iterator[Section]:
    """Each quantity that several of the stocks have."""
    found = table[~_by_class(table) & table["stock"].isin([stock.name for stock in stocks])]
    counts = found.dropna(subset="estimate").groupby("quantity", sort=False)["stock"].nunique()
    names = counts.index[counts > 1][:MOST_COMPARISONS]
    if len(names):
        yield Section("Stock by stock", figures=[figures.by_stock(found, words(x)) for x in names])


def _status(rows: pd.DataFrame, words: Words) -> Iterator[Section]:
    found = rows.dropna(subset="estimate")
    years = found.dropna(subset="year").groupby("quantity", sort=False).size()
    by_year = [figures.by_year(found, words(name)) for name in years.index[years > 1]]
    classed = found.loc[_by_class(found), "quantity"].unique()
    if panels := by_year + [figures.by_class(found, words(name)) for name in classed]:
        yield Section("Status", "A dashed line marks a usual benchmark.", figures=panels)
    if by_year:
        yield Section("By year", tables=display.fit_tables(rows)[:1])


def _data(stock: Stock, words: Words) -> Iterator[Section]:
    keys = [key for key in stock.series if not split_key(key)[0].endswith("_cv")]
    panels = [figures.series(stock, key if split_key(key)[1] else words(key)) for key in keys]
    panels += [figures.sample(stock, kind) for kind in ("ages", "lengths") if stock.has(kind)]
    traits = [
        f"{key} = {value:.4g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in stock.life_history.items()
        if np.ndim(value) == 0
    ]
    if panels or traits:
        yield Section("Data", ", ".join(traits), figures=panels)


def _residuals(fitted: Fitted) -> Iterator[Section]:
    panels = []
    for name, predicted in fitted.predicted.items():
        fit = evaluated(predicted)
        if np.isfinite(fit.expected).any():
            beside_data = figures.series_fit if fit.classes is None else figures.composition_fit
            panels += [beside_data(fit, name), figures.residuals(fit, name)]
    if panels:
        text = "Runs of one sign, along years or cohorts, show where the model is wrong."
        yield Section("Fit and residuals", text, figures=panels)


def _run_again(
    estimator: str,
    files: Sequence[Source],
    settings: Mapping[str, Any],
    retro: int | None,
    page: Path,
) -> Section:
    paths = [os.fspath(file) for file in files if isinstance(file, str | os.PathLike)]
    words = ["mse", "fit", estimator, *paths, *set_options(settings), "--report", page.name]
    if retro:
        words += ["--retro", str(retro)]
    return Section(
        "Run it again", f"With datapoor-mse {mse.__version__}:", code=command_line(words)
    )
