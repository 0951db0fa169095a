"""The page of ``mse validate``: which estimators beat the guess on real stocks."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mse
from mse.data.ledger import counted
from mse.data.quantity import Quantity
from mse.experiment.about import description_of
from mse.figures.official import against_official
from mse.plugins.defaults import FLOOR
from mse.plugins.words import declaration
from mse.results.comparison import Mean
from mse.results.statistics import FEWEST_REPLICATES, is_clear
from mse.validation.scores import CASES_LAYOUT
from mse.validation.validation import Validation

from .page import Section, write_page
from .tables import Cell, Row, Tone, WordTable, table_of
from .wording import (
    bias_cell,
    decimals,
    figure_cell,
    introduced,
    meaning,
    named,
    percent,
    typical_error,
)

CAVEAT = (
    "Official results are estimates too, made partly from the same data, and a life history "
    "taken from them is better than a data-poor stock's. So these errors flatter every method."
)
#: Each column of a quantity's table, and what it means.
TERMS = {
    "Against the guess": "The method's error over that of the guess, on the same cases. Below 1 is "
    "better. ✓ is clearly better, ✗ clearly worse, and ≈ could be chance.",
    "Error (RMSE)": "The typical size of an error: the root mean square of ln(estimate/official). "
    "0.4 is a factor of 1.5, and 0.7 a factor of 2.",
    "Bias": "How far the estimates lean to one side on average, if that is beyond chance.",
    "Its 95% interval holds the official result": "An honest interval does so 95% of the time.",
    "Rank correlation": "1 if it puts the stocks in the official order, and 0 if it is no guide.",
    "Cases scored": "A case is one stock, with or without its last years. The rest lack the method's "
    "data, or its fit failed.",
}
#: A row of the table of scores.
Scores = Mapping[Any, Any]


def write_validation(path: Path, found: Validation, failures: Sequence[str], command: str) -> None:
    cases = found.cases
    declared = {k: v for each in found.estimators for k, v in each.plugin.quantities.items()}
    meanings = {each.use: description_of(each) for each in found.estimators}
    unexplained = meanings
    findings: list[str] = []
    sections: list[Section] = []
    scored = found.scores[found.scores["n"] > 0]
    for name in sorted(scored["quantity"].unique(), key=lambda name: name != "depletion"):
        quantity, scores = declaration(name, declared), scored[scored["quantity"] == name]
        findings.append(_finding(quantity, scores.to_dict("records")))
        drawn = [x for x in scores["estimator"] if x != FLOOR]
        sections.append(
            Section(
                f"Estimates of {quantity.label} against the official results",
                f"{meaning(quantity)} Each point is a stock, and on the diagonal the two agree.".strip(),
                figures=[against_official(cases, estimator, name) for estimator in drawn],
                word_tables=[_table(scores, unexplained, with_terms=not sections)],
            )
        )
        unexplained = {k: v for k, v in unexplained.items() if k not in set(scores["estimator"])}
    if failures:
        sections.append(Section("Fits that gave no estimate", points=failures))
    sections += _each_case(cases, declared)
    sections.append(Section("Run it again", f"With datapoor-mse {mse.__version__}:", code=command))
    subtitle = (
        f"Each method was fitted to the data of {counted(cases['stock'].nunique(), 'real stock')}, "
        f"of {cases['species'].nunique()} species, and set against their full assessments."
    )
    findings = [*(findings or ["No method gave an estimate that could be scored."]), CAVEAT]
    title = "Estimators against official results"
    write_page(path, title, subtitle, sections, findings=findings, meanings=meanings)


def _figure(row: Scores, name: str) -> Mean:
    """Species are what is independent."""
    return Mean(row[name], row[f"{name}_se"], row["species"])


def _against_guess(row: Scores) -> Tone:
    ratio = _figure(row, "rmse_ratio")
    if row["estimator"] == FLOOR or np.isnan(ratio.value):
        return ""
    if is_clear(1 - ratio.value, ratio.error, ratio.n):
        return "good"
    return "bad" if is_clear(ratio.value - 1, ratio.error, ratio.n) else "near"


def _finding(quantity: Quantity, rows: Sequence[Scores]) -> str:
    """Methods are scored on different stocks, so each is judged only against the guess."""

    def with_error(row: Scores) -> str:
        return f"{row['estimator']} (typically out by {typical_error(row['rmse'], 'log')})"

    def with_ratio(row: Scores) -> str:
        return f"{row['estimator']} ({row['rmse_ratio']:.2f} times the guess's error)"

    by_tone = {
        x: [row for row in rows if _against_guess(row) == x] for x in ("good", "near", "bad")
    }
    opening = f"For {introduced(quantity)},"
    if not any(by_tone.values()):
        errors = [f"{row['estimator']} by {typical_error(row['rmse'], 'log')}" for row in rows]
        text = f"{opening} estimates are typically out: {named(errors)}."
        if len(rows) > 1:
            text += " That is no ranking, as each has its own stocks and the gaps may be chance."
        return text
    sentences = [f"{opening} no method clearly beats the guess, which uses no data."]
    if by_tone["good"]:
        winners = named(map(with_error, by_tone["good"]))
        sentences = [f"{opening} the guess, which uses no data, is clearly beaten by {winners}."]
    for tone, words in [
        ("near", "On so few stocks, the gap could be chance for"),
        ("bad", "The guess clearly beats"),
    ]:
        if by_tone[tone]:
            sentences.append(f"{words} {named(map(with_ratio, by_tone[tone]))}.")
    if max(row["species"] for row in rows) < FEWEST_REPLICATES:
        sentences.append(f"No difference is judged from fewer than {FEWEST_REPLICATES} species.")
    return " ".join(sentences)


def _table(scores: pd.DataFrame, about: Mapping[str, str], *, with_terms: bool) -> WordTable:
    first = 0 if scores["rmse_ratio"].notna().any() else 1  # The guess is only of depletion.
    rows = []
    for row in scores.to_dict("records"):
        cells = [
            figure_cell(_figure(row, "rmse_ratio"), "{:.2f}".format, _against_guess(row)),
            figure_cell(_figure(row, "rmse"), decimals),
            bias_cell(_figure(row, "bias"), "log"),
            figure_cell(_figure(row, "coverage"), percent),
            figure_cell(Mean(row["rank_correlation"]), "{:.2f}".format),
            Cell(
                f"{row['n']} of {row['n'] + row['failed'] + row['not_positive'] + row['no_value']}"
            ),
        ]
        rows.append(Row(row["estimator"], about.get(row["estimator"], ""), cells[first:]))
    headings = list(TERMS)[first:]
    return WordTable(
        "",
        ["Method", *headings],
        rows,
        "± is one standard error, from resampling species.",
        data=scores,
        numeric=headings,
        sortable=len(rows) > 3,
        terms={name: TERMS[name] for name in headings} if with_terms else {},
    )


def _each_case(cases: pd.DataFrame, declared: Mapping[str, Quantity]) -> Iterator[Section]:
    scored = cases[cases["error"].notna() & (cases["estimator"] != FLOOR)]
    if scored.empty:
        return
    worst = scored.sort_values("error", key=lambda error: -error.abs(), kind="stable")
    shown = worst.drop(columns=["species", "data", "reason", "notes"]).round(3)
    shown["quantity"] = [declaration(name, declared).caption for name in shown["quantity"]]
    shown = shown.rename(columns={"peel": "years dropped"}).rename(columns=str.capitalize)
    caption = "From the largest error"
    table = table_of(shown, caption, note=CASES_LAYOUT.note, folded=True, data=cases)
    yield Section("Each case", word_tables=[table])
