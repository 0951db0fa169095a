"""Tables of life-history traits, with a row for each stock or species."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mse.errors import InputError

from .entry import Entry
from .ledger import Ledger
from .life_history import (
    KEYS,
    MAX_CV,
    NUMBERS,
    SCHEDULES,
    TEXTS,
    LifeHistory,
    checked_traits,
    cv_problem,
)
from .numerals import is_missing
from .stock import DATA, Stock
from .table import Table
from .vocabulary import FEMALE, NO, YES

_CV = "_trait_cv"


@dataclass(frozen=True)
class Traits:
    """One stock's traits as they were written, not yet checked, with the place of each."""

    place: str
    name: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    places: Mapping[str, str] = field(default_factory=dict)
    #: The heading of each that is no standard one.
    headings: Mapping[str, str] = field(default_factory=dict)
    problem: str = ""
    ledger: Ledger = field(default_factory=Ledger)

    def life_history(self, given: Mapping[str, Any], own: Collection[str]) -> LifeHistory:
        """The checked traits, with those ``given`` by --set in place of these."""
        if self.problem:
            raise InputError(self.problem)
        places = {**self.places, **dict.fromkeys(given, "--set")}
        return checked_traits({**self.values, **given}, self.place, [*own, *self.headings], places)

    def replaced_by(self, given: Mapping[str, Any]) -> Ledger:
        return Ledger(
            unused=[
                f"{self.places.get(key, self.place)}: {key} is not used, since another is given"
                for key in given
                if key in self.values and key not in SCHEDULES and self.values[key] != given[key]
            ]
        )


def merged(rows: Sequence[Traits]) -> Traits:
    """The traits of one stock from several tables, which must agree on the standard ones."""
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    problems = [row.problem for row in rows if row.problem]
    ledger = sum((row.ledger for row in rows), Ledger())
    for row in rows:
        for key, value in row.values.items():
            place = row.places.get(key, row.place)
            if key in values and values[key] != value:
                if key in KEYS:
                    problems.append(
                        f"{place}: {key} is {value}, but {places[key]} has {values[key]}. Keep one."
                    )
                else:
                    ledger.unused.append(
                        f"{places[key]}: {key} is not used, as {place} has another"
                    )
            values[key], places[key] = value, place
    return Traits(
        place=rows[0].place,
        name=next((row.name for row in rows if row.name), ""),
        values=values,
        places=places,
        headings={key: heading for row in rows for key, heading in row.headings.items()},
        problem=problems[0] if problems else "",
        ledger=ledger,
    )


def holds_traits(table: Table, own: Collection[str] = ()) -> bool:
    return any(key in table for key in (*KEYS, *own) if key not in DATA)


def read_traits(table: Table, traits: Mapping[str, Any], own: Collection[str] = ()) -> list[Entry]:
    """A stock for each row. One impossible row must not stop the others."""
    return [entry_of(row, traits, own) for row in trait_rows(table, own)]


def entry_of(row: Traits, given: Mapping[str, Any], own: Collection[str]) -> Entry:
    """The stock that has these traits and nothing else."""
    name = row.name or row.place.rpartition(", ")[2]
    try:
        stock = Stock(name=name, life_history=row.life_history(given, own))
    except InputError as error:
        return Entry(Stock(name=name), row.place, str(error))
    return Entry(
        stock,
        row.place,
        ledger=row.ledger + row.replaced_by(given),
        origins=origins_of(row),
        headings=row.headings,
    )


def origins_of(row: Traits) -> dict[str, str]:
    files = {key: row.places.get(key, row.place).partition(", row ")[0] for key in row.values}
    return files | {"life_history": row.place}


