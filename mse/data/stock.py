"""Everything that an analyst knows about a stock, and nothing of its truth."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mse.biology import Array
from mse.errors import InputError

from . import checks
from .advice import NO_STATE, STATE_KEYS, LoopState
from .alignment import Series, aligned, with_catch, with_indices
from .arrays import frozen, part_key, split_key
from .composition import Composition
from .index import Index, Survey
from .life_history import LifeHistory

#: The standard kinds of data, whose names no further series or trait may take.
DATA = ("catch", "index", "index_cv", "indices", "ages", "lengths", "fish")
D = TypeVar("D", bound="_Data")
Samples = Composition | Mapping[str, Composition] | None


@dataclass(frozen=True, init=False)
class _Data:
    """Every number by year is in ``series``, so that code which cuts or copies it misses none."""

    years: Array
    series: Mapping[str, Array]
    ages: Composition | None
    lengths: Composition | None
    life_history: LifeHistory
    fish: Mapping[str, Array]
    state: LoopState
    units: Mapping[str, str]
    surveys: Mapping[str, Survey]

    def _fill(
        self,
        *,
        years: ArrayLike | None = None,
        catch: ArrayLike | Mapping[str, ArrayLike] | None = None,
        indices: Mapping[str, Index | ArrayLike] | None = None,
        series: Mapping[str, Series] | None = None,
        ages: Samples = None,
        lengths: Samples = None,
        life_history: Mapping[str, Any] | None = None,
        fish: Mapping[str, ArrayLike] | None = None,
        state: LoopState | None = None,
        units: Mapping[str, str] | None = None,
        surveys: Mapping[str, Survey] | None = None,
    ) -> None:
        named = {} if series is None else dict(series.items())
        if catch is not None:
            named = with_catch(named, catch)
        if indices is not None:
            if not isinstance(indices, Mapping):
                raise InputError('indices takes a dict, as in {"survey": mse.Index(values)}.')
            named, surveys = with_indices(named, indices)
        axis, placed = aligned(years, named)
        traits, state = _traits_and_state({} if life_history is None else life_history, state)
        vars(self).update(
            years=axis,
            series=placed,
            ages=_one_sample(ages, "ages"),
            lengths=_one_sample(lengths, "lengths"),
            life_history=traits,
            fish={} if fish is None else {key: frozen(x, key) for key, x in fish.items()},
            state=state,
            units=dict(units or {}),
            surveys=dict(surveys or {}),
        )
        checks.check_shapes(placed, self._samples, chunk=isinstance(self, Stocks))

    @property
    def catch(self) -> Array:
        """Catch in weight by year, over all fleets."""
        return self._series("catch")

    @property
    def index(self) -> Array:
        """The first index of abundance, by year."""
        return self._series("index")

    @property
    def catch_by_fleet(self) -> dict[str, Array]:
        """Each fleet's catch by year. It is empty if the catch is not split."""
        return {split_key(k)[1]: v for k, v in self.series.items() if k.startswith("catch:")}

    @property
    def indices(self) -> dict[str, Index]:
        """Every index by its name, on the stock's years."""
        found = {}
        for position, (name, survey) in enumerate((self.surveys or {"index": Survey()}).items()):
            part = name if position else ""
            if part_key("index", part) in self.series:
                found[name] = Index(
                    self.series[part_key("index", part)],
                    self.series.get(part_key("index_cv", part)),
                    years=self.years,
                    **survey._asdict(),
                )
        return found

    def has(self, need: str) -> bool:
        """Whether there are data of this name: a series, ages, lengths, fish or a life-history key."""
        if need in ("ages", "lengths", "fish"):
            return bool(getattr(self, need))
        return need in self.series or need in self.life_history

    def span(self, name: str) -> tuple[int, int] | None:
        """The first and last year in which a series, a named index, ages or lengths have a value."""
        if name in ("ages", "lengths"):
            years = self._samples[name].years if name in self._samples else self.years[:0]
        else:
            indices = self.indices
            values = indices[name].values if name in indices else self._series(name)
            years = self.years[~np.isnan(np.atleast_2d(values)).all(axis=0)]
        return (int(years[0]), int(years[-1])) if years.size else None

    @property
    def _samples(self) -> dict[str, Composition]:
        samples = {"ages": self.ages, "lengths": self.lengths}
        return {kind: sample for kind, sample in samples.items() if sample}

    def _with_state(self, state: LoopState) -> Self:
        """These data with another state. They have been checked, so are not again."""
        traits, state = _traits_and_state(self.life_history, state)
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), life_history=traits, state=state)
        return changed

    def _series(self, name: str) -> Array:
        if name not in self.series:
            raise AttributeError(f"this stock has no {name}; list it in the estimator's needs")
        return self.series[name]

    def _take(self, rows: Any, kind: type[D], **own: Any) -> D:
        """The data with every array indexed by ``rows``. They have been checked, so are not again."""
        taken = object.__new__(kind)
        vars(taken).update(
            years=self.years,
            series={key: frozen(values[rows], key) for key, values in self.series.items()},
            ages=self.ages and self.ages._take(rows),
            lengths=self.lengths and self.lengths._take(rows),
            life_history=self.life_history.take(rows),
            fish={key: frozen(values[rows], key) for key, values in self.fish.items()},
            state=self.state if self.state is NO_STATE else self.state._take(rows),
            units=self.units,
            surveys=self.surveys,
            **own,
        )
        return taken


