"""openMSE's Data file: a sheet with one named item in each row."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .column import Column
from .composition import Composition
from .entry import Entry
from .headers import Record
from .index import Follows, Index
from .ledger import Ledger, quoted
from .life_history import MAX_CV, cv_problem
from .numerals import is_missing
from .records import Sheet
from .series import read_years
from .stock import Stock
from .table import Table
from .traits import Traits, origins_of

SCALARS = {
    "M": "natural_mortality",
    "Maximum age": "max_age",
    "Von Bertalanffy Linf parameter": "linf",
    "Von Bertalanffy K parameter": "k",
    "Von Bertalanffy t0 parameter": "t0",
    "Length-weight parameter a": "weight_a",
    "Length-weight parameter b": "weight_b",
    "Steepness": "steepness",
    "sigmaR": "sigma_r",
    "Length at 50% maturity": "l50",
    "Length at 95% maturity": "l95",
    "Current stock depletion": "current_depletion",
    "FMSY/M": "fmsy_over_m",
    "BMSY/B0": "bmsy_over_b0",
    "Duration t": "duration",
    "Average catch over time t": "average_catch",
    "Depletion over time t": "depletion_over_duration",
    "LHYear": "last_historical_year",
    "Last Historical Year": "last_historical_year",
    "MPrec": "previous_advice",
    "Previous TAC": "previous_advice",
    "MPeff": "previous_effort",
    "Previous TAE": "previous_effort",
}
SERIES = {"Catch": "catch", "Mean length": "mean_length"}
#: Series that no built-in method takes. They are kept for a plug-in that declares them.
FURTHER_SERIES = {"Effort": "effort", "Recruitment index": "recruitment_index"}
#: The indices that have names, in order of preference, and the part of the stock that each follows.
INDICES: dict[str, Follows] = {
    "Abundance index": "total",
    "Vulnerable Abundance index": "exploitable",
    "Spawning Abundance index": "spawning",
}
#: What the numbers of AddIndType stand for.
INDEX_TYPES: dict[float, Follows] = {1: "total", 2: "spawning", 3: "exploitable"}
_NUMBERED_INDEX = re.compile(r"Index (\d+)")
_SAMPLE = re.compile(r"(CA[AL])[ _](\d{1,4})")
_NEGATIVE = "it cannot be negative. If it is unknown, write NA"


def is_openmse(records: list[Record]) -> bool:
    names = [cells[0] for _, cells in records]
    return bool({"Name", "Common Name"} & set(names[:3])) and "Year" in names


def refuse_a_model(sheet: Sheet) -> None:
    """An operating model lists traits too, but as ranges to draw from."""
    names = [cells[0] for _, cells in sheet.records[:50]]
    if names[:1] == ["Slot"] or {"maxage", "R0"} <= set(names):
        raise InputError(
            f"{sheet.path}: this is an openMSE operating model. It holds ranges to simulate from, "
            "and no stock's data. Give an openMSE Data file instead. "
            "To make a scenario of it, use mse import."
        )


@dataclass
class _Items:
    """The rows that hold something, by name. Reading one claims it."""

    sheet: Sheet
    rows: dict[str, Record]
    claimed: set[str] = field(default_factory=set)
    ledger: Ledger = field(default_factory=Ledger)

    def place(self, name: str) -> str:
        return f"{self.sheet.path}, row {self.rows[name][0]}"

    def table(self, name: str) -> Table:
        """A row as a table of one column, named in lower case."""
        self.claimed.add(name)
        row, cells = self.rows.get(name, (0, []))
        columns = {name.lower(): Column.of(cells, name)}
        return Table(
            self.sheet.path,
            columns,
            np.full(len(cells), row),
            self.sheet.delimiter,
            ledger=self.ledger,
        )

    def values(self, name: str) -> Array:
        return self.table(name).numbers(name.lower())

    def amounts(self, name: str) -> Array:
        values = self.values(name)
        self.table(name).refuse(values < 0, name.lower(), _NEGATIVE)
        return values

    def text(self, name: str) -> str:
        self.claimed.add(name)
        return self.rows[name][1][0] if name in self.rows else ""

    def by_year(self, name: str, years: Array) -> Array | None:
        values = self.amounts(name)
        if values.size > years.size:
            raise InputError(
                f"{self.place(name)}: {name} has {values.size} values for {years.size} years."
            )
        if values.size == 1 and name.startswith("CV"):
            return np.full(years.size, values[0])
        padded = np.pad(values, (0, years.size - values.size), constant_values=np.nan)
        return padded if values.size else None


def read_openmse(sheet: Sheet, given: Mapping[str, Any], own: Collection[str] = ()) -> Entry:
    items = _items(sheet)
    years = _years(items)
    series = {
        key: values
        for name, key in (SERIES | FURTHER_SERIES).items()
        if (values := items.by_year(name, years)) is not None
    }
    traits = _traits(items, years, given)
    life_history = traits.life_history(given, own)
    unit = items.text("Units")
    stock = Stock(
        name=items.text("Name")
        or items.text("Common Name")
        or Path(sheet.path.name.partition("#")[0]).stem,
        years=years,
        series=series,
        indices=_indices(items, years) or None,
        ages=_ages(items, years, traits.values.get("max_age")),
        lengths=_lengths(items, years),
        life_history=life_history,
        units={"catch": unit} if unit else {},
    )
    _name_the_rest(items)
    return Entry(
        stock,
        str(sheet.path),
        ledger=sheet.ledger + items.ledger + traits.replaced_by(given),
        origins=origins_of(traits) | dict.fromkeys(series, sheet.path.name),
        headings={key: name for name, key in FURTHER_SERIES.items()},
    )


def _items(sheet: Sheet) -> _Items:
    rows: dict[str, Record] = {}
    for row, (name, *cells) in sheet.records:
        filled = [at for at, cell in enumerate(cells) if not is_missing(cell)]
        if not filled or (name, cells[0]) == ("Name", "Data"):
            continue
        name, cells = name or f"row {row}", cells[: filled[-1] + 1]
        if name in rows and rows[name][1] != cells:
            raise InputError(
                f"{sheet.path}, row {row}: {name} is in row {rows[name][0]} too. Keep one."
            )
        rows[name] = (row, cells)
    return _Items(sheet, rows)


def _years(items: _Items) -> Array:
    if "Year" not in items.rows:
        row = next(row for row, cells in items.sheet.records if cells[0] == "Year")
        raise InputError(
            f"{items.sheet.path}, row {row}: Year has no values. Fill in the template's years and catches."
        )
    years = read_years(items.table("Year"))
    if (broken := np.diff(years) != 1).any():
        at = int(np.argmax(broken))
        raise InputError(
            f"{items.place('Year')}: {years[at + 1]} follows {years[at]}. List every year once, in order."
        )
    return years


def _traits(items: _Items, years: Array, given: Mapping[str, Any]) -> Traits:
    values: dict[str, float] = {}
    places: dict[str, str] = {}
    for name in (name for name in SCALARS if name in items.rows):
        key, (_, cells) = SCALARS[name], items.rows[name]
        value = items.table(name).number(name.lower(), 0)
        if len(cells) > 1:
            items.ledger.unused.append(
                f"{items.place(name)}: only the first cell of {name} is used"
            )
        if np.isnan(value):
            continue
        if key == "last_historical_year" and value not in years and key not in given:
            raise InputError(
                f"{items.place(name)}: {name} is {value:g}, which is not one of the years. Give the "
                f"last year before the procedure began, from {years[0]} to {years[-1]}."
            )
        if values.setdefault(key, value) != value:
            raise InputError(
                f"{items.place(name)}: {name} is {value:g}, but {places[key]} has {values[key]:g}."
            )
        places[key] = items.place(name)
    return Traits(str(items.sheet.path), values=values, places=places)


def _indices(items: _Items, years: Array) -> dict[str, Index]:
    """Those with names, and then Index 1, Index 2 and so on, each with its own unit and type."""
    numbered = sorted(int(x[1]) for name in items.rows if (x := _NUMBERED_INDEX.fullmatch(name)))
    indices = {}
    for name in [*INDICES, *(f"Index {number}" for number in numbered)]:
        values = items.by_year(name, years)
        if values is None:
            continue
        cv = items.by_year(f"CV {name}", years)
        if cv is not None and (cv >= MAX_CV).any():
            worst = float(np.nanmax(cv))
            raise InputError(
                f"{items.place(f'CV {name}')}: CV {name} is {worst:g}, but {cv_problem(worst)}."
            )
        if name in INDICES:
            indices[name] = Index(values, cv, follows=INDICES[name])
        else:
            number = int(name.split()[1])
            in_numbers = _code(items, "AddIunits", number, (0, 1)) == 0
            follows = INDEX_TYPES[_code(items, "AddIndType", number, tuple(INDEX_TYPES))]
            indices[name] = Index(
                values, cv, unit="numbers" if in_numbers else "biomass", follows=follows
            )
    return indices


def _code(items: _Items, name: str, number: int, choices: tuple[float, ...]) -> float:
    """The code that a row gives to one of the numbered indices. MSEtool's default is 1."""
    codes = items.values(name)
    items.table(name).refuse(
        ~np.isin(codes, choices) & ~np.isnan(codes), name.lower(), f"it must be one of {choices}"
    )
    return 1.0 if not 0 < number <= codes.size or np.isnan(codes[number - 1]) else codes[number - 1]