def trait_rows(table: Table, own: Collection[str] = ()) -> list[Traits]:
    if not holds_traits(table, own):
        raise InputError(
            f"{table.path}: none of its columns ({', '.join(list(table.columns)[:12])}) is known. A table "
            "has year and catch, age or length and count, or life-history traits such as linf."
        )
    naming = next((x for x in ("stock", "species", "name") if table.has_values(x)), None)
    table = _females(table, naming)
    keys = [key for key in KEYS if key in table and key not in SCHEDULES]
    cvs = [f"{key}{_CV}" for key in keys if f"{key}{_CV}" in table]
    table.claimed.update([*keys, *cvs, *filter(None, [naming])])
    further = _further(table, own)
    ledger, rows = table.account(), []
    for position in range(len(table)):
        name = table.columns[naming][position] if naming else ""
        places = {key: table.place(position, key) for key in keys}
        values = {key: each[position] for key, each in further.items()}
        try:
            values |= {key: _trait(table, key, position) for key in keys}
            values |= _errors(table, cvs, position, values)
            problem = ""
        except InputError as error:
            problem = str(error)
        turned = table.columns[next(iter(table.columns))].rows is not None
        rows.append(
            Traits(
                place=str(table.path) if turned else table.place(position),
                name=name,
                values={key: x for key, x in values.items() if x is not None and x == x},
                places=places,
                headings={key: table.heading(key) for key in further},
                problem=problem,
                ledger=ledger,
            )
        )
    return rows


def _females(table: Table, naming: str | None) -> Table:
    """Where a stock has a row for each sex, that of the females, since spawning is theirs."""
    if not table.has_values("sex"):
        return table
    female = table.columns["sex"].where(lambda cell: cell.lower() in FEMALE)
    names = table.columns[naming].labels()[1] if naming else 0 * female
    others = ~female & [name in names[female] for name in names]
    if others.any():
        table.claimed.add("sex")
    return table.without(others, "the traits of a sex other than the females")


def _further(table: Table, own: Collection[str]) -> dict[str, list[Any]]:
    """The user's own traits: all that are numbers, and the texts that a method declares."""
    further: dict[str, list[Any]] = {}
    for name in table.unclaimed:
        cells = table.columns[name]
        if name in (*SCHEDULES, *DATA) or cells.heading.startswith("unheaded"):
            continue
        if cells.is_numeric:
            try:
                further[name] = table.numbers(name).tolist()
            except InputError:
                if name in own:
                    raise
        elif name in own:
            table.claimed.add(name)
            further[name] = [
                None if is_missing(cells[at]) else cells[at] for at in range(len(table))
            ]
    return further


def _trait(table: Table, key: str, position: int) -> Any:
    text = table.columns[key][position]
    if is_missing(text):
        return None
    if key in TEXTS:
        return text
    if key == "plus_group":
        return text.lower() in YES if text.lower() in YES | NO else text
    return table.number(key, position)


def _errors(
    table: Table, cvs: list[str], position: int, values: Mapping[str, Any]
) -> dict[str, float]:
    """Standard errors from a column of CVs."""
    errors = {}
    for column in cvs:
        key, cv = column.removesuffix(_CV), table.number(column, position)
        if cv >= MAX_CV:
            raise InputError(
                f"{table.place(position, column)}: the CV of {key} is {cv:g}, but {cv_problem(cv)}."
            )
        if key in NUMBERS and values[key] is not None and math.isfinite(cv):
            errors[f"{key}_se"] = cv * abs(values[key])
    return errors


def constant_traits(table: Table) -> Traits | None:
    """The traits in a table of other data, where a column has the same one in every row."""
    values, places = {}, {}
    for key in (key for key in table.unclaimed if key in KEYS and key not in SCHEDULES):
        names, codes = table.columns[key].labels()
        filled = [at for at, name in enumerate(names) if not is_missing(name)]
        if len(filled) == 1:
            position = int((codes == filled[0]).argmax())
            values[key], places[key] = _trait(table, key, position), table.place(position, key)
            table.claimed.add(key)
            table.note(f"'{table.heading(key)}' is taken as the trait {key}")
    return Traits(str(table.path), values=values, places=places) if values else None
