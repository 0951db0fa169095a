"""Headings for a table that is all numbers, from the shape of those numbers and the file's name."""

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import marks, numerals
from .headers import stems
from .records import Sheet
from .vocabulary import NAME_HINTS


def hint_of(title: str) -> str:
    """What a file's or a sheet's name says that it holds, if it says one thing."""
    found = stems(title)
    said = [kind for kind, hints in NAME_HINTS.items() if hints & found]
    if any(word.startswith(("len", "lfreq", "lraw", "lfq")) for word in found):
        return "lengths"
    if found & {"age", "ages", "caa"}:
        return "ages"
    if "cv" in said and "catch" in said:
        said.remove("cv")  # as in catch_SE.csv, for the south-east
    return said[0] if said and not {"index", "catch"} <= set(said) else ""


def invented_header(sheet: Sheet, kind: str) -> tuple[list[str], str] | None:
    """The header that a table lacks and a note of how it is read, or None if it has one."""
    top = [cells for _, cells in sheet.records[:200]]
    filled = [cell for cells in top for cell in cells if not numerals.is_missing(cell)]
    if len(top) < 2 or not filled or not all(map(numerals.is_number, filled)):
        return None
    width = max(max(at for at, cell in enumerate(cells) if cell) for cells in top) + 1
    grid = np.array([[_number(x) for x in [*cells, *[""] * width][:width]] for cells in top])
    is_year = np.vectorize(marks.is_calendar_year)(np.nan_to_num(grid))
    if (is_year[0] | np.isnan(grid[0])).all() and is_year[1:].mean() < 0.3:
        return None  # The first row is a header of years.
    first = grid[:, 0]
    kind = kind or hint_of(sheet.path.name.rpartition("#")[2].removesuffix(".csv"))
    sample = "age" if kind == "ages" else "length"
    if is_year[:, 0].all() or kind in ("catch", "index"):
        by_year = {("catch", 2): ["catch"], ("index", 2): ["index"], ("index", 3): ["index", "cv"]}
        by_year |= {(f"{sample}s", 2): [sample], (f"{sample}s", 3): [sample, "count"]}
        if (kind, width) not in by_year:
            raise InputError(
                f"{sheet.path}: there is no header, so it is not known what follows the years. "
                "Add a first row such as year,catch."
            )
        header = ["year", *by_year[kind, width]]
        return header, f"there is no header, so the columns are taken as {', '.join(header)}"
    if width > 1 and _in_steps(first):
        if (
            kind != "lengths"
            and first[0] <= 3
            and (np.diff(first) == 1).all()
            and first[0] % 1 == 0
        ):
            sample = "age"
        header = [sample, "count"] if width == 2 else [sample, *map(str, range(1, width))]
        rest = "counts" if width == 2 else f"the counts of years 1 to {width - 1}"
        return (
            header,
            f"there is no header, so the first column is taken as {sample}s, and the rest as {rest}",
        )
    if width == 1:
        return [sample], f"there is no header, so each number is taken as the {sample} of a fish"
    header = [f"year {at + 1}" for at in range(width)]
    return header, f"there is no header, so the columns are taken as years 1 to {width}"


def _number(cell: str) -> float:
    values = [numerals.parse(cell.removesuffix("+"), mark) for mark in ".,"]
    return next((value for value in values if value is not None), np.nan)


def _in_steps(values: Array) -> bool:
    """Whether they rise as classes do: most by one step."""
    steps = np.diff(values)
    return bool((steps > 0).all() and np.isclose(steps, steps.min(), rtol=0.02).mean() > 0.6)
