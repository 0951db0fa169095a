"""One stock from all of its tables, with an account of everything in them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mse.errors import InputError

from . import headers
from .alignment import Dated, Series, aligned
from .catches import read_catch
from .entry import Entry
from .fish import read_fish
from .indices import read_indices
from .ledger import Ledger
from .samples import Sample, added, ages_without_catch, read_sample
from .series import Found, read_series
from .stock import Stock
from .table import Table
from .traits import Traits, constant_traits, merged, origins_of
from .vocabulary import QUANTITY_WORDS, WHOLE

#: Under these keys a stock file names tables by year.
BY_YEAR = ("index", "index_cv", "catch", "biomass", "series")


class Held(NamedTuple):
    """A table, its kind, and the key under which a stock file names it, if one does."""

    table: Table
    kind: str
    key: str = ""


@dataclass
class Parts:
    """All that has been found of one stock."""

    name: str
    place: str
    tables: list[Held] = field(default_factory=list)
    traits: list[Traits] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    units: Mapping[str, str] = field(default_factory=dict)


def assemble(parts: Parts, given: Mapping[str, Any], own: Collection[str]) -> Entry:
    """``given`` are traits in place of the stock's, and ``own`` the names that a method declares."""
    ledger = Ledger()
    by_year = [x for x in parts.tables if x.kind == "series"]
    constants = [constant_traits(each.table) for each in by_year]
    found = [_read(each, own) for each in by_year]
    catch = read_catch(found, ledger)
    indices, of_indices, used = read_indices(found, ledger, in_order=any(x.key for x in by_year))
    left = [each for table in found for each in table if each not in (*catch.accounted, *used)]
    advice = _last_advice(
        left, list(catch.parts.values()), {*given, *(k for x in parts.traits for k in x.values)}
    )
    left = [each for each in left if not advice or each is not advice[0]]
    further = _further(
        [*left, *(x for x in catch.accounted if x.name in own and x.name != "catch")], ledger
    )

    samples = {
        kind: [read_sample(x.table, kind[:-1]) for x in parts.tables if x.kind == kind]
        for kind in ("ages", "lengths")
    }
    compositions = {
        kind: added(_once(each, ledger), kind, ledger) for kind, each in samples.items()
    }
    records = [each.table for each in parts.tables if each.kind == "fish"]
    fish, counted = read_fish(records) if records else ({}, {})
    origins = {kind: each[0].table.path.name for kind, each in samples.items() if each}
    for kind in counted.keys() - origins.keys():
        compositions[kind], origins[kind] = counted[kind], "the records of fish"

    rows = [*parts.traits, *filter(None, constants), *(advice[1:] if advice else ())]
    traits = merged(rows or [Traits(parts.place)])
    sources = {x: each for x, each in [*further.items(), *of_indices.items()]}
    units = {
        name: each.unit
        for name, each in sources.items()
        if each.unit not in ("", "numbers", "biomass")
    }
    length_units = [x.unit for x in samples["lengths"]] + [
        x.columns["length"].unit for x in records
    ]
    units |= {
        key: unit
        for key, unit in [("catch", catch.unit), ("lengths", max(length_units, default=""))]
        if unit
    }
    series: dict[str, Series] = catch.series | {
        x: Dated(each.years, each.values) for x, each in further.items()
    }
    life_history = traits.life_history(given, own)
    try:
        stock = Stock(
            name=parts.name,
            series=series,
            indices=indices or None,
            ages=compositions["ages"],
            lengths=compositions["lengths"],
            life_history=life_history,
            fish=fish,
            units=units | dict(parts.units),
        )
    except InputError as error:
        raise InputError(f"{parts.place}: {error}") from None

    origins |= {name: each.table.path.name for name, each in sources.items()}
    unfished = ""
    if catch.parts:
        origins["catch"] = next(iter(catch.parts.values())).table.path.name
        refusals = (
            ages_without_catch(x, stock.years, stock.catch, origins["catch"])
            for x in samples["ages"]
        )
        unfished = next(filter(None, refusals), "")
    read = [x.table for x in parts.tables if x.kind not in samples] + [
        x.table for each in samples.values() for x in each
    ]
    accounts = sum((table.account() for table in read), Ledger())
    return Entry(
        stock,
        parts.place,
        ledger=accounts + ledger + traits.ledger + traits.replaced_by(given) + parts.ledger,
        origins=origins | (origins_of(traits) if parts.traits else {}),
        headings={name: each.heading for name, each in further.items()} | dict(traits.headings),
        ages_without_catch=unfished,
    )


def _read(held: Held, own: Collection[str]) -> list[Found]:
    table, key = held.table, held.key
    found = read_series(table, own, "cv" if key == "index_cv" else key)
    wanted = {"catch": ("catch", "landings", "total"), "index": ("index",)}.get(key)
    if wanted and not any(each.role.quantity in wanted for each in found):
        table.require("year", key)
    if key == "series":  # A program wrote these headings, as write_stock does, and means them.
        found = [
            replace(x, name=x.heading) if x.heading.replace(":", "_").isidentifier() else x
            for x in found
        ]
    declared = {name.lower(): name for name in own}
    return [replace(each, name=declared.get(each.name.lower(), each.name)) for each in found]


def _last_advice(
    left: list[Found], catches: list[Found], known: set[str]
) -> tuple[Found, Traits] | None:
    """A column of advice, as ICES's tables have, gives the advice in force."""
    plain = {"advice", "advised"} | WHOLE | QUANTITY_WORDS["catch"]
    for each in left if catches and "previous_advice" not in known else ():
        stems, given = headers.stems(headers.without_unit(each.heading)), ~np.isnan(each.values)
        if stems & {"advice", "advised"} and stems <= plain and given.any():
            year, value = each.years[given][-1], float(each.values[given][-1])
            years, total = aligned(None, {"catch": Dated(catches[0].years, catches[0].values)})
            if year >= years[~np.isnan(total["catch"])].max(initial=year):
                each.table.note(
                    f"the last '{each.heading}', {value:g} for {year}, is the previous_advice"
                )
                return each, Traits(str(each.table.path), values={"previous_advice": value})
    return None


def _further(found: Sequence[Found], ledger: Ledger) -> dict[str, Found]:
    """The series that are neither the catch nor an index, by their keys."""
    further: dict[str, Found] = {}
    for each in found:
        reserved = each.name.partition(":")[0] in (
            "catch",
            "index",
            "index_cv",
            "ages",
            "lengths",
            "fish",
        )
        if each.name in further or reserved:
            if not np.isnan(each.values).all():
                why = (
                    f", since {further[each.name].table.path.name} has it too"
                    if not reserved
                    else ""
                )
                ledger.unused.append(f"{each.table.path.name}: '{each.heading}' is not used{why}")
        else:
            further[each.name] = each
    return further


def _once(samples: list[Sample], ledger: Ledger) -> list[Sample]:
    """Without a table that is a copy of another."""
    kept: list[Sample] = []
    for sample in samples:
        ours = sample.composition
        for other in kept:
            theirs = other.composition
            if all(
                np.array_equal(getattr(ours, x), getattr(theirs, x))
                for x in ("years", "classes", "counts")
            ):
                names = sample.table.path.name, other.table.path.name
                ledger.unused.append(
                    "{}: its counts are those of {}, and count once".format(*names)
                )
                break
        else:
            kept.append(sample)
    return kept
