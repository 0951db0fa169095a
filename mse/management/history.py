"""What procedures look back on."""

from dataclasses import replace

import numpy as np

from mse.biology import Array
from mse.data.advice import Advice
from mse.data.arrays import part_key
from mse.data.composition import Composition
from mse.data.stock import Stocks


def window(values: Array, start: int, stop: int | None = None) -> Array:
    """Each stock's mean over a stretch of years, skipping those with no value.

    Parameters
    ----------
    values : array
        As (stock, year).
    start, stop : int
        Positions from 0, as in a slice. One below 0 counts as 0.

    Returns
    -------
    array
        NaN for a stock with no value in the stretch.

    Examples
    --------
    >>> window(np.array([[9.0, 2.0, np.nan, 4.0]]), 1)
    array([3.])
    """
    part = values[:, max(start, 0) : None if stop is None else max(stop, 0)]
    seen = ~np.isnan(part)
    with np.errstate(invalid="ignore"):
        return np.where(seen, part, 0.0).sum(axis=1) / seen.sum(axis=1)


def history_length(stocks: Stocks) -> int:
    """How many of the years came before the procedure took over.

    Parameters
    ----------
    stocks : Stocks

    Returns
    -------
    int
        All of them, if the state has no ``last_historical_year``.

    Examples
    --------
    >>> state = mse.LoopState(last_historical_year=2021)
    >>> history_length(mse.Stock(years=[2020, 2021, 2022], state=state).as_chunk())
    2
    """
    last = stocks.state.last_historical_year
    return stocks.years.size if last is None else int(np.sum(stocks.years <= np.ravel(last)[0]))


def historical_catch(stocks: Stocks, fleet: str = "") -> Array:
    """The mean catch of the years before the procedure took over.

    Parameters
    ----------
    stocks : Stocks
    fleet : str, optional
        One fleet, in place of all.

    Returns
    -------
    array
        For each stock, or NaN if there are no catches.

    Examples
    --------
    >>> historical_catch(mse.Stocks(catch=[[40, 80, 30]]))
    array([50.])
    """
    catch = stocks.series.get(part_key("catch", fleet))
    return np.array(np.nan) if catch is None else window(catch, 0, history_length(stocks))


def previous_catch(stocks: Stocks, fleet: str = "") -> Array:
    """The last catch advised or, if none has been, the last one taken.

    Parameters
    ----------
    stocks : Stocks
    fleet : str, optional
        One fleet, in place of all.

    Returns
    -------
    array
        For each stock, or NaN if neither is known.

    Examples
    --------
    >>> previous_catch(mse.Stocks(catch=[[40, 80, 30]]))
    array([30.])
    """
    catch = stocks.series.get(part_key("catch", fleet))
    advised = previous_advice(stocks, fleet).catch
    if catch is None:
        return np.asarray(advised)
    last = catch.shape[1] - 1 - np.argmax(~np.isnan(catch[:, ::-1]), axis=1)
    return np.where(np.isnan(advised), catch[np.arange(len(catch)), last], advised)


def previous_advice(stocks: Stocks, fleet: str = "") -> Advice:
    previous = stocks.state.previous
    return previous.by_fleet.get(fleet, Advice()) if fleet else previous


def fleets_view(stocks: Stocks, fleet: str) -> Stocks:
    """The stocks with one fleet's catch and advice in place of all, and its samples if it has any."""
    series = {key: x for key, x in stocks.series.items() if not key.startswith("catch:")}
    if fleet in stocks.catch_by_fleet:
        series["catch"] = stocks.catch_by_fleet[fleet]

    def own(sample: Composition | None) -> Composition | None:
        if not sample or fleet not in sample.by_fleet:
            return sample
        return replace(sample, counts=sample.by_fleet[fleet], by_fleet={})

    return Stocks(
        names=stocks.names,
        years=stocks.years,
        series=series,
        ages=lambda: own(stocks.ages),
        lengths=lambda: own(stocks.lengths),
        life_history=stocks.life_history,
        fish=stocks.fish,
        state=replace(stocks.state, previous=previous_advice(stocks, fleet)),
        units=stocks.units,
        surveys=stocks.surveys,
    )
