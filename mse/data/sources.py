"""The stocks in whatever files a user names on the command line."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mse.errors import InputError

from .life_history import KEYS, SCHEDULES, TEXTS, checked_traits
from .stock import Stock
from .stock_file import assemble, read_stock
from .table import MISSING, Table, read_table

Source = str | os.PathLike[str] | Stock

#: The column that marks each kind of table.
MARKS = {"age": "ages", "length": "lengths", "catch": "catch", "index": "index"}


@dataclass(frozen=True)
class Entry:
    """A stock and where it came from. A row of a table that is impossible has a ``problem``."""

    stock: Stock
    place: str
    problem: str = ""


def read_sources(sources: Sequence[Source], traits: Mapping[str, Any]) -> list[Entry]:
    """Every stock in the sources, with ``traits`` in place of its own.

    Bare tables of different kinds, such as a catch table and an age table, make one stock.
    """
    given = checked_traits(traits, "--set")
    if not sources:
        return [Entry(Stock(life_history=given), "--set")]
    entries: list[Entry] = []
    bare: list[dict[str, Table]] = []
    for source in sources:
        if isinstance(source, Stock):
            merged = checked_traits({**source.life_history, **traits}, source.name)
            entries.append(Entry(replace(source, life_history=merged), source.name))
            continue
        path = Path(source)
        path = path / "stock.toml" if path.is_dir() else path
        if path.suffix.lower() == ".toml":
            entries.append(Entry(read_stock(path, **traits), str(path)))
        elif kinds := _kinds(table := read_table(path)):
            bare.append(dict.fromkeys(kinds, table))
        else:
            entries.extend(_trait_rows(table, traits))
    together = {kind: table for tables in bare for kind, table in tables.items()}
    for tables in [together] if bare and len(together) == sum(map(len, bare)) else bare:
        path = next(iter(tables.values())).path
        entries.append(Entry(assemble(path.stem, tables, given), str(path)))
    return entries


def _kinds(table: Table) -> list[str]:
    kinds = [kind for column, kind in MARKS.items() if column in table]
    return kinds[:1] if kinds[:1] in (["ages"], ["lengths"]) else kinds


def _trait_rows(table: Table, traits: Mapping[str, Any]) -> list[Entry]:
    """A stock for each row. One impossible row must not stop the others."""
    keys = [key for key in KEYS if key in table and key not in SCHEDULES]
    if not keys:
        raise InputError(
            f"{table.path}: none of its columns ({', '.join(table.columns)}) is known. A table "
            "has year and catch, age or length and count, or life-history traits such as linf."
        )
    names = table.columns.get("stock") or table.columns.get("species") or [""] * len(table)
    entries = []
    for position, name in enumerate(names):
        stock, place = Stock(name=name or f"row {table.rows[position]}"), table.place(position)
        try:
            values = {key: _trait(table, key, position) for key in keys}
            known = {key: value for key, value in values.items() if value is not None}
            life_history = checked_traits({**known, **traits}, place)
            entries.append(Entry(replace(stock, life_history=life_history), place))
        except InputError as error:
            entries.append(Entry(stock, place, str(error)))
    return entries


def _trait(table: Table, key: str, position: int) -> Any:
    text = table.columns[key][position]
    if text.lower() in MISSING:
        return None
    if key in TEXTS:
        return text
    if key == "plus_group":
        return {"true": True, "1": True, "false": False, "0": False}.get(text.lower(), text)
    value = table.number(key, position)
    return None if math.isnan(value) else value
