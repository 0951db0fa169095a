"""Tables by year: catches, indices and biomass."""

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .alignment import MAX_YEARS
from .table import Table

BIOMASS = ("biomass", "spawning_biomass", "total_biomass")


def read_years(table: Table) -> Array:
    """The year column: whole numbers that span no more than the limit."""
    years = table.numbers("year")
    table.refuse(~(years == np.round(years)), "year", "every row needs a whole year")
    table.refuse(np.abs(years) > 9999, "year", "a year has at most four digits")
    if np.ptp(years) >= MAX_YEARS:
        distance = np.abs(years - np.median(years))
        fix = f"the years may span at most {MAX_YEARS}. Check it for a typing slip"
        table.refuse(distance == distance.max(), "year", fix)
    return years.astype(int)


def _in_order(table: Table) -> tuple[Array, Array]:
    """The years in order, each once, and the positions of their rows."""
    years = read_years(table)
    order = np.argsort(years, kind="stable")
    for at in np.flatnonzero(np.diff(years[order]) == 0)[:1]:
        raise InputError(
            f"{table.place(order[at + 1])}: the year {years[order[at]]} is repeated from row "
            f"{table.rows[order[at]]}. Keep one row for each year."
        )
    return years[order], order


def read_catch(table: Table) -> tuple[Array, dict[str, Array]]:
    """Consecutive years and a catch for each, unless the table also has biomass.

    Such a table is from a database of assessments, where gaps are usual.
    """
    table.require("year", "catch")
    years, order = _in_order(table)
    complete = not any(name in table for name in BIOMASS)
    for at in np.flatnonzero(complete & (np.diff(years) > 1))[:1]:
        raise InputError(
            f"{table.place(order[at + 1])}: the year {years[at] + 1} is missing, between "
            f"{years[at]} and {years[at + 1]}. Add a row for every year, with 0 if there was no "
            "fishing."
        )
    catch = table.numbers("catch")
    fix = "every year needs one. Write 0 if there was no fishing, or else your best estimate"
    table.refuse(complete & np.isnan(catch), "catch", fix)
    table.refuse(catch < 0, "catch", "it cannot be negative. Write 0 if there was no fishing")
    return years, {"catch": catch[order]}


def read_index(table: Table) -> tuple[Array, dict[str, Array]]:
    """The years of an index, which may have gaps, its values and any CVs."""
    table.require("year", "index")
    years, order = _in_order(table)
    series = {}
    for name, column in [("index", "index"), ("index_cv", "cv")]:
        if column in table:
            values = table.numbers(column)
            table.refuse(
                values <= 0, column, "it must be above 0. If there was no survey, write NA"
            )
            series[name] = values[order]
    return years, series


def read_biomass(table: Table) -> tuple[Array, dict[str, Array]]:
    """The years of any columns of absolute biomass, which may have gaps, and their values."""
    table.require("year", next((name for name in BIOMASS if name in table), BIOMASS[0]))
    years, order = _in_order(table)
    series = {name: table.numbers(name) for name in BIOMASS if name in table}
    for name, values in series.items():
        table.refuse(values < 0, name, "it cannot be negative. If it is unknown, write NA")
    return years, {name: values[order] for name, values in series.items()}


def read_others(table: Table) -> tuple[Array, dict[str, Array]]:
    """The years of a table, and its further columns of numbers, which a plug-in may need."""
    table.require("year")
    years, order = _in_order(table)
    others = table.other_numbers(besides=("year", "stock", "catch", "index", "cv", *BIOMASS))
    return years, {name: values[order] for name, values in others.items()}
