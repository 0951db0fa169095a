"""One stock from all of its tables, with an account of everything in them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, get_args

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers
from .alignment import Dated, Series
from .arrays import part_key
from .catches import read_catch
from .composition import Composition
from .entry import Entry
from .fish import read_fish
from .index import Index, Unit
from .indices import read_indices
from .ledger import Ledger, listed
from .samples import Sample, added, ages_without_catch, read_sample
from .series import Found, read_series
from .stock import DATA, Stock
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


@dataclass(eq=False)
class Parts:
    """All that has been found of one stock."""

    name: str
    place: str
    tables: list[Held] = field(default_factory=list)
    traits: list[Traits] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    units: Mapping[str, str] = field(default_factory=dict)

    def of_kind(self, kind: str) -> list[Table]:
        return [each.table for each in self.tables if each.kind == kind]


@dataclass
class _Gathered:
    """The arguments of the Stock and of its Entry, as the tables give them."""

    ledger: Ledger = field(default_factory=Ledger)
    traits: list[Traits] = field(default_factory=list)
    series: dict[str, Series] = field(default_factory=dict)
    indices: dict[str, Index] = field(default_factory=dict)
    samples: dict[str, Composition | None] = field(default_factory=dict)
    fish: dict[str, Array] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    loose: dict[str, list[str]] = field(default_factory=dict)
    from_fish: list[str] = field(default_factory=list)


def assemble(parts: Parts, given: Mapping[str, Any], own: Collection[str]) -> Entry:
    """``given`` are traits in place of the stock's, and ``own`` the names that a method declares."""
    got = _Gathered(traits=list(parts.traits))
    _gather_series(got, [each for each in parts.tables if each.kind == "series"], given, own)
    ages = _gather_samples(got, parts.of_kind("ages"), "ages")
    _gather_samples(got, parts.of_kind("lengths"), "lengths")
    _gather_fish(got, parts.of_kind("fish"))
    traits = merged(got.traits or [Traits(parts.place)])
    life_history = traits.life_history(given, own)
    try:
        stock = Stock(
            name=parts.name,
            series=got.series,
            indices=got.indices or None,
            ages=got.samples["ages"],
            lengths=got.samples["lengths"],
            life_history=life_history,
            fish=got.fish,
            units={key: unit for key, unit in got.units.items() if unit} | dict(parts.units),
        )
    except InputError as error:
        raise InputError(f"{parts.place}: {error}") from None
    refusals = [
        ages_without_catch(sample, stock.years, stock.catch, got.origins["catch"])
        for sample in ages
        if stock.has("catch")
    ]
    return Entry(
        stock,
        parts.place,
        ledger=got.ledger + traits.ledger + traits.replaced_by(given) + parts.ledger,
        origins=got.origins | (origins_of(traits) if parts.traits else {}),
        headings=got.headings | dict(traits.headings),
        loose={} if any(each.key for each in parts.tables) else got.loose,
        from_fish=tuple(got.from_fish),
        ages_without_catch=next(filter(None, refusals), ""),
    )


def _gather_series(
    got: _Gathered, held: list[Held], given: Mapping[str, Any], own: Collection[str]
) -> None:
    got.traits += filter(None, (constant_traits(each.table) for each in held))
    found = [_read(each, own) for each in held]
    catch = read_catch(found, got.ledger)
    in_order = any(each.key for each in held)
    got.indices, of_indices, used = read_indices(found, got.ledger, in_order=in_order)
    left = [each for table in found for each in table if each not in (*catch.accounted, *used)]
    if not any("previous_advice" in x for x in (given, *(row.values for row in got.traits))):
        got.traits += _last_advice(left, list(catch.parts.values()))
    declared = [each for each in catch.accounted if each.name in own and each.name != "catch"]
    further = _further([*left, *declared], got.ledger)
    got.series = catch.series | {key: Dated(x.years, x.values) for key, x in further.items()}
    got.headings = {key: each.heading for key, each in further.items()}
    fleets = {part_key("catch", name): each for name, each in catch.parts.items()}
    for key, each in (fleets | further | of_indices).items():
        got.origins[key] = each.table.path.name
        got.units[key] = "" if key in of_indices and each.unit in get_args(Unit) else each.unit
    if fleets:
        got.origins["catch"] = listed(dict.fromkeys(got.origins[key] for key in fleets))
        got.units["catch"] = catch.unit
    for kind, series in [("catch", catch.parts.values()), ("index", used)]:
        got.loose[kind] = [f"'{each.heading}' of {each.table.path.name}" for each in series]
    got.ledger = sum((each.table.account() for each in held), Ledger()) + got.ledger


