"""The stocks in whatever files a user names on the command line."""

import os
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mse.errors import InputError

from .alignment import MAX_YEARS, Dated
from .doubts import doubts
from .entry import Entry
from .grouping import stocks_in
from .kinds import tables_in
from .ledger import Ledger, runs
from .life_history import checked_traits
from .openmse import is_openmse, read_openmse
from .records import frame_sheet, read_sheets
from .stock import Stock
from .stock_file import read_stock_file
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | Stock | pd.DataFrame"


def read_sources(
    sources: Sequence[Source], traits: Mapping[str, Any], own: Collection[str] = ()
) -> list[Entry]:
    """Every stock in the sources, with ``traits`` in place of its own.

    A stock file, an openMSE Data file and a Stock are each a stock. Tables are shared out among
    stocks by ``grouping``. ``own`` names the series and traits that the method has declared.
    """
    pandas = sys.modules.get("pandas")  # It is slow to import, and until it is, no table is its.
    given = checked_traits(traits, "--set", own)
    entries = [] if sources else [Entry(Stock(life_history=given), "--set")]
    tables: list[Table] = []
    passed, seen = Ledger(), set()
    for number, source in enumerate(sources, 1):
        if isinstance(source, Stock):
            entries.append(_from_python(source, traits, own))
            continue
        if pandas and isinstance(source, pandas.DataFrame):
            sheets = [frame_sheet(source, f"table {number}")]
        elif not isinstance(source, str | os.PathLike):
            raise InputError(
                f"a {type(source).__name__} cannot be read as a stock. Give each path, pandas "
                "DataFrame or mse.Stock as an argument of its own."
            )
        elif (path := _file_of(source)).suffix.lower() == ".toml":
            entries.append(read_stock_file(path, traits, own))
            continue
        elif path.absolute() in seen:
            passed.unused.append(f"{path.name}: it is named twice, and counts once")
            continue
        else:
            seen.add(path.absolute())
            sheets = read_sheets(path)
        if data_sheets := [sheet for sheet in sheets if is_openmse(sheet.records)]:
            others = [
                f"{x.path.name}: the sheet is not used" for x in sheets if x not in data_sheets
            ]
            for sheet in data_sheets:
                entry = read_openmse(sheet, traits, own)
                entries.append(replace(entry, ledger=entry.ledger + Ledger(unused=others)))
        else:
            found, left = tables_in(sheets, own)
            tables += found
            passed += left
    return [_checked(entry) for entry in entries + stocks_in(tables, passed, traits, own)]


def only_stock(entries: Sequence[Entry], reader: str) -> Entry:
    """The one stock that ``reader`` can take."""
    if len(entries) > 1:
        names = ", ".join(entry.stock.name for entry in entries[:5])
        raise InputError(
            f"there are {len(entries)} stocks here ({names}), and {reader} reads one. "
            "Give one stock's tables, or give them all to mse.fit."
        )
    if entries[0].problem:
        raise InputError(entries[0].problem)
    return entries[0]


def _file_of(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    return path / "stock.toml" if path.is_dir() else path


def _from_python(stock: Stock, traits: Mapping[str, Any], own: Collection[str]) -> Entry:
    """A Stock with every year from its first to its last, since methods count years by position."""
    values = {key: x for key, x in stock.life_history.items() if np.ndim(x) or x == x}
    merged = checked_traits({**values, **traits}, stock.name, [*own, *stock.life_history])
    stock, ledger = replace(stock, life_history=merged), Ledger()
    if stock.years.size and np.ptp(stock.years) >= stock.years.size:
        if np.ptp(stock.years) >= MAX_YEARS:
            raise InputError(f"{stock.name}: the years may span at most {MAX_YEARS}.")
        years = np.arange(stock.years[0], stock.years[-1] + 1)
        missing = runs(np.setdiff1d(years, stock.years))
        ledger.notes.append(f"the years leave out {missing}, so every series is unknown there")
        series = {key: Dated(stock.years, values) for key, values in stock.series.items()}
        stock = replace(stock, years=years, series=series)  # type: ignore[arg-type]
    return Entry(stock, stock.name, ledger=ledger)


def _checked(entry: Entry) -> Entry:
    """With a note of what is unlikely, unless the history ends outside the years."""
    stock = entry.stock
    end = stock.life_history.get("last_historical_year")
    if end is not None and stock.years.size and end not in stock.years:
        raise InputError(
            f"{entry.origins.get('last_historical_year', entry.place)}: last_historical_year is {end:g}, "
            f"which is not one of the years, {stock.years[0]} to {stock.years[-1]}. Give a calendar year."
        )
    return replace(entry, ledger=entry.ledger + Ledger(doubts(stock)))
