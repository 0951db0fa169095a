"""The tables of a closed loop's page: performance against the limits, and the advice given."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from mse.experiment.about import About
from mse.figures.closed_loop import scored_paths
from mse.figures.stores import levels
from mse.results.limits import Verdict
from mse.results.performance import Performance

from .tables import MOST_OPEN_ROWS, Cell, Row, WordTable, table_of
from .wording import ERROR_NOTE, SIGNS, TONES, VERDICT_KEY, figure_cell, judged_cell

#: With more metrics than this, those that matter less get a table of their own.
MOST_METRICS = 6
POOLED = "A metric with a limit is from the worst case, and any other is the mean of the cases."
ONLY_PASSING = "Hide those that fail a limit"
ADVICE_WORDS = {
    "catch": "catch",
    "effort": "effort, over the last year's before management",
    "min_length": "shortest fish kept",
    "max_length": "longest fish kept",
    "closed_area": "area closed",
    "reallocation": "share of effort moved",
}


def performance_tables(
    performance: Performance, order: Sequence[str], abouts: Mapping[str, About], data: pd.DataFrame
) -> list[WordTable]:
    """``order`` is that of the procedures, and ``data`` the summary's table."""
    main = _main_metrics(performance)
    rest = [metric for metric in performance.metrics if metric not in main]
    tables = [_overall(performance, order, main, abouts)]
    if len(performance.cells) > 1:
        tables.append(_by_case(performance, order, main, "Case by case", data))
    if rest:
        tables.append(_by_case(performance, order, rest, "The other metrics", data))
    return tables


def _main_metrics(performance: Performance) -> list[str]:
    limited = [limit.metric for limit in performance.limits]
    others = performance.metrics
    if len(others) > MOST_METRICS:
        others = [x for x in others if x == performance.gain or x in ("LTY", "AAVY")]
    return list(dict.fromkeys([*limited, *others])) or performance.metrics[:MOST_METRICS]


def _overall(
    performance: Performance, order: Sequence[str], metrics: list[str], abouts: Mapping[str, About]
) -> WordTable:
    rows, data = [], []
    for name in order:
        about = abouts[name]["description"]
        if abouts[name]["is_yardstick"]:
            about += " It is here only as a yardstick."
        scored, failed = performance.counts(name)
        if failed:
            about += f" It gave no advice in {failed:,} of {scored + failed:,} replicates."
        cells = [*_verdict(performance, name), *(_cell(performance, name, x) for x in metrics)]
        rows.append(Row(name, about.strip(), cells, marked=_may_pass(performance, name)))
        data.append(_numbers(performance, name, metrics))
    note = f"{VERDICT_KEY} {ERROR_NOTE}" if performance.limits else ERROR_NOTE
    if len(performance.cells) > 1:
        note += f" {POOLED}"
    return WordTable(
        "Over all the cases" if len(performance.cells) > 1 else "",
        ["Procedure", *_headings(performance, metrics, with_verdict=True)],
        rows,
        note,
        data=pd.DataFrame(data),
        numeric=_headings(performance, metrics, with_verdict=False),
        sortable=True,
        only_marked=ONLY_PASSING if performance.limits else "",
        terms=_terms(performance, metrics),
    )


def _by_case(
    performance: Performance,
    order: Sequence[str],
    metrics: list[str],
    caption: str,
    data: pd.DataFrame,
) -> WordTable:
    is_main, several = metrics == _main_metrics(performance), len(performance.cells) > 1
    rows = []
    for one in performance.by_cell:
        case = [Cell(levels(performance.record.cells[one.cells[0]]))] if several else []
        for name in order:
            verdict = _verdict(one, name) if is_main else []
            cells = [*case, *verdict, *(_cell(one, name, x) for x in metrics)]
            rows.append(Row(name, "", cells, marked=_may_pass(one, name)))
    return WordTable(
        caption,
        [
            "Procedure",
            *(["Case"] if several else []),
            *_headings(performance, metrics, with_verdict=is_main),
        ],
        rows,
        folded=not is_main or len(rows) > MOST_OPEN_ROWS // 2,
        data=data,
        numeric=_headings(performance, metrics, with_verdict=False),
        sortable=True,
        only_marked=ONLY_PASSING if performance.limits else "",
        terms={} if is_main else _terms(performance, metrics),
    )


def _may_pass(performance: Performance, procedure: str) -> bool:
    return performance.verdict(procedure) != Verdict.FAILS


def _headings(performance: Performance, metrics: list[str], *, with_verdict: bool) -> list[str]:
    headings = ["Verdict"] if with_verdict and performance.limits else []
    for metric in metrics:
        label, limit = performance.words(metric).label, performance.limit(metric)
        headings.append(f"{label} ({limit.bound})" if limit else label)
    return headings


def _terms(performance: Performance, metrics: list[str]) -> dict[str, str]:
    words = {metric: performance.words(metric) for metric in metrics}
    return {f"{each.label} ({metric})": each.definition for metric, each in words.items()}


def _verdict(performance: Performance, procedure: str) -> list[Cell]:
    verdict = performance.verdict(procedure)
    cell = Cell(SIGNS[TONES[verdict]] + verdict.words, value=-verdict, tone=TONES[verdict])
    return [cell] if performance.limits else []


def _cell(performance: Performance, procedure: str, metric: str) -> Cell:
    figure, words = performance.figure(procedure, metric), performance.words(metric)
    limit = performance.limit(metric)
    if limit is None:
        return figure_cell(figure, words.text)
    return judged_cell(figure, limit, performance.verdict(procedure, metric))


def _numbers(performance: Performance, procedure: str, metrics: list[str]) -> dict[str, object]:
    row: dict[str, object] = {"procedure": procedure}
    if performance.limits:
        row["verdict"] = performance.verdict(procedure).words
    for metric in metrics:
        figure = performance.figure(procedure, metric)
        row |= {metric: figure.value, f"{metric}_mcse": figure.error}
    return row


def advice_table(dataset: xr.Dataset, performance: Performance, cells: Sequence[int]) -> WordTable:
    record, years, rows = performance.record, dataset["year"].values, []
    for cell in cells:
        for procedure, paths in scored_paths(dataset, record, cell).items():
            for series in (name for name in paths if name.startswith("advised_")):
                given = np.flatnonzero(~np.isnan(paths[series]).all(axis=0))
                if not given.size:
                    continue
                kind = series.removeprefix("advised_")
                row = {"Procedure": procedure, "Case": levels(record.cells[cell])}
                row["Advises"] = ADVICE_WORDS.get(kind, kind)
                for which, at in [("First", given[0]), ("Last", given[-1])]:
                    row[f"{which} year"] = years[at]
                    row[f"{which} advice"] = np.nanmedian(paths[series][:, at])
                rows.append(row)
    note = "Each is the median over replicates, in the units of the simulated stock."
    return table_of(pd.DataFrame(rows), "The advice given", note=note, folded=True)
