"""The one reader of tables. It keeps each row's number, so that a message can name it."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .text import decode, read_bytes

MISSING = {"", "na", "n/a", "nan"}
#: A row's number, and its cells.
Record = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """A table's cells as text, under tidied column names."""

    path: Path
    columns: dict[str, list[str]]
    #: Each row's number as a spreadsheet or an editor shows it.
    rows: Sequence[int]
    #: The stock that these rows are about, in a file of many.
    subject: str = ""

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __len__(self) -> int:
        return len(self.rows)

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
            )
            for name, positions in groups.items()
        }

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self:
                raise InputError(
                    f"{self.path}: there is no column '{column}'. The table needs "
                    f"{', '.join(columns)}, and has {', '.join(self.columns)}."
                )

    def number(self, column: str, position: int) -> float:
        """One cell as a number, or NaN if it is missing."""
        text = self.columns[column][position]
        if text.lower() in MISSING:
            return math.nan
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise InputError(
            f"{self.place(position)}: {column} is '{text}', which is not a number. "
            "If it is unknown, write NA."
        )

    def numbers(self, column: str) -> Array:
        return np.array([self.number(column, position) for position in range(len(self))])

    def refuse(self, wrong: Array, column: str, fix: str) -> None:
        """Stop at the first row that is marked wrong, quoting its cell."""
        if wrong.any():
            position = int(np.argmax(wrong))
            text = self.columns[column][position] or "blank"
            raise InputError(f"{self.place(position)}: {column} is {text}, but {fix}.")


def read_records(path: Path, content: bytes | None = None) -> list[Record]:
    """A file's rows that are not empty."""
    reader = csv.reader(io.StringIO(decode(read_bytes(path) if content is None else content, path)))
    return [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]


def read_table(path: Path, content: bytes | None = None) -> Table:
    return as_table(path, read_records(path, content))


def as_table(path: Path, records: list[Record]) -> Table:
    if len(records) < 2:
        raise InputError(f"{path}: the table is empty. It needs a header and at least one row.")
    (_, header), *body = records
    for line, cells in body:
        if len(cells) != len(header):
            raise InputError(
                f"{path}, row {line}: there are {len(cells)} cells, but the header has "
                f"{len(header)}. Put quotes around a cell that holds a comma."
            )
    columns = {name.lower(): [cells[i] for _, cells in body] for i, name in enumerate(header)}
    return Table(path, columns, [line for line, _ in body])
