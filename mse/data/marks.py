"""Years and classes as people write them: dates, split years, ranges and plus groups."""

import datetime
import re
from typing import NamedTuple

_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_PLAIN = re.compile(_NUMBER)
_RANGE = re.compile(rf"{_NUMBER} ?(?:-|–|—|_|to|- ?<) ?{_NUMBER}")
_INTERVAL = re.compile(r"[(\[]([0-9.]+) ?[,;] ?([0-9.]+)[)\]]")  # as R's cut writes it
_PLUS = re.compile(rf"{_NUMBER} ?(?:\+|[ _]?plus|and over|and older)|(?:>=?|≥|\+) ?{_NUMBER}")
_MINUS = re.compile(rf"(?:<=?|≤) ?{_NUMBER}")

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"((?:1[6-9]|2[01])[0-9]{2})"
_CLOCK = r"(?:[ t][0-9]{1,2}:[0-9:.+z -]+(?:[ap]m)?)?"
MONTH_AND_YEAR = re.compile(rf"{_MONTH}[ ._/-]*{_YEAR}")
_SPLIT_YEAR = re.compile(rf"{_YEAR} ?[/–_-] ?([0-9]{{2}}|[0-9]{{4}})")
_DATES = [
    re.compile(rf"{_YEAR}[./-][0-9]{{1,2}}[./-][0-9]{{1,2}}{_CLOCK}"),
    re.compile(
        rf"{_YEAR}(?:[/-](?:0?[1-9]|1[0-2])|[ _-]?q[1-4]|[ -]{_MONTH}(?:[ -][0-9]{{1,2}})?)"
    ),
    re.compile(rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3][0-9]"),
    re.compile(rf"(?:[0-9]{{1,2}}[./-])?[0-9]{{1,2}}[/-]{_YEAR}{_CLOCK}"),
    re.compile(rf"[0-9]{{1,2}}\.[0-9]{{1,2}}\.{_YEAR}{_CLOCK}"),
    re.compile(rf"(?:[0-9]{{1,2}}[ .-]*)?{_MONTH}[ ._/-]*(?:[0-9]{{1,2}},? )?{_YEAR}"),
]
_SHORT_DATE = re.compile(rf"[0-9]{{1,2}}[./ -](?:[0-9]{{1,2}}|{_MONTH})[./ -]([0-9]{{2}})")
#: A year of two digits below this is taken to be after 2000.
CENTURY_PIVOT = 50
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


class Class(NamedTuple):
    """An age or length class. ``form`` is "plain", "range", "plus" or "minus"."""

    value: float
    form: str
    upper: float | None = None


def class_of(text: str) -> Class | None:
    """The class that a text such as 20, 20-25, 8+ or <10 stands for."""
    text = re.sub(r" ?(cm|mm)$", "", text.lower())
    forms = [("plain", _PLAIN), ("range", _RANGE), ("range", _INTERVAL)]
    for form, pattern in [*forms, ("plus", _PLUS), ("minus", _MINUS)]:
        if match := pattern.fullmatch(text):
            numbers = [float(part.replace(",", ".")) for part in match.groups() if part]
            if form != "range":
                return Class(numbers[0], form)
            return Class(numbers[0], form, numbers[1]) if numbers[0] < numbers[1] else None
    return None


def year_of(text: str) -> tuple[int, str] | None:
    """The year of a date or of a split year such as 2019/20, and how it was found."""
    text = text.lower()
    split = _SPLIT_YEAR.fullmatch(text)
    if split and str(int(split[1]) + 1).endswith(split[2]):
        return int(split[1]), "a split year counts as its first"
    for pattern in _DATES:
        if match := pattern.fullmatch(text):
            return int(match[1]), "each date counts for its calendar year"
    if match := _SHORT_DATE.fullmatch(text):
        century = 2000 if int(match[1]) < CENTURY_PIVOT else 1900
        return century + int(match[1]), "a date's last two digits are taken as its year"
    return None


def is_date(text: str) -> bool:
    return year_of(text) is not None


def year_of_serial(days: float) -> int:
    """The year of a spreadsheet's date that is shown as its number."""
    return (_SPREADSHEET_EPOCH + datetime.timedelta(days=days)).year


def is_calendar_year(value: float) -> bool:
    return 1800 <= value <= 2200 and value == int(value)
