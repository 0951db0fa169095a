"""The report of several fits: many methods on one stock, or any number of methods on many stocks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from mse import figures
from mse.assessment.catch_options import catch_options
from mse.assessment.fit import Assessment
from mse.assessment.stock_fit import StockFit, by_class, scored_rows
from mse.data.ledger import listed
from mse.experiment.about import description_of
from mse.figures.status import histories
from mse.plugins.words import declaration
from mse.toolkit.plots import capitalised

from . import stock_sections as sections
from . import stock_tables as tables
from .page import Part, Section
from .stock_findings import findings, measures, next_catch, status, why_none
from .stock_spread import across_methods, across_stocks
from .stock_words import PRESSURES, SIZES, plainly

#: With more stocks than this, the page compares them and shows none in full.
MOST_IN_FULL = 6
MOST_COMPARISONS = 9


def many_methods(assessments: Sequence[Assessment], left_out: Sequence[str]) -> Part:
    """On one stock: the methods side by side, and then each in brief."""
    fits = [StockFit.each_in(found)[-1] for found in assessments]
    by_name = {fit.estimator.use: fit for fit in fits}
    body = [
        Section(
            "The methods side by side",
            "For one method's whole report, give its name to mse fit in place of all.",
            facts=tables.terms(fit.words(name) for fit in fits for name in measures(fit)),
            figures=list(_methods_compared(by_name)),
            word_tables=[tables.status_table(by_name, "Method", with_records=True)],
        ),
        *sections.notes(pd.concat([found.table for found in assessments])),
        *sections.data(assessments[0].entries[0].stock, declaration),
    ]
    pairs = zip(fits, assessments, strict=True)
    for fit, found in sorted(pairs, key=lambda pair: not measures(pair[0])):
        body += [*_in_brief(fit), *_headed(found.estimator.use, sections.declared(found))]
    said = across_methods(fits)
    if left_out:
        said.append(f"These lack data or settings, and were not run: {listed(left_out)}.")
    return Part(said, body)


def _methods_compared(fits: Mapping[str, StockFit]) -> Iterator[Figure]:
    order = [use for use, fit in fits.items() if fit.series.keys() & set(measures(fit))]
    for name in (*SIZES, *PRESSURES):
        own = {use: fit for use, fit in fits.items() if name in measures(fit)}
        if not own:
            continue
        words = declaration(name)
        title = f"{capitalised(plainly(words).label)}: each method's latest"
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
    points = [*status(fit), *next_catch(fit, options)]
    if not fit.estimates:
        points = [why_none(fit)]
    summary = Section(
        f"Method: {use}",
        description_of(fit.estimator),
        points=points,
        word_tables=shown,
    )
    further = [*sections.retrospective(fit), *sections.fit_to_data(fit, in_full=False)]
    return [summary, *_headed(use, further)]


def many_stocks(assessments: Sequence[Assessment]) -> Part:
    said: list[str] = []
    body: list[Section] = []
    for found in assessments:
        fits = StockFit.each_in(found)
        own_findings, own = _findings(found, fits), _stock_by_stock(found, fits)
        if (
            len(assessments) == 1
            and len(fits) <= MOST_IN_FULL
            and not found.estimator.plugin.pooled
        ):
            own += [section for fit in fits for section in _in_full(fit)]
        elif found.peeled is not None and "mohn_rho" in found.peeled:
            peels = list(tables.peel_tables(found.peeled, fits[0].words))
            own.append(Section("Retrospective", sections.PEELS, word_tables=peels))
        if len(assessments) > 1:
            own_findings = [f"{found.estimator.use}: {' '.join(own_findings)}"]
            own = _headed(found.estimator.use, own)
        said += own_findings
        body += own
    body += sections.notes(pd.concat([found.table for found in assessments]))
    entries = assessments[0].entries
    if len(entries) <= MOST_IN_FULL:
        words = fits[0].words if len(assessments) == 1 else declaration
        for entry in entries:
            body += _headed(entry.stock.name, sections.data(entry.stock, words))
    return Part(said, body)


def _findings(found: Assessment, fits: Sequence[StockFit]) -> list[str]:
    """A pool may have estimates of its own, or have one fit that failed for all its stocks."""
    names = {entry.stock.name for entry in found.entries}
    members = [fit for fit in fits if fit.stock.name in names]
    said = across_stocks(members) if members else []
    if fits[0] in members:
        return said
    return [*findings(fits[0], catch_options(fits[0])), *said]


def _stock_by_stock(found: Assessment, fits: Sequence[StockFit]) -> list[Section]:
    words = fits[0].words
    single = scored_rows(found.table[~by_class(found.table)])
    single = single[single["stock"].isin([entry.stock.name for entry in found.entries])]
    counts = single.groupby("quantity", sort=False)["stock"].nunique()
    panels = []
    for name in counts.index[counts > 1][:MOST_COMPARISONS]:
        panels.append(figures.by_stock(single, plainly(words(name))))
        sections.as_percent(panels[-1].axes[0].xaxis, words(name))
    shown = list(tables.every_estimate(found.table, words))
    if any(map(measures, fits)):
        by_name = {fit.stock.name: fit for fit in fits}
        shown.insert(0, tables.status_table(by_name, "Name", with_records=False))
    return [Section("Stock by stock", figures=panels, word_tables=shown), *sections.declared(found)]


def _in_full(fit: StockFit) -> list[Section]:
    options = catch_options(fit)
    own = [
        Section("Findings", points=findings(fit, options)),
        *sections.state(fit),
        *sections.next_year(fit, options),
        *sections.workings(fit),
    ]
    return _headed(fit.stock.name, own)


def _headed(name: str, own: Iterable[Section]) -> list[Section]:
    """The sections, headed with whose they are."""
    return [replace(each, heading=f"{each.heading}: {name}") for each in own]
