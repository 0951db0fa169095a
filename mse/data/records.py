"""A file's rows of cells, from delimited text, a workbook or a pandas table."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from mse.errors import InputError

from . import bulk, workbook
from .bulk import Bulk
from .headers import SEARCHED_ROWS, Record, known_in
from .ledger import Ledger, rows_named
from .text import decode, read_bytes, tidy

if TYPE_CHECKING:
    import pandas as pd

_COMMENT = re.compile(r"#($|[ #])|```")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. ``path`` ends in #NAME for one sheet of several."""

    path: Path
    records: list[Record]
    delimiter: str = ""
    ledger: Ledger = field(default_factory=Ledger)
    #: The middle of a long file, which is not among the records.
    bulk: Bulk | None = None


def read_sheets(path: Path, content: bytes | None = None) -> list[Sheet]:
    """The one sheet of a text file or of ``book.xlsx#NAME``, or all of a workbook's visible ones."""
    name, marked, wanted = path.name.rpartition("#")
    names_a_sheet = marked and name and content is None and not path.exists()
    file = path.with_name(name) if names_a_sheet else path
    content = read_bytes(file) if content is None else content
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file}: this is an old or a password-protected workbook. Save it as a plain .xlsx."
        )
    if not content.startswith(b"PK\x03\x04"):
        return [_delimited(file, decode(content, file))]
    pages = workbook.read_pages(file, content)
    if names_a_sheet:
        shown = [page for page in pages if page.title.lower() == wanted.lower()]
        if not shown:
            raise InputError(f"{file}: there is no sheet '{wanted}' with anything in it.")
        pages = shown
    else:
        shown = [page for page in pages if not page.hidden]
    sheets = []
    for page in shown:
        place = file.with_name(f"{file.name}#{page.title.replace('/', ' ')}")
        if len(shown) == 1 and not names_a_sheet:
            place = file
        notes = [f"{place.name}: {note}" for note in page.notes]
        sheets.append(Sheet(place, page.records, ledger=Ledger(notes)))
    sheets = sheets or [Sheet(file, [])]
    for page in pages:
        if page not in shown:
            sheets[0].ledger.unused.append(
                f"{file.name}: the hidden sheet '{page.title}' is not used. Unhide it to use it"
            )
    return sheets


def frame_sheet(frame: "pd.DataFrame", name: str) -> Sheet:
    """A pandas table as a spreadsheet would show it. An index that has a name is a column too."""
    if any(frame.index.names):
        frame = frame.reset_index()

    def records(part: "pd.DataFrame", first: int) -> list[Record]:
        cells = part.astype(object).where(part.notna(), None).to_numpy().tolist()
        return [(row, list(map(workbook.as_text, each))) for row, each in enumerate(cells, first)]

    long = len(frame) > bulk.LONG_ROWS
    top = frame.iloc[: bulk.HEAD] if long else frame
    rows = [(1, list(map(workbook.as_text, frame.columns.tolist()))), *records(top, 2)]
    rest = bulk.of_frame(frame.iloc[bulk.HEAD :], bulk.HEAD + 2) if long else None
    return Sheet(Path(name), [record for record in rows if any(record[1])], bulk=rest)


def _delimited(path: Path, text: str) -> Sheet:
    first = text[:20].partition("\n")[0]
    if first.strip('" ').lower().startswith("sep=") and len(first.strip('" ')) == 5:  # Excel's hint
        delimiter, text = first.strip('" ')[4], text[len(first) :]
    else:
        delimiter = _delimiter([line for line in text[:200_000].splitlines()[:500] if line.strip()])
    records, middle = None, None
    if ends := bulk.ends_of(text):
        head, tail = ends
        records = _records(path, text[:head], delimiter, 1)
        middle = bulk.of_text(text[head:tail], delimiter, records)
        if middle:
            records += _records(path, text[tail:], delimiter, middle.next_row)
    if records is None or middle is None:
        records = _records(path, text, delimiter, 1)
    comments = {row for row, cells in records if _is_comment(cells)}
    ledger = Ledger()
    if comments:
        ledger.unused.append(f"{path.name}: not used, as a comment: {rows_named(list(comments))}")
    records = [record for record in records if record[0] not in comments]
    return Sheet(path, records, delimiter, ledger, middle)


def _is_comment(cells: list[str]) -> bool:
    """A lone # before other headings is that of a running number."""
    return bool(_COMMENT.match(cells[0])) and not (cells[0] == "#" and known_in(cells))


def _records(path: Path, text: str, delimiter: str, first_row: int) -> list[Record]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    records, line = [], first_row
    try:
        for row in reader:
            cells = [tidy(cell) for cell in row]
            if any(cells):
                records.append((line, cells))
            line = reader.line_num + first_row
    except csv.Error:
        raise InputError(f"{path}, row {line}: a quote is opened here and never closed.") from None
    return records


def _delimiter(lines: list[str]) -> str:
    """The mark that gives the most known headings, and then the most lines of one width.

    A comma may be a decimal one, so it loses a tie.
    """

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [
            next(csv.reader([line[:5000]], delimiter=delimiter, skipinitialspace=True))
            for line in lines
        ]
        known = max((known_in(row) for row in rows[:SEARCHED_ROWS] if len(row) > 1), default=0)
        return known, max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    if (
        lines
        and all(line[:1].isdigit() for line in lines[1:])
        and not set(lines[0]) & set("\t;|, ")
    ):
        return "\t"  # one column, whose numbers may have decimal commas
    best = max("\t;|,", key=merit)
    numeric = [line for line in lines if line.lstrip()[:1].isdigit()]
    spaced = numeric and all(len(line.split()) == len(lines[0].split()) > 1 for line in numeric)
    return " " if spaced and not any(merit(best)) else best
