"""Where in a sheet its tables are: one under another, side by side, or lying on their side."""

import itertools
from dataclasses import dataclass, replace

from . import headers, marks
from .headers import SEARCHED_ROWS, Record, meaning
from .ledger import Ledger, rows_named
from .life_history import KEYS
from .numerals import is_number
from .records import Sheet
from .vocabulary import COUNTS_OF_A_SAMPLE

_KEYS = ("year", "age", "length")
_OVER_TRAITS = ("parameter", "trait")
#: Each of these headings begins or ends a table of its own.
_YEARS = ("year", "yr", "timec", "timei")


@dataclass(frozen=True)
class Turned:
    """A sheet whose rows are columns: ``corner`` heads the cells of ``header``, if there is one."""

    corner: str
    header: list[str]
    header_row: int
    lines: list[Record]
    ledger: Ledger


def blocks_of(sheet: Sheet) -> list[Sheet]:
    """A sheet for each of the tables in one."""
    if sheet.bulk:
        return [sheet]
    parts = [part for records in _stacked(sheet.records) for part in _abreast(records)]
    return [replace(sheet, records=part, ledger=sheet.ledger + Ledger()) for part in parts]


def _stacked(records: list[Record]) -> list[list[Record]]:
    """Cut before each row that is the header of another table, and before any title over it."""
    cuts, header = [0], None
    for at, (_, cells) in enumerate(records[:-1]):
        if not _is_header(cells):
            continue
        above = [each for _, each in records[cuts[-1] : at]]
        data_above = header is not None and any(map(_is_data, above[above.index(header) + 1 :]))
        if (
            data_above
            and cells != header
            and any(map(_is_data, (x for _, x in records[at + 1 : at + 3])))
        ):
            while not _is_data(records[at - 1][1]):
                at -= 1
            cuts.append(at)
            header = cells
        elif not data_above:
            header = cells
    return [records[start:end] for start, end in itertools.pairwise([*cuts, len(records)])]


def _is_data(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _is_header(cells: list[str]) -> bool:
    """Names with a key among them, or over traits. Any numbers must be the classes of a wide table."""
    if cells[0][:1].isdigit():
        return False
    names = [meaning(cell) for cell in cells if cell]
    if _is_data(cells):
        return names[0] in _KEYS and len(names) > 2
    traits = sum(name in KEYS for name in names)
    return len(names) > 1 and (any(x in names for x in (*_KEYS, *_OVER_TRAITS)) or traits > 1)


def _abreast(records: list[Record]) -> list[list[Record]]:
    """Cut at empty columns between tables, or between columns that each have their own years."""
    if len(records) < 2:
        return [records]
    top = headers.header_position(records)
    header = records[top][1]
    filled = {at for _, cells in records[top:] for at, cell in enumerate(cells) if cell}
    starts = sorted(at for at in filled if at - 1 not in filled)
    cuts = [at for at in starts if _starts_a_table(records[top:], at, filled)]
    years = [
        at for at, x in enumerate(header) if headers.spelling(x).rstrip("0123456789") in _YEARS
    ]
    if (
        len(cuts) < 2
        and len(years) > 1
        and not any(b - a == 1 for a, b in itertools.pairwise(years))
    ):
        cuts = [0, *(at + 1 for at in years[:-1])] if years[-1] == max(filled) else years
    if len(cuts) < 2:
        return [records]
    parts = [
        [(row, cells[start:end]) for row, cells in records if any(cells[start:end])]
        for start, end in itertools.pairwise([0, *cuts[1:], None])
    ]
    return [part for part in parts if part]


def _starts_a_table(records: list[Record], start: int, filled: set[int]) -> bool:
    end = next(at for at in itertools.count(start) if at not in filled)
    block = [
        (row, cells[start:end]) for row, cells in records[:SEARCHED_ROWS] if any(cells[start:end])
    ]
    return any(_is_header(cells) for _, cells in block[:3]) or bool(_traits_downward(block))


def turned(sheet: Sheet) -> Turned | None:
    """The sheet's rows as columns, if its first column holds what are usually headings."""
    if sheet.bulk or not sheet.records:
        return None
    margin = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in sheet.records)
    records = [(row, cells[margin:]) for row, cells in sheet.records]
    if found := _traits_downward(records):
        return _turned_traits(sheet, records, *found)
    top = headers.header_position(records)
    (row, header), *lines = records[top:]
    classes = [headers.as_class(cell) for cell in header[1:] if cell]
    if len(classes) < 2 or not all(classes) or not lines:
        return None
    names = [cells[0] for _, cells in lines]
    if any(is_number(x) or marks.class_of(x) or headers.as_class(x) for x in names) or not all(
        names
    ):
        return None
    corner = meaning(header[0])
    counted = corner in ("age", "length") and all(
        meaning(name) in ("count", *COUNTS_OF_A_SAMPLE) for name in names
    )
    years = [each and (marks.is_date(each[0]) or _is_year(each[0])) for each in classes]
    if not counted and (not all(years) or corner in ("stock", "species", "age", "length")):
        return None
    ledger = _above(sheet, records[:top])
    return Turned(header[0] if counted else "year", header[1:], row, lines, ledger)


