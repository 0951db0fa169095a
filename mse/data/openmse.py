"""openMSE's Data file: a CSV with one named item in each row."""

import difflib
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .composition import Composition
from .headers import Record
from .life_history import checked_traits
from .records import Sheet
from .series import read_years
from .stock import Stock
from .table import Table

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
SERIES = {
    "Catch": "catch",
    "Index 1": "index",
    "CV Index 1": "index_cv",
    "Abundance index": "index",  # in place of Index 1, if it has values
    "CV Abundance index": "index_cv",
    "Mean length": "mean_length",
}
_SAMPLE = re.compile(r"(CA[AL])[ _](\d{1,4})")


def is_openmse(records: list[Record]) -> bool:
    names = [cells[0] for _, cells in records]
    return names[:1] == ["Name"] and "Year" in names


def read_openmse(sheet: Sheet, traits: Mapping[str, Any]) -> Stock:
    path, records = sheet.path, sheet.records
    items = {cells[0]: (row, cells[1:]) for row, cells in records if cells[0]}

    def column(name: str) -> Table:
        row, cells = items.get(name, (0, []))
        return Table(path, {name.lower(): cells}, [row] * len(cells), sheet.delimiter)

    def values(name: str) -> Array:
        numbers = column(name).numbers(name.lower())
        return numbers[: np.flatnonzero(np.isfinite(numbers)).max(initial=-1) + 1]

    row, cells = items["Year"]
    if not values("Year").size:
        raise InputError(
            f"{path}, row {row}: Year has no values. Fill in the template's years and catches."
        )
    years = read_years(
        Table(path, {"year": cells[: values("Year").size]}, [row] * values("Year").size)
    )
    for at in np.flatnonzero(np.diff(years) != 1)[:1]:
        raise InputError(
            f"{path}, row {row}: {years[at + 1]} follows {years[at]}. List every year once, in order."
        )
    series = {}
    for name, key in SERIES.items():
        found = values(name)
        column(name).refuse(
            found < 0, name.lower(), "it cannot be negative. If it is unknown, write NA"
        )
        if found.size > years.size:
            raise InputError(
                f"{path}, row {items[name][0]}: {name} has {found.size} values for {years.size} years."
            )
        if found.size == 1 and name.startswith("CV"):
            series[key] = np.full(years.size, found[0])
        elif found.size:
            series[key] = np.pad(found, (0, years.size - found.size), constant_values=np.nan)

    samples: dict[str, dict[int, Array]] = {"CAA": {}, "CAL": {}}
    for name, (row, _) in items.items():
        if (match := _SAMPLE.fullmatch(name)) and np.nansum(counts := values(name)) > 0:
            column(name).refuse(counts < 0, name.lower(), "a count cannot be negative")
            samples[match[1]][int(match[2])] = np.nan_to_num(counts)
        elif name not in (*SCALARS, *SERIES) and not name.startswith(("CV ", "Index", "Length at")):
            for meant in (
                difflib.get_close_matches(name, [*SCALARS, *SERIES], 1, 0.85)
                if len(name) > 1
                else ()
            ):
                logging.getLogger("mse").warning(
                    "%s, row %d: '%s' is ignored. Is it '%s'?", path, row, name, meant
                )
    edges = values("CAL_bins")
    midpoints = values("CAL_mids") if values("CAL_mids").size else (edges[1:] + edges[:-1]) / 2
    ages = np.arange(max(map(len, samples["CAA"].values()), default=0))
    scalars = {
        key: float(found[0]) for name, key in SCALARS.items() if (found := values(name)).size
    }
    names = [
        cells[1]
        for _, cells in records
        if cells[0] == "Name" and cells[1:2] not in ([], ["Data"], [""], ["NA"])
    ]
    return Stock(
        name=names[0] if names else path.stem,
        years=years,
        series=series,
        ages=_composition(samples["CAA"], ages, path),
        lengths=_composition(samples["CAL"], midpoints, path),
        life_history=checked_traits(scalars | dict(traits), str(path)),
    )


def _composition(by_year: dict[int, Array], classes: Array, path: Path) -> Composition | None:
    if not by_year:
        return None
    for year, counts in by_year.items():
        if counts[classes.size :].any():
            raise InputError(
                f"{path}: CAL {year} has {counts.size} counts, but CAL_bins makes {classes.size} bins."
            )
    years = sorted(by_year)
    counts = np.array([np.pad(by_year[year], (0, classes.size))[: classes.size] for year in years])
    return Composition(np.array(years), classes, counts, marks="midpoints")
