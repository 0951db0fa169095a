"""A stock from its files: a ``stock.toml``, or the tables that one would point to."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.biology import Array
from mse.errors import InputError, suggest

from .alignment import Dated
from .fish import read_fish
from .kinds import kinds_of, tables_in
from .life_history import KEYS, LifeHistory, checked_traits
from .records import read_sheets
from .samples import read_ages, read_lengths, require_catches
from .series import read_biomass, read_catch, read_index, read_others
from .stock import Stock
from .table import Table
from .text import read_toml

BY_YEAR = ("catch", "index", "biomass", "series")
TABLES = (*BY_YEAR, "ages", "lengths")


def read_stock_file(path: Path, traits: Mapping[str, Any], own: Collection[str]) -> Stock:
    """Read a ``stock.toml``, with ``traits`` in place of its own."""
    content = read_toml(path)
    known = ("name", *TABLES, "fish", "life_history")
    fish = content.pop("fish", [])
    fish = fish if isinstance(fish, list) else [fish]
    for key, value in [*content.items(), *(("fish", file) for file in fish)]:
        if key not in known:
            hint = "It belongs under [life_history]." if key in KEYS else suggest(key, known)
            raise InputError(f"{path}: unknown key '{key}'. {hint}")
        if not isinstance(value, dict if key == "life_history" else str):
            wanted = "a table, [life_history]" if key == "life_history" else "text in quotes"
            raise InputError(f"{path}: {key} is {value!r}, but it must be {wanted}.")
    place = f"{path}, [life_history]" + (" with --set" if traits else "")
    life_history = checked_traits(content.get("life_history", {}) | dict(traits), place, own)

    def beside(file: str, kind: str) -> Table:
        """A table, or the one sheet of a workbook that is of this kind."""
        tables = tables_in(read_sheets(path.parent / file.replace("\\", "/")))
        fitting = (
            tables if len(tables) == 1 else [table for table in tables if kind in kinds_of(table)]
        )
        if len(fitting) != 1:
            raise InputError(
                f"{path}: {len(fitting)} sheets of {file} hold {kind}. "
                f"Name one, as in {tables[0].path.name}."
            )
        return fitting[0]

    tables = {kind: beside(content[kind], kind) for kind in TABLES if kind in content}
    stock = assemble(content.get("name", path.resolve().parent.name), tables, life_history)
    return (
        replace(stock, fish=read_fish([beside(file, "fish") for file in fish])) if fish else stock
    )


def assemble(name: str, tables: Mapping[str, Table], life_history: LifeHistory) -> Stock:
    """A stock from tables keyed by their kind."""
    parts: list[tuple[Array, dict[str, Array]]] = []
    ages = read_ages(tables["ages"]) if "ages" in tables else None
    if "catch" in tables:
        years, series = read_catch(tables["catch"])
        parts.append((years, series))
        if ages:
            require_catches(tables["ages"], years, series["catch"], tables["catch"].path.name)
    if "index" in tables:
        parts.append(read_index(tables["index"]))
    if "biomass" in tables:
        parts.append(read_biomass(tables["biomass"]))
    parts += [read_others(tables[kind]) for kind in BY_YEAR if kind in tables]
    return Stock(
        name=name,
        series={key: Dated(years, x) for years, series in parts for key, x in series.items()},
        ages=ages,
        lengths=read_lengths(tables["lengths"]) if "lengths" in tables else None,
        life_history=life_history,
    )
