"""What operating models and estimators hand back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mse.biology import Array, Real
from mse.data.stock import Stocks

STATUSES = ("ok", "not_converged", "at_bound", "skipped", "error")
#: A fit with one of these has an estimate that counts.
SCORED = ("ok", "at_bound")
Z_95 = 1.959963984540054


class Skip(Exception):
    """Raised by an estimator to decline a stock, with the reason."""


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval.

    An array runs over the stock's years or, from a pooled estimator, over the pool's stocks.
    ``years`` or ``stocks`` name its elements where they are others.
    """

    value: Real
    lower: Real = np.nan
    upper: Real = np.nan
    years: Sequence[int] | Any = None
    stocks: Sequence[str] | None = None

    @classmethod
    def lognormal(cls, value: Real, log_se: Real, **labels: Any) -> Self:
        """An interval that is normal on the log scale."""
        with np.errstate(all="ignore"):
            spread = np.exp(Z_95 * np.asarray(log_se))
            positive = np.asarray(value) > 0
            return cls(value, value / spread, np.where(positive, value * spread, value), **labels)

    @classmethod
    def normal(cls, value: Real, se: Real, **labels: Any) -> Self:
        """An interval of 1.96 standard errors either side."""
        return cls(value, value - Z_95 * se, value + Z_95 * se, **labels)


@dataclass(frozen=True)
class Predicted:
    """One stock's data beside the model's values: by year or, with ``classes``, as (year, class)."""

    years: Array
    observed: Array
    expected: Array
    classes: Array | None = None


@dataclass(frozen=True)
class Fit:
    """An estimator's quantities together with a status, where a plain dict would mean ``ok``.

    A quantity is a number, an array, an :class:`Estimate`, or a function of no arguments that
    returns one and is called only if the quantity is wanted. A chunked estimator may give a
    status and a reason for each replicate. ``details`` become further columns of ``mse fit``: each
    is one value, or one for each year or stock, or a dict with either for each quantity. Details
    named ``status`` and ``reason`` give each year or stock its own. ``predicted`` holds a
    :class:`Predicted`, or a function that returns one, for each kind of data in a report.
    """

    estimates: Mapping[str, Any]
    status: Any = "ok"
    reason: Any = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    predicted: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Simulation:
    """A chunk of replicates: the data that estimators see, and the truth that they do not.

    ``stocks`` holds one stock for each replicate, or is a list with one pool for each. A true
    quantity is an array over replicates, with a second axis if it varies by year (or, in a pool,
    by stock), or a function of no arguments that returns one.
    """

    stocks: Stocks | Sequence[Stocks]
    truth: Mapping[str, Any]


def evaluated(quantity: Any) -> Any:
    """A quantity that may have been left as a function until it was wanted."""
    return quantity() if callable(quantity) else quantity
