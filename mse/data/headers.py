"""Column names as people write them, and where in a sheet they stand."""

import functools
import re
import unicodedata
from collections.abc import Iterable

from . import marks
from .life_history import KEYS, NUMBERS
from .numerals import DateCell, is_number
from .vocabulary import FILLERS, LENGTH_MARKS, MARK_WORDS, SAMPLE_PARTS, SYNONYMS, UNITS

#: A row's number as a spreadsheet or an editor shows it, and its cells.
Record = tuple[int, list[str]]
SEARCHED_ROWS = 30


def _joined(name: str) -> str:
    return name.replace("_", "")


_MARK_OF = {_joined(word): mark for mark, words in LENGTH_MARKS.items() for word in words.split()}
KNOWN = {*SYNONYMS, *KEYS, "n", "biomass", "quantity", "estimate", "lower", "upper"}
#: Without the _, so that NaturalMortality is found too.
_MEANING = (
    dict.fromkeys(_MARK_OF, "length")
    | {_joined(word): name for name, words in SYNONYMS.items() for word in words.split()}
    | {_joined(name): name for name in KNOWN}
)
_UNIT_OF = {word: unit for unit, words in UNITS.items() for word in words.split()}
_UNIT_AT_END = re.compile(rf"(?:_in)?_({'|'.join(_UNIT_OF)})$")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_ERROR = "(?:se|sd|stderr|std_err|standard_error)"
_OF_ERROR = re.compile(rf"(.+)_{_ERROR}|{_ERROR}_(?:of_)?(.+)")
#: What may stand before the number in a wide table's heading, and what that makes it.
_ACROSS = {
    **dict.fromkeys(("x", "y", "yr", "year", "f", "m"), ""),
    **dict.fromkeys(("a", "age"), "age"),
    **dict.fromkeys(("l", "len", "length", "tl", "fl"), "length"),
}
_PREFIXED = re.compile(rf"(?:({'|'.join(_ACROSS)})[ _.]?)?([0-9<>≥≤(\[].*)")


def _snake(text: str) -> str:
    lower = unicodedata.normalize("NFKC", text).lower()
    return "_".join(re.findall(r"[^\W_]+|∞", lower)).replace("_∞", "∞")


@functools.lru_cache(maxsize=4096)
def spelling(heading: str) -> str:
    """In lower case, with _ between words, and without units."""
    name = _snake(_BRACKETS.sub(" ", heading)) or heading.lower()
    return name if _joined(name) in _MEANING else _UNIT_AT_END.sub("", name)


@functools.lru_cache(maxsize=4096)
def meaning(heading: str) -> str:
    """The standard name of a heading, or else its spelling."""
    name = spelling(heading)
    if _joined(name) in _MEANING:
        return _MEANING[_joined(name)]
    bare = "".join(word for word in name.split("_") if word not in FILLERS)
    if _MEANING.get(bare) in ("year", "age", "length", "count", "n") and name != "year_class":
        return _MEANING[bare]
    if error := _OF_ERROR.fullmatch(name):
        trait = _MEANING.get(_joined(error[1] or error[2]))
        if trait in NUMBERS:
            return f"{trait}_se"
    return name


def rank(heading: str) -> int:
    """Of two headings with one meaning, that with the lower rank is taken."""
    name = meaning(heading)
    order = [_joined(word) for word in (name, *SYNONYMS.get(name, "").split())]
    spelt = _joined(spelling(heading))
    return order.index(spelt) if spelt in order else len(order)


