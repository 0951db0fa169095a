"""One estimator's fit of one stock, as a report reads it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from mse.data.arrays import split_key
from mse.data.quantity import Quantity
from mse.data.stock import Stock
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.fitting import Fitted
from mse.plugins.outputs import CLASSES, SCORED, Estimate, Predicted, evaluated
from mse.plugins.words import declaration

from .fit import Assessment

#: An interval whose ends differ by more than this factor says next to nothing.
VAGUE = 100.0


class Reading(NamedTuple):
    """One number with its 95% interval, and its year if it has one."""

    value: float
    lower: float = math.nan
    upper: float = math.nan
    year: int | None = None

    @classmethod
    def of(cls, given: Estimate | float) -> Self:
        estimate = given if isinstance(given, Estimate) else Estimate(given)
        numbers = (
            np.asarray(x, float).item() for x in (estimate.value, estimate.lower, estimate.upper)
        )
        year = None if estimate.years is None else int(np.asarray(estimate.years).item())
        return cls(*numbers, year=year)  # type: ignore[misc]

    @classmethod
    def of_row(cls, row: pd.Series) -> Self:
        year = None if pd.isna(row["year"]) else int(row["year"])
        return cls(float(row["estimate"]), float(row["lower"]), float(row["upper"]), year)

    @property
    def is_vague(self) -> bool:
        """Whether the interval of something positive is too wide to act on."""
        return math.isinf(self.upper) or 0 < VAGUE * self.lower < self.upper

    def side_of(self, level: float) -> int:
        """−1 if the whole interval is below the level, 1 if it is above, and otherwise 0."""
        return int(self.lower > level) - int(self.upper < level)


def by_class(table: pd.DataFrame) -> pd.Series:
    """Which rows are of a quantity that runs along ages, lengths or fleets."""
    return table.reindex(columns=CLASSES).notna().any(axis=1)


def scored_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The rows with an estimate that counts. A search that failed may have left numbers too."""
    return table[table["status"].isin(SCORED) & table["estimate"].notna()]


@dataclass(frozen=True, eq=False)
class StockFit:
    estimator: Configured[Estimator]
    stock: Stock
    fitted: Fitted
    rows: pd.DataFrame
    #: The stock's rows in a retrospective, if one was made and gave a Mohn's ρ or a failure.
    peels: pd.DataFrame | None

    @classmethod
    def each_in(cls, found: Assessment) -> list[Self]:
        """A pooled estimator's start with that of the whole pool, if it has rows of its own."""
        fits = found.fits
        if found.estimator.plugin.pooled:
            fits = [*fits, *((entry, fits[0][1]) for entry in found.entries if not entry.problem)]
        tables = dict(list(found.table.groupby("stock", sort=False)))
        peels = {}
        if found.peeled is not None and "mohn_rho" in found.peeled:
            peels = dict(list(found.peeled.groupby("stock", sort=False)))
        return [
            cls(found.estimator, entry.stock, fitted, tables[name], peels.get(name))
            for entry, fitted in fits
            if (name := entry.stock.name) in tables
        ]

    def words(self, name: str) -> Quantity:
        return declaration(name, self.estimator.plugin.quantities)

    @cached_property
    def estimates(self) -> dict[str, pd.DataFrame]:
        """The rows that count, for each quantity that has any."""
        return dict(list(scored_rows(self.rows).groupby("quantity", sort=False)))

    @cached_property
    def series(self) -> dict[str, pd.DataFrame]:
        """Those of the quantities with several years, indexed by year."""
        return {
            name: rows.set_index("year", drop=False).rename_axis(None).sort_index()
            for name, rows in self.estimates.items()
            if rows["year"].nunique() > 1
        }

    @cached_property
    def last_rows(self) -> dict[str, pd.Series]:
        """Each quantity's one row, or that of its last year. Curves have none."""
        return {
            name: self.series.get(name, rows).iloc[-1]
            for name, rows in self.estimates.items()
            if not by_class(rows).any()
        }

    @cached_property
    def latest(self) -> dict[str, Reading]:
        return {name: Reading.of_row(row) for name, row in self.last_rows.items()}

    @cached_property
    def priors(self) -> dict[str, Reading]:
        return {name: Reading.of(evaluated(prior)) for name, prior in self.fitted.priors.items()}

    @cached_property
    def predicted(self) -> dict[str, Predicted]:
        """The data that have fitted values, with those."""
        fits = {name: evaluated(each) for name, each in self.fitted.predicted.items()}
        return {name: fit for name, fit in fits.items() if np.isfinite(fit.expected).any()}

    @cached_property
    def years_at_bound(self) -> list[int]:
        """Those that a detail "at_bound" picks out, or else those whose own status says so.

        Where the status is of the whole fit and no year is picked out, there are none.
        """
        dated = self.rows[self.rows["year"].notna()]
        if "at_bound" in dated and dated["at_bound"].any():
            at_bound = dated["at_bound"].fillna(False).astype(bool)
        elif "status" in self.fitted.details:
            at_bound = dated["status"] == "at_bound"
        else:
            return []
        return sorted(map(int, set(dated.loc[at_bound, "year"])))

    @cached_property
    def data_read(self) -> list[str]:
        """The samples and series that the estimator declares and the stock has."""
        kinds = {"ages", "lengths", "fish", *(split_key(key)[0] for key in self.stock.series)}
        declared = dict.fromkeys(
            "index" if name == "indices" else name for name in self.estimator.plugin.data
        )
        return [name for name in declared if name in kinds and self.stock.has(name)]

    @property
    def last_catch(self) -> Reading | None:
        known = np.flatnonzero(np.isfinite(self.stock.series.get("catch", [])))
        if not known.size:
            return None
        return Reading(float(self.stock.catch[known[-1]]), year=int(self.stock.years[known[-1]]))

    def mohn_rho(self, name: str) -> tuple[float, int]:
        """A series' ρ, and how many peels it is the mean of."""
        if self.peels is None:
            return math.nan, 0
        rows = self.peels[self.peels["quantity"] == name].dropna(subset="peel_difference")
        return (float(rows["mohn_rho"].iloc[0]) if len(rows) else math.nan), len(rows)
