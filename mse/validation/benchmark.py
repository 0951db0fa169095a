"""Reading a folder of stocks that have official results."""

import logging
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.assessment.options import Options
from mse.assessment.reading import read_entries
from mse.data.entry import Entry
from mse.data.layout import read_table
from mse.errors import InputError

log = logging.getLogger("mse")
STOCK, OFFICIAL, SOURCES = "stock.toml", "official.csv", "sources.csv"


@dataclass(frozen=True)
class Assessed:
    """A stock, and what a full assessment made of it."""

    folder: str
    species: str
    entry: Entry
    #: A row for each year, and a column for each quantity.
    official: pd.DataFrame


def stock_folders(folder: Path) -> list[Path]:
    """The folders with a stock and its official results. One that has only half is refused."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give a folder that holds one for each stock.")
    inner = sorted(each for each in folder.iterdir() if each.is_dir() and each.name[0] != ".")
    found = []
    for each in [folder] if (folder / STOCK).exists() else inner:
        missing = [name for name in (STOCK, OFFICIAL) if not (each / name).is_file()]
        if len(missing) == 1:
            raise InputError(f"{each} has no {missing[0]}. Add it, or move the folder elsewhere.")
        if missing:
            log.warning("%s is left out: it has no %s.", each, STOCK)
        else:
            found.append(each)
    if not found:
        raise InputError(
            f"{folder} holds no stock. Each needs a folder with {STOCK} and {OFFICIAL}."
        )
    return found


def read_official(path: Path, quantities: Collection[str]) -> pd.DataFrame:
    """The columns that are among these quantities, by year."""
    table = read_table(path)
    table.require("year")
    years = table.years()
    table.refuse(pd.Index(years).duplicated(), "year", "that year has a row already. Keep one")
    official = {name: table.numbers(name) for name in table.columns if name in quantities}
    for name, values in official.items():
        table.refuse(values < 0, name, "an official result cannot be negative")
    if not official:
        raise InputError(
            f"{path}: no column is a quantity that an estimator gives. Name one depletion."
        )
    if unknown := [name for name in table.columns if name not in ("year", *official)]:
        log.warning("%s: no estimator gives %s.", path, table.headings(unknown))
    return pd.DataFrame(official, index=years)


def read_benchmark(
    folder: Path, options: Options, data: Collection[str], quantities: Collection[str]
) -> list[Assessed]:
    """Every stock, with the ``data`` that the estimators declare. All are read before any fit."""
    entries = {}
    officials = {}
    for each in stock_folders(folder):
        entry, *others = read_entries([each / STOCK], options, data)
        if entry.problem or others:
            raise InputError(entry.problem or f"{each} holds several stocks. Give each a folder.")
        entries[each.name] = entry
        officials[each.name] = read_official(each / OFFICIAL, quantities)
    species = _species({name: x.stock.name for name, x in entries.items()}, folder / SOURCES)
    return [Assessed(name, species[name], entries[name], officials[name]) for name in entries]


def _species(names: dict[str, str], sources: Path) -> dict[str, str]:
    """By folder: as listed or, failing that, by the stock's name up to a comma or a bracket."""
    common = {folder: re.split("[,(]", name)[0].strip() for folder, name in names.items()}
    listed = {}
    if sources.is_file():
        table = read_table(sources)
        table.require("stock", "species")
        stocks, species = (np.take(*table.labels(column)) for column in ("stock", "species"))
        listed = {
            str(stock): str(name)
            for stock, name in zip(stocks, species, strict=True)
            if name and stock in names
        }
    of_common = {common[folder]: name for folder, name in listed.items()}
    # A stock that is not listed has the species of a listed one with the same common name.
    return {
        folder: listed.get(folder) or of_common.get(common[folder], common[folder])
        for folder in names
    }
