"""Printing a store's summary, and warning of its failures."""

import logging
import sys
from pathlib import Path
from typing import Any

from mse.data.ledger import counted
from mse.results.progress import count_notes, tally
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import caveats_of, joined, tables

from .output import print_table

log = logging.getLogger("mse")
REASONS_SHOWN = 5
#: Among several tables, one with more rows than this is named and not printed.
LONG = 250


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
        log.info("note: %s, in %s: %s", method, counted(count, "fit"), note)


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
