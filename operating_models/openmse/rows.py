"""The named rows of the workbook, with an account of which have been used."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mse

SHEETS = ("Stock", "Fleet", "Obs", "Imp", "OM")
#: Rows of words, which become comments.
DESCRIPTIONS = (
    *("Name", "Common_Name", "Species", "Source"),
    *("Agency", "Region", "Sponsor", "Latitude", "Longitude"),
)
#: Why rows are left out.
REASONS = {
    "MSEtool no longer reads it either": (
        *("Mgrad", "Kgrad", "Linfgrad", "M2", "Mexp", "Period", "Amplitude"),
        *("SelYears", "AbsSelYears", "L5Lower", "L5Upper", "LFSLower", "LFSUpper"),
        *("VmaxLower", "VmaxUpper", "Ibiascv", "FMSYbiascv"),
    ),
    "it sets only the unit of the catch": ("R0",),
    "years are counted from 1": ("CurrentYr",),
    "an area can be closed only after the history": ("MPA",),
    "procedures give one value, and draw no sample of them": ("pstar", "reps"),
    "procedures are told the true t0": ("t0biascv",),
    "procedures are told the true steepness, unless told.steepness is set": ("hbiascv",),
    "procedures are not given this estimate": (
        *("Btobs", "Btbiascv", "LFCbiascv", "LFSbiascv"),
        *("Irefbiascv", "Brefbiascv", "Crefbiascv", "Recbiascv"),
    ),
}
BLANKS = ("", "NA")

#: One number, or the ends of a uniform range.
Span = tuple[float, float]


@dataclass(frozen=True)
class Row:
    sheet: str
    number: int
    name: str
    cells: list[str]

    @property
    def place(self) -> str:
        return f"sheet {self.sheet}, row {self.number}"

    @property
    def is_blank(self) -> bool:
        """Cells after the second hold remarks."""
        return all(cell in BLANKS for cell in self.cells[:2])


class Workbook:
    """Each reader notes a problem and returns a stand-in, so that one message can name them all."""

    def __init__(self, sheets: Mapping[str, Sequence[tuple[int, Sequence[str]]]]) -> None:
        if lacking := [name for name in SHEETS if name not in sheets]:
            raise mse.InputError(
                f"it has no sheet {lacking[0]}. An openMSE operating model has {', '.join(SHEETS)}."
            )
        self._other_sheets = [name for name in sheets if name not in SHEETS]
        self._rows = [
            Row(sheet, number, cells[0], [*cells[1:], "", ""])
            for sheet in SHEETS
            for number, cells in sheets[sheet]
            if cells[0] != "Slot"
        ]
        self._used: set[tuple[str, str]] = set()
        self._problems: list[str] = []

    def _row(self, sheet: str, name: str, *, needed: bool) -> Row | None:
        self._used.add((sheet, name))
        found = [row for row in self._rows if (row.sheet, row.name) == (sheet, name)]
        filled = [row for row in found if not row.is_blank]
        if len(filled) > 1:
            self._problems.append(f"{filled[1].place}: {name} is there twice. Keep one.")
        elif needed and not filled:
            place = found[0].place if found else f"sheet {sheet}"
            self._problems.append(f"{place}: {name} has no value, and is needed. Fill it in.")
        return filled[0] if filled else None

    def has(self, sheet: str, name: str) -> bool:
        """Whether a row has a value. Asking does not count as using it."""
        return any(
            (row.sheet, row.name) == (sheet, name) and not row.is_blank for row in self._rows
        )

    def refuse(self, sheet: str, name: str, problem: str) -> None:
        if row := self._row(sheet, name, needed=False):
            self._problems.append(f"{row.place}: {name} {problem}.")

    def _numbers(self, row: Row, cells: Sequence[str], limits: Span) -> list[float]:
        numbers = []
        for cell in cells:
            number = _number(cell)
            if number is None:
                self.refuse(row.sheet, row.name, f"has '{cell[:40]}' where a number should be")
            elif not limits[0] <= number <= limits[1]:
                bounds = f"from {limits[0]:g} to {limits[1]:g}"
                self.refuse(row.sheet, row.name, f"is {number:g}, but it should be {bounds}")
            numbers.append(1.0 if number is None else number)
        return numbers

    def span(
        self, sheet: str, name: str, default: float | None = None, limits: Span = (0, math.inf)
    ) -> Span:
        """A row of one value or two. Without a ``default`` it is needed."""
        row = self._row(sheet, name, needed=default is None)
        if not row:
            return (1.0, 1.0) if default is None else (default, default)
        cells = row.cells[:1] if row.cells[1] in BLANKS else row.cells[:2]
        numbers = self._numbers(row, cells, limits)
        return min(numbers), max(numbers)

    def number(self, sheet: str, name: str, default: float | None = None) -> float:
        """A row of one value, after which there may be a remark."""
        row = self._row(sheet, name, needed=default is None)
        if not row:
            return 1.0 if default is None else default
        first = self._numbers(row, row.cells[:1], (0, math.inf))[0]
        if _number(row.cells[1]) not in (None, first):
            self.refuse(sheet, name, "takes one value, not two")
        return first

    def whole(self, sheet: str, name: str, default: int | None = None) -> int:
        if (number := self.number(sheet, name, default)) != round(number):
            self.refuse(sheet, name, f"is {number:g}, but it should be a whole number")
        return round(number)

    def series(self, sheet: str, name: str) -> list[float]:
        """A row of values up to its first blank, after which there may be only remarks."""
        if not (row := self._row(sheet, name, needed=True)):
            return []
        cells = list(itertools.takewhile(lambda cell: cell not in BLANKS, row.cells))
        if any(_number(cell) is not None for cell in row.cells[len(cells) :]):
            self.refuse(sheet, name, f"has a gap after {len(cells)} values. Fill it in")
        return self._numbers(row, cells, (0, math.inf))

    def flag(self, sheet: str, name: str) -> bool:
        row = self._row(sheet, name, needed=True)
        word = row.cells[0].strip("\"'").lower() if row else "true"
        if word not in ("true", "t", "1", "1.0", "false", "f", "0", "0.0"):
            self.refuse(sheet, name, "should be TRUE or FALSE")
        return word[:1] in ("t", "1")

    def stop_if_wrong(self) -> None:
        if self._problems:
            raise mse.InputError("\n".join(dict.fromkeys(self._problems)))

    def descriptions(self) -> list[str]:
        return [
            f"{row.sheet} {row.name}: {', '.join(filter(None, row.cells))}"
            for row in self._rows
            if row.name in DESCRIPTIONS and not row.is_blank
        ]

    def left_out(self) -> list[str]:
        """A note on each row that has a value and has not been used, and on any other sheet."""
        why = {name: reason for reason, names in REASONS.items() for name in names}
        notes = [
            f"{row.place}, {row.name or 'with no name'}: {why.get(row.name, 'nothing here matches it')}"
            for row in self._rows
            if not (row.is_blank or row.name in DESCRIPTIONS or (row.sheet, row.name) in self._used)
        ]
        return notes + [f"sheet {name}: it is none of openMSE's" for name in self._other_sheets]


def _number(cell: str) -> float | None:
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
