"""Printing fits for a reader: the latest estimates first, and each reason and note once.

It works on plain rows, since pandas takes longer to import than most fits take to run.
"""

import logging
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mse.plugins.outputs import CLASSES
from mse.results.rounding import rounded

from .terminal import print_rows

Row = Mapping[str, Any]
log = logging.getLogger("mse")
YEARS_SHOWN, CLASSES_SHOWN, TEXTS_SHOWN, STOCKS_SHOWN = 10, 30, 40, 5
#: These are said under the table, or marked among the years.
NOT_SHOWN = ("reason", "notes", "at_bound")
FIRST_COLUMNS = ("stock", "estimator", "quantity", "year", "estimate", "lower", "upper", "status")


def print_fits(rows: Sequence[Row]) -> None:
    """The rows of ``mse.fit``, in which a column that does not apply may be None or absent."""
    tables = [table for own in _grouped(rows, "estimator").values() for table in _tables(own)]
    for number, (heading, table) in enumerate(tables):
        print(end="\n" if number else "")
        if heading:
            print(heading)
        _print(table)
    print_remarks(rows)


def _grouped(rows: Iterable[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(column) for column in columns)].append(row)
    return groups


def _tables(rows: Sequence[Row]) -> Iterator[tuple[str, Sequence[Row]]]:
    """One estimator's tables, each with its heading."""
    by_class = [row for row in rows if _is_by_class(row)]
    series = _grouped((row for row in rows if not _is_by_class(row)), "stock", "quantity")
    latest = [row for own in series.values() for row in _latest(own)]
    if latest:
        yield "", latest
    yearly = [row for own in series.values() if len(own) > len(_latest(own)) for row in own]
    stocks = _grouped(yearly, "stock")
    if len(stocks) > STOCKS_SHOWN:
        yield "The earlier years are in --format csv.", []
    else:
        for (stock,), own in stocks.items():
            yield _by_year(own, f"{stock}, by year" if len(stocks) > 1 else "By year")
    if len(by_class) > CLASSES_SHOWN and latest:
        names = ", ".join(dict.fromkeys(row["quantity"] for row in by_class))
        yield f"The {len(by_class):,} rows of {names} are in --format csv.", []
    elif by_class:
        yield "", by_class


def _is_by_class(row: Row) -> bool:
    return any(row.get(axis) is not None for axis in CLASSES)


def _latest(rows: Sequence[Row]) -> list[Row]:
    """A quantity's rows of its last year, or all of them if it has no years."""
    years = [row["year"] for row in rows if row.get("year") is not None]
    last = max(years, default=None)
    return [row for row in rows if row.get("year") == last]


def _by_year(rows: Sequence[Row], heading: str) -> tuple[str, list[Row]]:
    """One stock's series side by side, with the latest year on top."""
    years = sorted(_grouped(rows, "year").items(), reverse=True)
    if any(rounded(row["lower"]) for row in rows):
        heading += ", with 95% intervals"
    if len(years) > YEARS_SHOWN:
        heading += f": the last {YEARS_SHOWN} of {len(years):,}. --format csv has all."
    table: list[Row] = [
        {"year": year} | {row["quantity"]: _cell(row) for row in own}
        for (year,), own in years[:YEARS_SHOWN]
    ]
    return heading, table


def _cell(row: Row) -> str:
    value, lower, upper = (rounded(row[name], 3) for name in ("estimate", "lower", "upper"))
    words = [value, f"({lower} to {upper})" if value and lower else "", rounded(row.get("light"))]
    if row.get("at_bound"):
        words.append("at a bound")
    return " ".join(filter(None, words))


def _print(rows: Sequence[Row]) -> None:
    """With only the columns that some row fills."""
    names = dict.fromkeys([*FIRST_COLUMNS, *(name for row in rows for name in row)])
    columns = {name: [row.get(name) for row in rows] for name in names}
    shown = [x for x in names if x not in NOT_SHOWN and any(map(rounded, columns[x]))]
    numeric = [x for x in shown if not any(isinstance(value, str) for value in columns[x])]
    print_rows([{name: rounded(row.get(name)) for name in shown} for row in rows], numeric=numeric)


def print_remarks(rows: Sequence[Row]) -> None:
    """The reasons and the notes in the rows of some fits, each once."""
    sys.stdout.flush()
    estimators = _grouped(rows, "estimator")
    for (estimator,), own in estimators.items():
        by = f"{estimator}: " if len(estimators) > 1 else ""
        # A fit that gives some of its quantities has one reason for all, which is said once.
        partly = {(row["stock"], row["reason"]) for row in own if row["status"] == "ok"}
        said = [x for x in own if x["status"] == "ok" or (x["stock"], x["reason"]) not in partly]
        for (status, reason), stocks in _stocks_by(said, "status", "reason"):
            whose = stocks if status == "ok" else f"{stocks} ({status})"
            log.warning("%s%s: %s", by, whose, reason)
    print_notes(rows, "estimator")


def print_notes(rows: Sequence[Row], method: str) -> None:
    """Each note once. Unless it is about all, it names its methods, from the column ``method``."""
    sys.stdout.flush()
    single = [
        {"stock": stock, method: name, "notes": note}
        for stock, name, notes in _grouped(rows, "stock", method, "notes")
        for note in notes.split("; ")
    ]
    by_note, count = _grouped(single, "notes"), len(_grouped(rows, method))
    for (note,), stocks in _stocks_by(single, "notes"):
        methods = dict.fromkeys(row[method] for row in by_note[note,])
        about = f" ({', '.join(methods)})" if len(methods) < count else ""
        log.info("note: %s%s: %s", stocks, about, note)


def _stocks_by(rows: Sequence[Row], *columns: str) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each text in the last of these columns, and the stocks that have it."""
    groups = list(_grouped((row for row in rows if row[columns[-1]]), *columns).items())
    for texts, own in groups[:TEXTS_SHOWN]:
        first, *rest = dict.fromkeys(row["stock"] for row in own)
        yield texts, f"{first} and {len(rest)} more" if rest else first
    if len(groups) > TEXTS_SHOWN:
        more = len(groups) - TEXTS_SHOWN
        log.warning("the %s column of --format csv has %d more.", columns[-1], more)
