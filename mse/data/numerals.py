"""Numbers as people write them: with a decimal point or comma, and any separator of thousands."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "missing",
    "<na>",
    "#n/a",
    "#nv",
}
MISSING |= {"-", "--", "---", "–", "—", ".", "..", "?", "\\n"}
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
#: A space between thousands, or before an exponent.
_SPACED = re.compile(r"(?<=[0-9])([ '’](?=[0-9]{3}(?![0-9]))| (?=[eE][+-][0-9]))")
#: 1,234 or 1.234: thousands in one country, and a fraction in the next.
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(\{mark}[0-9]{{2,3}})*\{mark}[0-9]{{3}}")
    for mark in ".,"
}


class Exact(str):
    """A workbook's number, which has no spelling to guess at."""

    __slots__ = ()


class DateCell(str):
    """A workbook's date, as ISO text. Under the date's format lies a number, its ``serial``."""

    serial: float


class Broken(str):
    """A workbook's cell that has no value to read. ``why`` says which, and what to do."""

    why: str


def is_missing(text: str) -> bool:
    return text.lower() in MISSING or not text.strip("-–—")


def is_number(text: str) -> bool:
    return any(parse(text.removesuffix("+"), mark) is not None for mark in ".,")


def _signs(text: str) -> str:
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)  # full-width digits
    return text.replace("−", "-").removeprefix("'")


def is_ambiguous(text: str) -> bool:
    return not isinstance(text, Exact) and bool(_EITHER.fullmatch(_signs(text)))


def parse(text: str, decimal: str) -> float | None:
    """The number that a cell spells with this decimal mark, if it spells one."""
    if isinstance(text, Exact) or (text.isdecimal() and text.isascii()):
        return float(text)
    thousands = "," if decimal == "." else "."
    whole, mark, fraction = _SPACED.sub("", _signs(text)).partition(decimal)
    if thousands in whole:
        if not _GROUPED[thousands].fullmatch(whole):
            return None
        whole = whole.replace(thousands, "")
    plain = f"{whole}.{fraction}" if mark else whole
    return float(plain) if _PLAIN.fullmatch(plain) else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    marks: set[str] = set()
    for text in {
        cell for cell in cells if not isinstance(cell, Exact) and ("." in cell or "," in cell)
    }:
        readable = [mark for mark in ".," if parse(text, mark) is not None]
        marks.update(readable if len(readable) == 1 else ())
    return marks
