"""What a column of a table by year holds, judged by the words of its heading."""

import re
from typing import NamedTuple

from . import headers
from .arrays import split_key
from .vocabulary import (
    ABOUT_A_SERIES,
    FLEET_WORDS,
    NO_CATCH,
    NO_CATCH_LABELS,
    QUANTITY_WORDS,
    SURVEY_WORDS,
    TOTAL,
    VALUES,
    WHOLE,
)

BIOMASS = ("biomass", "spawning_biomass", "total_biomass")
CATCHES = ("catch", "landings", "discards", "total")
ERRORS = ("cv", "se", "log_se")
_NAMING = frozenset().union(WHOLE, *QUANTITY_WORDS.values())


class Role(NamedTuple):
    """A quantity, and the fleet or survey that it is of.

    Besides CATCHES, ERRORS and "index", it may be "other", or one of three that the rest of the
    table must settle: "fleet" for a heading such as Trawl, "value" for one such as Tonnes, and
    "unknown".
    """

    quantity: str
    part: str = ""


def role_of(heading: str, *, brackets: bool = False) -> Role:
    """What stands in brackets is taken for a unit, unless ``brackets``."""
    quantity, part = split_key(heading)
    if quantity == "catch" and part.strip():  # as write_stock heads a fleet
        return Role(quantity, part.strip())
    text = headers.without_unit(heading) if brackets else re.sub(r"\(.*?\)|\[.*?\]", " ", heading)
    name, stems = headers.meaning(text), headers.stems(headers.without_unit(text))
    if name in ("index", *ERRORS) and not (brackets and "(" in text):
        return Role(name)
    if name in (*BIOMASS, "mean_length"):
        return Role("other")
    if name in VALUES or headers.spelling(text) in VALUES:
        return Role("value")
    quantity = next((each for each, words in QUANTITY_WORDS.items() if words & stems), "")
    if quantity in ERRORS and stems & (QUANTITY_WORDS["catch"] | QUANTITY_WORDS["landings"]):
        return Role("other")
    if stems & (ABOUT_A_SERIES if quantity in ("index", *ERRORS) else NO_CATCH):
        return Role("other")
    part = part_of(headers.without_unit(text))
    if quantity == "se" and "log" in stems:
        return Role("log_se", part_of(re.sub("(?i)log", " ", text)))
    if stems & TOTAL and not part and quantity in ("", "catch"):
        return Role("total")
    if quantity:
        return Role(quantity, part)
    if stems & SURVEY_WORDS:
        return Role("index", part)
    whole = headers.without_unit(text)
    return Role("fleet" if stems & FLEET_WORDS else "unknown", whole)


def part_of(text: str) -> str:
    """What is left of a heading or a label, less the words for its quantity: "trawl" of trawl_catch."""
    kept = []
    for word in headers.words(text):
        stem = word.lower().rstrip("0123456789")
        if stem not in _NAMING:
            kept.append(word)
        elif stem != word.lower():
            kept.append(word[len(stem) :])
    return text.strip() if kept and kept == headers.words(text) else " ".join(kept)


def labelled(role: Role, label: str) -> Role:
    """The role of those of a column's rows that have this label."""
    if not label:
        return role
    said, stems = role_of(label), headers.stems(label)
    if role.quantity == "value":
        return said
    if role.quantity in CATCHES and stems & NO_CATCH_LABELS:
        return Role("other")
    if role.quantity in CATCHES and said.quantity in CATCHES:
        keeps = role.quantity in ("landings", "discards") and said.quantity in ("catch", "total")
        return Role(role.quantity if keeps else said.quantity, f"{said.part} {role.part}".strip())
    if role.quantity == "total":
        return Role("catch", label)
    return Role(role.quantity, f"{label} {role.part}".strip())
