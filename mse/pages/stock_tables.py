"""The tables in the report of a fit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.assessment.catch_options import Option
from mse.assessment.fit import COLUMNS, TEXTS
from mse.assessment.stock_fit import Reading, StockFit, by_class, scored_rows
from mse.data.quantity import Quantity
from mse.data.stock import Stock
from mse.plugins.outputs import CLASSES, SCORED
from mse.results import display
from mse.toolkit.plots import capitalised

from .page import Cell, Row, WordTable, table_of
from .stock_findings import CATCH, UNTESTED, first_of, why_none
from .stock_words import (
    PRESSURES,
    SIZES,
    STATUS_WORDS,
    TRAITS,
    explained,
    interval,
    number,
    plainly,
    sentence,
    unit_of,
    written,
)

RECENT_YEARS = 10
#: A table of more fits than this can be sorted and filtered.
FEW_FITS = 8
#: What follows each measure of status, in a column that mixes them.
MEASURED_IN = {
    "depletion": "of unfished",
    "sb_sbmsy": "× MSY level",
    "spr": "SPR",
    "f_fmsy": "× FMSY",
    "f_over_m": "× M",
}
UNDER_EACH = "Under each number is its 95% range."
Words = Callable[[str], Quantity]


def heading(words: Quantity) -> str:
    return capitalised(plainly(words).caption)


def terms(quantities: Iterable[Quantity]) -> dict[str, str]:
    """What each heading means, where its declaration says."""
    return {heading(words): explained(words) for words in quantities if words.definition}


def _cell(reading: Reading, words: Quantity) -> Cell:
    return Cell(written(reading.value, words), value=reading.value, about=interval(reading, words))


def _with_unit(words: Quantity, fit: StockFit) -> str:
    unit = unit_of(words, fit.stock).strip()
    return f"{heading(words)} ({unit})" if unit else heading(words)


def latest_estimates(fit: StockFit) -> WordTable:
    """The estimator's further columns go under the table if they are the same in every row."""
    details = {name: _details(row) for name, row in fit.last_rows.items()}
    first = next(iter(details.values()), [])
    common = [text for text in first if all(text in own for own in details.values())]
    more = {name: "; ".join(x for x in own if x not in common) for name, own in details.items()}
    rows = []
    for name, reading in fit.latest.items():
        words = fit.words(name)
        cells = [_cell(reading, words), *([Cell(more[name])] if any(more.values()) else [])]
        rows.append(Row(_dated(_with_unit(words, fit), reading), explained(words), cells))
    headings = ["Quantity", "Estimate", *(["More"] if any(more.values()) else [])]
    notes = [UNDER_EACH] if fit.rows["lower"].notna().any() else []
    notes += [sentence(capitalised(text)) for text in common]
    data = latest_rows(fit.rows)
    return WordTable("", headings, rows, " ".join(notes), data=data, numeric=["Estimate"])


def _dated(name: str, reading: Reading | None) -> str:
    return f"{name} in {reading.year}" if reading and reading.year else name


def _details(row: pd.Series) -> list[str]:
    given = row.drop([*COLUMNS, *TEXTS, "at_bound"], errors="ignore").dropna()
    return [
        f"{name.replace('_', ' ')}: {number(value) if isinstance(value, float) else value}"
        for name, value in given.items()
        if value != ""
    ]


def traits(stock: Stock, words: Words) -> WordTable:
    """Each with its name in the user's files, and with any standard error under its value."""
    given = {key: value for key, value in stock.life_history.items() if np.ndim(value) == 0}
    rows = []
    for key, value in given.items():
        if key.endswith("_se") and key.removesuffix("_se") in given:
            continue
        label, definition = TRAITS.get(key, ("", ""))
        error = given.get(f"{key}_se")
        about = "" if error is None else f"standard error {_trait(error)}"
        rows.append(
            Row(
                f"{label} ({key})" if label else key,
                words(key).definition or definition,
                [Cell(_trait(value), about=about)],
            )
        )
    return WordTable(
        "The life history, as given",
        ["Trait", "Value"],
        rows,
        data=pd.DataFrame({"trait": list(given), "value": list(given.values())}),
        numeric=["Value"],
    )


