"""Tables by year, long or wide, as a list of series with their roles."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers, marks
from .alignment import MAX_YEARS
from .arrays import part_key
from .column import distinct
from .headerless import hint_of
from .ledger import listed, runs
from .life_history import KEYS, MAX_CV, cv_problem
from .numerals import is_missing
from .roles import BIOMASS, CATCHES, ERRORS, Role, labelled, role_of
from .strata import DESCRIPTIONS, is_stratum, labelled_rows, strata_by_year, without_switched_off
from .table import Table
from .vocabulary import SURVEY_WORDS, WEIGHTS

#: A larger standard error of logs would give a CV of about MAX_CV or more.
MAX_LOG_SE = 1.8


@dataclass(frozen=True, eq=False)
class Found:
    """One series of a table."""

    role: Role
    #: Its key, if it ends as a further series, and what the user calls it.
    name: str
    heading: str
    years: Array
    values: Array
    unit: str
    #: The rows and the column that it came from.
    table: Table
    column: str
    #: Whether no word of the table, nor its name, says that it is a catch.
    guessed: bool = False


def read_years(table: Table, *, fractions: bool = False) -> Array:
    """The year column: whole numbers that span no more than the limit."""
    years = table.years(fractions=fractions)
    if np.ptp(years) >= MAX_YEARS:
        distance = np.abs(years - np.median(years))
        fix = f"the years may span at most {MAX_YEARS}. Check it for a typing slip"
        table.refuse(distance == distance.max(), "year", fix)
    return years


def holds_a_series(table: Table, kind: str = "") -> bool:
    """Whether a heading says that there is a "catch", an "index" or, with no ``kind``, any such series."""
    quantities = {"catch": CATCHES[:3], "index": ("index",), "": (*CATCHES[:3], "index")}[kind]
    if kind and hint_of(table.title) == kind:
        return True
    return any(
        name in ((kind,) if kind else ("catch", "index", *BIOMASS))
        or (cells.is_numeric and role_of(cells.heading).quantity in quantities)
        for name, cells in table.columns.items()
    )


def read_series(table: Table, own: Collection[str], kind: str = "") -> list[Found]:
    """Every series in a table. ``kind`` is the key under which a stock file names it."""
    table.require("year")
    table = without_switched_off(table)
    roles = _roles(table, own, kind)
    only_indices = not any(role.quantity in CATCHES for role in roles.values())
    years = read_years(table, fractions=True)
    if not (years == np.floor(years)).all():
        if (years < 1000).any():
            read_years(table)  # refuses them
        table.note("what follows a year's decimal point is the part of the year that has gone")
    years = np.floor(years).astype(int)
    apart, added = strata_by_year(table, years, roles, only_indices=only_indices)
    if added:
        table.note(f"each year's catches are added over {table.headings(added)}")
        for column in ("quarter", "month", "season"):
            if column in added:
                _note_an_unfinished_year(table, column, years)
    found = _repeated_catches(table, roles, years, own) if apart and not added else []
    roles = {name: x for name, x in roles.items() if all(each.column != name for each in found)}
    for label, rows in labelled_rows(table, apart):
        part = table if rows.size == len(table) else table.take(rows)
        for name, role in roles.items():
            role = labelled(role, label)
            if added and role.quantity not in CATCHES:
                continue
            if each := _series(part, name, role, label, years[rows], own):
                found.append(_filled(each, years) if apart else each)
    return _settled(table, found, kind)


def _note_an_unfinished_year(table: Table, column: str, years: Array) -> None:
    """Say so if the last year lacks quarters or months that every earlier year has."""
    names, codes = table.columns[column].labels()
    *earlier, last = (set(codes[years == year].tolist()) for year in np.unique(years))
    if earlier and (lacking := set.intersection(*earlier) - last):
        table.note(
            f"{years.max()} has no row for '{table.heading(column)}' "
            f"{listed(names[code] for code in sorted(lacking))}, which every earlier year has, so "
            "its catch may be incomplete. If it is, remove that year"
        )


def _repeated_catches(
    table: Table, roles: dict[str, Role], years: Array, own: Collection[str]
) -> list[Found]:
    """The catches that stand again in each survey's row for a year, and so count once."""
    found = []
    _, first, year_of_row = np.unique(years, return_index=True, return_inverse=True)
    of_surveys = any(role.quantity == "index" for role in roles.values())
    for name, role in roles.items():
        if of_surveys and role.quantity in CATCHES:
            values = table.numbers(name)
            if np.array_equal(values, values[first][year_of_row], equal_nan=True):
                found.append(_series(table.take(first), name, role, "", years[first], own))
                if first.size < len(table):
                    table.note(
                        f"'{table.heading(name)}' is the same in a year's rows, and counts once"
                    )
    return [each for each in found if each]


def _roles(table: Table, own: Collection[str], kind: str) -> dict[str, Role]:
    """Those of the columns that hold numbers by year."""
    roles = {}
    for name, cells in table.columns.items():
        if name in DESCRIPTIONS or name in KEYS or cells.heading.startswith("unheaded"):
            continue
        if name == "fleet" and ("index" in table or not cells.is_numeric):
            continue  # "Survey" heads its names here, and not its values.
        role = Role("other") if kind == "series" else role_of(cells.heading)
        certain = role.quantity in (*CATCHES[:3], "index", *ERRORS) and not role.part
        if name in ("catch", *BIOMASS) or (certain and not cells.is_empty):
            roles[name] = role
        elif cells.is_numeric and (name in own or kind == "series" or not is_stratum(table, name)):
            is_own = name in own and role.quantity in ("fleet", "unknown", "value")
            roles[name] = Role("other") if is_own else role
    if any(role.quantity in (*CATCHES[:3], "index") for role in roles.values()):
        roles |= {name: Role("other") for name, role in roles.items() if role.quantity == "value"}
    for name in [x for x, role in roles.items() if list(roles.values()).count(role) > 1]:
        if roles[name].quantity != "other":
            roles[name] = role_of(table.heading(name), brackets=True)
    return roles


