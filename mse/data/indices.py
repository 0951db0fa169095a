"""One stock's indices, each with its own CVs and timing. No two are ever joined."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers
from .index import Follows, Index, Unit
from .ledger import Ledger, listed
from .life_history import MAX_CV
from .numerals import is_missing
from .roles import ERRORS, part_of
from .series import Found
from .table import Table

#: An index that ends within this many years of the latest is current.
CURRENT = 2
#: No survey is this precise, so a standard error that would make it so is that of the logarithm.
LEAST_CV = 0.005


def read_indices(
    tables: Sequence[list[Found]], ledger: Ledger, *, in_order: bool = False
) -> tuple[dict[str, Index], dict[str, Found], list[Found]]:
    """The indices by name with the default first, the series of each, and all that were used."""
    every = [each for found in tables for each in found]
    values = [x for x in every if x.role.quantity == "index" and not np.isnan(x.values).all()]
    indices, sources, used = {}, {}, list(values)
    for name, found in _named(values).items():
        beside = next(each for each in tables if found in each)
        error = _error_of(found, beside, tables)
        index = _described(Index(found.values, years=found.years), found)
        if error:
            index = replace(index, cv=_cv(found, error, ledger))
            used.append(error)
        if headers.stems(found.heading) == {"stock", "size"}:
            ledger.notes.append(f"{found.table.path.name}: '{found.heading}' is read as an index")
        indices[name], sources[name] = index, found
    if indices:
        first_table = [x for x in indices if sources[x].table.path == values[0].table.path]
        default = default_index({x: indices[x] for x in (first_table if in_order else indices)})
        others = [x for x in (indices if in_order else sorted(indices)) if x != default]
        indices = {name: indices[name] for name in [default, *others]}
    return indices, sources, used


def default_index(indices: dict[str, Index]) -> str:
    """Of the current ones, that with the most years. Neither files' nor columns' order matters."""
    years = {name: np.asarray(x.years)[~np.isnan(x.values)] for name, x in indices.items()}
    latest = max(each[-1] for each in years.values())
    return min(
        years, key=lambda x: (years[x][-1] < latest - CURRENT, -years[x].size, -years[x][-1], x)
    )


def _named(values: list[Found]) -> dict[str, Found]:
    def own_name(found: Found) -> str:
        for column in ("fleet", "label"):
            cells = found.table.columns.get(column)
            if cells and not cells.is_empty and not cells.varies:
                found.table.claimed.add(column)
                if not found.role.part and not cells.is_numeric:
                    return cells[0]
        return f"index {found.role.part}" if found.role.part.isdecimal() else found.role.part

    names = [own_name(each) for each in values]
    named: dict[str, Found] = {}
    for name, found in zip(names, values, strict=True):
        if len(values) > 1 and (not name or names.count(name) > 1):
            alone = sum(x.table.path == found.table.path for x in values) == 1
            title = part_of(found.table.title)
            if alone:
                name = f"{title if title and not title.isdecimal() else found.table.title} {name}".strip()
            else:
                name = found.heading
        if name in named:
            name = f"{found.table.path.parent.name} {name}".strip()
        if name in named:
            raise InputError(f"{found.table.path}: two indices are called '{name}'. Rename one.")
        named[name or "index"] = found
    return named


def _error_of(index: Found, beside: list[Found], tables: Sequence[list[Found]]) -> Found | None:
    """The errors under the same survey's name, or in the next column, or in a table of errors alone."""

    def errors(found: list[Found]) -> list[Found]:
        return [each for quantity in ERRORS for each in found if each.role.quantity == quantity]

    def same(each: Found) -> bool:
        return each.role.part.lower() == index.role.part.lower()

    indices = [each for each in beside if each.role.quantity == "index"]
    named = list(filter(same, errors(beside)))
    if len(named) > 1 and len(indices) > 1:
        named = []
    following = errors(beside[beside.index(index) + 1 :][:1])
    following = [
        x for x in following if x.table is index.table and not part_of(x.table.heading(x.column))
    ]
    only = errors(beside) if len(indices) == 1 and len(errors(beside)) == 1 else []
    apart = [
        each
        for found in tables
        if not any(x.role.quantity == "index" for x in found)
        for each in filter(same, errors(found))
    ]
    return next(iter([*named, *following, *(x for x in only if not x.role.part), *apart]), None)


def _cv(index: Found, error: Found, ledger: Ledger) -> Array:
    values = np.full(index.years.size, np.nan)
    shared = np.isin(error.years, index.years)
    values[np.searchsorted(index.years, error.years[shared])] = error.values[shared]
    if error.role.quantity == "log_se":
        return np.sqrt(np.expm1(values**2))  # the inverse of cv_to_log_sd
    if error.role.quantity != "se" or np.isnan(values / index.values).all():
        return values
    place, cv = f"{error.table.path.name}: '{error.heading}'", values / index.values
    if np.nanmax(values) < MAX_CV and not LEAST_CV < np.nanmedian(cv) < MAX_CV:
        ledger.notes.append(f"{place} does not fit the index's scale, so it is taken as the CV")
        return values
    ledger.notes.append(
        f"{place} is divided by the index to give its CV. If it is of logs, head it log_se"
    )
    return cv


def _described(index: Index, found: Found) -> Index:
    """With the timing, the unit and the part of the stock that its rows give."""
    table = found.table
    index = replace(index, timing=_timing(table, found.heading))
    if found.unit.lower() in get_args(Unit):
        index = replace(index, unit=found.unit.lower())  # type: ignore[arg-type]
    if table.has_values("follows"):
        said = [x.lower() for x in table.labels("follows")[0] if not is_missing(x)]
        wrong = table.columns["follows"].where(lambda x: x.lower() not in (*get_args(Follows), ""))
        table.refuse(wrong, "follows", f"it must be one of {listed(get_args(Follows))}")
        other = table.columns["follows"].where(lambda x: x.lower() not in (said[0], ""))
        table.refuse(other, "follows", f"other rows of this index have {said[0]}. Give it one")
        index = replace(index, follows=said[0])  # type: ignore[arg-type]
    return index


def _timing(table: Table, heading: str) -> float:
    """The share of the year gone, from a timing, a month, a quarter or a decimal year."""
    if table.has_values("timing"):
        timing = table.numbers("timing")
        table.refuse(
            (timing < 0) | (timing > 1), "timing", "it is the share of the year gone, from 0 to 1"
        )
    else:
        timing = table.years(fractions=True) % 1
        for column, in_a_year in [("quarter", 4), ("month", 12)]:
            if table.has_values(column) and table.columns[column].is_numeric:
                period = np.floor(table.numbers(column))
                if ((period < 1) | (period > in_a_year)).any():
                    table.leave_out(column, f"a {column} must be from 1 to {in_a_year}")
                else:
                    timing = (period - 0.5) / in_a_year
    if np.nanmax(timing) - np.nanmin(timing) > 1e-6:
        table.note(f"the timing of '{heading}' varies, and its mean is used")
        return float(np.nanmean(timing))
    return round(float(np.nanmax(timing)), 12)
