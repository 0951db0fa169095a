"""Which column of a sample holds its counts, or whether each row is one fish."""

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers
from .column import distinct, groups_of
from .strata import is_stratum
from .table import Table
from .vocabulary import COUNT_OR_NUMBERING, COUNTS_OF_A_SAMPLE, SAMPLE_PARTS, TOTAL

#: What is recorded of a fish or of a sample, and is never a count.
_NO_COUNTS = (
    "year",
    "age",
    "length",
    "weight",
    "mature",
    "nsamps",
    "mean_length",
    "stock",
    "species",
)


def strata_of(table: Table) -> list[str]:
    """The columns of labels that vary, such as a sex or a site. A fish's own number is none."""
    return [
        name
        for name in table.columns
        if name not in (*_NO_COUNTS, "id", "count", "marks")
        and is_stratum(table, name)
        and table.columns[name].varies
    ]


def count_columns(table: Table, kind: str, *, of_fish: bool = False) -> list[str]:
    """The columns whose sum is the count. There are none if each row is a fish."""
    others = [x for x in table.columns if x not in _NO_COUNTS and table.has_values(x)]
    named = [x for x in others if headers.meaning(table.heading(x)) == "count" or x == "count"]
    for name in [*sorted(named, key=lambda x: x != "count"), *(["n"] if "n" in others else [])]:
        if not _is_running_number(table, name, of_fish=of_fish):
            return [name]
        table.leave_out(name, "it is a running number, and no count")
    numeric = [
        name
        for name in others
        if name not in table.claimed
        and table.columns[name].is_numeric
        and not is_stratum(table, name)
    ]
    if of_fish:
        return []
    parts = [name for name in numeric if _is_a_part(table.heading(name))]
    for name in [*COUNTS_OF_A_SAMPLE, *(x for x in numeric if x in TOTAL)]:
        if name in numeric and (name != "index" or is_tally(table, kind, [name])):
            table.note(f"'{table.heading(name)}' is taken as the count")
            return [name]
    if parts and is_tally(table, kind, parts):
        how = "are added as counts" if len(parts) > 1 else "is taken as the count"
        table.note(f"{table.headings(parts)} {how}")
        return parts
    _refuse_a_tally(table, kind, numeric)
    if numeric:
        table.note("there is no column of counts, so each row is taken as one fish")
    return []


def _is_a_part(heading: str) -> bool:
    """Whether a heading is such as Males, Q1, numF or count_trawl."""
    stems = headers.stems(heading)
    counting = any(headers.meaning(x) in ("count", "n", "catch") for x in stems)
    return counting or bool(stems & SAMPLE_PARTS) or stems in ({"f"}, {"m"}, {"u"})


def _is_running_number(table: Table, name: str, *, of_fish: bool) -> bool:
    if not table.columns[name].is_numeric:
        return headers.spelling(table.heading(name)) in COUNT_OR_NUMBERING
    doubtful = headers.spelling(table.heading(name)) in COUNT_OR_NUMBERING
    if doubtful and _counts_from_one(table, name):
        return True
    if len(table) < (4 if doubtful else 20):
        return False
    try:
        values = (table.whole or table).columns[name]
        numbers = values.spread([table.parsed(name, text) for text in values.texts])
    except InputError:
        return False
    if not (numbers == np.round(numbers)).all():
        return False
    counts_up = (np.diff(numbers) == 1).mean() > 0.7
    all_differ = distinct(numbers)[0].size == numbers.size
    consecutive = all_differ and numbers.size >= 10 and np.ptp(numbers) < 1.2 * numbers.size
    sparse = all_differ and numbers.size >= 20 and (of_fish or (np.diff(numbers) > 0).all())
    return bool(counts_up or (doubtful and (consecutive or sparse)))


def _counts_from_one(table: Table, name: str) -> bool:
    rows = range(min(len(table), 100))
    return len(rows) > 2 and all(table.columns[name][at] == str(at + 1) for at in rows)


def _keys(table: Table, names: list[str]) -> list[Array]:
    return [table.columns[name].labels()[1] for name in names]


def is_tally(table: Table, kind: str, counts: list[str]) -> bool:
    """Whether each class comes once in each sample, and most samples have most classes."""
    if len(table) < 2 or len(table) > 200_000:
        return False
    classes = _keys(table, [kind])[0]
    known = [x for x in ["year", *strata_of(table)] if x in table]
    every = [x for x in table.columns if x not in (kind, *counts)]
    for strata in (known, every, [x for x in ["year"] if x in table]):
        samples = groups_of(_keys(table, strata), len(table))
        unique = groups_of([samples, classes], len(table)).max() + 1 == len(table)
        full = (samples.max() + 1) * (classes.max() + 1)
        if unique and len(table) >= 0.4 * full and len(table) >= 2 * (samples.max() + 1):
            return True
    return False


def _refuse_a_tally(table: Table, kind: str, numeric: list[str]) -> None:
    """If no class is repeated, the counts have been lost or are under an unknown heading."""
    numbered = "id" in table or any(x in table.claimed for x in ("count", "n"))
    numbered = numbered or any(_counts_from_one(table, name) for name in numeric)
    candidates = [[name] for name in numeric] or ([[]] if kind == "age" else [])
    if numbered or not any(is_tally(table, kind, each) for each in candidates):
        return
    fix = "Add one"
    if "weight" in table or "mature" in table:
        fix = "Add one, or give these as weight_at_age and maturity_at_age in a stock file"
    if numeric:
        fix = f"If {table.headings(numeric)} holds counts, head it 'count' or, if several, 'count NAME'"
    raise InputError(
        f"{table.path}: there is no column 'count', though each {kind} is listed once. {fix}. If "
        "each row is one fish, add a column 'count' of ones."
    )
