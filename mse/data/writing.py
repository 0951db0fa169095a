"""A stock as the files that a user would have, for a replay or for an outside program.

A program finds the total in ``catch.csv`` and the first index in ``index.csv``, a row for each year.
"""

import csv
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from .arrays import split_key
from .composition import Composition
from .index import Index, Survey
from .roles import BIOMASS
from .stock import Stock
from .text import assignment

Columns = Mapping[str, Sequence[object]]


def write_stock(stock: Stock, folder: Path) -> Path:
    """Write ``stock.toml``, its tables, and its traits again as a table for programs with no TOML."""
    folder.mkdir(parents=True, exist_ok=True)
    files: dict[str, list[str]] = {}
    for key, columns in _tables(stock):
        names = files.setdefault(key, [])
        names.append(f"{key}_{len(names) + 1}.csv" if names else f"{key}.csv")
        _write(folder / names[-1], columns)
    traits = _traits(stock)
    _write(
        folder / "life_history.csv", {k: [x] for k, x in traits.items() if not isinstance(x, list)}
    )
    paths = {key: names[0] if len(names) == 1 else names for key, names in files.items()}
    lines = [
        *_assignments({"name": stock.name} | paths),
        "",
        "[life_history]",
        *_assignments(traits),
    ]
    if stock.units:
        lines += ["", "[units]", *_assignments(stock.units)]
    (folder / "stock.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "stock.toml"


def as_text(stock: Stock) -> str:
    """All that a stock holds, so that two can be compared."""
    return json.dumps([list(_tables(stock)), _traits(stock), stock.units], default=dict)


def _traits(stock: Stock) -> dict[str, object]:
    traits = {key: np.asarray(value).tolist() for key, value in stock.life_history.items()}
    known = {key: value for key, value in traits.items() if value == value}  # It is not NaN.
    known.pop("true_fmsy", None)
    return known


def _assignments(values: Mapping[str, object]) -> Iterable[str]:
    return (assignment(key, value) for key, value in values.items())


def _write(path: Path, columns: Columns) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        rows = zip(*columns.values(), strict=True)
        cells = (["NA" if cell != cell else cell for cell in row] for row in rows)
        csv.writer(stream, lineterminator="\n").writerows([list(columns), *cells])


def _tables(stock: Stock) -> Iterator[tuple[str, Columns]]:
    """Each table, with the stock file's key for it."""
    years = {"year": stock.years.tolist()}
    by_key: dict[str, dict[str, list[float]]] = {}
    for name, values in stock.series.items():
        quantity = split_key(name)[0]
        key = "biomass" if name in BIOMASS else "series"
        if quantity not in ("index", "index_cv"):
            by_key.setdefault("catch" if quantity == "catch" else key, {})[name] = values.tolist()
    for key, columns in by_key.items():
        yield key, years | columns
    for name, index in stock.indices.items():
        yield "index", years | _index(name, index, alone=len(stock.indices) == 1)
    for key, sample in [("ages", stock.ages), ("lengths", stock.lengths)]:
        if sample:
            yield key, _sample(key.removesuffix("s"), sample)
    if stock.fish:
        yield "fish", {name: values.tolist() for name, values in stock.fish.items()}


def _index(name: str, index: Index, *, alone: bool) -> dict[str, list[object]]:
    columns = {"index": index.values.tolist()}
    if index.cv is not None:
        columns["cv"] = index.cv.tolist()
    facts = {
        key: getattr(index, key)
        for key, usual in Survey()._asdict().items()
        if getattr(index, key) != usual
    }
    if name != "index" or not alone:
        facts["survey"] = name
    return columns | {key: [value] * len(index.values) for key, value in facts.items()}


def _sample(kind: str, sample: Composition) -> dict[str, list[object]]:
    parts = sample.by_fleet or {"": sample.counts}
    counts = np.array(list(parts.values()))
    fleet, year, group = (axis.ravel() for axis in np.indices(counts.shape))
    columns = {"year": sample.years[year].tolist()} if sample.years.size else {}
    columns |= {kind: sample.classes[group].tolist(), "count": counts.ravel().tolist()}
    if sample.by_fleet:
        columns["fleet"] = np.array(list(parts))[fleet].tolist()
    if sample.marks != "unknown":
        columns["marks"] = [sample.marks] * counts.size
    return columns
