"""A stock's series as a procedure reads them: each to its own end, with any gap named."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, history_length, window

Multiplier = Annotated[NonNegative, Field(description="Multiplies the advice.")]


class Records:
    """Means over recent years. It remembers what a stock lacked, and :meth:`advice` says so.

    Positions count from the stock's first year. The catches may stop before the other series do,
    as when this year's survey is already in.
    """

    def __init__(self, stocks: mse.Stocks) -> None:
        self.stocks = stocks
        caught = np.flatnonzero(~np.isnan(stocks.catch).all(axis=0))
        if not caught.size:
            raise mse.Skip("needs catch")
        #: The position of the first catch, and that after the last.
        self.first_catch, self.now = int(caught[0]), int(caught[-1]) + 1
        #: The position after the last catch of the history.
        self.history = min(history_length(stocks), self.now)
        self._lacking: Array | None = None

    def mean(self, values: Array, name: str, start: int, stop: int, *, fewest: int = 1) -> Array:
        """Each stock's mean from position ``start`` to before ``stop``, over the years that it has."""
        mean = window(values, start, stop)
        lacking = np.isnan(mean)
        if fewest > 1:
            lacking = (~np.isnan(values[:, max(start, 0) : stop])).sum(axis=1) < fewest
        if lacking.any():
            first, last = self.stocks.years[0] + np.array([start, stop - 1])
            years = f"{first}" if first == last else f"{fewest} of the years {first} to {last}"
            self.lacks(lacking, f"needs {name} in {years}")
        return mean

    def divisor(self, values: Array, name: str, start: int, stop: int) -> Array:
        """The same mean, to divide by. A stock for which it is 0 lacks it."""
        mean = self.mean(values, name, start, stop)
        if (mean == 0).any():
            mean = self.mean(
                np.where(mean[:, None] == 0, np.nan, values), f"{name} above 0", start, stop
            )
        return mean

    def recent_catch(self, years: int) -> Array:
        """The mean of the last few years with catches."""
        return self.mean(self.stocks.catch, "a catch", self.now - years, self.now)

    def last_advice_or(self, start: Array) -> Array:
        """The last catch advised, or ``start`` where none has been."""
        advised = self.stocks.state.previous.catch
        return np.where(np.isnan(advised), start, advised)

    def unbroken_catch(self) -> Array:
        """As (stock, year), from the first catch to the last."""
        catch = self.stocks.catch[:, self.first_catch : self.now]
        if np.isnan(catch).any():
            year = self.stocks.years[self.first_catch + np.argmax(np.isnan(catch).any(axis=0))]
            raise mse.Skip(f"needs a catch for every year, and {year} has none")
        return catch

    def lacks(self, rows: Array, reason: str) -> None:
        """Mark some stocks as lacking something. The first thing that each lacks is kept."""
        if not rows.any():
            return
        if self._lacking is None:
            self._lacking = np.full(len(self.stocks), "", dtype=object)
        self._lacking[rows & (self._lacking == "")] = reason

    def advice(self, catch: Array, warning: Array | str = "") -> mse.Fit:
        """The catch, or else what was lacking for it."""
        if self._lacking is None:
            return mse.Fit({"catch": catch}, reason=warning)
        failed = (self._lacking != "") & np.isnan(catch)
        return mse.Fit(
            {"catch": catch},
            status=np.where(failed, "skipped", "ok"),
            reason=np.where(failed, self._lacking, warning),
        )
