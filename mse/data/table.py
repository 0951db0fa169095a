"""A table's columns, which know their rows' numbers and whether anything has read them.

Reading a column's numbers or labels claims it. Whatever is unclaimed at the end is reported, so a
reader cannot drop a column by forgetting it.
"""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import marks, numerals
from .column import Column
from .ledger import Ledger, quoted, rows_named
from .numerals import Broken, DateCell

#: The numbers that a spreadsheet holds for the dates from 1927 to 2119.
_SERIALS = (10_000, 80_000)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns under their standard names. Looking into ``columns`` claims nothing."""

    path: Path
    columns: dict[str, Column]
    #: Each row's number as a spreadsheet or an editor shows it.
    rows: Array
    delimiter: str = ","
    #: The columns of a wide table that stand for a year or a class, and which they stand for.
    numbered: Mapping[str, str] = field(default_factory=dict)
    #: What those columns are, where their headings say: "age" or "length".
    across: str = ""
    #: The stock that these rows are about, in a file of many, and that file's whole table.
    subject: str = ""
    whole: "Table | None" = None
    ledger: Ledger = field(default_factory=Ledger)
    claimed: set[str] = field(default_factory=set)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def title(self) -> str:
        """The sheet's name, or else the file's without its ending."""
        _, marked, sheet = self.path.name.rpartition("#")
        return sheet if marked else self.path.stem

    @property
    def unclaimed(self) -> list[str]:
        """The columns that have something in them, and that nothing has read."""
        return [
            x for x, cells in self.columns.items() if x not in self.claimed and not cells.is_empty
        ]

    def has_values(self, column: str) -> bool:
        return column in self and not self.columns[column].is_empty

    def heading(self, column: str) -> str:
        return self.columns[column].heading or column

    def headings(self, columns: Iterable[str]) -> str:
        return quoted(map(self.heading, columns))

    def place(self, position: int, column: str = "") -> str:
        own = self.columns[column].rows if column in self else None
        place = f"{self.path}, row {(self.rows if own is None else own)[position]}"
        return f"{place} ({self.subject})" if self.subject else place

    def note(self, text: str) -> None:
        self.ledger.notes.append(f"{self.path.name}: {text}")

    def leave_out(self, column: str, why: str) -> None:
        self.claimed.add(column)
        self.ledger.unused.append(f"{self.path.name}: '{self.heading(column)}' is not used: {why}")

    def account(self) -> Ledger:
        """All that there is to say of this table, once it has been read."""
        left = self.unclaimed
        if not left:
            return self.ledger
        what = "columns {} are" if len(left) > 1 else "column {} is"
        unused = f"{self.path.name}: the {what.format(self.headings(left))} not used"
        return self.ledger + Ledger(unused=[unused])

    def take(self, positions: Array) -> "Table":
        """These rows. What is claimed or noted of them is so of this table too."""
        columns = {name: column.take(positions) for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[positions], whole=self.whole or self)

    def without(self, dropped: Array, why: str) -> "Table":
        """The other rows. Those dropped are named as unused."""
        if not dropped.any():
            return self
        if dropped.all():
            raise InputError(f"{self.path}: no row can be used, because each is {why}.")
        rows = rows_named(self.rows[dropped].tolist())
        self.ledger.unused.append(f"{self.path.name}: not used, as {why}: {rows}")
        return self.take(~dropped)

    def split(self, column: str) -> dict[str, "Table"]:
        """A table for each value in a column, with a ledger of its own and that value in its messages."""
        self.claimed.add(column)
        names, codes = self.columns[column].labels(exact=True)
        order = np.argsort(codes, kind="stable")
        parts = sorted(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), key=min)
        return {
            names[codes[rows[0]]]: replace(
                self.take(rows),
                subject=names[codes[rows[0]]],
                ledger=self.ledger + Ledger(),
                claimed=set(self.claimed),
            )
            for rows in parts
        }

    def renamed(self, old: str, new: str) -> "Table":
        columns = {new if name == old else name: cells for name, cells in self.columns.items()}
        return replace(self, columns=columns)

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self:
                raise InputError(
                    f"{self.path}: there is no column '{column}'. The table needs "
                    f"{', '.join(columns)}, and has {', '.join(list(self.columns)[:12])}."
                )

    def refuse(self, wrong: Array, column: str, fix: str) -> None:
        """Stop at the first row that is marked wrong, quoting its cell."""
        if wrong.any():
            position = int(np.argmax(wrong))
            text = self.columns[column][position][:40] or "blank"
            raise InputError(f"{self.place(position, column)}: {column} is {text}, but {fix}.")

    def labels(self, column: str) -> tuple[list[str], Array]:
        """A column's distinct cells, and each row's position among them."""
        self.claimed.add(column)
        return self.columns[column].labels()

    def numbers(self, column: str) -> Array:
        """A column as numbers, with NaN where one is missing."""
        cells = self.columns[column]
        values = cells.spread([self.parsed(column, text) for text in cells.texts])
        self.claimed.add(column)
        return values

    def number(self, column: str, position: int) -> float:
        self.claimed.add(column)
        return self.parsed(column, self.columns[column][position], position)

    def years(self, *, fractions: bool = False) -> Array:
        """The year of each row, from years, split years or dates."""
        cells = self.columns["year"]
        found = [marks.year_of(text) for text in cells.texts]
        years = [
            each[0] if each else self.parsed("year", text)
            for text, each in zip(cells.texts, found, strict=True)
        ]
        pool = np.r_[years, cells.plain]
        if "date" in cells.heading.lower():
            for at in np.flatnonzero(pool > _SERIALS[0]):
                if pool[at] < _SERIALS[1]:
                    found.append(
                        (marks.year_of_serial(pool[at]), "numbers are a spreadsheet's dates")
                    )
                else:
                    found.append(marks.year_of(f"{pool[at]:.0f}"))
                pool[at] = found[-1][0] if found[-1] else pool[at]
        for how in dict.fromkeys(each[1] for each in found if each):
            self.note(f"in '{self.heading('year')}', {how}")
        self.claimed.add("year")
        wrong = np.isnan(pool) if fractions else ~(pool == np.round(pool))
        self.refuse(wrong[cells.codes], "year", "every row needs a whole year")
        self.refuse((np.abs(pool) > 9999)[cells.codes], "year", "a year has at most four digits")
        return (pool if fractions else pool.astype(np.int32))[cells.codes]

    def parsed(self, column: str, text: str, position: int | None = None) -> float:
        """One of a column's cells as a number, or NaN if it is missing."""

        def refusal(problem: str) -> InputError:
            at = position
            if at is None:
                at = int(np.argmax(self.columns[column].where(lambda cell: cell is text)))
            return InputError(f"{self.place(at, column)}: {problem}")

        if isinstance(text, Broken):
            raise refusal(text.why)
        if numerals.is_missing(text):
            return math.nan
        if isinstance(text, DateCell) and math.isfinite(text.serial):
            self.note(f"in '{self.heading(column)}', the date {text} is the number {text.serial:g}")
            return text.serial
        decimals = self._marks(column)
        if numerals.is_ambiguous(text) and len(decimals) != 1:
            if not self._point_is_decimal(column, text):
                whole = f"{text}{',' if '.' in text else '.'}0"
                raise refusal(
                    f"{column} is {text}, which may be thousands or a fraction, and no other cell "
                    f"tells which. Write it as {whole} if it is thousands, or else as {text}0."
                )
            decimals = {"."}
        for mark in sorted(decimals or ".,", reverse=True):
            if (value := numerals.parse(text, mark)) is not None and math.isfinite(value):
                return value
        fix = "If it is unknown, write NA."
        if re.fullmatch(r"[0-9.,]+ ?%", text):
            fix = "Write a share such as 35% as 0.35."
        elif re.search("[0-9]", text) and not text.startswith("#"):
            fix = "Write one number, with nothing beside it."
        elif column in ("year", "age", "length"):
            fix = "Correct it, or remove the row."
        raise refusal(f"{column} is '{text[:40]}', which is not a number. {fix}")

    def _marks(self, column: str) -> set[str]:
        """The decimal marks that a column shows or, if it shows none, that the others do."""
        shown = (self.whole or self)._marks_shown
        return shown.get(column) or shown[""]

    @functools.cached_property
    def _marks_shown(self) -> dict[str, set[str]]:
        own = {name: numerals.decimal_marks(cells.texts) for name, cells in self.columns.items()}
        return own | {"": set().union(*own.values())}

    def _point_is_decimal(self, column: str, text: str) -> bool:
        """For a cell such as 1.234, in a table in which no other cell settles the matter."""
        if "." not in text:
            return False
        doubtful = self._marks(column) or self.delimiter == ";" or column in self._with_hundreds
        return self.delimiter == "," or not doubtful

    @functools.cached_property
    def _with_hundreds(self) -> set[str]:
        """The columns that also hold bare hundreds, as they would if the point marked thousands."""
        return {
            name
            for name, cells in self.columns.items()
            if any(x.isdecimal() and len(x) == 3 for x in cells.texts)
        }