def _trait(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def curves(fit: StockFit) -> Iterator[WordTable]:
    """The quantities by age, length or fleet."""
    for name, rows in fit.estimates.items():
        if by_class(rows).any():
            axis = next(x for x in CLASSES if x in rows and rows[x].notna().any())
            words = fit.words(name)
            shown = [
                Row(str(row[axis]), "", [_cell(Reading.of_row(row), words)])
                for _, row in rows.iterrows()
            ]
            headings = [axis.capitalize(), heading(words)]
            note = f"{words.definition} {UNDER_EACH}".strip()
            caption = f"{capitalised(words.label)} by {axis}"
            yield WordTable(caption, headings, shown, note, folded=True, data=rows)


def yearly(fit: StockFit, names: Sequence[str]) -> Iterator[WordTable]:
    """These series from the latest year back: the last few years, and then the rest folded away."""
    table = fit.rows[fit.rows["quantity"].isin(names) & fit.rows["year"].notna()]
    table = table.sort_values("year", ascending=False, kind="stable")
    words = {name: fit.words(name) for name in names}
    cells: dict[int, dict[str, Cell]] = {}
    for row in table.to_dict("records"):
        cells.setdefault(row["year"], {})[row["quantity"]] = _yearly_cell(
            row, words[row["quantity"]], at_bound=row["year"] in fit.years_at_bound
        )
    catches = {}
    if "catch" in fit.data_read:
        catches = dict(zip(fit.stock.years.tolist(), fit.stock.catch.tolist(), strict=True))
    rows = []
    for year, own in cells.items():
        shown: list[str | Cell] = [own.get(name, "") for name in names]
        if catches:
            catch = catches.get(year, np.nan)
            shown.append(number(catch) if np.isfinite(catch) else "")
        rows.append(Row(str(year), "at a bound" if year in fit.years_at_bound else "", shown))
    headings = [*map(heading, words.values()), *([_with_unit(CATCH, fit)] if catches else [])]

    def part(caption: str, own: list[Row], *, folded: bool) -> WordTable:
        note = f"{UNDER_EACH if table['lower'].notna().any() else ''} The CSV has every year."
        return WordTable(
            caption, ["Year", *headings], own, note.strip(), folded, data=table, numeric=headings
        )

    yield part("", rows[:RECENT_YEARS], folded=False)
    if earlier := rows[RECENT_YEARS:]:
        yield part(f"Earlier years, back to {earlier[-1].name}", earlier, folded=True)


def _yearly_cell(row: dict, words: Quantity, *, at_bound: bool) -> Cell:
    if row["status"] not in SCORED or np.isnan(row["estimate"]):
        return Cell("none", about=STATUS_WORDS[row["status"]])
    reading = Reading(row["estimate"], row["lower"], row["upper"])
    return Cell(
        written(reading.value, words),
        about=interval(reading, words),
        tone="near" if at_bound else "",
    )


def options_table(fit: StockFit, options: Sequence[Option]) -> WordTable:
    left = {name: fit.words(name) for name in options[0].left}
    headings = [
        "F/FMSY",
        _dated(_with_unit(CATCH, fit), options[0].catch),
        *(_dated(capitalised(plainly(x).label), options[0].left[name]) for name, x in left.items()),
    ]
    largest = np.nanmax(fit.stock.catch) if fit.stock.has("catch") else np.inf
    rows, data = [], []
    for option in options:
        cells = [Cell(number(option.f_fmsy, 2)), _cell(option.catch, CATCH)]
        cells += [_cell(option.left[name], words) for name, words in left.items()]
        is_record = option.catch.value > 1.001 * largest  # The same catch again is none.
        rows.append(Row(option.name, "a record catch" if is_record else "", cells))
        for name, reading in {"catch": option.catch, **option.left}.items():
            data.append([option.name, option.f_fmsy, name, reading.year, *reading[:3]])
    columns = ["option", "f_fmsy", "quantity", "year", "estimate", "lower", "upper"]
    frame = pd.DataFrame(data, columns=columns)
    return WordTable(
        "",
        ["Option", *headings],
        rows,
        UNDER_EACH,
        data=frame,
        numeric=headings,
        terms=terms(left.values()),
    )


def priors_table(fit: StockFit) -> WordTable:
    rows, data = [], []
    for name, prior in fit.priors.items():
        words, estimate = fit.words(name), fit.latest.get(name)
        cells = [_cell(prior, words), _cell(estimate, words) if estimate else Cell("not reported")]
        if prior.lower == prior.upper:
            cells = [replace(cells[0], about="fixed"), Cell("not estimated")]
        rows.append(Row(_dated(heading(words), estimate), explained(words), cells))
        data.append([name, *prior[:3], *(estimate or Reading(np.nan))[:3]])
    columns = ["quantity", "prior", "prior_lower", "prior_upper", "estimate", "lower", "upper"]
    frame = pd.DataFrame(data, columns=columns)
    headings = ["Before the fit (prior)", "After it (estimate)"]
    return WordTable("", ["Quantity", *headings], rows, UNDER_EACH, data=frame, numeric=headings)


def peel_tables(peels: pd.DataFrame, words: Words) -> Iterator[WordTable]:
    """Each peel's difference from the full fit, and the peels that failed."""
    if peels["peel_difference"].notna().any():
        table = display.retrospective_table(peels).drop(columns="estimator")
        if table["stock"].nunique() == 1:
            table = table.drop(columns="stock")
        table["quantity"] = [heading(words(name)) for name in table["quantity"]]
        yield table_of(table, headings=_capitals(table))
    for failed in display.failed_peels(peels):
        failed = failed.assign(status=failed["status"].map(STATUS_WORDS))
        yield table_of(failed, "Peels that gave no estimate", headings=_capitals(failed))


def _capitals(table: pd.DataFrame) -> dict[str, str]:
    return {name: capitalised(name.replace("_", " ")) for name in table}


def status_table(fits: dict[str, StockFit], noun: str, *, with_records: bool) -> WordTable:
    """A row for each named fit that gives the size of the stock or its fishing, or that failed."""
    rows = []
    for name, fit in fits.items():
        measured = [first_of(fit, names) for names in (SIZES, PRESSURES)]
        if fit.estimates and not any(measured):
            continue
        cells = [_measure(fit, each) if each else "" for each in measured]
        reasons = {x["reason"] for x in fit.last_rows.values() if x["status"] == "at_bound"}
        remarks = [sentence(f"At a bound: {reason}") for reason in sorted(reasons)]
        if not fit.estimates:
            remarks.append(why_none(fit))
        elif with_records:
            remarks.append(fit.estimator.plugin.track_record or UNTESTED)
        rows.append(Row(name, "", [*cells, " ".join(remarks)]))
    headings = [noun, "Stock size", "Fishing", "Bear in mind"]
    if not any(row.cells[-1] for row in rows):
        headings, rows = headings[:-1], [replace(row, cells=row.cells[:-1]) for row in rows]
    data = latest_rows(pd.concat([fit.rows for fit in fits.values()]))
    return WordTable("", headings, rows, UNDER_EACH, data=data, sortable=len(rows) > FEW_FITS)


def _measure(fit: StockFit, name: str) -> Cell:
    reading, words = fit.latest[name], fit.words(name)
    span = interval(reading, words)
    about = ", ".join(filter(None, [span, f"in {reading.year}" if reading.year else ""]))
    return Cell(
        f"{written(reading.value, words)} {MEASURED_IN[name]}", value=reading.value, about=about
    )


def latest_rows(table: pd.DataFrame) -> pd.DataFrame:
    """For each stock, estimator and quantity: its last row that counts, or else its last."""
    keys = ["stock", "estimator", "quantity"]
    single = table[~by_class(table)].reset_index(drop=True)
    counts = single.index.isin(scored_rows(single).index)
    has_any = pd.Series(counts).groupby([single[key] for key in keys]).transform("any")
    return single[counts | ~has_any].groupby(keys, sort=False).tail(1)


def every_estimate(table: pd.DataFrame, words: Words) -> Iterator[WordTable]:
    """One estimator's latest estimates for many stocks, and then any by age, length or fleet."""
    for caption, rows in [
        ("Every latest estimate", latest_rows(table)),
        ("By age, length or fleet", table[by_class(table)]),
    ]:
        own = {name: words(name) for name in rows["quantity"].unique()}
        shown = rows.drop(columns=["estimator", "notes"]).assign(
            quantity=[heading(own[name]) for name in rows["quantity"]],
            status=rows["status"].map(STATUS_WORDS),
        )
        shown.loc[~rows["status"].isin(SCORED), ["estimate", "lower", "upper"]] = np.nan
        headings = _capitals(shown) | {"lower": "95% range, from", "upper": "to"}
        if len(rows):
            yield table_of(shown, caption, headings=headings, data=rows, terms=terms(own.values()))
