"""Tables for people to read."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rich.cells import cell_len

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match.group())[1:-1], text)


def print_rows(rows: Sequence[Mapping[str, Any]], *, numeric: Sequence[str] = ()) -> None:
    """Print aligned columns. No cell is ever cut short, however narrow the terminal."""
    if not rows:
        return
    names = list(rows[0])
    lines = [names, *([row[name] for name in names] for row in rows)]
    lines = [[printable(str(cell)).replace("\n", " ") for cell in line] for line in lines]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = [
            pad + cell if name in numeric else cell + pad
            for name, cell, width in zip(names, line, widths, strict=True)
            for pad in [" " * (width - cell_len(cell))]
        ]
        print("  ".join(cells).rstrip())
