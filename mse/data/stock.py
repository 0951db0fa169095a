"""Everything that an analyst knows about a stock, and nothing of its truth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mse.biology import Array

from .life_history import LifeHistory


def _frozen(values: Any, dtype: type = float) -> Array:
    """A read-only view, because every estimator in a scenario is handed the same data.

    It is in row order, in which NumPy sums a row the same way however many rows there are.
    """
    view: Array = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True)
class Composition:
    """Counts of sampled fish, as (year, class). In a chunk they are (stock, year, class).

    ``classes`` holds ages, or lengths. ``marks`` says what those lengths are: bins' "midpoints",
    "measurements" that were never binned, or "unknown" for a table that does not say. For ages
    it is "plus" if the table marks its last as a plus group. ``years`` is
    empty for a sample that came without one.
    """

    years: Array
    classes: Array
    counts: Array
    marks: str = "unknown"

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", _frozen(self.years, int))
        object.__setattr__(self, "classes", _frozen(self.classes))
        object.__setattr__(self, "counts", _frozen(self.counts))

    @property
    def are_lower_edges(self) -> bool:
        """Unless the table says otherwise, lengths that are multiples of the bin width are."""
        if self.marks != "unknown" or self.classes.size < 2:
            return False
        bins_below = self.classes[0] / np.diff(self.classes).min()
        return bool(abs(bins_below - round(bins_below)) < 0.02)

    @property
    def midpoints(self) -> Array:
        return self.classes + (np.diff(self.classes).min() / 2 if self.are_lower_edges else 0.0)


@dataclass(frozen=True, kw_only=True)
class _Data:
    years: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    #: Values by year under names such as catch, index and index_cv. NaN is a year with none.
    series: Mapping[str, Array] = field(default_factory=dict)
    ages: Composition | None = None
    lengths: Composition | None = None
    life_history: LifeHistory = field(default_factory=LifeHistory)
    #: Records of individual fish by column: length, n, and any of year, age, weight and mature.
    fish: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", _frozen(self.years, int))
        object.__setattr__(self, "series", {k: _frozen(v) for k, v in self.series.items()})
        object.__setattr__(self, "fish", {k: _frozen(v) for k, v in self.fish.items()})
        if not isinstance(self.life_history, LifeHistory):
            object.__setattr__(self, "life_history", LifeHistory(self.life_history))

    @property
    def catch(self) -> Array:
        """Catch in weight, by year."""
        return self._series("catch")

    @property
    def index(self) -> Array:
        """An index of abundance, by year."""
        return self._series("index")

    def _series(self, name: str) -> Array:
        if name not in self.series:
            raise AttributeError(f"this stock has no {name}; list it in the estimator's needs")
        return self.series[name]

    def has(self, need: str) -> bool:
        """Whether there are data of this name: a series, ages, lengths, fish or a life-history key."""
        if need in ("ages", "lengths", "fish"):
            return bool(getattr(self, need))
        return need in self.series or need in self.life_history

    def _take(self, rows: Any) -> dict[str, Any]:
        """The fields, with every array that differs between stocks indexed by ``rows``."""
        samples = {"ages": self.ages, "lengths": self.lengths}
        return {
            "years": self.years,
            "series": {name: values[rows] for name, values in self.series.items()},
            "life_history": self.life_history.take(rows),
            "fish": {name: values[rows] for name, values in self.fish.items()},
            **{k: v and replace(v, counts=v.counts[rows]) for k, v in samples.items()},
        }


@dataclass(frozen=True, kw_only=True)
class Stock(_Data):
    """One stock's data. Its arrays are read-only."""

    name: str = "stock"

    def as_chunk(self) -> "Stocks":
        """This stock as a chunk of one."""
        return Stocks(names=(self.name,), **self._take(np.newaxis))


@dataclass(frozen=True, kw_only=True)
class Stocks(_Data):
    """Many stocks that share their years: a chunk of replicates, or a pool of species.

    It has the fields of a :class:`Stock`, with one more leading axis on every series, count and
    life-history value.
    """

    names: Sequence[str] = ()

    def __len__(self) -> int:
        if self.names:
            return len(self.names)
        samples = [sample.counts for sample in (self.ages, self.lengths) if sample]
        return len(next(iter([*self.series.values(), *samples, *self.life_history.values()])))

    def __getitem__(self, row: int) -> Stock:
        return Stock(name=self.names[row] if self.names else "stock", **self._take(row))

    def __iter__(self) -> Iterator[Stock]:
        return (self[row] for row in range(len(self)))

    def subset(self, rows: Array) -> Self:
        """The stocks at these positions."""
        names = [self.names[row] for row in rows] if self.names else ()
        return type(self)(names=names, **self._take(rows))

    @classmethod
    def gather(cls, stocks: Sequence[Stock]) -> Self:
        """Stocks as one pool, with NaN for the years and traits that a stock lacks.

        Age and length samples are left out, because their classes differ between stocks.
        """
        every_year = np.concatenate([stock.years for stock in stocks])
        years = np.arange(every_year.min(), every_year.max() + 1) if every_year.size else every_year
        series: dict[str, Array] = {}
        for row, stock in enumerate(stocks):
            for name, values in stock.series.items():
                if name not in series:
                    series[name] = np.full((len(stocks), years.size), np.nan)
                series[name][row, np.searchsorted(years, stock.years)] = values
        return cls(
            names=[stock.name for stock in stocks],
            years=years,
            series=series,
            life_history=LifeHistory.gather([stock.life_history for stock in stocks]),
        )