def _samples(items: _Items, kind: str, years: Array) -> dict[int, tuple[str, Array]]:
    """Each year's row of counts, by year, with its name."""
    samples = {}
    for name in items.rows:
        if (match := _SAMPLE.fullmatch(name)) and match[1] == kind:
            counts = items.amounts(name)
            if int(match[2]) not in years:
                raise InputError(
                    f"{items.place(name)}: {name} is not of one of the years, {years[0]} to {years[-1]}."
                )
            if np.nansum(counts) > 0:
                samples[int(match[2])] = (name, np.nan_to_num(counts))
    return samples


def _ages(items: _Items, years: Array, max_age: float | None) -> Composition | None:
    """From age 0, as MSEtool takes them. DLMtool's older files have max_age counts, from age 1."""
    samples = _samples(items, "CAA", years)
    if not samples:
        return None
    size = max(counts.size for _, counts in samples.values())
    first = 1 if size == max_age else 0
    if first:
        items.ledger.notes.append(
            f"{items.sheet.path.name}: CAA has {size} counts for a maximum age of {size}, as in the old "
            "layout, so they are taken as the ages from 1. If they are from 0, add a last count of 0"
        )
    elif size != (max_age or 0) + 1:
        items.ledger.notes.append(
            f"{items.sheet.path.name}: CAA has {size} counts, which is not Maximum age + 1. They are "
            "taken as the ages from 0"
        )
    padded = {year: (name, np.pad(x, (first, 0))) for year, (name, x) in samples.items()}
    return _composition(padded, np.arange(size + first))


