"""A stock's catches and indices as the model takes them, with a note of whatever it cannot."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

import mse
from mse.biology import Array

from ..surplus_production.priors import order_of

FEWEST_VALUES = 5
#: A note names at most this many runs of years.
MOST_RUNS = 6


@dataclass(frozen=True)
class Series:
    """The positive values of the catch or of one index."""

    name: str
    years: Array
    #: In units of ``unit``, which is the largest value.
    log_values: Array
    unit: float
    #: Each value's SD over the series' σ.
    spread: Array
    #: The share of the year that has gone when it is known, which is 1 for a catch.
    timing: float

    def up_to(self, year: int) -> Self:
        kept = self.years <= year
        return replace(
            self, years=self.years[kept], log_values=self.log_values[kept], spread=self.spread[kept]
        )


@dataclass(frozen=True)
class Data:
    catch: Series
    indices: list[Series]
    #: From the first year with a positive value to the last with any, zeros included.
    years: Array
    #: The first year that starts at or after the last observation, or a later one.
    advice_year: int
    order: str
    notes: list[str]

    @property
    def is_enough(self) -> bool:
        index_values = sum(index.years.size for index in self.indices)
        return min(self.catch.years.size, index_values) >= FEWEST_VALUES

    def up_to(self, year: int) -> Self:
        """Without the data of later years."""
        indices = [index.up_to(year) for index in self.indices]
        return replace(
            self,
            catch=self.catch.up_to(year),
            indices=[index for index in indices if index.years.size > 1],
            years=self.years[self.years <= year],
            advice_year=year + 1,
        )


def gather(stock: mse.Stock, *, use_cvs: bool = True, interim_years: int = 0) -> Data:
    years, notes = stock.years, []
    recorded = years[np.isfinite(stock.catch)]
    if not (stock.catch > 0).any():
        raise mse.Skip("needs a catch above 0")
    catch = _series("catch", years, stock.catch, timing=1.0)
    last_year, advice_year = recorded[-1], recorded[-1] + 1
    notes += _zeros("the catch", years, stock.catch)

    indices = []
    for name, index in stock.indices.items():
        words = index_words(name)
        if np.count_nonzero(index.values > 0) < 2:
            notes.append(f"{words} has fewer than two values above 0, so it is not used")
            continue
        series = _series(name, years, index.values, timing=index.timing)
        notes += _zeros(words, years, index.values)
        if index.cv is not None and use_cvs:
            series = _weighted(series, index.cv[index.values > 0], notes)
        if index.unit != "biomass" or index.follows == "spawning":
            notes.append(
                f"{words} is of {index.follows} {index.unit}, but is fitted as exploitable biomass"
            )
        indices.append(series)
        last = years[np.isfinite(index.values)][-1]
        last_year = max(last_year, last)
        advice_year = max(advice_year, last + (index.timing > 0))

    first_year = min(series.years[0] for series in (catch, *indices))
    span = np.arange(first_year, last_year + 1)
    gaps = np.setdiff1d(span, recorded)
    if gaps.size:
        notes.append(f"there is no catch for {_runs(gaps)}, so it is estimated")
    data = Data(
        catch=catch,
        indices=indices,
        years=span,
        advice_year=int(advice_year) + interim_years,
        order=order_of(stock),
        notes=notes,
    )
    if not data.is_enough:
        raise mse.Skip(f"needs {FEWEST_VALUES} catches and {FEWEST_VALUES} index values above 0")
    return data


def index_words(name: str) -> str:
    return "the index" if name == "index" else f"the index '{name}'"


def _series(name: str, years: Array, values: Array, *, timing: float) -> Series:
    positive = values > 0
    unit = float(values[positive].max())
    log_values = np.log(values[positive] / unit)
    return Series(name, years[positive], log_values, unit, np.ones(log_values.size), timing)


def _weighted(series: Series, cv: Array, notes: list[str]) -> Series:
    given = cv > 0
    if not given.any():
        return series
    if not given.all():
        notes.append(
            f"{index_words(series.name)} has no CV above 0 for {_runs(series.years[~given])}, "
            "so the mean of its others is taken"
        )
    return replace(series, spread=np.where(given, cv / cv[given].mean(), 1.0))


def _zeros(words: str, years: Array, values: Array) -> list[str]:
    zero = years[values == 0]
    if not zero.size:
        return []
    return [f"{words} is 0 in {_runs(zero)}: that has no logarithm, so it is taken as unknown"]


def _runs(years: Array) -> str:
    """Such as "1990 to 1993, 1997"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    texts = [f"{run[0]} to {run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs[:MOST_RUNS]]
    more = sum(run.size for run in runs[MOST_RUNS:])
    return ", ".join(texts) + (f" and {more} later years" if more else "")
