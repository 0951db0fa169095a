"""``mse.fit_report``: an assessment of real stocks as one page."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import mse
from mse.assessment.catch_options import catch_options
from mse.assessment.fit import ALL, Assessment, assess_each, peeled_by, table_of
from mse.assessment.retrospective import most_peels
from mse.assessment.stock_fit import StockFit, scored_rows
from mse.data.sources import Source
from mse.experiment.about import description_of
from mse.plugins.definitions import Estimator
from mse.plugins.library import entry_points
from mse.system import command_line

from . import stock_sections as sections
from .commands import file_words, set_options
from .page import Part, Section, checked_target, write_page
from .stock_comparisons import many_methods, many_stocks
from .stock_findings import findings

#: A page has so many peels unasked, unless the estimator declares more seconds than this.
USUAL_PEELS, QUICK = 5, 0.2


def fit_report(
    out: str | os.PathLike[str],
    estimator: str | Estimator,
    /,
    *files: Source,
    retro: int | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Do as :func:`fit` does, and write a page of its findings, catch options and diagnostics.

    Parameters
    ----------
    out : path
        The HTML page. It replaces only another report.
    estimator, *files, **settings
        As for :func:`fit`.
    retro : int, optional
        As for :func:`fit`. Unset, the page has five peels if one quick estimator gives the size of
        one stock by year, and the table has none. 0 leaves them off the page too.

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
    first = assessments[0]
    if len(first.entries) > 1 or (len(assessments) == 1 and first.estimator.plugin.pooled):
        part = many_stocks(assessments)
    elif len(assessments) > 1:
        fitted = {each.estimator.use for each in assessments}
        part = many_methods(assessments, sorted(set(entry_points("estimator")) - fitted))
    else:
        part = _one_fit(_with_usual_peels(first) if retro is None else first)
    use = ALL if estimator == ALL else first.estimator.use
    body = [*part.sections, _run_again(use, files, settings, retro, path)]
    entries = first.entries
    title = entries[0].stock.name if len(entries) == 1 else f"{len(entries):,} stocks"
    subtitle = f"Fitted with {len(assessments)} methods."
    meanings = {}
    if len(assessments) == 1:
        subtitle = f"Fitted with {first.estimator.use}. {description_of(first.estimator)}"
    else:
        meanings = {each.estimator.use: description_of(each.estimator) for each in assessments}
    write_page(path, title, subtitle, body, findings=part.findings, meanings=meanings)
    return table_of(assessments)


def _with_usual_peels(found: Assessment) -> Assessment:
    seconds = found.estimator.plugin.seconds or 0.0
    if callable(seconds):
        seconds = seconds(found.entries[0].stock.years.size)
    # A method that takes each year's sample alone gives neither, and its peels would show nothing.
    has_size = scored_rows(found.table)["quantity"].isin(["depletion", "sb_sbmsy"]).sum() > 1
    peels = min(USUAL_PEELS, most_peels(found.table, found.entries))
    return peeled_by(found, peels) if has_size and peels and seconds <= QUICK else found


def _one_fit(found: Assessment) -> Part:
    (fit,) = StockFit.each_in(found)
    options = catch_options(fit)
    body = [
        *sections.notes(found.table),
        *sections.state(fit),
        *sections.next_year(fit, options),
        *sections.workings(fit, own_figures=sections.declared(found)),
        *sections.data(fit.stock, fit.words),
    ]
    return Part(findings(fit, options), body)


def _run_again(
    estimator: str,
    files: Sequence[Source],
    settings: Mapping[str, Any],
    retro: int | None,
    page: Path,
) -> Section:
    paths = file_words(files)
    words = ["mse", "fit", estimator, *paths, *set_options(settings), "--report", page.name]
    if retro is not None:
        words += ["--retro", str(retro)]
    return Section(
        "Run it again", f"With datapoor-mse {mse.__version__}:", code=command_line(words)
    )
