"""The stocks in whatever files a user names on the command line."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from mse.errors import InputError

from .fish import read_fish
from .kinds import kinds_of, tables_in
from .life_history import LifeHistory, checked_traits
from .openmse import is_openmse, read_openmse
from .records import frame_sheet, read_sheets
from .stock import Stock
from .stock_file import assemble, read_stock_file
from .table import Table
from .traits import Entry, read_traits

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | Stock | pd.DataFrame"
Tables = dict[str, Table]


def read_sources(
    sources: Sequence[Source], traits: Mapping[str, Any], own: Collection[str] = ()
) -> list[Entry]:
    """Every stock in the sources, with ``traits`` in place of its own.

    Bare tables of different kinds, such as a catch table and an age table, make one stock. So do
    records of fish whose file names differ only by quarter, as cod_q1.csv and cod_q3.csv do.
    Tables with a ``stock`` column are joined by it, to each other and to a table of traits.
    ``own`` names the series and traits that the method has declared.
    """
    import pandas as pd

    given = checked_traits(traits, "--set", own)
    if not sources:
        return [Entry(Stock(life_history=given), "--set")]
    entries: list[Entry] = []
    tables: list[Table] = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, Stock):
            merged = checked_traits({**source.life_history, **traits}, source.name, own)
            entries.append(Entry(replace(source, life_history=merged), source.name))
        elif isinstance(source, pd.DataFrame):
            tables += tables_in([frame_sheet(source, f"table {number}")])
        elif not isinstance(source, str | os.PathLike):
            raise InputError(
                f"a {type(source).__name__} cannot be read as a stock. Give each path, pandas "
                "DataFrame or mse.Stock as an argument of its own."
            )
        elif (path := _file_of(source)).suffix.lower() == ".toml":
            entries.append(Entry(read_stock_file(path, traits, own), str(path)))
        elif is_openmse((sheets := read_sheets(path))[0].records):
            entries.append(Entry(read_openmse(sheets[0], traits), str(path)))
        else:
            tables += tables_in(sheets)
    return entries + _from_tables(tables, traits, given, own)


def _file_of(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    return path / "stock.toml" if path.is_dir() else path


def _from_tables(
    tables: list[Table], traits: Mapping[str, Any], given: LifeHistory, own: Collection[str]
) -> list[Entry]:
    entries, rows, bare = [], [], []
    named: dict[str, Tables] = {}
    fish: dict[str, list[Table]] = {}
    for table in tables:
        if (kinds := kinds_of(table)) == ["fish"]:
            fish.setdefault(re.sub(r"[_ -][qQ][1-4]$", "", table.path.stem), []).append(table)
        elif not kinds:
            rows += read_traits(table, traits, own)
        elif "stock" in table:
            for name, part in table.split("stock").items():
                named.setdefault(name, {}).update(dict.fromkeys(kinds, part))
        else:
            bare.append(dict.fromkeys(kinds, table))
    if bare and len(rows) == 1 and not named:  # The one row of traits is theirs.
        if (row := rows.pop()).problem:
            raise InputError(row.problem)
        given = row.stock.life_history
    for name, quarters in fish.items():
        stock = Stock(name=name, fish=read_fish(quarters), life_history=given)
        entries.append(Entry(stock, str(quarters[0].path)))
    return entries + _from_bare(bare, given) + _joined(named, rows, given)


def _entry(name: str | None, tables: Tables, life_history: LifeHistory) -> Entry:
    path = next(iter(tables.values())).path
    return Entry(
        assemble(name or Path(path.name.partition("#")[0]).stem, tables, life_history), str(path)
    )


def _from_bare(bare: list[Tables], given: LifeHistory) -> list[Entry]:
    together = {kind: table for tables in bare for kind, table in tables.items()}
    one_stock = bare and len(together) == sum(map(len, bare))
    return [_entry(None, tables, given) for tables in ([together] if one_stock else bare)]


def _joined(named: dict[str, Tables], rows: list[Entry], given: LifeHistory) -> list[Entry]:
    """Each named stock with its row of traits, then the other rows. A bad one spoils no other."""
    by_name, entries = {row.stock.name: row for row in rows}, []
    for name, tables in named.items():
        row = by_name.get(name, Entry(Stock(name=name, life_history=given), ""))
        try:
            entries.append(row if row.problem else _entry(name, tables, row.stock.life_history))
        except InputError as error:
            if len(named) == 1:
                raise
            entries.append(replace(row, problem=str(error)))
    return entries + [row for row in rows if row.stock.name not in named]
