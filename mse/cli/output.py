"""Printing results: tables to stdout, and what a reader should know about them to stderr."""

import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mse.results import display
from mse.results.progress import count_notes, tally
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import caveats_of, joined, tables
from mse.results.text import to_csv, to_json

from .terminal import print_rows, printable
from .waiting import waiting

log = logging.getLogger("mse")
REASONS_SHOWN, TEXTS_SHOWN, STOCKS_SHOWN = 5, 40, 5
_SPAN = ["name", "first_year", "last_year", "n_years"]
#: The sections of ``mse show``: the kinds of row in each, and its columns unless it is a list.
CONTENTS = {
    "Series": (["series"], [*_SPAN, "unit", "source", "detail"]),
    "Samples": (["sample"], [*_SPAN, "unit", "source", "detail"]),
    "Traits": (["trait"], ["name", "value", "source", "detail"]),
    "Notes": (["note", "problem"], []),
    "Left out": (["unused"], []),
    "Estimators": (["estimator"], ["name", "status", "detail"]),
    "Procedures": (["procedure"], ["name", "status", "detail"]),
}
#: Among several tables, one with more rows than this is named and not printed.
LONG = 250


def print_table(table: pd.DataFrame, form: str, layout: display.Layout = display.SCORES) -> None:
    if form != "table":
        sys.stdout.write(to_csv(table) if form == "csv" else to_json(table))
        return
    texts, numeric = display.readable(table, layout)
    print_rows(texts.to_dict("records"), numeric=numeric)
    if legend := display.legend(table, layout):
        print(f"\n{legend}")


def print_fits(table: pd.DataFrame, form: str) -> None:
    """A table with a ``reason`` column, which in a terminal is said once instead of on each row."""
    parts = [table]
    if form == "table":
        each = [_own_columns(rows) for _, rows in table.groupby("estimator", sort=False)]
        parts = [part for rows in each for part in display.fit_tables(rows)]
    for number, part in enumerate(parts):
        print(end="\n" if number else "")
        print_table(part, form)
    print_remarks(table)


def print_remarks(table: pd.DataFrame) -> None:
    """The reasons and the notes in a table of fits, each once."""
    sys.stdout.flush()
    for estimator, rows in table.groupby("estimator", sort=False):
        by = f"{estimator}: " if table["estimator"].nunique() > 1 else ""
        # A fit that gives some of its quantities has one reason for all, which is said once.
        partly = (rows["status"] == "ok").groupby([rows["stock"], rows["reason"]]).transform("any")
        said = rows[~partly | (rows["status"] == "ok")]
        for (status, reason), stocks in _stocks_by(said, ["status", "reason"]):
            log.warning(
                "%s%s: %s", by, stocks if status == "ok" else f"{stocks} ({status})", reason
            )
    print_notes(table)


def print_retrospective(table: pd.DataFrame, form: str) -> None:
    """For reading, the full fit and then a summary of its peels. CSV and JSON have every row."""
    if form != "table":
        print_table(table, form)
    full = table[table["peel"] == 0].drop(columns=display.PEEL_COLUMNS, errors="ignore")
    if form == "table":
        print_fits(full, form)
    else:
        print_remarks(full)
    if "mohn_rho" not in table or table["mohn_rho"].isna().all():
        log.warning("no peel ends in a year that the full fit has, so there is no Mohn's ρ.")
    elif form == "table":
        print()
        print_table(display.retrospective_table(table), form)
        print(f"\n{display.OF_PEELS}", flush=True)
    for failed in display.failed_peels(table):
        for row in failed.head(TEXTS_SHOWN).itertuples():
            whose = f"{row.estimator}: {row.stock}, peel {row.peel}"
            log.warning("%s (%s) is not in Mohn's ρ: %s", whose, row.status, row.reason)


def _own_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the columns of details that only other estimators fill."""
    details = rows.columns[rows.columns.get_loc("status") + 1 :]
    return rows.drop(columns=[name for name in details if rows[name].isna().all()])


def print_notes(table: pd.DataFrame) -> None:
    """Each note once, with the methods that it is about unless it is about all."""
    sys.stdout.flush()
    method = "estimator" if "estimator" in table else "procedure"
    rows = table[["stock", method, "notes"]].drop_duplicates()
    rows = rows.assign(notes=rows["notes"].str.split("; ")).explode("notes")
    methods = rows.groupby("notes")[method].unique()
    for (note,), stocks in _stocks_by(rows, ["notes"]):
        some = len(methods[note]) < table[method].nunique()
        log.info("note: %s%s: %s", stocks, f" ({', '.join(methods[note])})" if some else "", note)


def print_contents(table: pd.DataFrame, form: str) -> None:
    """The table of ``mse show``, stock by stock."""
    if form != "table":
        print_table(table, form)
        return
    stocks = list(table.groupby("stock", sort=False))
    for number, (name, rows) in enumerate(stocks[:STOCKS_SHOWN]):
        print(end="\n" if number else "")
        print(f"# {printable(name)}")
        for heading, (kinds, columns) in CONTENTS.items():
            part = rows[rows["kind"].isin(kinds)]
            if not len(part):
                continue
            print(f"\n{heading}")
            if columns:
                print_table(part[columns], form)
            else:
                print(*(f"- {printable(text)}" for text in part["detail"]), sep="\n")
    if len(stocks) > STOCKS_SHOWN:
        print(f"\nThese are {STOCKS_SHOWN} of {len(stocks):,} stocks. --format csv has all.")


def _stocks_by(table: pd.DataFrame, columns: list[str]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each text in the last of these columns, and the stocks that have it."""
    groups = list(table[table[columns[-1]] != ""].groupby(columns, sort=False)["stock"])
    for texts, rows in groups[:TEXTS_SHOWN]:
        stocks = rows.unique()
        yield texts, stocks[0] if len(stocks) == 1 else f"{stocks[0]} and {len(stocks) - 1} more"
    if len(groups) > TEXTS_SHOWN:
        more = len(groups) - TEXTS_SHOWN
        log.warning("the %s column of --format csv has %d more.", columns[-1], more)


def print_summary(store: Path, form: str, measure: str | None = None, **options: Any) -> None:
    with waiting("Working out the summary"):
        parts = dict(tables(store, measure=measure, **options))
    if form == "table" or measure:
        for number, (name, table) in enumerate(parts.items()):
            if len(parts) > 1:
                print(f"\n{name}" if number else name)
            if len(parts) > 1 and len(table) > LONG:
                print(f"{len(table):,} rows: see mse summary {store} --measure {name}")
            else:
                print_table(table, form)
    else:
        print_table(joined(parts, list(Record.read(store).cells[0])), form)
    warn_of_failures(store)
    for caveat in caveats_of(store, parts, whole=measure is None):
        log.warning("%s", caveat)
    for (method, note), count in count_notes(open_dataset(store)).most_common(REASONS_SHOWN):
        log.info("note: %s, in %s fits: %s", method, f"{count:,}", note)


def warn_of_failures(store: Path, *, and_of_gaps: bool = True) -> None:
    sys.stdout.flush()
    counts = tally(open_dataset(store))
    if and_of_gaps and counts.done < counts.total:
        log.warning(
            "only %s of the store's %s fits have run.", f"{counts.done:,}", f"{counts.total:,}"
        )
    for (method, status, reason), count in counts.reasons.most_common(REASONS_SHOWN):
        log.warning("%s: %s %s: %s", method, f"{count:,}", status, reason)
    if len(counts.reasons) > REASONS_SHOWN:
        log.warning("the store's reason variable has the other failures.")
