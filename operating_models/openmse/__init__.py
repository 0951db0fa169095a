"""An openMSE operating-model workbook as a scenario for the age-structured model."""

from collections.abc import Mapping, Sequence

from .rows import Workbook
from .scenario import scenario_text


def scenario_from(
    name: str, sheets: Mapping[str, Sequence[tuple[int, Sequence[str]]]]
) -> tuple[str, list[str]]:
    """The scenario's text, and a note on each row that it leaves out.

    ``sheets`` holds each sheet's rows, as their number and their cells.
    """
    book = Workbook(sheets)
    text = scenario_text(book)
    notes = book.left_out()
    head = [f"Imported from the openMSE workbook {name}.", *book.descriptions()]
    foot = ["", "Not carried over:", *(f"- {note}" for note in notes)] if notes else []
    return "\n".join([*map(_comment, head), text, *map(_comment, foot)]) + "\n", notes


def _comment(text: str) -> str:
    """On one line, whatever a cell held."""
    return text and "# " + "".join(x if x.isprintable() else " " for x in text)