def _lengths(items: _Items, years: Array) -> Composition | None:
    samples = _samples(items, "CAL", years)
    if not samples:
        return None
    edges, midpoints = items.amounts("CAL_bins"), items.amounts("CAL_mids")
    between = (edges[1:] + edges[:-1]) / 2
    if (
        midpoints.size
        and edges.size
        and (between.shape != midpoints.shape or not np.allclose(between, midpoints))
    ):
        raise InputError(
            f"{items.place('CAL_mids')}: these are not the midpoints of CAL_bins. Keep one row."
        )
    midpoints = midpoints if midpoints.size else between
    for name, counts in samples.values():
        if counts[midpoints.size :].any():
            raise InputError(
                f"{items.place(name)}: {name} has {counts.size} counts, but CAL_bins makes "
                f"{midpoints.size} bins. Give the edges of all, with the upper edge of the last."
            )
    return _composition(samples, midpoints)


def _composition(samples: dict[int, tuple[str, Array]], classes: Array) -> Composition:
    years = sorted(samples)
    counts = [np.pad(samples[year][1], (0, classes.size))[: classes.size] for year in years]
    return Composition(np.array(years), classes, np.array(counts), marks="midpoints")


def _name_the_rest(items: _Items) -> None:
    left = []
    known = [*SCALARS, *SERIES, *INDICES]
    for name in (name for name in items.rows if name not in items.claimed):
        meant = difflib.get_close_matches(name, known, 1, 0.85)
        if meant and len(name) > 1 and not name.startswith(("CV ", "Length at")):
            items.ledger.unused.append(
                f"{items.place(name)}: '{name}' is ignored. Is it '{meant[0]}'?"
            )
        else:
            left.append(name)
    if left:
        items.ledger.unused.append(
            f"{items.sheet.path.name}: these rows are not used: {quoted(left)}"
        )
