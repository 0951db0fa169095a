"""The middle of a long table, read by pandas.

Titles, units, totals and footnotes stand at a table's ends, which are read cell by cell. If the
middle holds anything but plain rows, it is read that way too.
"""

import io
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mse.biology import Array

from .column import Column, distinct
from .headers import SEARCHED_ROWS, Record
from .numerals import MISSING, is_missing, is_number
from .text import tidy
from .workbook import as_text

if TYPE_CHECKING:
    import pandas as pd

LONG_CHARACTERS, LONG_ROWS = 200_000, 20_000
#: The rows at each end that are not part of the bulk.
HEAD, TAIL = 300, 50


@dataclass(frozen=True)
class Bulk:
    rows: Array
    columns: list[Column]
    next_row: int


def ends_of(text: str) -> tuple[int, int] | None:
    """Where a long text's head ends and its tail begins."""
    if len(text) < LONG_CHARACTERS:
        return None
    head, tail = 0, len(text)
    for _ in range(HEAD):
        head = text.find("\n", head) + 1 or len(text)
    for _ in range(TAIL):
        tail = max(text.rfind("\n", 0, tail), 0)
    quotes_pair = text.count('"', 0, head) % 2 == 0 and text.count('"', tail) % 2 == 0
    return (head, tail + 1) if head < tail and quotes_pair else None


def of_text(text: str, delimiter: str, head: list[Record]) -> Bulk | None:
    """The lines that follow ``head``, or None unless they are rows like its last ones."""
    import pandas as pd

    sample = [cells for _, cells in head[SEARCHED_ROWS:]]
    if not sample or delimiter == " " or len({len(cells) for cells in sample}) > 1:
        return None
    by_column = [
        [cell for cell in cells if not is_missing(cell)] for cells in zip(*sample, strict=True)
    ]
    numeric = [bool(cells) and all(map(is_number, cells)) for cells in by_column]
    # Only between commas is a point sure to be the decimal mark, so elsewhere they must be whole.
    kinds = "iuf" if delimiter == "," else "iu"
    as_numbers = [
        at
        for at, cells in enumerate(by_column)
        if numeric[at] and _is_plain(cells, delimiter, len(sample))
    ]
    missing = [form for cell in MISSING for form in (cell, cell.upper())] + ["NaN"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of rows with too many cells, or of mixed types
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=delimiter,
                names=range(len(by_column)),
                index_col=False,
                dtype={at: "category" for at in range(len(by_column)) if at not in as_numbers},
                keep_default_na=False,
                na_values=dict.fromkeys(as_numbers, missing),
                skip_blank_lines=False,
                skipinitialspace=True,
                float_precision="round_trip" if _has_long_numbers(by_column) else None,
            )
    except (ValueError, Warning):
        return None
    if len(frame) != text.count("\n") or any(
        frame[at].dtype.kind not in kinds for at in as_numbers
    ):
        return None
    middle = of_frame(frame, HEAD + 1)
    for column, of_numbers in zip(middle.columns, numeric, strict=True):
        if of_numbers and not all(is_number(x) or is_missing(x) for x in column.texts):
            return None
    return None if any(x.startswith("#") for x in middle.columns[0].texts) else middle


def _is_plain(cells: list[str], delimiter: str, rows: int) -> bool:
    """Whether pandas may parse a column: between commas any numbers, and elsewhere a running one."""
    if delimiter == ",":
        return not any("," in cell for cell in cells)
    return len(set(cells)) == rows and all(map(str.isdecimal, cells))


def _has_long_numbers(by_column: list[list[str]]) -> bool:
    """pandas's quick parser is exact only up to 15 digits."""
    return any(len(cell) > 15 and is_number(cell) for cells in by_column for cell in cells)


def of_frame(frame: "pd.DataFrame", first_row: int) -> Bulk:
    """A pandas table's rows, less the empty ones."""
    columns = [_column(frame.iloc[:, at]) for at in range(frame.shape[1])]
    middle = Bulk(
        np.arange(len(frame), dtype=np.int32) + first_row, columns, first_row + len(frame)
    )
    filled = np.zeros(len(frame), dtype=bool)
    for column in columns:
        pool = np.r_[[bool(text) for text in column.texts], ~np.isnan(column.plain)].astype(bool)
        filled |= pool[column.codes]
    if filled.all():
        return middle
    return replace(middle, rows=middle.rows[filled], columns=[x.take(filled) for x in columns])


def _column(values: "pd.Series") -> Column:
    if values.dtype.kind in "iuf":
        has_gaps = values.dtype.kind == "f" or values.hasnans
        numbers = (
            values.to_numpy(dtype=float, na_value=np.nan) if has_gaps else values.to_numpy(int)
        )
        plain, codes = distinct(numbers)
        if not np.isinf(plain).any():
            return Column([], codes.astype(np.int32), plain.astype(float))
    codes, found = values.factorize()
    texts = [tidy(x) if isinstance(x, str) else as_text(x) for x in found]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(texts), codes)
        texts.append("")
    return Column(texts, codes.astype(np.int32))
