"""Tables of sampled fish: counts by age or by length, long or wide, or a row for each fish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers, marks
from .classes import read_classes
from .column import Column, distinct, groups_of
from .composition import Composition
from .counts import count_columns, strata_of
from .ledger import Ledger, listed, rows_named, runs
from .numerals import Exact, is_missing, is_number
from .series import read_years
from .strata import without_switched_off
from .table import Table
from .vocabulary import ALTERNATIVES, TOTAL


@dataclass(frozen=True, eq=False)
class Sample:
    """What one table says of ages or of lengths."""

    composition: Composition
    unit: str
    #: With a row for each count, and the year of each row that has fish in it, or else NaN.
    table: Table
    sampled: Array


def read_sample(table: Table, kind: str) -> Sample:
    """Counts by year and ``kind``, "age" or "length". An age between two that are listed had no fish."""
    table = _without_totals(without_switched_off(table))
    if table.numbered and "count" not in table:
        table = _melted(table, kind)
        counted = ["count"] if "count" in table else []
    else:
        table.require(kind)
        counted = count_columns(table, kind)
    if not len(table):
        raise InputError(f"{table.path}: there are no {kind}s in it.")
    if not counted:
        blank = table.columns[kind].spread(
            [np.nan if is_missing(text) else 0.0 for text in table.columns[kind].texts]
        )
        table = table.without(np.isnan(blank), f"a fish with no {kind}")
    values, said = read_classes(table, kind, binned=bool(counted))
    counts = _counts(table, counted)
    if "year" in table and table.columns["year"].is_empty:
        table = replace(
            table, columns={x: cells for x, cells in table.columns.items() if x != "year"}
        )
    years = read_years(table) if "year" in table else None
    strata = strata_of(table)
    if counted:
        _refuse_repeats(table, kind, values, strata)
    if strata:
        table.claimed.update(strata)
        what = listed(
            f"'{table.heading(x)}' ({listed(table.columns[x].labels()[0], 5)})" for x in strata
        )
        table.note(f"the {kind}s are added over {what}")
    composition = tabulate(kind, values, counts, years, _fleets(table))
    if composition is None:
        raise InputError(f"{table.path}: every count is 0, so there is no sample to fit.")
    if years is not None and (empty := np.setdiff1d(distinct(years)[0], composition.years)).size:
        table.ledger.unused.append(f"{table.path.name}: no fish were counted in {runs(empty)}")
    sampled = np.zeros(0) if years is None or kind != "age" else np.where(counts > 0, years, np.nan)
    unit = table.columns[kind].unit if kind == "length" else ""
    return Sample(replace(composition, marks=said), unit, table, sampled)


def tabulate(
    kind: str,
    values: Array,
    counts: Array,
    years: Array | None,
    fleets: tuple[list[str], Array] | None = None,
) -> Composition | None:
    """The counts of rows added up by year and class, or None if there are no fish."""
    classes, column = distinct(values)
    if kind == "age":
        column = (classes - classes[0]).astype(int)[column]
        classes = np.arange(classes[0], classes[-1] + 1)
    listed_years, slots = np.zeros(0, dtype=int), column
    if years is not None:
        listed_years, row = distinct(years)
        slots = row * classes.size + column
    shape = (max(listed_years.size, 1), classes.size)
    grid = np.bincount(slots, counts, shape[0] * shape[1]).reshape(shape)
    sampled = grid.sum(axis=1) > 0
    if not sampled.any():
        return None
    by_fleet = {}
    if fleets:
        names, codes = fleets
        for code, name in enumerate(names):
            own = codes == code
            by_fleet[name] = np.bincount(slots[own], counts[own], grid.size).reshape(shape)[sampled]
    kept_years = listed_years if years is None else listed_years[sampled]
    return Composition(kept_years, classes, grid[sampled], by_fleet=by_fleet)


def _fleets(table: Table) -> tuple[list[str], Array] | None:
    if not table.has_values("fleet"):
        return None
    names, codes = table.labels("fleet")
    if table.columns["fleet"].is_numeric:
        names = [f"fleet {name}" for name in names]
    return [name or "unnamed" for name in names], codes


def _without_totals(table: Table) -> Table:
    """Less the rows labelled as a total, in the years that also have its parts."""
    for name in strata_of(table):
        if name in ALTERNATIVES - {"source"}:
            raise InputError(
                f"{table.path}: '{table.heading(name)}' varies, and such samples cannot be added. "
                "Keep the rows of one."
            )
        total = table.columns[name].where(lambda cell: cell.lower() in TOTAL)
        if total.any():
            others = [x for x in ("year", "fleet") if x in table and x != name]
            samples = groups_of([table.columns[x].labels()[1] for x in others], len(table))
            twice = total & np.isin(samples, samples[~total])
            table = table.without(twice, f"a total over '{table.heading(name)}'")
    return table


def _melted(table: Table, kind: str) -> Table:
    """A table with a row for each year and class, from one with a column for each of either."""
    names, texts = list(table.numbered), list(table.numbered.values())
    of_years = kind in table or are_years(table)
    if kind not in table and of_years:
        table = _with_classes_named(table, kind)
    cells = Column.chain([table.columns[name] for name in names])
    spelt = [Exact(x) if is_number(x) and not x.endswith("+") else x for x in texts]
    across = Column(spelt, np.repeat(np.arange(len(names), dtype=np.int32), len(table)))
    repeated = np.tile(np.arange(len(table)), len(names))
    columns = {x: each.take(repeated) for x, each in table.columns.items() if x not in names}
    if not of_years:
        unit = headers.unit_of(table.heading(names[0]))
        columns |= {
            kind: replace(across, heading=kind, unit=unit),
            "count": replace(cells, heading="count"),
        }
    elif "year" in table:
        raise InputError(
            f"{table.path}: it has a column of years, and columns headed {table.headings(names[:2])} "
            f"too. Keep one or the other, and head a column of counts 'count'."
        )
    else:
        columns["year"] = replace(across, heading="the headings")
        columns["count" if kind in table else kind] = replace(
            cells, heading="count" if kind in table else kind
        )
    if len(set(texts)) < len(texts):
        sides = Column(["second" if "again" in name else "first" for name in names], across.codes)
        columns["half"] = replace(sides, heading="the repeated headings")
    long = replace(table, columns=columns, rows=table.rows[repeated], numbered={}, whole=None)
    if "count" in long:
        return long
    long.note(f"there is no column of classes, so each number is taken as the {kind} of a fish")
    return long.take(~cells.where(is_missing) & ~np.isnan(cells.spread([0.0] * len(cells.texts))))


def are_years(table: Table) -> bool:
    """Whether a wide table's numbered columns are years or dates, and not classes."""
    if "year" in table or table.across:
        return False
    return all(
        marks.is_date(text)
        or (text.isdecimal() and marks.is_calendar_year(int(text)))
        or table.heading(name).lower().startswith("y")
        for name, text in table.numbered.items()
    )


