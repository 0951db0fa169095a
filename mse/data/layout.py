"""From a sheet's rows to a table: its header, its body, and the rows that are neither."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.errors import InputError

from . import headers, marks
from .blocks import Turned, passed_over, turned
from .column import Column
from .headerless import invented_header
from .headers import Record
from .ledger import Ledger
from .life_history import KEYS, NUMBERS
from .numerals import Broken, is_missing, is_number
from .records import Sheet, read_sheets
from .table import Table
from .trait_columns import trait_columns

_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average)\b", re.IGNORECASE)
#: Two columns with one of these meanings are told apart by the table's reader, or one is unused.
_MAY_REPEAT = headers.KNOWN - {*KEYS, "year", "age", "length", "count", "quantity", "estimate"}
#: The names that a slip of the hand is put right for.
_MENDED = (*NUMBERS, "catch", "landings", "discards", "index", "length", "count", "weight")


def read_table(path: Path, content: bytes | None = None) -> Table:
    """The table in a file. A workbook must have one sheet, or name it as book.xlsx#NAME."""
    first, *others = read_sheets(path, content)
    if others:
        raise InputError(f"{path} has several sheets. Name one, as in {first.path.name}.")
    return as_table(first)


def as_table(sheet: Sheet, own: Collection[str] = (), kind: str = "") -> Table:
    """``own`` are a method's names, which are never taken for slips. A stock file gives ``kind``."""
    if lying := turned(sheet):
        return _from_its_side(sheet, lying, own)
    ledger, records = sheet.ledger + Ledger(), sheet.records
    if invented := invented_header(sheet, kind):
        header, note = invented
        ledger.notes.append(f"{sheet.path.name}: {note}")
        records, top = [(0, header), *records], 0
    else:
        top = headers.header_position(records)
    empty = f"{sheet.path}: the table is empty. It needs a header and at least one row."
    if len(records) < 2:
        raise InputError(empty)
    ledger.unused += passed_over(sheet, records[:top], "above the headings")
    header_row, header = records[top]
    body, units = _body(sheet, header, records[top + 1 :], ledger)
    if not body:
        raise InputError(empty)
    if len(body) > 1 and all(
        len(cells) == len(header) + 1 and cells[0] == str(i)
        for i, (_, cells) in enumerate(body[:200], 1)
    ):
        header = ["", *header]  # R's row names have no heading.
    _refuse_long_rows(sheet, header, body)
    columns, rows = _columns(sheet, body, max(len(header), *(len(cells) for _, cells in body)))
    headed = []
    for at, column in enumerate(columns):
        heading = header[at] if at < len(header) else ""
        if isinstance(heading, Broken):
            raise InputError(f"{sheet.path}, row {header_row}: {heading.why}")
        unit = headers.unit_of(heading) or headers.unit_named(units[at] if at < len(units) else "")
        if heading or not column.is_empty:
            headed.append(replace(column, heading=heading or _unheaded(at), unit=unit))
    table = Table(sheet.path, {}, rows, sheet.delimiter, ledger=ledger)
    return _named(table, headed, header_row, own)


def _unheaded(position: int) -> str:
    return f"unheaded {position + 1}"


def _body(
    sheet: Sheet, header: list[str], records: list[Record], ledger: Ledger
) -> tuple[list[Record], list[str]]:
    """The rows of data, and the cells of any row of units."""
    passed: dict[str, list[Record]] = {}
    body, units = [], []
    for record in records:
        first = next(filter(None, record[1]))
        if record[1] == header:
            passed.setdefault("the headings again", []).append(record)
        elif _TOTAL.match(first) and not _is_label(record[1], header):
            passed.setdefault("a total", []).append(record)
        elif all(not cell.strip("-–—=_:") for cell in record[1]):
            passed.setdefault("a row of dashes", []).append(record)
        else:
            body.append(record)
    if len(body) > 1 and _is_units(body[0][1], body[1][1]):
        units = body[0][1]
        passed["units"] = [body.pop(0)]
    while len(body) > 1 and _is_footnote(body[-1][1], body[0][1], header):
        passed.setdefault("a footnote", []).insert(0, body.pop())
    for why, each in passed.items():
        ledger.unused += passed_over(sheet, each, why)
    return body, units


def _is_label(cells: list[str], header: list[str]) -> bool:
    """Whether a row that begins with "Total" has its own year, so that this is its fleet."""
    return any(
        headers.meaning(heading) == "year" and is_number(cell)
        for heading, cell in zip(header, cells, strict=False)
    )


def _is_units(cells: list[str], below: list[str]) -> bool:
    """Whether a row has no name and no number, and words where the next row has numbers."""
    over_numbers = [cell for cell, under in zip(cells, below, strict=False) if is_number(under)]
    unnamed = is_missing(cells[0]) or is_number(below[0]) or cells[0].lower() in ("unit", "units")
    worded = any(not is_missing(cell) for cell in over_numbers)
    return unnamed and worded and not any(map(_is_value, cells))


def _is_value(cell: str) -> bool:
    return (
        is_number(cell)
        or isinstance(cell, Broken)
        or bool(marks.class_of(cell) or marks.is_date(cell))
    )


