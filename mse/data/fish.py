"""Records of individual fish, as surveys keep them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mse.biology import Array

from . import headers
from .composition import Composition
from .counts import count_columns, is_tally, strata_of
from .life_history import MAX_AGE
from .numerals import Broken, is_missing, is_number
from .samples import require_one_unit, tabulate
from .series import read_years
from .table import Table
from .vocabulary import NO, UNKNOWN, YES

COLUMNS = ("year", "length", "age", "weight", "mature", "n")


def is_fish(table: Table) -> bool:
    return table.has_values("length") and any(map(table.has_values, ("age", "weight", "mature")))


def read_fish(tables: Sequence[Table]) -> tuple[dict[str, Array], dict[str, Composition]]:
    """The rows of all the tables with NaN for what was not recorded, and their ages and lengths."""
    for column in ("length", "weight"):
        require_one_unit(tables, column)
    parts = [_read(table) for table in tables]
    if any("year" in part for part in parts):
        for table, part in zip(tables, parts, strict=True):
            if "year" not in part:
                table.note("there are no years, so the fish of all years are counted as one sample")
    fish = {
        column: np.concatenate(
            [part.get(column, np.full(part["n"].size, np.nan)) for part in parts]
        )
        for column in (*COLUMNS, "rings")
        if any(column in part for part in parts)
    }
    samples = {"lengths": _counted(fish, "length", fish["length"])}
    if "rings" in fish:
        samples["ages"] = _counted(fish, "age", fish.pop("rings"))
    if samples["lengths"]:
        samples["lengths"] = replace(samples["lengths"], marks=_marks(tables[0]))
    if ages := samples.get("ages"):
        written = {
            text for table in tables if "age" in table for text in table.columns["age"].texts
        }
        if f"{ages.classes[-1]:g}+" in written:
            samples["ages"] = replace(ages, marks="plus")
    return fish, {kind: sample for kind, sample in samples.items() if sample}


def _marks(table: Table) -> str:
    """Lengths with a count and a mean weight for each class are binned. Others are as measured."""
    if headers.length_marks(table.heading("length")) in ("midpoints", "lower_edges"):
        return headers.length_marks(table.heading("length"))
    counted = [name for name in ("count", "n") if name in table]
    binned = counted and is_tally(table, "length", [*counted, "weight", "mature"])
    return "unknown" if binned else "measurements"


def _counted(fish: Mapping[str, Array], kind: str, values: Array) -> Composition | None:
    usable = np.isfinite(values) & (fish["n"] > 0)
    years = fish.get("year")
    if years is not None and np.isnan(years).any():
        years = None
    if not usable.any():
        return None
    return tabulate(
        kind, values[usable], fish["n"][usable], None if years is None else years[usable]
    )


def _read(table: Table) -> dict[str, Array]:
    table.require("length")
    columns = {
        name: _measures(table, name) for name in ("length", "age", "weight") if name in table
    }
    for name in count_columns(table, "length", of_fish=True):
        columns["n"] = table.numbers(name)
        table.refuse(columns["n"] < 0, name, "it cannot be negative")
    for name in columns.keys() - {"n"}:
        table.refuse(columns[name] < 0, name, "it cannot be negative. If it is unknown, write NA")
    if table.has_values("year"):
        columns["year"] = read_years(table).astype(float)
    if "mature" in table and (mature := _mature(table)) is not None:
        columns["mature"] = mature
    if "age" in table:
        table.refuse(columns["age"] > MAX_AGE, "age", f"the oldest age allowed is {MAX_AGE}")
        # The whole years, which the age sample is counted by.
        columns["rings"] = np.floor(columns["age"])
        # Rings count from 1 January, so add the part of the year gone.
        if table.has_values("quarter"):
            columns["age"] = columns["age"] + (_quarters(table) - 0.5) / 4
    if strata := [name for name in strata_of(table) if name not in table.claimed]:
        table.claimed.update(strata)
        table.note(f"the fish are taken together, whatever their {table.headings(strata)}")
    return {"n": np.ones(len(table))} | columns


def _measures(table: Table, name: str) -> Array:
    """A column's numbers, in which an age may be written 8+."""
    cells = table.columns[name]
    table.claimed.add(name)
    texts = list(cells.texts)
    for at, text in enumerate(cells.texts):
        if text.endswith("+") and is_number(text):
            texts[at] = text[:-1]
            if name != "age":
                table.note(f"in '{table.heading(name)}', {text} is taken as {texts[at]}")
    return cells.spread([table.parsed(name, text) for text in texts])


def _quarters(table: Table) -> Array:
    cells = table.columns["quarter"]
    quarters = cells.spread(
        [table.parsed("quarter", x[1:] if x[:1] in "Qq" else x) for x in cells.texts]
    )
    table.refuse(~np.isin(quarters, [1, 2, 3, 4]), "quarter", "it must be 1 to 4")
    table.claimed.add("quarter")
    return quarters


def _mature(table: Table) -> Array | None:
    """1 for a mature fish and 0 for another, from numbers or from words."""
    cells = table.columns["mature"]
    words = {
        x.lower()
        for x in cells.texts
        if not (is_missing(x) or is_number(x) or isinstance(x, Broken))
    }
    meanings = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0) | dict.fromkeys(UNKNOWN, np.nan)
    if words == {"i", "m"}:
        meanings = {"i": 0.0, "m": 1.0}
    if strange := sorted(words - meanings.keys()):
        table.leave_out(
            "mature", f"'{strange[0][:40]}' is neither yes nor no. Write 1 for mature, or 0"
        )
        return None
    mature = cells.spread(
        [
            meanings[x.lower()] if x.lower() in words else table.parsed("mature", x)
            for x in cells.texts
        ]
    )
    table.claimed.add("mature")
    fix = "it must be 0 or 1. Write 1 for each stage that is mature, and 0 for the others"
    table.refuse(mature * (1 - mature) < 0, "mature", fix)
    return mature
