"""A sample's ages or lengths as numbers, and what those numbers mark."""

import numpy as np

from mse.biology import Array

from . import headers, marks
from .column import distinct
from .composition import MARKS
from .ledger import listed
from .life_history import MAX_AGE
from .numerals import DateCell, is_number
from .table import Table


def read_classes(table: Table, kind: str, *, binned: bool) -> tuple[Array, str]:
    """Each row's age or length, and what the lengths mark."""
    cells = table.columns[kind]
    table.claimed.add(kind)
    table.refuse(
        cells.where(lambda x: isinstance(x, DateCell)),
        kind,
        "that is a date, which a spreadsheet makes of a range such as 5-10. Give the lower edge alone",
    )
    found = [None if is_number(x) and x[-1] != "+" else marks.class_of(x) for x in cells.texts]
    pool = [
        each.value if each else table.parsed(kind, x)
        for x, each in zip(cells.texts, found, strict=True)
    ]
    values = cells.spread(pool)
    forms = {each.form for each in found if each}

    def of_form(form: str) -> Array:
        return cells.spread([bool(x and x.form == form) for x in found], cells.plain * 0) > 0

    if kind == "age":
        table.refuse(
            ~(values == np.round(values)) | (values < 0), kind, "it must be a whole number from 0"
        )
        table.refuse(values > MAX_AGE, kind, f"the oldest age allowed is {MAX_AGE}")
        for form in forms & {"range", "minus"}:
            table.refuse(
                of_form(form),
                kind,
                "each age needs its own count. Only the oldest may be a plus group",
            )
    table.refuse(~(values >= 0), kind, "it must be a number from 0")
    if "plus" in forms:
        last = "oldest age" if kind == "age" else "longest class"
        if kind == "length" and "range" not in forms and not binned:
            table.refuse(of_form("plus"), kind, "a measured fish needs its own length")
        table.refuse(
            of_form("plus") & (values < values.max()), kind, f"only the {last} can be a plus group"
        )
    if "minus" in forms:
        values = _with_first_class_closed(table, values, of_form("minus"))
    said = _marks(table, kind, forms, binned=binned)
    if said == "upper_edges" or (said == "midpoints" and "plus" in forms):
        steps = np.diff(distinct(values)[0])
        width = steps.min() if steps.size else 0.0
        values = np.maximum(values - (width if said == "upper_edges" else width / 2), 0.0)
        said = "lower_edges"
    return values, "plus" if "plus" in forms else said


def _with_first_class_closed(table: Table, values: Array, open_below: Array) -> Array:
    edges = np.unique(values[~open_below])
    wrong = open_below & ((edges.size < 2) | (values > edges.min(initial=np.inf)))
    table.refuse(wrong, "length", "only the shortest of several classes can be open below")
    lower = max(edges[0] - np.diff(edges).min(), 0.0)
    table.note(f"the first class is taken to begin at {lower:g}")
    return np.where(open_below, lower, values)


def _marks(table: Table, kind: str, forms: set[str], *, binned: bool) -> str:
    if table.has_values("marks"):
        wrong = table.columns["marks"].where(
            lambda x: x not in MARKS or x != table.columns["marks"][0]
        )
        table.refuse(wrong, "marks", f"every row must have the same one of {listed(MARKS)}")
        return table.labels("marks")[0][0]
    if kind == "age":
        return "unknown"
    if forms & {"range", "minus"}:
        return "lower_edges"
    said = headers.length_marks(table.heading(kind))
    if said:
        table.claimed.update(x for x in table.columns if x == "upper" or _is_an_edge(table, x))
    elif binned and "nsamps" in table:
        said = "lower_edges"  # as in all of Stock Synthesis's tables
    return said or ("unknown" if binned else "measurements")


def _is_an_edge(table: Table, name: str) -> bool:
    heading = table.heading(name)
    return headers.meaning(heading) == "length" and bool(headers.length_marks(heading))
