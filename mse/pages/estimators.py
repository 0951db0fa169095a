"""The part of a page that compares estimators with the truth."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.figures.errors import errors_by_cell, errors_over_cells
from mse.figures.stores import share_axes
from mse.results.accuracy import Accuracy
from mse.results.comparison import read_compared, replicates_compared
from mse.results.record import Record
from mse.toolkit.plots import COLOURS

from .estimator_findings import error_findings
from .estimator_tables import case_table, league_table
from .measures import in_words
from .one_replicate import one_replicate
from .page import Part, Section
from .plugins import abouts
from .wording import (
    meaning,
    named,
)

#: The page opens with the findings on this many quantities, and has figures of this many.
MOST_FINDINGS, MOST_FIGURES = 2, 9
#: With more intervals than this in all, or more methods than colours, figures pool the cases.
MOST_INTERVALS = 48
#: A table of more cases than this stays closed.
MOST_OPEN_CASES = 60


def of_estimators(dataset: xr.Dataset, record: Record, table: pd.DataFrame) -> Part:
    """``table`` is the summary's table of errors."""
    begun = (read_compared(dataset, "status", range(len(record.cells))) != "").any(axis=(1, 2))
    cells = np.flatnonzero(begun).tolist()
    names = table.loc[table["n"] + table["not_positive"] > 0, "quantity"].unique() if cells else []
    found = [Accuracy.read(dataset, record, name, cells) for name in names]
    found = [each for each in found if each.estimators]
    everything = in_words(table, record, "Every figure, case by case", folded=True)
    if not found:
        return Part(
            ["No fit has an error to score. See Failures, below."],
            [Section("Errors", word_tables=[everything])],
        )
    about = abouts(record)
    findings = [text for each in found[:MOST_FINDINGS] for text in error_findings(each, record)]
    tried = table.groupby("estimator", sort=False)[["n", "not_positive", "failed"]].sum()
    if idle := tried.query("failed > 0 and n + not_positive == 0").index.tolist():
        findings.append(f"There are no estimates from {named(idle)}. See Failures, below.")
    sections = [_spread(found[:MOST_FIGURES], record, dataset)]
    for number, accuracy in enumerate(found):
        # Each method and term is explained where it first appears.
        new = {record.methods[e] for e in accuracy.estimators}
        new -= {record.methods[e] for earlier in found[:number] for e in earlier.estimators}
        tables = [
            league_table(accuracy, record, {x: about[x] for x in new}, with_terms=number == 0)
        ]
        if len(cells) > 1:
            folded = len(cells) > MOST_OPEN_CASES or number >= MOST_FINDINGS
            tables.append(case_table(accuracy, record, folded=folded))
        quantity = record.quantity(accuracy.quantity)
        heading = f"Which to trust for {quantity.label}"
        if number < MOST_FINDINGS:
            sections.append(Section(heading, meaning(quantity), word_tables=tables))
        else:
            answer = " ".join(error_findings(accuracy, record))
            sections.append(Section(heading, answer=answer, word_tables=tables))
    sections += [*one_replicate(record, dataset), Section("In full", word_tables=[everything])]
    return Part(findings, sections)


def _spread(found: list[Accuracy], record: Record, dataset: xr.Dataset) -> Section:
    count = len(found[0].cells)
    intervals = count * sum(len(each.estimators) for each in found)
    apart = count > 1 and intervals <= MOST_INTERVALS and len(record.methods) <= len(COLOURS)
    panels = [(errors_by_cell if apart else errors_over_cells)(each, record) for each in found]
    for scale in ("log", "relative"):  # A difference has its quantity's own unit.
        share_axes([x for x, each in zip(panels, found, strict=True) if each.scale == scale], "x")
    text = (
        "Each mark is a method's middle error over the simulated stocks. The bar holds half of its "
        "errors, and the line 90%. At the upright line, an estimate equals the truth."
    )
    if any(each.scale == "log" for each in found):
        text += " On the scale ln(estimate/truth), 0.7 is twice the truth and −0.7 is half."
    if count > 1 and not apart:
        text += f" The {count:,} cases are put together; mse.figures.error_distributions draws any."
    if (compared := replicates_compared(dataset)) < record.replicates:
        text += f" The figures and rankings are from the first {compared:,} replicates."
    return Section("How wrong each method is", text, figures=panels)
