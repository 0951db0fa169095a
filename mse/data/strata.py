"""The labels that tell apart the rows of one year: fleets, surveys, sexes, quarters."""

from collections.abc import Iterator

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .column import groups_of
from .ledger import listed
from .numerals import is_missing
from .roles import Role
from .table import Table
from .vocabulary import (
    ALTERNATIVES,
    NUMBERING,
    PART_LABELS,
    STRATA,
    SURVEY_LABELS,
    WITHIN_A_YEAR,
)

#: Labels with more values than this, such as vessels, are added up and not kept apart.
MOST_PARTS = 30
#: Columns that describe a series, and are none themselves.
DESCRIPTIONS = ("year", "stock", "species", "unit", "timing", "follows")


def without_switched_off(table: Table) -> Table:
    """Less the rows that Stock Synthesis's users switch off, by a minus before the fleet or the year."""
    if "fleet" in table:
        off = table.columns["fleet"].where(lambda x: x[:1] == "-" and x[1:].isdecimal())
        if "year" in table:
            off |= table.columns["year"].where(lambda x: x[:1] == "-" and len(x) == 5)
        return table.without(off, "switched off by a negative fleet or year")
    return table


def is_stratum(table: Table, name: str) -> bool:
    """Whether a column holds labels, which may be numbers."""
    if name in table.numbered or name in DESCRIPTIONS or table.columns[name].is_empty:
        return False
    if not table.columns[name].is_numeric:
        return True
    words = set(name.split("_"))
    return bool(words & STRATA) and words <= STRATA | NUMBERING


def strata_by_year(
    table: Table, years: Array, roles: dict[str, Role], *, only_indices: bool
) -> tuple[list[str], list[str]]:
    """The columns whose labels make series of their own, and those that catches are added over."""
    labels = [
        name
        for name in table.columns
        if name not in roles and is_stratum(table, name) and table.columns[name].varies
    ]
    naming = (*PART_LABELS, *SURVEY_LABELS) if only_indices else PART_LABELS
    apart, added = [name for name in naming if name in labels], []
    keys = [years, *(table.columns[name].labels()[1] for name in apart)]

    def count() -> int:
        return int(groups_of(keys, len(table)).max()) + 1

    for name in [*sorted(set(labels) - set(apart), key=lambda x: (x not in STRATA, x)), "year"]:
        before = count()
        if before == len(table):
            break
        names, codes = table.columns[name].labels()
        keys.append(codes)
        if count() == before or (name == "year" and only_indices):
            keys.pop()
        elif name in ALTERNATIVES and not only_indices:
            raise InputError(
                f"{table.path}: years are repeated for each '{table.heading(name)}' ({listed(names)}), "
                "and such figures cannot be added. Keep the rows of one."
            )
        elif only_indices or not (name in (*WITHIN_A_YEAR, "year") or len(names) > MOST_PARTS):
            apart.append(name)
        else:
            added.append(name)
    _refuse_repeats(table, years, groups_of(keys, len(table)))
    table.claimed.update(apart + added)
    return apart, added


def _refuse_repeats(table: Table, years: Array, groups: Array) -> None:
    first = np.unique(groups, return_index=True)[1][groups]
    if (repeated := first != np.arange(len(table))).any():
        at = int(np.argmax(repeated))
        raise InputError(
            f"{table.place(at, 'year')}: the year {years[at]} is repeated from row "
            f"{table.rows[first[at]]}. Keep one row for each year, or add a column 'fleet' that "
            "tells them apart."
        )


def labelled_rows(table: Table, apart: list[str]) -> Iterator[tuple[str, Array]]:
    """Each part's label and rows. A fleet's number is left out if its name says as much."""
    codes = {name: table.columns[name].labels()[1] for name in apart}
    groups = groups_of(list(codes.values()), len(table))
    worded = [name for name in apart if not table.columns[name].is_numeric]
    if groups_of([codes[name] for name in worded], len(table)).max() < groups.max():
        worded = apart
    for group in range(groups.max() + 1):
        rows = np.flatnonzero(groups == group)
        words = []
        for name in worded:
            cell = table.columns[name][rows[0]]
            if is_missing(cell):
                words.append("unnamed")
            else:
                words.append(f"{name} {cell}" if table.columns[name].is_numeric else cell)
        yield " ".join(words), rows
