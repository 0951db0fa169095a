"""Each estimator's error on each stock and peel."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mse.assessment.fit import fit_entries, fit_rows
from mse.assessment.peeling import KINDS, last_year, up_to, with_only
from mse.data.entry import Entry
from mse.errors import InputError
from mse.plugins.definitions import Configured, Estimator
from mse.results.scores import errors

from .benchmark import Assessed

log = logging.getLogger("mse")
COLUMNS = [
    *("stock", "species", "peel", "data", "estimator", "quantity", "year"),
    *("official", "estimate", "lower", "upper", "error", "status", "reason", "notes"),
]


@dataclass(frozen=True)
class Case:
    """A stock as it was known in ``year``."""

    assessed: Assessed
    peel: int
    year: int
    entry: Entry


def cases_of(
    stocks: Sequence[Assessed], peels: Sequence[int], kinds: Collection[str] | None
) -> list[Case]:
    """With ``kinds``, only the cases that have all those data, and they are given no others."""
    cases = []
    for assessed in stocks:
        entry = assessed.entry
        if (last := last_year(entry.stock)) is None:
            raise InputError(f"{entry.place}: the data have no years, so no result matches them.")
        for peel in peels:
            stock = up_to(entry.stock, last - peel) if peel else entry.stock
            if last_year(stock) is None:
                log.warning("%s has no data left at a peel of %d.", assessed.folder, peel)
            elif assessed.official.reindex([last - peel]).isna().all(axis=None):
                log.warning("%s has no official result for %d.", assessed.folder, last - peel)
            elif kinds is None or all(stock.has(kind) for kind in kinds):
                stock = stock if kinds is None else with_only(stock, kinds)
                cases.append(Case(assessed, peel, last - peel, replace(entry, stock=stock)))
    if not cases:
        raise InputError("no stock has the data and an official result for these peels.")
    return cases


def errors_of(
    estimators: Sequence[Configured[Estimator]], cases: Sequence[Case], seed: int
) -> pd.DataFrame:
    """A row for each case, estimator and quantity that has an official value."""
    rows = [row for x in estimators for case in cases for row in _rows(x, case, seed)]
    table = pd.DataFrame(rows).reindex(columns=COLUMNS)
    estimate, official, status = (table[x].to_numpy() for x in ("estimate", "official", "status"))
    return table.assign(error=errors(estimate, official, status, "log"))


def _rows(estimator: Configured[Estimator], case: Case, seed: int) -> Iterator[dict[str, Any]]:
    entry, fitted = next(fit_entries(estimator, [case.entry], seed))
    fitted_rows = list(fit_rows(entry, estimator, fitted))
    official = case.assessed.official
    stock = case.entry.stock
    for quantity in official.columns.intersection(estimator.plugin.estimates):
        own = [row for row in fitted_rows if row["quantity"] == quantity]
        # An estimate for an earlier year, such as a sample's, is scored against that year.
        known = [row for row in own if row.get("year", case.year) <= case.year]
        row = max(known, key=lambda row: row.get("year", case.year), default=None)
        if row is None:
            row = {"status": "skipped", "reason": f"there is no {quantity} up to {case.year}"}
        year = row.get("year", case.year)
        if (value := official[quantity].get(year, np.nan)) > 0:
            yield row | {
                "stock": case.assessed.folder,
                "species": case.assessed.species,
                "peel": case.peel,
                "data": " ".join(kind for kind in ("catch", *KINDS) if stock.has(kind)),
                "estimator": estimator.use,
                "quantity": quantity,
                "year": year,
                "official": value,
            }
