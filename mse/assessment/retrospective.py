"""How an estimator's latest estimates are revised as years of data are added."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.data.entry import Entry
from mse.errors import InputError
from mse.plugins.outputs import SCORED

from .peeling import last_year, up_to

SERIES = ["stock", "quantity"]


def check_peels(peels: object) -> int:
    if isinstance(peels, bool) or not isinstance(peels, int | np.integer) or peels < 0:
        raise InputError(f"--retro is {peels!r}, but it takes a whole number of years, such as 5.")
    return int(peels)


def with_peels(
    full: pd.DataFrame,
    entries: Sequence[Entry],
    peels: int,
    fit: Callable[[list[Entry]], pd.DataFrame],
) -> pd.DataFrame:
    """One estimator's table, followed by those that ``fit`` makes with up to so many years less."""
    dated = _by_year(full)
    ends = _last_years(dated, entries)
    tables = [full.assign(peel=0)]
    if not ends:
        return tables[0]
    most = most_peels(full, entries)
    if peels > most:
        where = f"{full['estimator'].iloc[0]}: the data"
        logging.getLogger("mse").warning("%s allow only %d of the %d peels.", where, most, peels)
    for peel in range(1, min(peels, most) + 1):
        cut = [(entry, end - peel) for entry, end in ends if end - peel >= _first_year(entry)]
        table = fit([replace(entry, stock=up_to(entry.stock, end)) for entry, end in cut])
        differences = _differences(table, dated, {entry.stock.name: end for entry, end in cut})
        tables.append(table.assign(peel=peel, peel_difference=differences))
    table = pd.concat(tables, ignore_index=True)
    if "peel_difference" in table:
        table["mohn_rho"] = table.groupby(SERIES)["peel_difference"].transform("mean")
    return table


def most_peels(full: pd.DataFrame, entries: Sequence[Entry]) -> int:
    """How many years can be dropped before no stock has any data."""
    ends = _last_years(_by_year(full), entries)
    return int(max((end - _first_year(entry) for entry, end in ends), default=0))


def _by_year(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a year and an estimate that counts."""
    return table[table["year"].notna() & table["estimate"].notna() & table["status"].isin(SCORED)]


def _last_years(dated: pd.DataFrame, entries: Sequence[Entry]) -> list[tuple[Entry, int]]:
    """Where each stock's peels count back from.

    If the estimates end before the catches do, dropping those catches would change nothing, and
    make the method look steady.
    """
    estimated = dated.groupby("stock")["year"].max()
    return [
        (entry, min(last, int(estimated[entry.stock.name])))
        for entry in entries
        if entry.stock.name in estimated and (last := last_year(entry.stock)) is not None
    ]


def _first_year(entry: Entry) -> int:
    stock = entry.stock
    spans = [stock.span(name) for name in ("ages", "lengths", *stock.series)]
    return min(span[0] for span in spans if span)


def _differences(peeled: pd.DataFrame, full: pd.DataFrame, ends: dict[str, int]) -> pd.Series:
    """In each series' last year with data, the peel's estimate over the full fit's, less 1."""
    dated = _by_year(peeled)
    dated = dated[dated["year"] <= dated["stock"].map(ends)]
    last = dated.loc[dated.groupby(SERIES)["year"].idxmax()]
    keys = [*SERIES, "year"]
    final = last[keys].merge(full, on=keys, how="left")["estimate"].to_numpy(dtype=float)
    return last["estimate"] / np.where(final > 0, final, np.nan) - 1
