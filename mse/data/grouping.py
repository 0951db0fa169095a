"""Which tables belong to which stock."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from mse.errors import InputError

from . import headers
from .assembly import Held, Parts, assemble
from .entry import Entry
from .kinds import kind_of
from .ledger import Ledger, listed
from .numerals import is_missing
from .series import holds_a_series
from .stock import Stock
from .table import Table
from .traits import Traits, entry_of, merged, trait_rows
from .vocabulary import SAMPLE_PARTS, TOTAL


def stocks_in(
    tables: Sequence[Table], passed: Ledger, given: Mapping[str, Any], own: Collection[str]
) -> list[Entry]:
    """The stocks with data, and then those with traits alone. Among many, a bad one spoils no other.

    ``passed`` notes the sheets that were passed over. ``given`` and ``own`` are as for ``assemble``.
    """
    held = [Held(table, kind_of(table, own)) for table in tables]
    rows = _trait_rows([x.table for x in held if x.kind in ("traits", "")], own)
    named: dict[str, Parts] = {}
    nameless = []
    for each in (x for x in held if x.kind not in ("traits", "")):
        column = _naming_column(each.table, {row.name for row in rows})
        if not column:
            nameless.append(each)
            continue
        blank = each.table.columns[column].where(is_missing)
        each.table.refuse(blank, column, "every row needs its name")
        for name, part in each.table.split(column).items():
            named.setdefault(name, Parts(name, _file(part))).tables.append(Held(part, each.kind))
    if len(named) == 1:
        next(iter(named.values())).tables += nameless
        nameless = []
    unnamed = _nameless_stocks(nameless)
    stocks = [*unnamed, *named.values()]
    left = _share_out(rows, named, unnamed)
    entries = []
    for parts in stocks:
        parts.ledger += passed
        if len(parts.tables) > 1 and len({_file(x.table) for x in parts.tables}) > 1:
            parts.place = listed(dict.fromkeys(_file(x.table) for x in parts.tables))
        try:
            entries.append(assemble(parts, given, own))
        except InputError as error:
            if len(named) < 2 or parts in unnamed:
                raise
            entries.append(Entry(Stock(name=parts.name), parts.place, str(error)))
    return entries + [
        entry_of(merged([row, Traits("", ledger=passed)]), given, own) for row in left
    ]


def _file(table: Table) -> str:
    """A table's file, without the name of its sheet."""
    return str(table.path).rpartition("#")[0] if "#" in table.path.name else str(table.path)


def _naming_column(table: Table, with_traits: set[str]) -> str:
    """The column that says which stock a row is of. Two species are never one stock."""
    if table.has_values("stock") and not _is_a_measure(table):
        return "stock"
    if table.has_values("species"):
        cells = table.columns["species"]
        if cells.varies or cells[0] in with_traits:
            return "species"
    return ""


def _is_a_measure(table: Table) -> bool:
    """Whether "stock" heads the stock's size, as in a table of stock and recruits."""
    cells = table.columns["stock"]
    if cells.is_numeric and len(table) > 2 and len(cells.labels()[0]) > 0.7 * len(table):
        table.leave_out("stock", "its numbers name no stocks. If it is the biomass, head it so")
        return True
    return False


def _trait_rows(tables: Sequence[Table], own: Collection[str]) -> list[Traits]:
    """The rows of all the tables. Those of one stock in different tables become one."""
    groups: list[list[Traits]] = []
    earlier: dict[str, list[Traits]] = {}
    each_table = [trait_rows(table, own) for table in tables]
    singles = [rows[0] for rows in each_table if len(rows) == 1]
    one_stock = len(singles) == len(tables) and len({row.name for row in singles} - {""}) < 2
    if (
        singles
        and one_stock
        and (len({_file(x) for x in tables}) == 1 or not merged(singles).problem)
    ):
        return [merged(singles)]
    for rows in each_table:
        new = [[row] for row in rows if row.name not in earlier]
        for row in rows:
            earlier.get(row.name, []).append(row)
        groups += new
        earlier |= {group[0].name: group for group in new if group[0].name}
    return [merged(group) for group in groups]


def _share_out(rows: list[Traits], named: dict[str, Parts], unnamed: list[Parts]) -> list[Traits]:
    """Give each stock its row of traits, and return the rows that are no stock's."""
    left = []
    for row in rows:
        home = [x for x in unnamed if x.place == row.place.partition("#")[0]]
        if row.name in named:
            named[row.name].traits.append(row)
        elif len(rows) == 1 and (unnamed or named) and not (row.name and named):
            for parts in [*unnamed, *named.values()]:
                parts.traits.append(row)
        elif home and sum(x.place.partition("#")[0] == home[0].place for x in rows) == 1:
            home[0].traits.append(row)  # Each workbook has its own.
        else:
            left.append(row)
    for parts in [*unnamed, *named.values()]:
        if left and not parts.traits:
            file = Path(left[0].place.partition(", row ")[0]).name
            parts.ledger.unused.append(
                f"{file}: no row of it is known to be {parts.name}'s. To join them, give both a "
                "column 'stock' with the same name"
            )
    return left


def _nameless_stocks(nameless: list[Held]) -> list[Parts]:
    """Tables that name no stock are one stock, unless each file is the same kind of whole.

    Then each file is a stock, unless the files' names say that they are fleets, sexes or seasons.
    """
    files: dict[str, list[Held]] = {}
    for each in nameless:
        file = _file(each.table)
        if each.kind == "fish":  # as cod_q1.csv and cod_q3.csv
            file = re.sub(r"[_ -][qQ][1-4](?=\.\w+$)", "", file)
        files.setdefault(file, []).append(each)
    stocks = [Parts(Path(file).stem, _file(held[0].table), held) for file, held in files.items()]
    if len(stocks) < 2:
        return stocks
    holdings = [frozenset(kind for each in x.tables for kind in _holdings(each)) for x in stocks]
    alike = len(set(holdings)) == 1 and not holdings[0] <= {"index", "series"}
    whole = all("catch" in each and len(each) > 1 for each in holdings)
    if not (alike or whole) or _are_parts([x.name for x in stocks]):
        return [Parts(stocks[0].name, stocks[0].place, nameless)]
    for parts in stocks:
        parts.ledger.notes.append(
            "each file is taken as a stock of its own. To add them up, give each a column 'stock' "
            "with the same name"
        )
    return stocks


def _holdings(held: Held) -> list[str]:
    if held.kind != "series":
        return [held.kind]
    return [kind for kind in ("catch", "index") if holds_a_series(held.table, kind)] or ["series"]


def _are_parts(names: list[str]) -> bool:
    """Whether what tells the names apart is a fleet, a sex, a season or a year."""
    words = [{word.lower() for word in headers.words(name)} for name in names]
    shared = set.intersection(*words)
    own = [each - shared - TOTAL - {"catch", "catches"} for each in words]

    def is_part(word: str) -> bool:
        return word.rstrip("0123456789") in SAMPLE_PARTS or bool(re.fullmatch(r"(19|20)\d\d", word))

    return any(own) and all(any(map(is_part, each)) for each in own if each)
