"""Tables of life-history traits, with a row for each stock or species."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mse.errors import InputError

from .life_history import KEYS, SCHEDULES, TEXTS, LifeHistory, checked_traits
from .numerals import MISSING
from .stock import Stock
from .table import Table


@dataclass(frozen=True)
class Entry:
    """A stock and where it came from. A row of a table that is impossible has a ``problem``."""

    stock: Stock
    place: str
    problem: str = ""


def read_traits(table: Table, traits: Mapping[str, Any], own: Collection[str] = ()) -> list[Entry]:
    """A stock for each row. One impossible row must not stop the others."""
    keys = [key for key in KEYS if key in table and key not in SCHEDULES]
    if not keys and not any(name in table for name in own):
        raise InputError(
            f"{table.path}: none of its columns ({', '.join(table.columns)}) is known. A table "
            "has year and catch, age or length and count, or life-history traits such as linf."
        )
    names = table.columns.get("stock") or table.columns.get("species") or [""] * len(table)
    extras, entries = table.other_numbers(besides=(*KEYS, "stock", "species")), []
    for position, name in enumerate(names):
        stock, place = Stock(name=name or f"row {table.rows[position]}"), table.place(position)
        try:
            values = {key: _trait(table, key, position) for key in keys}
            known = {key: value for key, value in values.items() if value is not None}
            others = {
                key: column[position]
                for key, column in extras.items()
                if not math.isnan(column[position])
            }
            life_history = LifeHistory(
                others | dict(checked_traits({**known, **traits}, place, own))
            )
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
        return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}.get(
            text.lower(), text
        )
    value = table.number(key, position)
    return None if math.isnan(value) else value