def _is_footnote(cells: list[str], first_row: list[str], header: list[str]) -> bool:
    start = next(filter(None, cells))
    if any(map(_is_value, cells)) or not start[0].isprintable() or start[0].isdigit():
        return False
    alone = sum(map(bool, cells)) == 1 and (":" in start or len(start.split()) > 4)
    return alone or (sum(map(bool, header)) > 1 and _is_value(next(filter(None, first_row))))


def _refuse_long_rows(sheet: Sheet, header: list[str], body: list[Record]) -> None:
    """In a text file, a cell past the header's last may be part of a number such as 1,234."""
    if not sheet.delimiter:
        return
    for row, cells in body:
        extra = cells[len(header) :]
        if any(extra) and (sheet.delimiter == "," or any(map(is_number, extra))):
            raise InputError(
                f"{sheet.path}, row {row}: there are more cells than headings. Give every column a "
                "heading, and put quotes around any cell that holds a comma."
            )


def _columns(sheet: Sheet, body: list[Record], width: int) -> tuple[list[Column], np.ndarray]:
    def cut(records: list[Record], at: int) -> Column:
        return Column.of(cells[at] if at < len(cells) else "" for _, cells in records)

    rows = np.array([row for row, _ in body], dtype=np.int32)
    if not sheet.bulk:
        return [cut(body, at) for at in range(width)], rows
    middle, head = sheet.bulk, int(np.searchsorted(rows, sheet.bulk.next_row))
    blank = Column([""], np.zeros(middle.rows.size, dtype=np.int32))
    columns = [
        Column.chain([cut(body[:head], at), inner, cut(body[head:], at)])
        for at, inner in enumerate(middle.columns + [blank] * (width - len(middle.columns)))
    ]
    return columns, np.concatenate([rows[:head], middle.rows, rows[head:]])


def _from_its_side(sheet: Sheet, lying: Turned, own: Collection[str]) -> Table:
    width = max(max(at for at, x in enumerate(cells) if x) for _, cells in lying.lines)
    header = [*lying.header, *[""] * width][: max(width, 1)]
    lines = [(row, [*cells, *[""] * len(header)][: len(header) + 1]) for row, cells in lying.lines]
    if lying.corner:
        lines.insert(0, (lying.header_row, [lying.corner, *header]))
    else:
        lines = trait_columns(sheet.path, header, lines, lying.ledger)
    count = len(lines[0][1]) - 1
    columns = [
        replace(
            Column.of(cells[1:], cells[0]), rows=np.full(count, row), unit=headers.unit_of(cells[0])
        )
        for row, cells in lines
    ]
    table = Table(sheet.path, {}, np.full(count, lines[0][0]), sheet.delimiter, ledger=lying.ledger)
    return _named(table, columns, lying.header_row, own)


def _named(table: Table, columns: list[Column], header_row: int, own: Collection[str]) -> Table:
    """The table with each column under its standard name, or under one of its own."""
    among_classes = sum(bool(headers.as_class(column.heading)) for column in columns) > 2
    classes = [headers.as_class(x.heading, among_classes=among_classes) for x in columns]
    names = _meanings(table, columns, own)
    names = [wide[0] if wide else name for name, wide in zip(names, classes, strict=True)]
    numbered, across = {}, ""
    best: dict[str, int] = {}
    for at, (name, column) in enumerate(zip(names, columns, strict=True)):
        other = columns[best.setdefault(name, at)]
        if other is column or name not in headers.KNOWN:
            continue
        ranks = [(each.is_empty, headers.rank(each.heading)) for each in (column, other)]
        if name not in _MAY_REPEAT and (name in KEYS or ranks[0] == ranks[1]):
            raise InputError(
                f"{table.path}, row {header_row if column.rows is None else column.rows[0]}: "
                f"'{other.heading}' and '{column.heading}' both mean {name}. Keep one, or rename the other."
            )
        if ranks[0] < ranks[1]:
            best[name] = at
    for at, (name, column) in enumerate(zip(names, columns, strict=True)):
        if wide := classes[at]:
            across = wide[1] or across
        elif best[name] != at:
            name = headers.spelling(column.heading)
        while name in table or (not wide and best.get(name, at) != at):
            name += " again"
        table.columns[name] = column
        if wide:
            numbered[name] = wide[0]
    return replace(table, numbered=numbered, across=across)


def _meanings(table: Table, columns: list[Column], own: Collection[str]) -> list[str]:
    names: list[str] = []
    plain = [headers.meaning(column.heading) for column in columns]
    for name, column in zip(plain, columns, strict=True):
        spelt = headers.spelling(column.heading)
        if spelt in own:
            name = spelt
        elif name == "year" and spelt not in ("year", "yr") and not _holds_years(column):
            name = spelt  # as a season that is "wet" or "dry"
        elif name == "se" and names and names[-1] in NUMBERS:
            name = f"{names[-1]}_se"
        elif name not in headers.KNOWN and name not in _MENDED:
            meant = headers.near_miss(name, set(_MENDED) - set(plain))
            if meant and column.is_numeric:
                table.note(f"'{column.heading}' is read as {meant}")
                name = headers.meaning(meant)
                columns[len(names)] = replace(column, heading=meant)
        names.append(name)
    return names


def _holds_years(column: Column) -> bool:
    return column.is_numeric or any(map(marks.is_date, column.texts[:100]))