def _one_sample(given: Samples, kind: str) -> Composition | None:
    if given is None or isinstance(given, Composition):
        return given
    if not isinstance(given, Mapping) or not all(
        isinstance(x, Composition) for x in given.values()
    ):
        raise InputError(
            f"{kind} takes mse.Composition(years, classes, counts), or a dict of those by fleet. "
            "To read a table, use mse.read_stock."
        )
    return Composition.of_fleets(given) if given else None


def _traits_and_state(
    traits: Mapping[str, Any], state: LoopState | None
) -> tuple[LifeHistory, LoopState]:
    """The state is the record. The traits show it too, because released programs look there.

    Traits that merely show another stock's state give way to the ``state`` given.
    """
    own = {key: value for key, value in traits.items() if key not in STATE_KEYS}
    stale = state is not None and isinstance(traits, LifeHistory) and traits._shows_state
    state = state or NO_STATE
    if len(own) < len(traits) and not stale:
        state = state._updated(traits)
    life_history = LifeHistory(own | state._as_traits())
    life_history._shows_state = True
    return life_history, state


@dataclass(frozen=True, init=False)
class Stock(_Data):
    """One stock's data, checked when it is made. Its arrays are read-only.

    To make one from files or from pandas tables, use :func:`read_stock`. To change one, use
    ``dataclasses.replace`` with any of these keywords.

    Parameters
    ----------
    name : str
    years : array of int
        The years of the series, in order. A pandas Series whose index is named "year" brings its
        own, and ``stock.years`` then spans them all.
    catch : array, or dict of arrays by fleet
        Weight caught each year, in any one unit. NaN is a year whose catch is unknown.
    indices : dict of Index or of arrays
        Any number of indices of abundance, by name.
    series : dict of arrays
        Anything else by year, such as "spawning_biomass" or a plug-in's own. It may also hold
        "catch", "index" and "index_cv".
    ages, lengths : Composition, or dict of them by fleet
    life_history : dict
        Traits such as "linf", "k" and "natural_mortality", with rates per year and all lengths in
        one unit. docs/data-files.md lists them. A plug-in's own may be among them.
    fish : dict of arrays
        Records of single fish: "length", "n", and any of "year", "age", "weight" and "mature".
    state : LoopState
        The last advice and the end of the history, for procedures.
    units : dict of str
        The unit of a series, by its name, for tables and figures. Nothing is converted.
    surveys
        Filled in from ``indices``. Leave it out.

    Attributes
    ----------
    catch, index : array
        The total catch and the first index, on ``years``.
    catch_by_fleet, indices : dict
    series : dict of arrays
        All that runs by year. A fleet's catch is under "catch:FLEET", and an index after the first
        under "index:NAME".

    Raises
    ------
    InputError
        If the arrays do not fit the years, or a value is impossible.

    Examples
    --------
    >>> stock = mse.Stock(
    ...     years=[2020, 2021, 2022],
    ...     catch={"trawl": [80, 90, 70], "line": [10, 12, 11]},
    ...     indices={"survey": mse.Index([1.4, 1.1], cv=0.2, years=[2022, 2023])},
    ...     life_history={"linf": 60, "k": 0.2},
    ... )
    >>> stock.catch
    array([ 90., 102.,  81.,  nan])
    >>> stock.span("catch"), stock.span("survey"), stock.life_history.linf
    ((2020, 2022), (2022, 2023), 60)
    """

    name: str

    def __init__(
        self,
        *,
        name: str = "stock",
        years: ArrayLike | None = None,
        catch: ArrayLike | Mapping[str, ArrayLike] | None = None,
        indices: Mapping[str, Index | ArrayLike] | None = None,
        series: Mapping[str, Series] | None = None,
        ages: Samples = None,
        lengths: Samples = None,
        life_history: Mapping[str, Any] | None = None,
        fish: Mapping[str, ArrayLike] | None = None,
        state: LoopState | None = None,
        units: Mapping[str, str] | None = None,
        surveys: Mapping[str, Survey] | None = None,
    ) -> None:
        vars(self)["name"] = name
        try:
            self._fill(
                years=years,
                catch=catch,
                indices=indices,
                series=series,
                ages=ages,
                lengths=lengths,
                life_history=life_history,
                fish=fish,
                state=state,
                units=units,
                surveys=surveys,
            )
            checks.check_series(self.years, self.series)
            checks.check_traits(self.life_history)
            for kind, sample in self._samples.items():
                checks.check_sample(kind, sample)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def as_chunk(self) -> "Stocks":
        """This stock as a chunk of one."""
        return self._take(np.newaxis, Stocks, names=(self.name,))


