"""An operating model with no dynamics: one stock's published traits, the same in every replicate.

It serves studies in which all the chance is in the estimator's own draws. north_sea.csv is Table 2
of García-Carreras et al. (2016), with saithe's lmax corrected from 56 to 113.
"""

import functools
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

import mse
from mse.data.table import Table, read_table
from mse.data.traits import read_traits
from mse.errors import suggest


@functools.cache
def _north_sea() -> Table:
    return read_table(Path(__file__).with_name("north_sea.csv"))


class TraitTable(mse.Settings):
    table: str = "north_sea"
    """A table of traits with a row for each stock, or the twelve built-in North Sea stocks."""
    stock: str = "cod"
    """The row's name."""
    _stock: mse.Stock = PrivateAttr()

    @model_validator(mode="after")
    def _find_row(self, info: ValidationInfo) -> Self:
        assert info.context
        table = _north_sea() if self.table == "north_sea" else info.context.table(self.table)
        entries = {entry.stock.name: entry for entry in read_traits(table, {})}
        if self.stock not in entries:
            raise ValueError(
                f"{self.table} has no stock '{self.stock}'. {suggest(self.stock, entries)}"
            )
        if entries[self.stock].problem:
            raise ValueError(entries[self.stock].problem)
        self._stock = entries[self.stock].stock
        return self


@mse.operating_model(truths=[])
def trait_table(streams: mse.Streams, *, settings: TraitTable) -> mse.Simulation:
    """One row of a table of traits, for studies of an estimator's own uncertainty."""
    return mse.Simulation(settings._stock.as_chunk().subset(np.zeros(len(streams), dtype=int)), {})