def words(text: str) -> list[str]:
    """The words of a heading, a label or a file's name, as written. CatchTrawl has two."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", parted)


def stems(text: str) -> set[str]:
    """The same in lower case, without the number in Fleet2."""
    return {word.lower().rstrip("0123456789") or word for word in words(text)}


def unit_named(text: str) -> str:
    """The usual spelling of the unit that a text is, or nothing."""
    return _UNIT_OF.get(_snake(text), "")


def unit_of(heading: str) -> str:
    """The unit that a heading gives, in brackets or as its last word."""
    for bracket in _BRACKETS.findall(heading):
        if unit := unit_named(bracket):
            return unit
    name = _snake(heading)
    at_end = _UNIT_AT_END.search(name)
    return _UNIT_OF[at_end[1]] if at_end and _joined(name) not in _MEANING else ""


def without_unit(heading: str) -> str:
    bare = _BRACKETS.sub(lambda match: "" if unit_named(match[0]) else match[0], heading)
    return re.sub(rf"(?i)([ _.]in)?[ _.]({'|'.join(_UNIT_OF)})$", "", bare).strip()


def length_marks(heading: str) -> str:
    """What a heading says that its lengths mark, or nothing."""
    said = [MARK_WORDS[word] for word in sorted(stems(heading) & MARK_WORDS.keys())]
    return _MARK_OF.get(_joined(spelling(heading)), said[0] if len(said) == 1 else "")


def near_miss(name: str, choices: Iterable[str]) -> str:
    """The choice that ``name`` would be but for one slip of the hand, or nothing."""
    for choice in sorted(choices):
        if len(choice) >= 5 and name[:1] == choice[0] and _one_slip_apart(name, choice):
            return choice
    return ""


def _one_slip_apart(name: str, choice: str) -> bool:
    """By a letter dropped, added, changed or swapped. A new last letter makes a new word: county."""
    at = next((i for i, (a, b) in enumerate(zip(name, choice, strict=False)) if a != b), None)
    if at is None:
        return name == choice[:-1] and choice[-2] != "_"
    rest, wanted = name[at:], choice[at:]
    changed = len(rest) > 1 and rest[1:] == wanted[1:]
    return changed or wanted in (rest[1:], rest[1::-1] + rest[2:]) or rest == wanted[1:]


def as_class(heading: str, *, among_classes: bool = False) -> tuple[str, str] | None:
    """A wide table's heading as its class or date, and "age" or "length" if it says which.

    L50 is a trait, unless it stands among classes.
    """
    if isinstance(heading, DateCell):
        return heading, ""
    text = unicodedata.normalize("NFKC", heading).lower()
    bare = re.sub(r" ?\(?(cm|mm)\)?$", "", text)
    match = _PREFIXED.fullmatch(bare)
    if meaning(heading) in KNOWN and not among_classes:
        return None
    if match and (marks.class_of(match[2]) or marks.is_date(match[2])):
        across = _ACROSS.get(match[1], "") or ("length" if bare != text else "")
        return match[2].replace(",", ".") if is_number(match[2]) else match[2], across
    year, _, part = _snake(text).removeprefix("x").partition("_")
    if year.isdecimal() and marks.is_calendar_year(int(year)) and part in {*SAMPLE_PARTS, "m", "f"}:
        return year, ""
    return (heading, "") if marks.MONTH_AND_YEAR.fullmatch(text) else None


def known_in(cells: list[str]) -> int:
    return len({meaning(cell) for cell in cells[:200] if cell and not cell[0].isdigit()} & KNOWN)


def header_position(records: list[Record]) -> int:
    """The row with the most known names, and of equals the last, since titles stand above."""
    scores: list[tuple[int, int]] = []
    for _, cells in records[: min(SEARCHED_ROWS, len(records) - 1)]:
        known = known_in(cells)
        numbers = [is_number(cell) for cell in cells if cell]
        found, width = max(scores, default=(0, 0))
        # Under one known word, which may be a title, a line of text may still hold a number.
        if found and not known and (any(numbers) if width > 1 else all(numbers)):
            break  # The data have begun.
        if found and width > 1 and any(numbers) and not _has_classes(cells):
            break  # A label such as M for male is no heading.
        scores.append((known, sum(map(bool, cells))))
    best = max(scores, default=(0, 0))
    if best[0]:
        return len(scores) - 1 - scores[::-1].index(best)
    return next((at for at, (_, width) in enumerate(scores) if width > 1), 0)


def _has_classes(cells: list[str]) -> bool:
    """Whether a row is a wide table's header: a key's name, and then numbers."""
    return meaning(next(filter(None, cells))) in ("year", "age", "length")
