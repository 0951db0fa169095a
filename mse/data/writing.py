"""A stock as the files that a user would have, for a replay or for an outside program."""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .series import BIOMASS
from .stock import Stock


def write_stock(stock: Stock, folder: Path) -> Path:
    """Write ``stock.toml``, its tables, and its traits again as a table for programs with no TOML."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"name = {json.dumps(stock.name)}"]

    def table(kind: str, header: list[str], rows: Iterable[Iterable[Any]]) -> None:
        with (folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as stream:
            cells = (["NA" if cell != cell else cell for cell in row] for row in rows)
            csv.writer(stream, lineterminator="\n").writerows([header, *cells])
        lines.extend([f'{kind} = "{kind}.csv"'] if kind != "life_history" else [])

    for kind, names in [
        ("catch", ["catch"]),
        ("index", ["index", "index_cv"]),
        ("biomass", BIOMASS),
        ("series", [x for x in stock.series if x not in ("catch", "index", "index_cv", *BIOMASS)]),
    ]:
        if present := [name for name in names if stock.has(name)]:
            columns = [stock.years.tolist(), *(stock.series[name].tolist() for name in present)]
            table(
                kind,
                ["year", *(name.removeprefix("index_") for name in present)],
                zip(*columns, strict=True),
            )
    for kind, sample in [("ages", stock.ages), ("lengths", stock.lengths)]:
        if sample:
            years = [[year] for year in sample.years.tolist()] or [[]]
            rows = (
                [*year, group, count]
                for year, counts in zip(years, sample.counts.tolist(), strict=True)
                for group, count in zip(sample.classes.tolist(), counts, strict=True)
            )
            table(kind, [*["year"] * len(years[0]), kind.removesuffix("s"), "count"], rows)
    traits = {
        key: np.asarray(value).tolist()
        for key, value in stock.life_history.items()
        if key != "true_fmsy"
    }
    single = {key: value for key, value in traits.items() if not isinstance(value, list)}
    table("life_history", list(single), [single.values()])
    lines += [
        "",
        "[life_history]",
        *(f"{key} = {json.dumps(value)}" for key, value in traits.items()),
    ]
    (folder / "stock.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "stock.toml"
