"""A ``stock.toml``: the names of a stock's tables, and its traits."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from mse.errors import InputError, suggest

from .assembly import BY_YEAR, Held, Parts, assemble
from .entry import Entry
from .kinds import kind_of, tables_in
from .ledger import Ledger
from .life_history import KEYS
from .records import read_sheets
from .series import holds_a_series
from .table import Table
from .text import read_toml
from .traits import Traits

TABLES = (*BY_YEAR, "ages", "lengths", "fish")
SECTIONS = ("life_history", "units")


def read_stock_file(path: Path, traits: Mapping[str, Any], own: Collection[str]) -> Entry:
    """Read a ``stock.toml``, with ``traits`` in place of its own."""
    content = read_toml(path)
    _check_keys(path, content)
    parts = Parts(
        content.get("name", path.resolve().parent.name), str(path), units=content.get("units", {})
    )
    parts.traits.append(Traits(f"{path}, [life_history]", values=content.get("life_history", {})))
    opened: dict[Path, list[Table]] = {}
    for key in TABLES:
        files = content.get(key, [])
        for file in files if isinstance(files, list) else [files]:
            source = path.parent / file.replace("\\", "/")
            if source not in opened:
                opened[source], passed = tables_in(read_sheets(source), own, key)
                parts.ledger += passed
            for table in _holding(opened[source], key, own, f"{path}: no sheet of {file}"):
                held = Held(table, "series" if key in BY_YEAR else key, key)
                if key in ("ages", "lengths") and kind_of(table) == "fish":
                    held = Held(table, "fish", key)
                if not any(_same(x.table, table) and x.kind == held.kind for x in parts.tables):
                    parts.tables.append(held)
    for table in (table for tables in opened.values() for table in tables):
        if not any(_same(each.table, table) for each in parts.tables):
            unused = f"{table.path.name}: a table is not used, since {path.name} does not name it"
            parts.ledger += Ledger(unused=[unused])
    for each in parts.tables:
        _require_one_stock(each.table, path)
    return assemble(parts, traits, own)


def _same(table: Table, other: Table) -> bool:
    """Whether they are one table, which the stock file names twice."""
    if str(table.path).lower() != str(other.path).lower():
        return False
    return table.rows[0] == other.rows[0] and list(table.columns) == list(other.columns)


def _check_keys(path: Path, content: Mapping[str, Any]) -> None:
    known = ("name", *TABLES, *SECTIONS)
    for key, value in content.items():
        if key not in known:
            hint = "It belongs under [life_history]." if key in KEYS else suggest(key, known)
            raise InputError(f"{path}: unknown key '{key}'. {hint}")
        if key in SECTIONS and not isinstance(value, dict):
            raise InputError(f"{path}: {key} is {value!r}, but it must be a table, [{key}].")
        texts = value if key in TABLES and isinstance(value, list) else [value]
        if key in SECTIONS:
            texts = list(value.values()) if key == "units" else []
        if not all(isinstance(text, str) for text in texts):
            raise InputError(f"{path}: {key} is {value!r}, but it must be text in quotes.")


def _holding(tables: list[Table], key: str, own: Collection[str], refusal: str) -> list[Table]:
    """A file's one table, or those of its several that are of this kind."""
    if len(tables) == 1:
        return tables

    def fits(table: Table) -> bool:
        kind = kind_of(table, own)
        if key in ("catch", "index"):
            return kind == "series" and holds_a_series(table, key)
        return kind == ("series" if key in BY_YEAR else key)

    if fitting := list(filter(fits, tables)):
        return fitting
    raise InputError(f"{refusal} holds {key}. Name one, as in {tables[0].path.name}.")


def _require_one_stock(table: Table, path: Path) -> None:
    for column in ("stock", "species"):
        if column in table and table.columns[column].varies:
            raise InputError(
                f"{table.path}: '{table.heading(column)}' varies, but {path.name} is for one stock. "
                "Keep that stock's rows, or give the tables to the command themselves."
            )
