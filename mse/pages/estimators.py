"""The part of a page that compares estimators with the truth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from mse.experiment.about import About
from mse.figures.errors import errors_by_cell, errors_over_cells
from mse.figures.stores import levels, share_axes
from mse.results.accuracy import Accuracy
from mse.results.comparison import read_compared, replicates_compared
from mse.results.display import SCALES
from mse.results.record import Record

from .estimator_findings import MOSTLY_SCORED, error_findings
from .measures import in_words
from .one_replicate import one_replicate
from .page import Part, Section
from .plugins import abouts
from .tables import Cell, Row, Tone, WordTable
from .wording import (
    ERROR_NOTE,
    LEADER_KEY,
    bias_cell,
    decimals,
    figure_cell,
    meaning,
    named,
    percent,
)

#: The page opens with the findings on this many quantities, and has figures of this many.
MOST_FINDINGS, MOST_FIGURES = 2, 9
#: With more intervals than this, a figure puts the cases together.
MOST_INTERVALS = 36
#: A table of more cases than this stays closed.
MOST_OPEN_CASES = 60
STANDINGS = {"good": "clearly the best", "lead": "may be the best", "near": "may be the best"}
RMSE_EXAMPLES = {
    "log": "0.1 is about 10%, 0.4 a factor of 1.5, and 0.7 a factor of 2.",
    "relative": "0.1 is 10% of the truth.",
    "difference": "It is in the quantity's own unit.",
}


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
        tables = [_league(accuracy, record, {x: about[x] for x in new}, with_terms=number == 0)]
        if len(cells) > 1:
            folded = len(cells) > MOST_OPEN_CASES or number >= MOST_FINDINGS
            tables.append(_by_case(accuracy, record, folded=folded))
        quantity = record.quantity(accuracy.quantity)
        heading = f"Which to trust for {quantity.label}"
        section = Section(heading, meaning(quantity), word_tables=tables)
        if number >= MOST_FINDINGS:
            section.answer = " ".join(error_findings(accuracy, record))
        sections.append(section)
    sections += [*one_replicate(record, dataset), Section("In full", word_tables=[everything])]
    return Part(findings, sections)


def _spread(found: list[Accuracy], record: Record, dataset: xr.Dataset) -> Section:
    count = len(found[0].cells)
    apart = count > 1 and count * max(len(each.estimators) for each in found) <= MOST_INTERVALS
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


def _tone(accuracy: Accuracy, estimator: int) -> Tone:
    ranking = accuracy.ranking
    if ranking.winner == estimator:
        return "good"
    if estimator not in ranking.leading or len(ranking.leading) == 1:
        return ""
    return "lead" if estimator == ranking.leading[0] else "near"


def _league(
    accuracy: Accuracy, record: Record, about: Mapping[str, About], *, with_terms: bool
) -> WordTable:
    rows, data = [], []
    for e in accuracy.in_order:
        name, tone = record.methods[e], _tone(accuracy, e)
        rmse, bias, coverage = accuracy.rmse(e), accuracy.bias(e), accuracy.coverage(e)
        standing = STANDINGS.get(tone, "")
        if e in accuracy.unranked:
            standing = "not ranked"
        cells = [
            figure_cell(rmse, decimals, tone, standing),
            bias_cell(bias, accuracy.scale),
            figure_cell(coverage, percent),
            Cell(_share_scored(accuracy, e), value=accuracy.share_scored(e)),
        ]
        rows.append(Row(name, about[name]["description"] if name in about else "", cells))
        numbers = {
            "estimator": name,
            "standing": standing,
            "share_scored": accuracy.share_scored(e),
        }
        for column, figure in {"rmse": rmse, "bias": bias, "coverage": coverage}.items():
            numbers |= {column: figure.value, f"{column}_mcse": figure.error}
        data.append(numbers)
    terms = {
        "Error (RMSE)": f"The typical size of an error: the root mean square of "
        f"{SCALES[accuracy.scale]}. {RMSE_EXAMPLES[accuracy.scale]}",
        "Bias": "How far the estimates lean to one side on average, if that is beyond chance.",
        "Its 95% interval holds the truth": "An honest interval does so 95% of the time.",
        "Fits scored": "Those with an estimate. A method with under half is not ranked.",
    }
    note = (
        f"{ERROR_NOTE} Methods are compared on the same stocks, so a gap can be clear though the ± "
        "overlap."
    )
    return WordTable(
        "League table"
        + (f", over the {len(accuracy.cells):,} cases" if accuracy.cells[1:] else ""),
        ["Method", *terms],
        rows,
        note if with_terms else f"Errors are {SCALES[accuracy.scale]}.",
        data=pd.DataFrame(data),
        numeric=list(terms),
        sortable=len(rows) > 3,
        terms=terms if with_terms else {},
    )


def _share_scored(accuracy: Accuracy, estimator: int) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(100 * accuracy.share_scored(estimator))}%"


def _by_case(accuracy: Accuracy, record: Record, *, folded: bool) -> WordTable:
    shown = accuracy.in_order
    names, rows, data = [record.methods[e] for e in shown], [], []
    for one in accuracy.by_cell:
        factors, cells = record.cells[one.cells[0]], []
        for e, name in zip(shown, names, strict=True):
            rmse, tone = one.rmse(e), _tone(one, e)
            partly = (
                f"{_share_scored(one, e)} scored" if one.share_scored(e) < MOSTLY_SCORED else ""
            )
            cells.append(figure_cell(rmse, decimals, tone, partly))
            numbers = {"rmse": rmse.value, "rmse_mcse": rmse.error}
            data.append(
                factors | {"estimator": name, **numbers, "may_be_best": e in one.ranking.leading}
            )
        rows.append(Row(levels(factors), "", cells))
    return WordTable(
        f"The error (RMSE) in each of the {len(rows):,} cases",
        ["Case", *names],
        rows,
        LEADER_KEY,
        folded,
        data=pd.DataFrame(data),
        numeric=names,
        sortable=len(rows) > 5,
    )