def _series(
    table: Table, name: str, role: Role, label: str, years: Array, own: Collection[str]
) -> Found | None:
    cells = table.columns[name]
    if cells.is_empty and name not in ("catch", *BIOMASS):
        return None
    try:
        values = table.numbers(name)
    except InputError as error:
        if role.quantity != "other" or name in (*BIOMASS, *own):
            raise
        table.leave_out(name, str(error).partition(", ")[2].partition(". ")[0])
        return None
    key = headers.meaning(label) if label and role_of(cells.heading).quantity == "value" else ""
    if not key:
        is_the_first = name == "catch" and headers.spelling(cells.heading) != "catch"
        key = part_key(headers.spelling(cells.heading) if is_the_first else name, label)
    heading = f"{label} {cells.heading}".strip()
    found = Found(
        role=role,
        name=key,
        heading=heading,
        years=years,
        values=values,
        unit=cells.unit or _unit_in_rows(table),
        table=table,
        column=name,
    )
    if name in BIOMASS:
        table.refuse(values < 0, name, "it cannot be negative. If it is unknown, write NA")
    return _by_year(_checked(found))


def _unit_in_rows(table: Table) -> str:
    if not table.has_values("unit"):
        return ""
    units = [headers.unit_named(x) or x for x in table.labels("unit")[0] if not is_missing(x)]
    if len(set(units)) > 1:
        raise InputError(
            f"{table.path}: one series is in {listed(units)}. Give all of its rows in one unit."
        )
    return units[0] if units else ""


def _checked(found: Found) -> Found:
    """The series, row by row as in its table, unless a value is impossible."""
    table, column = found.table, found.column
    values, quantity = found.values, found.role.quantity
    if quantity in CATCHES:
        table.refuse(values < 0, column, "it cannot be negative. Write 0 if there was no fishing")
    if quantity in ("index", *ERRORS):
        table.refuse(values <= 0, column, "it must be above 0. If there was no survey, write NA")
    if quantity == "cv" and "%" in found.heading:
        table.note(f"'{found.heading}' is divided by 100")
        values = values / 100
    if quantity == "log_se":
        table.refuse(values > MAX_LOG_SE, column, f"it can be at most {MAX_LOG_SE}. Check its unit")
    if quantity == "cv" and (values >= MAX_CV).any():
        table.refuse(values >= MAX_CV, column, cv_problem(values[values >= MAX_CV][0]))
    return replace(found, values=values)


def _by_year(found: Found) -> Found:
    years, at = distinct(found.years)
    return replace(found, years=years, values=np.bincount(at, found.values))


def _filled(found: Found, every_year: Array) -> Found:
    """A fleet that has no row in a year in which others have one took nothing in it."""
    years = np.unique(every_year)
    years = years[(years >= found.years[0]) & (years <= found.years[-1])]
    if found.role.quantity not in CATCHES[:3] or years.size == found.years.size:
        return found
    values = np.zeros(years.size)
    values[np.searchsorted(years, found.years)] = found.values
    absent = runs(np.setdiff1d(years, found.years))
    found.table.note(f"'{found.heading}' has no row for {absent}, and is taken as 0 there")
    return replace(found, years=years, values=values)


def _settled(table: Table, found: list[Found], kind: str) -> list[Found]:
    """With a role for the columns whose headings name no quantity, if something else does."""
    hint = kind if kind in ("catch", "index", "cv") else hint_of(table.title)
    said = {each.role.quantity for each in found}
    unsettled = [each for each in found if each.role.quantity in ("fleet", "unknown", "value")]
    plain_index = Role("index") in [each.role for each in found]
    if hint in ("index", "cv") and not plain_index and not said & set(CATCHES[:3]):
        quantity = hint
        unsettled += [each for each in found if each.role.quantity == "index" and hint == "cv"]
    elif said & {"catch", "landings"} or not unsettled:
        return found
    elif hint != "catch" and any(headers.stems(x.heading) <= SURVEY_WORDS for x in found):
        quantity = "index"
    elif kind == "catch" and [each.role.quantity for each in unsettled] == ["unknown"]:
        return found
    elif hint in ("catch", "discards") or said & {"fleet", "discards"} or _are_weights(unsettled):
        quantity = "discards" if hint == "discards" else "catch"
    else:
        return found
    names = listed(f"'{each.heading}'" for each in unsettled)
    if len(unsettled) == 1 or (unsettled and quantity != "catch"):
        table.note(f"read as {'CVs' if quantity == 'cv' else quantity}: {names}")
    guessed = not hint and "discards" not in said and not _are_weights(unsettled)
    return [
        _recast(each, quantity, guessed=guessed) if each in unsettled else each for each in found
    ]


def _are_weights(found: list[Found]) -> bool:
    return all(
        each.unit in WEIGHTS or headers.unit_named(each.heading) in WEIGHTS for each in found
    )


def _recast(found: Found, quantity: str, *, guessed: bool) -> Found:
    recast = replace(found, role=Role(quantity, found.role.part), guessed=guessed)
    _checked(replace(recast, values=found.table.numbers(found.column)))
    return recast


def has_each_year_once(table: Table) -> bool:
    cells = table.columns["year"]
    dated = any(map(marks.is_date, cells.texts[:20])) and "date" in cells.heading.lower()
    return not dated and len(table) > 1 and distinct(cells.codes)[0].size == len(table)
