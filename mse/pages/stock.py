"""``mse.fit_report``: an assessment of real stocks as one page."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import mse
from mse import figures
from mse.assessment.catch_options import catch_options
from mse.assessment.fit import ALL, Assessment, assess_each, peeled_by, table_of
from mse.assessment.retrospective import most_peels
from mse.assessment.stock_fit import StockFit, by_class, counted
from mse.data.ledger import listed
from mse.data.sources import Source
from mse.figures.status import histories
from mse.plugins.definitions import Estimator
from mse.plugins.words import declaration
from mse.system import command_line
from mse.toolkit import plots

from . import stock_findings as said
from . import stock_sections as sections
from . import stock_tables as tables
from .commands import set_options
from .declared import figure_sections, glossary
from .page import Section, checked_target, write_page
from .stock_words import PRESSURES, SIZES, plainly

#: With more stocks than this, the page compares them and shows none in full.
MOST_IN_FULL = 6
MOST_COMPARISONS = 9
#: More notes than this go in a table.
MOST_NOTES = 40
#: A page has so many peels unasked, unless the estimator declares more seconds than this.
USUAL_PEELS, QUICK = 5, 0.2
Content = tuple[list[str], list[Section]]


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
        findings, body = _many_stocks(assessments)
    elif len(assessments) > 1:
        findings, body = _many_methods(assessments)
    else:
        findings, body = _one_fit(_with_usual_peels(first) if retro is None else first)
    use = ALL if estimator == ALL else first.estimator.use
    body.append(_run_again(use, files, settings, retro, path))
    entries = first.entries
    title = entries[0].stock.name if len(entries) == 1 else f"{len(entries):,} stocks"
    subtitle = f"Fitted with {len(assessments)} methods."
    if len(assessments) == 1:
        subtitle = f"Fitted with {first.estimator.use}. {first.estimator.plugin.description}"
    write_page(path, title, subtitle, body, findings=findings)
    return table_of(assessments)


def _with_usual_peels(found: Assessment) -> Assessment:
    seconds = found.estimator.plugin.seconds or 0.0
    if callable(seconds):
        seconds = seconds(found.entries[0].stock.years.size)
    # A method that takes each year's sample alone gives neither, and its peels would show nothing.
    has_size = counted(found.table)["quantity"].isin(["depletion", "sb_sbmsy"]).sum() > 1
    peels = min(USUAL_PEELS, most_peels(found.table, found.entries))
    return peeled_by(found, peels) if has_size and peels and seconds <= QUICK else found


def _one_fit(found: Assessment) -> Content:
    (fit,) = StockFit.each_in(found)
    options = catch_options(fit)
    return said.findings(fit, options), [
        *_notes(found.table),
        *sections.state(fit),
        *sections.next_year(fit, options),
        *_workings(fit, own_figures=_declared(found)),
        *sections.data(fit.stock, fit.words),
    ]


def _workings(fit: StockFit, own_figures: Iterable[Section] = ()) -> list[Section]:
    return [
        *own_figures,
        *sections.by_size_or_fleet(fit),
        *sections.by_year(fit),
        *sections.estimates(fit),
        *sections.priors(fit),
        *sections.retrospective(fit),
        *sections.fit_to_data(fit, in_full=True),
    ]


def _declared(found: Assessment) -> Iterator[Section]:
    if found.table["estimate"].notna().any():
        stocks = [entry.stock for entry in found.entries if not entry.problem]
        yield from figure_sections(
            found.estimator.plugin.figures, "fit", found.table.copy(), stocks
        )


def _many_methods(assessments: Sequence[Assessment]) -> Content:
    """On one stock: the methods side by side, and then each in brief."""
    fits = [StockFit.each_in(found)[-1] for found in assessments]
    by_name = {fit.estimator.use: fit for fit in fits}
    body = [
        Section(
            "The methods side by side",
            "For one method's whole report, give its name to mse fit in place of all.",
            facts=_meanings(fits),
            figures=list(_methods_compared(by_name)),
            word_tables=[tables.status_table(by_name, "Method", with_records=True)],
        ),
        *_notes(pd.concat([found.table for found in assessments])),
        *sections.data(assessments[0].entries[0].stock, declaration),
    ]
    pairs = zip(fits, assessments, strict=True)
    for fit, found in sorted(pairs, key=lambda pair: not said.measures(pair[0])):
        body += [*_in_brief(fit), *_headed(found.estimator.use, _declared(found))]
    return said.across_methods(fits), body


def _meanings(fits: Sequence[StockFit]) -> dict[str, str]:
    return {
        name: meaning
        for fit in fits
        for name, meaning in sections.meanings(fit, said.measures(fit)).items()
    }


def _methods_compared(fits: Mapping[str, StockFit]) -> Iterator[Figure]:
    order = [use for use, fit in fits.items() if fit.series.keys() & set(said.measures(fit))]
    for name in (*SIZES, *PRESSURES):
        own = {use: fit for use, fit in fits.items() if name in said.measures(fit)}
        if not own:
            continue
        words = declaration(name)
        title = f"{plots.capitalised(plainly(words).label)}: each method's latest"
        yield sections.side_by_side(title, {use: x.latest[name] for use, x in own.items()}, words)
        if series := {use: fit.series[name] for use, fit in own.items() if name in fit.series}:
            figure = histories(series, plainly(words), order)
            sections.as_percent(figure.axes[0].yaxis, words)
            yield figure


def _in_brief(fit: StockFit) -> list[Section]:
    options, use = catch_options(fit), fit.estimator.use
    shown = [replace(tables.latest_estimates(fit), caption="Its estimates", folded=True)]
    if options.options:
        table = tables.options_table(fit, options.options)
        shown.append(
            replace(table, caption="Its catch options", note=sections.OPTIONS, folded=True)
        )
    points = [*said.status(fit), *said.next_catch(fit, options)]
    if not fit.estimates:
        points = [said.why_none(fit)]
    summary = Section(
        f"Method: {use}",
        fit.estimator.plugin.description,
        points=points,
        word_tables=shown,
    )
    further = [*sections.retrospective(fit), *sections.fit_to_data(fit, in_full=False)]
    return [summary, *_headed(use, further)]


def _many_stocks(assessments: Sequence[Assessment]) -> Content:
    table = pd.concat([found.table for found in assessments], ignore_index=True)
    findings, body = [], []
    for found in assessments:
        own_findings, own_body = _stock_by_stock(found, in_full=len(assessments) == 1)
        if len(assessments) > 1:
            own_findings = [f"{found.estimator.use}: {' '.join(own_findings)}"]
            own_body = _headed(found.estimator.use, own_body)
        findings += own_findings
        body += own_body
    body += _notes(table)
    entries, plugin = assessments[0].entries, assessments[0].estimator.plugin
    if len(entries) <= MOST_IN_FULL and not (len(assessments) == 1 and plugin.pooled):
        for entry in entries:
            shown = sections.data(entry.stock, lambda name: declaration(name, plugin.quantities))
            body += _headed(entry.stock.name, shown)
    return findings, body


def _stock_by_stock(found: Assessment, *, in_full: bool) -> Content:
    """One estimator on several stocks, which a pooled one fits together."""
    fits, plugin = StockFit.each_in(found), found.estimator.plugin
    words = {x: declaration(x, plugin.quantities) for x in found.table["quantity"].unique()}
    single = counted(found.table[~by_class(found.table)])
    single = single[single["stock"].isin([entry.stock.name for entry in found.entries])]
    counts = single.groupby("quantity", sort=False)["stock"].nunique()
    compared = counts.index[counts > 1][:MOST_COMPARISONS]
    shown = [tables.every_estimate(found.table, words)]
    if any(map(said.measures, fits)):
        by_name = {fit.stock.name: fit for fit in fits}
        shown.insert(0, tables.status_table(by_name, "Name", with_records=False))
    body = [
        Section(
            "Stock by stock",
            figures=[figures.by_stock(single, plainly(words[name])) for name in compared],
            word_tables=shown,
        ),
        *glossary(words.values()),
        *_declared(found),
    ]
    findings = said.across_stocks(fits)
    if plugin.pooled:
        names = {entry.stock.name for entry in found.entries}
        members = [fit for fit in fits if fit.stock.name in names]
        findings = said.across_stocks(members) if members else []
        if fits[0] not in members:  # The pool has estimates of its own, or its one fit failed.
            findings = [*said.findings(fits[0], catch_options(fits[0])), *findings]
    if in_full and len(fits) <= MOST_IN_FULL and not plugin.pooled:
        for fit in fits:
            options = catch_options(fit)
            summary = Section("Findings", points=said.findings(fit, options))
            opening_sections = [summary, *sections.state(fit), *sections.next_year(fit, options)]
            body += _headed(fit.stock.name, [*opening_sections, *_workings(fit)])
    elif found.peeled is not None and "mohn_rho" in found.peeled:
        peels = list(tables.peel_tables(found.peeled, fits[0]))
        body.append(Section("Retrospective", sections.PEELS, word_tables=peels))
    return findings, body


def _headed(name: str, own: Iterable[Section]) -> list[Section]:
    """The sections, headed with whose they are."""
    return [replace(each, heading=f"{each.heading}: {name}") for each in own]


def _notes(table: pd.DataFrame) -> Iterator[Section]:
    """Each note once, with the stocks and the methods that it is of, unless it is of them all."""
    notes = table.loc[table["notes"] != "", ["stock", "estimator", "notes"]].drop_duplicates()
    notes = notes.assign(notes=notes["notes"].str.split("; ")).explode("notes")
    points = []
    for note, rows in notes.groupby("notes", sort=False):
        whose = [
            listed(rows[key].unique())
            for key in ("stock", "estimator")
            if rows[key].nunique() < table[key].nunique()
        ]
        points.append(": ".join([*whose, note]))
    if len(points) > MOST_NOTES:
        yield Section("Read with care", tables=[notes])
    elif points:
        yield Section("Read with care", points=points)


def _run_again(
    estimator: str,
    files: Sequence[Source],
    settings: Mapping[str, Any],
    retro: int | None,
    page: Path,
) -> Section:
    paths = [os.fspath(file) for file in files if isinstance(file, str | os.PathLike)]
    words = ["mse", "fit", estimator, *paths, *set_options(settings), "--report", page.name]
    if retro is not None:
        words += ["--retro", str(retro)]
    return Section(
        "Run it again", f"With datapoor-mse {mse.__version__}:", code=command_line(words)
    )
