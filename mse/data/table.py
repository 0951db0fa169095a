"""The one reader of tables. It keeps each row's number, so that a message can name it."""

import contextlib
import functools
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers, numerals
from .headers import Record
from .life_history import KEYS
from .records import Sheet, read_sheets

_TOTAL = re.compile(r"(grand )?(totals?|sum)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """A table's cells as text, under tidied column names."""

    path: Path
    columns: dict[str, list[str]]
    #: Each row's number as a spreadsheet or an editor shows it.
    rows: Sequence[int]
    delimiter: str = ","
    #: What the numbered columns of a wide table are, where their headings say: "age" or "length".
    across: str = ""
    #: The stock that these rows are about, in a file of many, and that file's whole table.
    subject: str = ""
    whole: "Table | None" = None

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def numbered(self) -> list[str]:
        """The columns of a wide table that stand for a year or a class."""
        return [name for name in self.columns if name[:1].isdigit() and headers.is_number(name)]

    def place(self, position: int) -> str:
        return f"{self.path}, row {self.rows[position]}" + f" ({self.subject})" * bool(self.subject)

    def split(self, column: str) -> dict[str, "Table"]:
        """A table for each value in a column, whose messages name that value."""
        groups: dict[str, list[int]] = {}
        for position, name in enumerate(self.columns[column]):
            groups.setdefault(name, []).append(position)
        return {
            name: replace(
                self,
                columns={
                    key: [cells[at] for at in positions] for key, cells in self.columns.items()
                },
                rows=[self.rows[at] for at in positions],
                subject=name,
                whole=self,
            )
            for name, positions in groups.items()
        }

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self:
                raise InputError(
                    f"{self.path}: there is no column '{column}'. The table needs "
                    f"{', '.join(columns)}, and has {', '.join(list(self.columns)[:12])}."
                )

    @functools.cached_property
    def _marks(self) -> dict[str, set[str]]:
        """The decimal marks that each column shows or, if it shows none, that the others do."""
        if self.whole:
            return self.whole._marks
        own = {name: numerals.decimal_marks(cells) for name, cells in self.columns.items()}
        return {name: marks or set().union(*own.values()) for name, marks in own.items()}

    def number(self, column: str, position: int) -> float:
        """One cell as a number, or NaN if it is missing."""
        text = cell = self.columns[column][position]
        if text.lower() in numerals.MISSING:
            return math.nan
        if column in ("age", "length") and text.endswith("+"):
            text = text[:-1].rstrip()
        marks = self._marks.get(column, set())
        if numerals.is_ambiguous(text) and len(marks) != 1:
            marks = {self._usual_mark(column, position, marks)}
        for mark in sorted(marks or ".,", reverse=True):
            if (value := numerals.parse(text, mark)) is not None and math.isfinite(value):
                return value
        raise InputError(
            f"{self.place(position)}: {column} is '{cell[:40]}', which is not a number. "
            "If it is unknown, write NA."
        )

    def _usual_mark(self, column: str, position: int, marks: set[str]) -> str:
        """For a cell such as 1.234, in a table in which no other cell settles the matter."""
        text = self.columns[column][position]
        if "." in text and (
            self.delimiter == "," or not (marks or self.delimiter == ";" or column in self._mixed)
        ):
            return "."
        whole = f"{text}{',' if '.' in text else '.'}0"
        raise InputError(
            f"{self.place(position)}: {column} is {text}, which may be thousands or a fraction, and "
            f"no other cell tells which. Write it as {whole} if it is thousands, or else as {text}0."
        )

    @functools.cached_property
    def _mixed(self) -> set[str]:
        """The columns that also hold bare hundreds, as they would if the point marked thousands."""
        return {
            name
            for name, cells in self.columns.items()
            if any(x.isdecimal() and len(x) == 3 for x in cells)
        }

    def numbers(self, column: str) -> Array:
        return np.array([self.number(column, position) for position in range(len(self))])

    def other_numbers(self, *, besides: Collection[str]) -> dict[str, Array]:
        """The user's own numeric columns, such as an effort or a fecundity."""
        columns = {}
        for name in self.columns:
            if name not in besides:
                with contextlib.suppress(InputError):
                    columns[name] = self.numbers(name)
        return columns

    def refuse(self, wrong: Array, column: str, fix: str) -> None:
        """Stop at the first row that is marked wrong, quoting its cell."""
        if wrong.any():
            position = int(np.argmax(wrong))
            text = self.columns[column][position] or "blank"
            raise InputError(f"{self.place(position)}: {column} is {text}, but {fix}.")


def read_table(path: Path, content: bytes | None = None) -> Table:
    """The table in a file. A workbook must have one sheet, or name it as book.xlsx#NAME."""
    first, *others = read_sheets(path, content)
    if others:
        raise InputError(f"{path} has several sheets. Name one, as in {first.path.name}.")
    return as_table(first)


def as_table(sheet: Sheet) -> Table:
    path, records = sheet.path, _on_their_side(sheet.records)
    if len(records) < 2:
        raise InputError(f"{path}: the table is empty. It needs a header and at least one row.")
    (header_row, header), *body = records[headers.header_position(records) :]
    used = [i for i, heading in enumerate(header) if heading]
    body = _without_footer([record for record in body if record[1] != header], used)
    if not body:
        raise InputError(f"{path}: the table is empty. It needs a header and at least one row.")
    if len(body) > 1 and all(
        len(cells) == len(header) + 1 and cells[0] == str(i) for i, (_, cells) in enumerate(body, 1)
    ):
        body = [(row, cells[1:]) for row, cells in body]  # R's row names, which have no heading
    for row, cells in body:
        if any(cells[used[-1] + 1 :]) and (
            sheet.delimiter == "," or any(map(headers.is_number, cells[used[-1] + 1 :]))
        ):
            raise InputError(
                f"{path}, row {row}: there are more cells than headings. Give every column a heading, "
                "and put quotes around any cell that holds a comma."
            )
    names, across = _names({i: header[i] for i in used}, f"{path}, row {header_row}")
    columns = {
        name: [cells[i] if i < len(cells) else "" for _, cells in body] for name, i in names.items()
    }
    return Table(path, columns, [row for row, _ in body], sheet.delimiter, across)


def _on_their_side(records: list[Record]) -> list[Record]:
    """One stock's traits listed downward, a name and a value in each row, as a header and a row."""
    filled = [(row, [cell for cell in cells if cell]) for row, cells in records[: len(KEYS)]]
    pairs = [
        (row, cells)
        for row, cells in filled
        if headers.meaning(cells[0]) in KEYS and len(cells) > 1
    ]
    values = [cells[1] for _, cells in pairs]
    if (
        len(pairs) < 2
        or any(headers.meaning(value) in KEYS for value in values)
        or not any(map(headers.is_number, values))
    ):
        return records
    others = [
        (row, cells)
        for row, cells in filled
        if len(cells) > 1 and headers.is_number(cells[1]) and (row, cells) not in pairs
    ]
    return [(pairs[0][0], [cells[i] for _, cells in pairs + others]) for i in (0, 1)]


def _without_footer(body: list[Record], used: list[int]) -> list[Record]:
    """Less rows of totals, a row of units, and notes below the numbers."""

    def first(cells: list[str]) -> str:
        return next(filter(None, cells))

    body = [record for record in body if not _TOTAL.match(first(record[1]))]
    if len(body) > 1 and _is_units(body[0][1], body[1][1]):
        body = body[1:]
    while len(body) > 1 and len(used) > 1 and headers.is_number(first(body[0][1])):
        cells = body[-1][1]
        if (
            any(map(headers.is_number, cells))
            or not first(cells)[0].isprintable()
            or first(cells)[0].isdigit()
        ):
            break
        body = body[:-1]
    return body


def _is_units(cells: list[str], below: list[str]) -> bool:
    """Whether a row has no name and no number, and words where the next row has numbers."""
    over_numbers = [
        cell for cell, under in zip(cells, below, strict=False) if headers.is_number(under)
    ]
    unnamed = cells[0].lower() in numerals.MISSING or headers.is_number(below[0])
    worded = any(cell.lower() not in numerals.MISSING for cell in over_numbers)
    return unnamed and worded and not any(map(headers.is_number, cells))


def _names(header: dict[int, str], place: str) -> tuple[dict[str, int], str]:
    """Each column's position by its name, and what a wide table's numbered columns are."""
    names: dict[str, int] = {}
    across, spelt = "", {headers.spelling(heading) for heading in header.values()}
    for position, heading in header.items():
        name = headers.meaning(heading)
        if wide := headers.as_class(heading):
            name, across = wide[0], wide[1] or across
        elif name != headers.spelling(heading) and name in spelt:
            name = headers.spelling(heading)  # Beside a catch, landings are something else.
        if name in names and (wide or name in headers.KNOWN):
            raise InputError(
                f"{place}: '{header[names[name]]}' and '{heading}' both mean {name}. "
                "Keep one, or rename the other."
            )
        names.setdefault(name, position)
    if "n" in names and "count" not in names and not {"age", "length"} <= names.keys():
        names["count"] = names["n"]
    return names, across
