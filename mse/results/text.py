"""Numbers as text, and tables as CSV and JSON in which a user's text stays text."""

import json
import math
import re
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula, behind the apostrophe that prevents it."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{value}" if risky and not _NUMBER.fullmatch(value) else value


def to_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    safe = table.rename(columns=inert)
    for name in safe:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(inert)
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def to_json(table: pd.DataFrame) -> str:
    """A list of rows. JSON has no NaN or infinity, so they become null."""

    def plain(value: Any) -> Any:
        return None if pd.isna(value) or value in (math.inf, -math.inf) else value

    rows = [{key: plain(value) for key, value in row.items()} for row in table.to_dict("records")]
    return json.dumps(rows, indent=2, allow_nan=False) + "\n"


def figure(value: float, digits: int = 3) -> str:
    """To so many significant figures, and never in powers of ten."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"
