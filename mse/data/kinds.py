"""What a table holds, judged by its columns."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from mse.errors import InputError

from . import marks
from .blocks import blocks_of
from .column import Column
from .fish import is_fish
from .headerless import hint_of
from .headers import SEARCHED_ROWS, known_in
from .layout import as_table
from .ledger import Ledger
from .life_history import KEYS
from .numerals import is_number
from .openmse import refuse_a_model
from .records import Sheet
from .samples import are_years
from .series import has_each_year_once, holds_a_series
from .table import Table
from .traits import holds_traits

#: Headings that only Stock Synthesis's tables of ages have.
_OF_AGES = ("ageing_error", "ageerr", "age_err", "lbin_low", "lbin_lo")


def kind_of(table: Table, own: Collection[str] = ()) -> str:
    """One of "fish", "ages", "lengths", "series" and "traits", or nothing."""
    by_year = "year" in table and holds_a_series(table)
    if by_year and "count" not in table and has_each_year_once(table):
        return "series"
    traits = sum(map(table.has_values, KEYS))
    if traits > 2 and not by_year and "count" not in table:
        return "traits"
    if is_fish(table):
        return "fish"
    for column in ("age", "length"):
        if table.has_values(column):
            return f"{column}s"
    if by_year:
        return "series"
    if len(table.numbered) > ("year" in table) and not traits:
        return _kind_of_wide(table)
    if "year" in table and not traits:
        return "series"
    if holds_traits(table, own):
        return "traits"
    return "series" if holds_a_series(table) else ""


def _kind_of_wide(table: Table) -> str:
    hint = hint_of(table.title)
    if table.across:
        return f"{table.across}s"
    if any(name in table for name in _OF_AGES):
        return "ages"
    if hint in ("ages", "lengths"):
        return hint
    if are_years(table):
        return "lengths"
    classes = sorted({x.value for text in table.numbered.values() if (x := marks.class_of(text))})
    if hint and "year" in table and len(classes) < 4:
        return "series"  # of fleets or surveys that go by their numbers
    if classes and classes[0] <= 3 and (np.diff(classes) == 1).all():
        return "ages"
    if "nsamps" in table or any("-" in text for text in table.numbered.values()):
        return "lengths"
    raise InputError(
        f"{table.path}: its numbered columns may be ages or lengths. Head them 'age 1' or 'length 20'."
    )


def tables_in(
    sheets: Sequence[Sheet], own: Collection[str] = (), kind: str = ""
) -> tuple[list[Table], Ledger]:
    """A file's tables, and a note of each sheet that holds none. A stock file gives their ``kind``."""
    for sheet in sheets:
        refuse_a_model(sheet)
    blocks = [block for sheet in sheets for block in blocks_of(sheet)]
    tables, passed = [], Ledger()
    for block in blocks:
        table = None
        if len(blocks) > 1 and _is_only_headings(block):
            continue  # a sheet of a blank workbook that was not filled in
        if len(blocks) == 1 or _holds_data(block):
            table = _reshaped(as_table(block, own, kind))
        if table and (len(blocks) == 1 or kind_of(table, own)):
            tables.append(table)
        else:
            where = (
                "the sheet"
                if len(sheets) == len(blocks)
                else f"the table from row {block.records[0][0]}"
            )
            unused = f"{block.path.name}: {where} is not used, since none of its headings is known"
            passed += block.ledger + Ledger(unused=[unused])
    return tables or [as_table(blocks[0], own, kind)], passed


def _is_only_headings(sheet: Sheet) -> bool:
    if len(sheet.records) != 1:
        return False
    cells = [cell for cell in sheet.records[0][1] if cell]
    return known_in(cells) == len(cells)


def _holds_data(sheet: Sheet) -> bool:
    top = [cells for _, cells in sheet.records[:SEARCHED_ROWS]]
    numbers = sum(is_number(cell) for cells in top for cell in cells)
    known = any(map(known_in, top)) or hint_of(sheet.path.name.rpartition("#")[2])
    return bool(len(top) > 1 and numbers and known)


def _reshaped(table: Table) -> Table:
    """With the names and the shape that the readers take, where the table as a whole implies them."""
    if "length" not in table and "age" not in table and ("count" in table or "n" in table):
        for lower, upper in [("lower", "upper"), ("from", "to"), ("min", "max")]:
            if lower in table and upper in table:
                table.columns[lower] = replace(table.columns[lower], heading="lower edge")
                table.claimed.add(upper)
                return table.renamed(lower, "length")
    named = "stock" in table or "species" in table
    classed = any(cells.is_numeric for x, cells in table.columns.items() if x not in table.numbered)
    if named and table.numbered and not classed and are_years(table):
        return _stocks_by_year(table)
    return table


def _stocks_by_year(table: Table) -> Table:
    """A long table, from one with a row for each stock and a column for each year."""
    quantity, names = hint_of(table.title), list(table.numbered)
    if quantity in ("ages", "lengths"):
        return table
    if quantity not in ("catch", "index"):
        raise InputError(
            f"{table.path}: it has a column for each year, but does not say of what. Put 'catch' or "
            "'index' in the name of the file or the sheet."
        )
    repeated = np.tile(np.arange(len(table)), len(names))
    columns = {x: cells.take(repeated) for x, cells in table.columns.items() if x not in names}
    years = np.repeat(np.arange(len(names)), len(table))
    columns["year"] = Column(list(table.numbered.values()), years, heading="the headings")
    columns[quantity] = replace(Column.chain([table.columns[x] for x in names]), heading=quantity)
    return replace(table, columns=columns, rows=table.rows[repeated], numbered={})
