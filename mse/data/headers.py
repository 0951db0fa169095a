"""Column names as people write them, and where in a sheet they stand."""

import re
import unicodedata

from .life_history import KEYS
from .numerals import parse

#: A row's number as a spreadsheet or an editor shows it, and its cells.
Record = tuple[int, list[str]]

SYNONYMS = {
    "year": "yr years yrs fishing_year season",
    "catch": "catches landings landing landed yield harvest removals total_catch total_landings",
    "age": "ages age_class age_group ageclass",
    "length": "lengths len size length_class length_bin bin lngt total_length fork_length midpoint",
    "count": "counts number numbers num frequency freq no n_fish number_of_fish fish_count",
    "index": "cpue abundance_index survey_index relative_abundance",
    "cv": "index_cv cpue_cv",
    "spawning_biomass": "ssb spawning_stock_biomass",
    "total_biomass": "tb tsb",
    "weight": "wt mass",
    "mature": "maturity",
    "quarter": "qtr",
    "stock": "stock_name stock_id stockid",
    "species": "scientific_name species_name taxon",
    "natural_mortality": "m",
    "m_over_k": "m_k mk",
    "linf": "l_inf l∞ loo linfinity",
    "l50": "l_50 lm lmat",
    "l95": "l_95",
    "t0": "t_0",
    "lmax": "l_max",
    "steepness": "h",
    "sigma_r": "sigmar",
    "max_age": "maxage maximum_age",
}
_MEANING = {word: name for name, words in SYNONYMS.items() for word in words.split()}
KNOWN = {*SYNONYMS, *KEYS, "n", "biomass", "quantity", "estimate", "lower", "upper"}
_JOINED = {key.replace("_", ""): key for key in KNOWN}  # as in NaturalMortality
_UNITS = re.compile(r"(_in)?_(t|mt|kt|kg|g|lbs?|tonnes|tons|metric_tons|cm|mm|y|yr|yrs|years)$")
#: A wide table's heading: 2010, X2010, Age 3, len_12.5 or 17+.
_CLASS = re.compile(
    r"(?:(x|y|year|yr|a|age|l|len|length)[ _.]?)?([0-9]+(?:[.,][0-9]+)?) ?(\+|[ _]?plus)?(?: ?(?:cm|mm))?"
)
_ACROSS = {"a": "age", "age": "age", "l": "length", "len": "length", "length": "length"}
SEARCHED_ROWS = 30


def spelling(heading: str) -> str:
    """In lower case, with _ between words, and without units."""
    text = unicodedata.normalize("NFKC", heading).lower()
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", text)
    name = "_".join(re.findall(r"[^\W_]+|∞", bare)).replace("_∞", "∞") or text
    return name if name in KNOWN or name in _MEANING else _UNITS.sub("", name)


def meaning(heading: str) -> str:
    name = spelling(heading)
    return _MEANING.get(name) or _JOINED.get(name, name)


def as_class(heading: str) -> tuple[str, str] | None:
    """A wide table's heading as its number, with any +, and "age" or "length" if it says which."""
    match = _CLASS.fullmatch(unicodedata.normalize("NFKC", heading).lower())
    if not match or meaning(heading) in KNOWN:
        return None
    return match[2].replace(",", ".") + "+" * bool(match[3]), _ACROSS.get(match[1], "")


def is_number(cell: str) -> bool:
    return any(parse(cell.removesuffix("+"), mark) is not None for mark in ".,")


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
        scores.append((known, sum(map(bool, cells))))
    best = max(scores)
    return len(scores) - 1 - scores[::-1].index(best) if best[0] else 0
