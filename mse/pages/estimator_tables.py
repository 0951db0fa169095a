"""The tables of a study's page: the league table of a quantity, and its best method in each case."""

from collections.abc import Mapping

import pandas as pd

from mse.experiment.about import About
from mse.figures.stores import levels
from mse.results.accuracy import Accuracy
from mse.results.display import SCALES
from mse.results.record import Record

from .estimator_findings import MOSTLY_SCORED
from .tables import Cell, Row, Tone, WordTable
from .wording import ERROR_NOTE, LEADER_KEY, bias_cell, decimals, figure_cell, percent

STANDINGS = {"good": "clearly the best", "lead": "may be the best", "near": "may be the best"}
RMSE_EXAMPLES = {
    "log": "0.1 is about 10%, 0.4 a factor of 1.5, and 0.7 a factor of 2.",
    "relative": "0.1 is 10% of the truth.",
    "difference": "It is in the quantity's own unit.",
}


def _tone(accuracy: Accuracy, estimator: int) -> Tone:
    ranking = accuracy.ranking
    if ranking.winner == estimator:
        return "good"
    if estimator not in ranking.leading or len(ranking.leading) == 1:
        return ""
    return "lead" if estimator == ranking.leading[0] else "near"


def league_table(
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
    count = len(accuracy.cells)
    return WordTable(
        f"League table, over the {count:,} cases" if count > 1 else "League table",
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
    return f"{int(round(100 * accuracy.share_scored(estimator), 9))}%"


def case_table(accuracy: Accuracy, record: Record, *, folded: bool) -> WordTable:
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
