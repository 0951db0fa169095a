"""The tables of a page: what they hold, how wide they must be, and their CSV."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Literal

import pandas as pd

from mse.results import display
from mse.results.text import to_csv

#: A page shows no more of a table's rows than this. Its CSV has them all.
MOST_ROWS = 500
#: A table of numbers with more rows than this stays closed until it is clicked.
MOST_OPEN_ROWS = 40
#: Text with more characters than this is prose, and a word with more may break anywhere.
PROSE, LONGEST_WORD = 45, 26
#: In em: the narrowest column of prose, and the space around a cell's text. page.css has both too.
PROSE_WIDTH, PADDING = 9.0, 0.8

Tone = Literal["", "good", "lead", "near", "bad"]


@dataclass(frozen=True)
class Cell:
    """A cell that is more than its text."""

    text: str
    _: KW_ONLY
    #: The number that it sorts by, if its text does not start with that.
    value: float = math.nan
    #: Its colour. The text must say the same, for readers who see no colour.
    tone: Tone = ""
    #: Smaller words under the text.
    about: str = ""

    @property
    def has_long_word(self) -> bool:
        return any(len(word) > LONGEST_WORD for word in f"{self.text} {self.about}".split(" "))

    @property
    def is_prose(self) -> bool:
        return self.has_long_word or max(len(self.text), len(self.about)) > PROSE


@dataclass(frozen=True)
class Row:
    """A row of a table in words: its name with a line that explains it, and its cells."""

    name: str
    about: str
    cells: Sequence[str | Cell]
    #: Whether it is one to look at.
    marked: bool = False

    @cached_property
    def all_cells(self) -> list[Cell]:
        rest = [each if isinstance(each, Cell) else Cell(each) for each in self.cells]
        return [Cell(self.name, about=self.about), *rest]


@dataclass(frozen=True)
class WordTable:
    """A table under a caption and over a note. Where it is too wide, each row becomes a card."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    #: Whether it stays closed until its caption is clicked.
    folded: bool = False
    _: KW_ONLY
    #: The numbers behind it, unrounded, for its CSV. By default that holds the text shown.
    data: pd.DataFrame | None = None
    #: The headings of the columns that hold numbers, which line up on the right.
    numeric: Sequence[str] = ()
    #: Whether a reader can sort and filter its rows, which must then each stand alone.
    sortable: bool = False
    #: The words for a tick box that leaves only the marked rows.
    only_marked: str = ""
    #: Words to explain under it, and what each means.
    terms: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_short(self) -> bool:
        """Whether it is printed even if it is closed."""
        return len(self.rows) <= MOST_OPEN_ROWS

    @property
    def full_note(self) -> str:
        """Its note, and a word if the page has no room for all its rows."""
        if len(self.rows) <= MOST_ROWS:
            return self.note
        return f"{self.note} {_first_rows_of(len(self.rows))}".strip()

    @property
    def heading_cells(self) -> list[Cell]:
        return list(map(Cell, self.headings))

    def csv(self) -> str:
        if self.data is not None:
            return to_csv(self.data)
        texts = [[cell.text.replace("\u200b", "") for cell in row.all_cells] for row in self.rows]
        shown = pd.DataFrame(texts, columns=_distinct(self.headings))
        if any(row.about for row in self.rows):
            shown.insert(len(shown.columns), "about", [row.about for row in self.rows])
        return to_csv(shown)

    @cached_property
    def width(self) -> int:
        """The least room, in em, in which its columns stand side by side with no word broken."""
        columns = zip(*(row.all_cells for row in self.rows[:MOST_ROWS]), strict=True)
        total = 0.0
        for number, (heading, cells) in enumerate(zip(self.heading_cells, columns, strict=True)):
            widths = [_least_width(heading, bold=True)]
            widths += [
                _least_width(x, bold=number == 0 or x.tone in ("good", "lead")) for x in set(cells)
            ]
            total += max(widths) + PADDING
        return math.ceil(total)


def table_of(
    frame: pd.DataFrame,
    caption: str = "",
    *,
    headings: Mapping[str, str] | None = None,
    note: str | None = None,
    folded: bool | None = None,
    data: pd.DataFrame | None = None,
    terms: Mapping[str, str] | None = None,
) -> WordTable:
    """A pandas table rounded for reading, which is also its ``data`` unless that is given.

    ``headings`` has words for the names of its columns.
    """
    texts, numeric = display.readable(frame)
    shown, words = texts.head(MOST_ROWS).to_numpy().tolist(), headings or {}
    if folded is None:
        folded = len(texts) > MOST_OPEN_ROWS
    note = display.legend(frame) if note is None else note
    if len(texts) > MOST_ROWS:
        note += f" {_first_rows_of(len(texts))}"
    if folded:
        caption = f"{caption or 'The table'} ({len(texts):,} rows)"
    return WordTable(
        caption,
        [words.get(name, name) for name in texts],
        [Row(first, "", rest) for first, *rest in shown],
        note.strip(),
        folded,
        data=frame if data is None else data,
        terms=terms or {},
        numeric=[words.get(name, name) for name in numeric],
        sortable=len(texts) > 5,
    )


def _first_rows_of(count: int) -> str:
    return f"These are the first {MOST_ROWS} of {count:,} rows. The CSV has all."


def _distinct(headings: Sequence[str]) -> list[str]:
    """A method may have the name of another column."""
    return [
        f"{heading} ({number + 1})" if heading in headings[:number] else heading
        for number, heading in enumerate(headings)
    ]


def _least_width(cell: Cell, *, bold: bool) -> float:
    words = f"{cell.text} {cell.about}".replace("\u200b", " ").split(" ")
    widest = max(sum(map(_letter_width, word[:LONGEST_WORD])) for word in words)
    if bold:
        widest *= 1.13
    return max(widest, PROSE_WIDTH) if cell.is_prose else widest


def _letter_width(letter: str) -> float:
    """In em, rounded up from DejaVu Sans, which is the widest of the usual system fonts."""
    if letter in "ijlI.,:;|'/\u00a0":
        return 0.34
    if letter in "frt()-":
        return 0.42
    if letter in "mwMW%@" or ord(letter) > 0x2000:
        return 1.0
    return 0.64 if letter.islower() or letter.isdigit() or letter == "_" else 0.82
