"""An operating model with no dynamics: one stock's published traits, the same in every replicate.

It serves studies in which all the chance is in the estimator's own draws. north_sea.csv is Table 2
of García-Carreras et al. (2016), with saithe's lmax corrected from 56 to 113.
"""

import logging
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

import mse
from mse.toolkit import stocks_in_table

NORTH_SEA = Path(__file__).with_name("north_sea.csv")


class TraitTable(mse.Settings):
    table: str = "north_sea"
    """A table of traits with a row for each stock, or the twelve built-in North Sea stocks."""
    stock: str = "cod"
    """The row's name."""
    _stock: mse.Stock = PrivateAttr()

    @model_validator(mode="after")
    def _find_row(self, info: ValidationInfo) -> Self:
        file = NORTH_SEA if self.table == "north_sea" else self.table
        rows = stocks_in_table(file, info, named=self.stock)
        if len(rows) > 1:
            logging.getLogger("mse").warning(
                "%s has %d rows for %s, and only the last is used.", file, len(rows), self.stock
            )
        self._stock = rows[-1]
        return self


@mse.operating_model(truths=[])
def trait_table(streams: mse.Streams, *, settings: TraitTable) -> mse.Simulation:
    """One row of a table of traits, for studies of an estimator's own uncertainty."""
    return mse.Simulation(settings._stock.as_chunk().subset(np.zeros(len(streams), dtype=int)), {})
