"""Advice, and what a procedure knows of the management before it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mse.biology import Real

from .arrays import part_key, split_key

#: How much to fish. New advice replaces all three together.
AMOUNTS = ("catch", "effort", "f")
#: How and where to fish. Each stands until it is changed.
MEASURES = ("min_length", "max_length", "closed_area", "reallocation")
KINDS = (*AMOUNTS, *MEASURES)
#: The parts of a LoopState, as files, ``--set`` and released programs name them among the traits.
STATE_KEYS = ("previous_advice", "previous_effort", "last_historical_year", "true_fmsy")


@dataclass(frozen=True, kw_only=True)
class Advice:
    """What a procedure advises: any of these kinds, for all fleets or for each.

    NaN is a kind that is not advised. In a chunk, each value has one element for each replicate.
    Of a catch, an effort and an F, whichever binds first holds.

    Parameters
    ----------
    catch : float
        In the unit of the stock's catches.
    effort : float
        Relative to the last year of the history.
    f : float
        Fishing mortality on fully selected fish, per year.
    min_length, max_length : float
        The smallest and the largest fish that may be kept.
    closed_area : float
        The number of the area that is closed, from 1. With 0, none is.
    reallocation : float
        The share of a closed area's effort that moves to the open one. Unless advised, all does.
    by_fleet : dict of Advice
        Advice for single fleets, by name.

    Examples
    --------
    >>> @mse.procedure()
    ... def capped(stock):
    ...     return mse.Advice(catch=500, by_fleet={"trawl": mse.Advice(effort=0.8)})
    >>> mse.advise(capped, mse.Stock())[["kind", "fleet", "advice"]].values.tolist()
    [['catch', '', 500.0], ['effort', 'trawl', 0.8]]
    """

    catch: Real = np.nan
    effort: Real = np.nan
    f: Real = np.nan
    min_length: Real = np.nan
    max_length: Real = np.nan
    closed_area: Real = np.nan
    reallocation: Real = np.nan
    by_fleet: Mapping[str, "Advice"] = field(default_factory=dict)


def flattened(advice: Advice, fleet: str = "") -> dict[str, Real]:
    """The values that were given, under keys such as "catch" and "effort:trawl"."""
    values = {part_key(kind, fleet): getattr(advice, kind) for kind in KINDS}
    given = {key: value for key, value in values.items() if value is not np.nan}
    for name, own in advice.by_fleet.items():
        given |= flattened(own, name)
    return given


def nested(values: Mapping[str, Real]) -> Advice:
    """The inverse of :func:`flattened`."""
    by_fleet: dict[str, dict[str, Real]] = {}
    for key, value in values.items():
        kind, fleet = split_key(key)
        by_fleet.setdefault(fleet, {})[kind] = value
    for_all = by_fleet.pop("", {})
    return Advice(**for_all, by_fleet={name: Advice(**own) for name, own in by_fleet.items()})


def _is_known(value: Real) -> bool:
    return value is not None and not (isinstance(value, float) and np.isnan(value))


@dataclass(frozen=True, kw_only=True)
class LoopState:
    """What a procedure knows of the management so far, as ``stock.state``.

    In a chunk, each value has one element for each replicate.

    Parameters
    ----------
    previous : Advice
        The latest advice of each kind. A closed loop starts it at the last catch and an effort of 1.
    last_historical_year : int, optional
        The last year before the procedure took over. Rules tie their targets to it.
    true_fmsy : float, optional
        In a closed loop, a ``reference`` procedure alone is told this.

    Examples
    --------
    >>> state = mse.LoopState(previous=mse.Advice(catch=100), last_historical_year=2021)
    >>> stock = mse.Stock(years=[2020, 2021, 2022], catch=[40, 80, 20], state=state)
    >>> mse.advise("avc", stock)["advice"].item()
    60.0
    """

    previous: Advice = Advice()
    last_historical_year: Real = None
    true_fmsy: Real = None

    def _as_traits(self) -> dict[str, Real]:
        """What is known, under STATE_KEYS."""
        previous = self.previous
        values = (previous.catch, previous.effort, self.last_historical_year, self.true_fmsy)
        pairs = zip(STATE_KEYS, values, strict=True)
        return {key: value for key, value in pairs if _is_known(value)}

    def _updated(self, traits: Mapping[str, Real]) -> Self:
        """This state, with whatever ``traits`` hold under STATE_KEYS in place of its own."""
        previous = flattened(self.previous)
        for kind, key in [("catch", "previous_advice"), ("effort", "previous_effort")]:
            if key in traits:
                previous[kind] = traits[key]
        return type(self)(
            previous=nested(previous),
            last_historical_year=traits.get("last_historical_year", self.last_historical_year),
            true_fmsy=traits.get("true_fmsy", self.true_fmsy),
        )

    def _take(self, rows: Any) -> Self:
        """Every value indexed along the axis of stocks."""

        def taken(value: Real) -> Real:
            return None if value is None else np.asarray(value)[rows]

        return type(self)(
            previous=nested({key: taken(x) for key, x in flattened(self.previous).items()}),
            last_historical_year=taken(self.last_historical_year),
            true_fmsy=taken(self.true_fmsy),
        )


NO_STATE = LoopState()