def _with_classes_named(table: Table, kind: str) -> Table:
    """Beside columns of years, a first column of rising numbers is the classes, whatever its heading."""
    for name, cells in table.columns.items():
        if name in table.numbered or name in ("id", "count", "n") or cells.is_empty:
            continue
        classes = [marks.class_of(cells[at]) for at in range(min(len(table), 200))]
        values = [each.value for each in classes if each]
        running = (
            kind == "length" and values == list(range(1, len(values) + 1)) and len(table) > 150
        )
        if len(values) == len(classes) and (np.diff(values) >= 0).all() and not running:
            table.note(f"'{cells.heading}' is taken as the {kind}")
            return table.renamed(name, kind)
    return table


def _counts(table: Table, columns: list[str]) -> Array:
    total = np.zeros(len(table)) if columns else np.ones(len(table))
    for name in columns:
        counts = table.numbers(name)
        table.refuse(counts < 0, name, "it cannot be negative")
        unknown = table.columns[name].where(lambda x: is_missing(x) and x.strip("-–—."))
        if unknown.any():
            table.note(
                f"a count that is not given is taken as 0, in {rows_named(table.rows[unknown].tolist())}"
            )
        total += np.nan_to_num(counts)
    return total


def _refuse_repeats(table: Table, kind: str, values: Array, strata: list[str]) -> None:
    """With no label to tell them apart, two rows for one class are a mistake."""
    if "id" in table or (table.columns.get("count") and _all_ones(table.columns["count"])):
        return
    years = [table.columns["year"].labels()[1]] if "year" in table else []
    labels = [table.columns[name].labels()[1] for name in strata]
    groups = groups_of([values, *years, *labels], len(table))
    repeated = np.ones(len(table), dtype=bool)
    repeated[np.unique(groups, return_index=True)[1]] = False
    others = [x for x in table.unclaimed if x not in strata and table.columns[x].varies]
    if not strata and not others:
        fix = "an earlier row has the same year and class. Add their counts, or a column such as 'fleet'"
        table.refuse(repeated, kind, fix)
    elif repeated.any():
        table.note(
            f"counts for the same year and {kind} are added, as in row {table.rows[repeated][0]}"
        )


def _all_ones(counts: Column) -> bool:
    return counts.labels()[0] == ["1"]


def require_one_unit(tables: Sequence[Table], column: str) -> None:
    """Refuse tables whose headings give a column in different units."""
    units = {table.columns[column].unit for table in tables if table.has_values(column)} - {""}
    if len(units) > 1:
        files = listed(sorted(table.path.name for table in tables))
        raise InputError(
            f"{files}: the {column}s are in {listed(sorted(units))}. Give all in one unit."
        )


def added(samples: Sequence[Sample], kind: str, ledger: Ledger) -> Composition | None:
    """Several tables' samples as one, in which each table that names no fleet is a fleet."""
    if len(samples) < 2:
        return samples[0].composition if samples else None
    files = listed(sorted(each.table.path.name for each in samples))
    require_one_unit([each.table for each in samples], "length")
    parts: dict[str, Composition] = {}
    for sample in sorted(samples, key=lambda each: str(each.table.path)):
        whole = sample.composition
        for fleet, counts in (whole.by_fleet or {sample.table.title: whole.counts}).items():
            name = f"{fleet} {len(parts) + 1}" if fleet in parts else fleet
            parts[name] = Composition(whole.years, whole.classes, counts, whole.marks)
    try:
        total = Composition.of_fleets(parts)
    except InputError as error:
        raise InputError(f"{files}: {error}") from None
    ledger.notes.append(f"the {kind} of {files} are added")
    return total


def ages_without_catch(sample: Sample, years: Array, catch: Array, source: str) -> str:
    """The refusal of ages from a year in which, by the catch table ``source``, nothing was caught."""
    unfished = ~np.isnan(sample.sampled) & ~np.isin(sample.sampled, years[catch > 0])
    if not unfished.any():
        return ""
    at = int(np.argmax(unfished))
    return (
        f"{sample.table.place(at)}: year is {sample.sampled[at]:.0f}, but {source} has no catch in "
        "that year. Add the catch, or remove that year's ages."
    )