def _is_year(text: str) -> bool:
    return text.isdecimal() and marks.is_calendar_year(int(text))


def _traits_downward(records: list[Record]) -> tuple[int, int] | None:
    """The first row and the column of a list of traits' names with values beside them."""
    top = [cells for _, cells in records[: len(KEYS)]]
    if {"age", "length"} & set(map(meaning, top[0])):
        return None  # Its M and H are sexes.
    for column in range(min(5, max(map(len, top)))):
        found = [
            (at, meaning(cells[column]))
            for at, cells in enumerate(top)
            if len(cells) > column and meaning(cells[column]) in KEYS and _is_data(cells)
        ]
        names = {name for _, name in found}
        alone = len(top) == 1 or any(meaning(cell) in _OVER_TRAITS for cell in top[0])
        if found and (len(names) > 1 or alone) and len(found) <= 2 * len(names):
            return found[0][0], column
    return None


def _turned_traits(sheet: Sheet, records: list[Record], first: int, column: int) -> Turned:
    padded = [(row, [*cells, *[""] * (column + 2 - len(cells))]) for row, cells in records]
    records = [(row, [x[column], *x[:column], *x[column + 1 :]]) for row, x in padded]

    def is_line(cells: list[str]) -> bool:
        """Whether a row above the first known trait is a trait too, or the stock's name."""
        numbered = _is_data(cells[1:]) and meaning(cells[0]) not in _OVER_TRAITS
        return numbered or meaning(cells[0]) in (*KEYS, "stock", "species", "name")

    while first and is_line(records[first - 1][1]):
        first -= 1
    above = [record for record in records[:first] if any(record[1][1:])]
    heading_rows = [record for record in above if meaning(record[1][0]) in _OVER_TRAITS] or above
    row, header = heading_rows[-1] if heading_rows else (records[first][0], [""])
    # Below the females' traits there may be the males'.
    males = (
        at for at, (_, x) in enumerate(records) if at > first and x[0].lower() in ("male", "males")
    )
    lines = [record for record in records[first : next(males, None)] if record[1][0]]
    passed = [record for record in records if record not in lines and record != (row, header)]
    return Turned("", header[1:], row, lines, _above(sheet, passed))


def _above(sheet: Sheet, records: list[Record]) -> Ledger:
    return sheet.ledger + Ledger(unused=passed_over(sheet, records, "no part of the table"))


def passed_over(sheet: Sheet, records: list[Record], why: str) -> list[str]:
    """The note that names these rows, if there are any."""
    if not records:
        return []
    starts = dict.fromkeys(next(filter(None, cells))[:40] for _, cells in records[:3])
    texts = ", ".join(f"'{start}'" for start in starts)
    rows = rows_named([row for row, _ in records])
    return [f"{sheet.path.name}: not used, as {why}: {rows} ({texts})"]
