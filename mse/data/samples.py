"""Tables of sampled fish: counts by age or by length."""

from dataclasses import replace

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .composition import Composition
from .headers import is_number
from .life_history import MAX_AGE
from .numerals import Exact
from .series import read_years
from .table import Table


def read_ages(table: Table) -> Composition:
    """Counts by year and age. An age that is not listed between two that are had no fish."""
    table = as_long(table, "age")
    ages = table.numbers("age")
    table.refuse(~(ages == np.round(ages)) | (ages < 0), "age", "it must be a whole number from 0")
    table.refuse(ages > MAX_AGE, "age", f"the oldest age allowed is {MAX_AGE}")
    plus = np.char.endswith(table.columns["age"], "+")
    table.refuse(plus & (ages < ages.max()), "age", "only the oldest age can be a plus group")
    sample = _tabulate(table, "age", ages, np.arange(ages.min(), ages.max() + 1))
    return replace(sample, marks="plus") if plus.any() else sample


def read_lengths(table: Table) -> Composition:
    """Counts by year and length or, with no counts, a row for each fish that was measured."""
    table = as_long(table, "length")
    lengths = table.numbers("length")
    table.refuse(~(lengths >= 0), "length", "it must be a number from 0")
    sample = _tabulate(table, "length", lengths, np.unique(lengths))
    return replace(sample, marks="unknown" if "count" in table else "measurements")


def as_long(table: Table, column: str) -> Table:
    """A table with a row for each year and class, from one with a column for each of either."""
    numbered = table.numbered
    if "count" in table or not numbered:
        table.require(column)
        # Without counts, each row is a fish. But if no class repeats, the counts may have been lost.
        others = [name for name in table.columns if name not in (column, "year", "count", "stock")]
        tallied = len(table) > 1 and len(
            set(
                zip(
                    table.columns.get("year", [""] * len(table)), table.columns[column], strict=True
                )
            )
        ) == len(table)
        numbers_beside = any(is_number(table.columns[name][0]) for name in others)
        if "count" not in table and tallied and (numbers_beside or column == "age"):
            table.require(column, "count")
        return table
    along, across = (column, "year") if column in table else ("year", column)
    table.require(along)
    columns = {
        along: table.columns[along] * len(numbered),
        across: [
            name if name.endswith("+") else Exact(name) for name in numbered for _ in table.rows
        ],
        "count": [cell for name in numbered for cell in table.columns[name]],
    }
    return replace(table, columns=columns, rows=list(table.rows) * len(numbered))


def _tabulate(table: Table, column: str, values: Array, classes: Array) -> Composition:
    counts = table.numbers("count") if "count" in table else np.ones(len(table))
    table.refuse(counts < 0, "count", "it cannot be negative")
    row_years = read_years(table) if "year" in table else np.zeros(len(table), dtype=int)
    years, year_of_row = np.unique(row_years, return_inverse=True)
    slots = year_of_row * classes.size + np.searchsorted(classes, values)
    repeated = np.full(len(table), "count" in table)
    repeated[np.unique(slots, return_index=True)[1]] = False
    table.refuse(repeated, column, "an earlier row has the same year and class. Add their counts")
    grid = np.bincount(slots, np.nan_to_num(counts), years.size * classes.size).reshape(
        years.size, -1
    )
    sampled = grid.sum(axis=1) > 0
    if not sampled.any():
        raise InputError(f"{table.path}: every count is 0, so there is no sample to fit.")
    return Composition(years[sampled] if "year" in table else years[:0], classes, grid[sampled])


def require_catches(table: Table, years: Array, catch: Array, source: str) -> None:
    """Refuse ages from a year in which, by the catch table ``source``, nothing was caught."""
    table = as_long(table, "age")
    if "year" in table:
        unfished = ~np.isin(read_years(table), years[catch > 0])
        unfished &= table.numbers("count") > 0 if "count" in table else True
        fix = f"{source} has no catch in that year. Add the catch, or remove that year's ages"
        table.refuse(unfished, "year", fix)
