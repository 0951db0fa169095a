"""The error that bad input raises, and the wording that its messages share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the file, the place and the fix."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows an unknown name: the nearest right one, or else all of them."""
    known = sorted(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    for nearest in difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest]}'?"
    return f"Choose from: {', '.join(known)}." if known else "There is nothing to choose here."


def describe(error: BaseException) -> str:
    """An exception as the one line that is stored beside a failed fit."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]
