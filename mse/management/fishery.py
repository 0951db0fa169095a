"""What the feedback loop needs of an operating model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mse.biology import Array, Real
from mse.data.advice import AMOUNTS, Advice
from mse.data.stock import Stocks
from mse.plugins.streams import Streams


@dataclass(frozen=True, kw_only=True)
class Implementation:
    """How closely the fleet follows advice, as a scenario's ``[management]`` table sets it.

    The loop hands one to :meth:`Fishery.follow`.

    Parameters
    ----------
    streams : Streams
    history, years : int
        The years of history, and of projection.
    bias, cv : float
        The mean of what is taken over what was advised, and the CV of its yearly error.
    max_f : float
        The fleet cannot fish harder than this.
    by_kind : dict
        A bias and a CV of their own, by replicate, for "catch", "effort", "f" or "size_limit".
    poaching : float or array
        The share of a closed area's effort that stays there.

    Examples
    --------
    >>> lax = mse.Implementation(streams=mse.Streams(1, np.arange(2)), history=20, years=5, bias=1.1)
    >>> lax.error(20)
    array([1.1, 1.1])
    """

    streams: Streams
    history: int
    years: int
    bias: float = 1.0
    cv: float = 0.0
    max_f: float = 3.0
    by_kind: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)
    poaching: Real = 0.0
    _errors: dict[str, Array] = field(default_factory=dict, init=False, repr=False)

    def error(self, year: int, process: str = "implementation") -> Array:
        """What each replicate's advice is multiplied by in a year, counted as ``Fishery.year`` is.

        Another ``process``, such as a fleet's name, gives independent errors.
        """
        if process not in self._errors:
            self._errors[process] = self.bias * self.streams.lognormal(process, self.cv, self.years)
        return self._errors[process][:, year - self.history]

    def error_in(self, kind: str, year: int) -> Real:
        """The same for one kind of advice. Without an error of its own, a size limit has none."""
        if kind not in self.by_kind:
            return self.error(year) if kind in AMOUNTS else 1.0
        if (process := f"implementation of {kind}") not in self._errors:
            bias, cv = self.by_kind[kind]
            self._errors[process] = bias[:, None] * self.streams.lognormal(process, cv, self.years)
        return self._errors[process][:, year - self.history]


class Fishery:
    """A chunk of replicates that has lived through its history, and can be fished further.

    An operating model's ``fishery`` makes one. Write the first four methods below and set the
    attributes; the loop asks for nothing else. To follow more kinds of advice, or advice by fleet,
    write :meth:`follow` too, and to have more stored, :meth:`series`.

    Attributes
    ----------
    year : int
        How many years have been fished. When the fishery is made, those are the history.
    f, catch, spawners : array
        As (year, replicate), with room for the history and the projection, and filled in for the
        years fished. A year's spawners are those at its start.
    sb0, sbmsy, fmsy : array
        Each replicate's reference points, for the metrics.
    fleets : list of str
        The fleets that may be given advice of their own. By default there are none.
    notes : list
        As those of a :class:`Simulation`. They are read after each procedure's projection.

    Examples
    --------
    >>> class Logistic(mse.Fishery):
    ...     def __init__(self, streams, settings, years_to_come):
    ...         self.f, self.catch = np.zeros((2, 10 + years_to_come, len(streams)))
    ...         self.spawners = np.ones((11 + years_to_come, len(streams)))
    ...         self.sb0, self.sbmsy, self.fmsy = np.outer([1, 0.5, 0.2], np.ones(len(streams)))
    ...         self.year = 0
    ...         for _ in range(10):
    ...             self.advance(self.fmsy)
    ...     def advance(self, f):
    ...         biomass, self.f[self.year] = self.spawners[self.year], np.minimum(f, 0.9)
    ...         self.catch[self.year] = self.f[self.year] * biomass
    ...         growth = 0.4 * biomass * (1 - biomass)
    ...         self.spawners[self.year + 1] = biomass + growth - self.catch[self.year]
    ...         self.year += 1
    ...     def f_for_catch(self, catch, highest):
    ...         return np.minimum(catch / self.spawners[self.year], highest)
    ...     def rewind(self):
    ...         self.year = 10
    ...     def stocks(self, now):
    ...         return mse.Stocks(years=2015 + np.arange(now), catch=self.catch[:now].T)
    >>> @mse.operating_model(truths=[], fishery=Logistic)
    ... def logistic(streams):
    ...     return mse.Simulation(Logistic(streams, None, 0).stocks(10), {})
    >>> scenario = {"replicates": 2, "operating_model": {"use": logistic}, "procedures": ["avc"]}
    >>> mse.run(scenario, workers=0).dataset["year"].values[[0, -1]]
    array([2015, 2074])
    """

    year: int
    f: Array
    catch: Array
    spawners: Array
    sb0: Array
    sbmsy: Array
    fmsy: Array
    fleets: Sequence[str] = ()
    notes: Sequence[str | Array] = ()

    def advance(self, f: Array) -> None:
        """Fish for one more year, at each replicate's F."""
        raise NotImplementedError

    def f_for_catch(self, catch: Array, highest: float) -> Array:
        """The F that would take this catch in the coming year, or ``highest`` if that is less."""
        raise NotImplementedError

    def rewind(self) -> None:
        """Go back to the end of the history. The same future random numbers will come again."""
        raise NotImplementedError

    def stocks(self, now: int) -> Stocks:
        """All that is known of the first ``now`` years, which may be calendar years."""
        raise NotImplementedError

    def series(self, name: str) -> Array:
        """A further true series as (year, replicate), such as "dead_discards" or "catch:trawl".

        The loop asks only for those that the operating model lists in its ``series``.
        """
        raise NotImplementedError

    def follow(self, advice: Advice, implementation: Implementation) -> None:
        """Fish for one more year under the advice.

        Of a catch, an effort and an F, whichever binds first holds. With none of them, effort
        stays as it was in the last year of the history.
        """
        error = {kind: implementation.error_in(kind, self.year) for kind in AMOUNTS}
        last_f, highest = self.f[implementation.history - 1], implementation.max_f
        f = np.fmin(advice.effort * error["effort"] * last_f, advice.f * error["f"])
        limited = ~np.isnan(advice.catch)
        if limited.any():
            needed = self.f_for_catch(
                np.where(limited, advice.catch * error["catch"], 0.0), highest
            )
            f = np.where(limited, np.fmin(f, needed), f)
        self.advance(np.minimum(np.where(np.isnan(f), last_f, f), highest))
