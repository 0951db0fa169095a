"""Printing results: tables to stdout, and what a reader should know about them to stderr."""

import logging
import sys
from typing import Any

import pandas as pd

from mse.results import display
from mse.results.text import to_csv, to_json

from .fits import STOCKS_SHOWN, TEXTS_SHOWN, print_fits, print_remarks
from .terminal import print_rows, printable

log = logging.getLogger("mse")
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


def print_table(table: pd.DataFrame, form: str, layout: display.Layout = display.SCORES) -> None:
    if form != "table":
        sys.stdout.write(to_csv(table) if form == "csv" else to_json(table))
        return
    texts, numeric = display.readable(table, layout)
    print_rows(texts.to_dict("records"), numeric=numeric)
    if legend := display.legend(table, layout):
        print(f"\n{legend}")


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """With None where a value is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def print_fit_table(table: pd.DataFrame, form: str) -> None:
    if form == "table":
        print_fits(rows_of(table))
    else:
        print_table(table, form)
        print_remarks(rows_of(table))


def print_retrospective(table: pd.DataFrame, form: str) -> None:
    """For reading, the full fit and then a summary of its peels. CSV and JSON have every row."""
    if form != "table":
        print_table(table, form)
    full = table[table["peel"] == 0].drop(columns=display.PEEL_COLUMNS, errors="ignore")
    if form == "table":
        print_fits(rows_of(full))
    else:
        print_remarks(rows_of(full))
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
