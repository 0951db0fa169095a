"""A file's rows of cells, from delimited text or from a workbook."""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse.errors import InputError, describe

from .headers import SEARCHED_ROWS, Record, known_in
from .numerals import Exact
from .text import MAX_BYTES, decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

MAX_CELLS = 5_000_000
_COMMENT = re.compile(r"#($|[ #])|```")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. ``path`` ends in #NAME for one sheet of several."""

    path: Path
    records: list[Record]
    delimiter: str = ""


def read_sheets(path: Path, content: bytes | None = None) -> list[Sheet]:
    """The one sheet of a text file or of ``book.xlsx#NAME``, or all of a workbook's."""
    name, marked, wanted = path.name.rpartition("#")
    file = (
        path.with_name(name) if marked and name and content is None and not path.exists() else path
    )
    content = read_bytes(file) if content is None else content
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file}: this is an old or a password-protected workbook. Save it as a plain .xlsx."
        )
    if not content.startswith(b"PK\x03\x04"):
        return [_delimited(file, decode(content, file))]
    sheets = _workbook(file, content)
    if file != path:
        sheets = {title: rows for title, rows in sheets.items() if title.lower() == wanted.lower()}
        if not sheets:
            raise InputError(f"{file}: there is no sheet '{wanted}' with anything in it.")
    several = len(sheets) > 1 or file != path
    found = [
        Sheet(file.with_name(f"{file.name}#{title}") if several else file, rows)
        for title, rows in sheets.items()
    ]
    return found or [Sheet(file, [])]


def frame_sheet(frame: "pd.DataFrame", name: str) -> Sheet:
    """A pandas table as a spreadsheet would show it. An index that has a name is a column too."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[_text(value) for value in row] for row in (frame.columns.tolist(), *cells)]
    return Sheet(Path(name), [(number, row) for number, row in enumerate(rows, 1) if any(row)])


def _tidy(cell: str) -> str:
    """Without the spaces, visible or not, that surround it."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()


def _delimited(path: Path, text: str) -> Sheet:
    first, _, rest = text.partition("\n")
    if first.strip('" ').lower().startswith("sep=") and len(first.strip('" ')) == 5:  # Excel's hint
        delimiter, text = first.strip('" ')[4], "\n" + rest
    else:
        delimiter = _delimiter([line for line in text[:200_000].splitlines()[:500] if line.strip()])
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    records, line = [], 1
    try:
        for row in reader:
            cells = [_tidy(cell) for cell in row]
            if any(cells) and not _COMMENT.match(cells[0]):
                records.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{path}, row {line}: a quote is opened here and never closed.") from None
    return Sheet(path, records, delimiter)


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


def _workbook(path: Path, content: bytes) -> dict[str, list[Record]]:
    import warnings

    import openpyxl

    too_large = InputError(
        f"{path}: the workbook is too large. Keep only the sheets and columns that are needed."
    )
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > 4 * MAX_BYTES
        ):
            raise too_large
        sheets, cells = {}, 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            # Formulas are never worked out: each gives the value that the spreadsheet saved.
            for sheet in openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            ).worksheets:
                sheet.reset_dimensions()
                rows = []
                for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                    if (cells := cells + len(row) + 1) > MAX_CELLS:
                        raise too_large
                    texts = [_text(value) for value in row]
                    rows += [(number, texts)] if any(texts) else []
                if rows and sheet.sheet_state == "visible":
                    sheets[sheet.title] = rows
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: this is no Excel workbook that can be read ({describe(error)}). "
            "Save it as .xlsx or CSV."
        ) from None
    return sheets


def _text(value: Any) -> str:
    if isinstance(value, datetime.date) and (value.month, value.day) == (1, 1):
        return Exact(value.year)  # A year that the spreadsheet took for a date.
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return "" if value is None else _tidy(str(value))