@dataclass(frozen=True, init=False)
class Stocks(_Data):
    """Many stocks that share their years: a chunk of replicates, or a pool of species.

    ``stocks[i]`` is one :class:`Stock`. Shapes are checked, but values are not: a simulation may
    make any.

    Parameters
    ----------
    names : list of str, optional
    **data
        The keywords of :class:`Stock`, with one more leading axis on every series, count and trait.
        ``ages`` and ``lengths`` may each be a function that returns them, which is called when they
        are first read. A closed loop then draws no samples for a procedure that reads none.

    Examples
    --------
    >>> stocks = mse.Stocks(years=[2021, 2022], catch=[[5, 6], [7, 8]], life_history={"k": [0.1, 0.3]})
    >>> len(stocks), stocks[1].catch
    (2, array([7., 8.]))
    """

    names: Sequence[str]

    def __init__(self, *, names: Sequence[str] = (), **data: Any) -> None:
        undrawn: dict[str, Callable[[], Samples]] = {
            kind: data.pop(kind) for kind in ("ages", "lengths") if callable(data.get(kind))
        }
        vars(self).update(names=names, _undrawn=undrawn)
        self._fill(**data)
        for kind in undrawn:
            del vars(self)[kind]

    @classmethod
    def _when_read(cls, count: int, state: LoopState, observe: Callable[[], Self]) -> Self:
        """Stocks that call ``observe`` when first asked for more than their number and state."""
        stocks = object.__new__(cls)
        vars(stocks).update(state=state, _count=count, _observe=observe)
        return stocks

    if not TYPE_CHECKING:  # A type checker would take it to allow any attribute.

        def __getattr__(self, name: str) -> object:
            if name in self.__dataclass_fields__ and "_observe" in vars(self):
                vars(self).update(vars(self._observe()._with_state(self.state)))
                del vars(self)["_observe"]
                return getattr(self, name)
            if name not in vars(self).get("_undrawn", ()):
                return object.__getattribute__(self, name)
            sample = _one_sample(self._undrawn[name](), name)
            checks.check_shapes(self.series, {name: sample} if sample else {}, chunk=True)
            vars(self)[name] = sample
            return sample

    def __len__(self) -> int:
        if "_count" in vars(self):
            return int(vars(self)["_count"])
        if self.names:
            return len(self.names)
        if self.series:
            return len(next(iter(self.series.values())))
        samples = [sample.counts for sample in self._samples.values()]
        return len(next(iter([*samples, *self.life_history.values()])))

    def __getitem__(self, row: int) -> Stock:
        return self._take(row, Stock, name=self.names[row] if self.names else "stock")

    def __iter__(self) -> Iterator[Stock]:
        return (self[row] for row in range(len(self)))

    def subset(self, rows: Array) -> Self:
        """The stocks at these positions."""
        names = [self.names[row] for row in rows] if self.names else ()
        return self._take(rows, type(self), names=names)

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
