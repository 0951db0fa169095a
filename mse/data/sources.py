"""The stocks in whatever files a user names on the command line."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .fish import is_fish, read_fish
from .life_history import checked_traits
from .stock import Stock
from .stock_file import assemble, read_stock
from .table import Table, read_table
from .traits import Entry, read_traits

Source = str | os.PathLike[str] | Stock

#: The column that marks each kind of table.
MARKS = {"age": "ages", "length": "lengths", "catch": "catch", "index": "index"}


def read_sources(sources: Sequence[Source], traits: Mapping[str, Any]) -> list[Entry]:
    """Every stock in the sources, with ``traits`` in place of its own.

    Bare tables of different kinds, such as a catch table and an age table, make one stock. So do
    records of fish whose file names differ only by quarter, as cod_q1.csv and cod_q3.csv do.
    """
    given = checked_traits(traits, "--set")
    if not sources:
        return [Entry(Stock(life_history=given), "--set")]
    entries: list[Entry] = []
    bare: list[dict[str, Table]] = []
    fish: dict[str, list[Table]] = {}
    for source in sources:
        if isinstance(source, Stock):
            merged = checked_traits({**source.life_history, **traits}, source.name)
            entries.append(Entry(replace(source, life_history=merged), source.name))
            continue
        path = Path(source)
        path = path / "stock.toml" if path.is_dir() else path
        if path.suffix.lower() == ".toml":
            entries.append(Entry(read_stock(path, **traits), str(path)))
        elif is_fish(table := read_table(path)):
            fish.setdefault(re.sub(r"[_ -][qQ][1-4]$", "", path.stem), []).append(table)
        elif kinds := _kinds(table):
            bare.append(dict.fromkeys(kinds, table))
        else:
            entries.extend(read_traits(table, traits))
    for name, quarters in fish.items():
        stock = Stock(name=name, fish=read_fish(quarters), life_history=given)
        entries.append(Entry(stock, str(quarters[0].path)))
    together = {kind: table for tables in bare for kind, table in tables.items()}
    for tables in [together] if bare and len(together) == sum(map(len, bare)) else bare:
        path = next(iter(tables.values())).path
        entries.append(Entry(assemble(path.stem, tables, given), str(path)))
    return entries


def _kinds(table: Table) -> list[str]:
    kinds = [kind for column, kind in MARKS.items() if column in table]
    return kinds[:1] if kinds[:1] in (["ages"], ["lengths"]) else kinds