def _gather_samples(got: _Gathered, tables: list[Table], kind: str) -> list[Sample]:
    samples = [read_sample(table, kind.removesuffix("s")) for table in tables]
    for sample in samples:
        got.ledger += sample.table.account()
        got.units[kind] = got.units.get(kind) or sample.unit
    got.samples[kind] = added(_once(samples, got.ledger), kind, got.ledger)
    _name_tables(got, tables, kind)
    return samples


def _gather_fish(got: _Gathered, tables: list[Table]) -> None:
    """Records of fish also give the ages and the lengths that no table of counts does."""
    if not tables:
        return
    got.fish, counted = read_fish(tables)
    got.from_fish = [kind for kind in counted if not got.samples[kind]]
    got.samples |= {kind: counted[kind] for kind in got.from_fish}
    if "lengths" in got.from_fish:
        got.units["lengths"] = tables[0].columns["length"].unit
    for table in tables:
        got.ledger += table.account()
    _name_tables(got, tables, "fish")


def _name_tables(got: _Gathered, tables: list[Table], kind: str) -> None:
    if names := list(dict.fromkeys(table.path.name for table in tables)):
        got.origins[kind] = listed(names)
        got.loose[kind] = [f"the {kind} of {name}" for name in names]


def _read(held: Held, own: Collection[str]) -> list[Found]:
    table, key = held.table, held.key
    found = read_series(table, own, "cv" if key == "index_cv" else key)
    wanted = {"catch": ("catch", "landings", "total"), "index": ("index",)}.get(key)
    if wanted and not any(each.role.quantity in wanted for each in found):
        table.require("year", key)
    if key == "series":  # A program wrote these headings, as write_stock does, and means them.
        found = [
            replace(x, name=x.heading, unit="") if x.heading.replace(":", "_").isidentifier() else x
            for x in found
        ]
    declared = {name.lower(): name for name in own}
    return [replace(each, name=declared.get(each.name.lower(), each.name)) for each in found]


def _last_advice(left: list[Found], catches: list[Found]) -> list[Traits]:
    """A column of advice, as ICES's tables have, gives the advice in force. It is taken out of ``left``."""
    words = {"advice", "advised"}
    last_catch = max((x.years[~np.isnan(x.values)].max(initial=0) for x in catches), default=np.inf)
    for each in left:
        stems, known = headers.stems(headers.without_unit(each.heading)), ~np.isnan(each.values)
        is_advice = stems & words and stems <= words | WHOLE | QUANTITY_WORDS["catch"]
        if is_advice and known.any() and each.years[known][-1] >= last_catch:
            year, value = each.years[known][-1], float(each.values[known][-1])
            each.table.note(f"the last '{each.heading}', {value:g} for {year}, is previous_advice")
            left.remove(each)
            return [Traits(str(each.table.path), values={"previous_advice": value})]
    return []


def _further(found: Sequence[Found], ledger: Ledger) -> dict[str, Found]:
    """The series that are neither the catch nor an index, by their keys."""
    further: dict[str, Found] = {}
    for each in found:
        reserved = each.name.partition(":")[0] in DATA
        if each.name not in further and not reserved:
            further[each.name] = each
        elif not np.isnan(each.values).all():
            unused = f"{each.table.path.name}: '{each.heading}' is not used"
            if not reserved:
                unused += f", since {further[each.name].table.path.name} has it too"
            ledger.unused.append(unused)
    return further


def _once(samples: list[Sample], ledger: Ledger) -> list[Sample]:
    """Without a table that is a copy of another."""
    kept: list[Sample] = []
    for sample in samples:
        if original := next((other for other in kept if _is_a_copy(sample, other)), None):
            ledger.unused.append(
                f"{sample.table.path.name}: its counts are those of {original.table.path.name}, "
                "and count once"
            )
        else:
            kept.append(sample)
    return kept


def _is_a_copy(sample: Sample, other: Sample) -> bool:
    return all(
        np.array_equal(getattr(sample.composition, name), getattr(other.composition, name))
        for name in ("years", "classes", "counts")
    )
