"""Records of individual fish, as surveys keep them."""

from collections.abc import Sequence

import numpy as np

from mse.biology import Array

from .life_history import MAX_AGE
from .series import read_years
from .table import Table

COLUMNS = ("year", "length", "age", "weight", "mature", "n")


def is_fish(table: Table) -> bool:
    return "length" in table and any(column in table for column in ("age", "weight", "mature"))


def read_fish(tables: Sequence[Table]) -> dict[str, Array]:
    """The rows of all the tables, with NaN for what was not recorded."""
    parts = [_read(table) for table in tables]
    return {
        column: np.concatenate([part.get(column, part["n"] * np.nan) for part in parts])
        for column in COLUMNS
        if any(column in part for part in parts)
    }


def _read(table: Table) -> dict[str, Array]:
    table.require("length")
    columns = {
        name: table.numbers(name) for name in (*COLUMNS, "count", "quarter") if name in table
    }
    if "year" in table:
        read_years(table)
    for name, values in columns.items():
        table.refuse(values < 0, name, "it cannot be negative. If it is unknown, write NA")
    if "mature" in table:
        table.refuse(columns["mature"] * (1 - columns["mature"]) < 0, "mature", "it must be 0 or 1")
    if "age" in table:
        table.refuse(columns["age"] > MAX_AGE, "age", f"the oldest age allowed is {MAX_AGE}")
        if "quarter" in table:  # Rings count from 1 January, so add the part of the year gone by.
            table.refuse(~np.isin(columns["quarter"], [1, 2, 3, 4]), "quarter", "it must be 1 to 4")
            columns["age"] += (columns["quarter"] - 0.5) / 4
    return {"n": columns.get("count", np.ones(len(table)))} | columns
