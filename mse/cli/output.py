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

from .terminal import print_rows

log = logging.getLogger("mse")
REASONS_SHOWN, TEXTS_SHOWN = 5, 20
#: Among several tables, one with more rows than this is named and not printed.
LONG = 250


def print_table(table: pd.DataFrame, form: str) -> None:
    if form != "table":
        sys.stdout.write(to_csv(table) if form == "csv" else to_json(table))
        return
    texts, numeric = display.readable(table)
    print_rows(texts.to_dict("records"), numeric=numeric)
    if legend := display.legend(table):
        print(f"\n{legend}")


def print_fits(table: pd.DataFrame, form: str) -> None:
    """A table with a ``reason`` column, which in a terminal is said once instead of on each row."""
    for number, part in enumerate(display.fit_tables(table) if form == "table" else [table]):
        print(end="\n" if number else "")
        print_table(part, form)
    sys.stdout.flush()
    for (status, reason), stocks in _stocks_by(table, ["status", "reason"]):
        log.warning("%s: %s", stocks if status == "ok" else f"{stocks} ({status})", reason)
    print_notes(table)


def print_notes(table: pd.DataFrame) -> None:
    for (note,), stocks in _stocks_by(table, ["notes"]):
        log.info("note: %s: %s", stocks, note)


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
