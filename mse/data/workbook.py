"""An Excel workbook's cells. Formulas are never worked out: each gives the value that was saved."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mse.errors import InputError, describe

from .headers import Record
from .ledger import listed
from .numerals import Broken, DateCell, Exact
from .text import MAX_BYTES, tidy

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

MAX_CELLS = 5_000_000
#: A date before this day, in 1908, is a number such as a count or a year, in a date's format.
FIRST_REAL_DATE = 3000
_RECALCULATE = "Open the workbook in a spreadsheet program and save it, or type the number."


@dataclass(eq=False)
class Page:
    title: str
    hidden: bool
    records: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_pages(path: Path, content: bytes) -> list[Page]:
    """The sheets that have anything in them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return [page for page in _pages(path, content) if page.records]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: this is no Excel workbook that can be read ({describe(error)}). "
            "Save it as .xlsx or CSV."
        ) from None


def _pages(path: Path, content: bytes) -> Iterator[Page]:
    import openpyxl

    too_large = InputError(
        f"{path}: the workbook is too large. Keep only the sheets and columns that are needed."
    )
    if sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 4 * MAX_BYTES:
        raise too_large
    saved = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    # Or openpyxl would turn numbers into dates, which loses digits and fails on large ones.
    saved._date_formats = written._date_formats = set()
    cells = 0
    for sheet, formulas in zip(saved.worksheets, written.worksheets, strict=True):
        sheet.reset_dimensions()
        formulas.reset_dimensions()
        page, results, not_available = Page(sheet.title, sheet.sheet_state != "visible"), [], []
        for number, (row, sources) in enumerate(zip(sheet.rows, formulas.rows, strict=True), 1):
            if (cells := cells + len(row) + 1) > MAX_CELLS:
                raise too_large
            texts = [_cell(x, source, saved.epoch) for x, source in zip(row, sources, strict=True)]
            if any(texts):
                page.records.append((number, texts))
            results += [
                x for x, source in zip(row, sources, strict=True) if source.data_type == "f"
            ]
            not_available += [x.coordinate for x in row if x.value == "#N/A"]
        if not_available:
            page.notes.append(f"#N/A is taken as unknown, in {listed(not_available)}")
        if results and all(cell.value == 0 for cell in results):
            page.notes.append(
                f"every formula ({listed(cell.coordinate for cell in results)}) is saved as 0, as when "
                "a program wrote the workbook. If so, open it in a spreadsheet program and save it"
            )
        yield page


def _cell(cell: "ReadOnlyCell", source: "ReadOnlyCell", epoch: datetime.datetime) -> str:
    value = cell.value
    if value is None and source.data_type == "f" and cell.data_type != "str":
        why = f"cell {source.coordinate} is a formula with no saved value. {_RECALCULATE}"
        return _broken(source.value if isinstance(source.value, str) else "=", why)
    if cell.data_type == "e" and value not in (None, "#N/A"):
        fix = "Mend its formula or, if the value is unknown, write NA."
        return _broken(value, f"cell {cell.coordinate} holds the error {value}. {fix}")
    if isinstance(value, int | float) and FIRST_REAL_DATE <= value < 10**5 and cell.is_date:
        return _date(epoch + datetime.timedelta(days=value), value)
    return as_text(value)


def _broken(text: str, why: str) -> Broken:
    cell = Broken(text)
    cell.why = why
    return cell


def _date(day: datetime.date, serial: float) -> DateCell:
    cell = DateCell(f"{day.year:04}-{day.month:02}-{day.day:02}")
    cell.serial = serial
    return cell


def as_text(value: object) -> str:
    """A value of a workbook or of a pandas table, as a cell."""
    if isinstance(value, datetime.date):
        return _date(value, np.nan)
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return Exact(value)
    return "" if value is None else tidy(str(value))
