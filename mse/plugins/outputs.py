"""What operating models and estimators hand back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mse.biology import Array, Real
from mse.data.advice import Advice
from mse.data.quantity import AXES, Axis
from mse.data.stock import Stocks

STATUSES = ("ok", "not_converged", "at_bound", "skipped", "error")
#: The NumPy type of text that holds any of them.
STATUS_TEXT = f"<U{max(map(len, STATUSES))}"
#: A fit with one of these has an estimate that counts.
SCORED = ("ok", "at_bound")
#: The axes along which each element is scored by itself.
CLASSES = ("age", "length", "fleet")
Z_95 = 1.959963984540054
Labels = ArrayLike | None


def has_failed(status: Array) -> Array:
    """Which fits have run and are not scored. Every count of failures uses this.

    Parameters
    ----------
    status : array of str
        As in a store, where it is empty for a fit that has not run.

    Returns
    -------
    array of bool

    Examples
    --------
    >>> has_failed(np.array(["ok", "at_bound", "skipped", ""]))
    array([False, False,  True, False])
    """
    return ~np.isin(status, ("", *SCORED))


class Skip(Exception):
    """Raised by an estimator or a procedure to decline a stock. Its status is then ``skipped``.

    Parameters
    ----------
    reason : str
        What the stock lacks.

    Examples
    --------
    >>> @mse.estimator(needs=["catch"], estimates=["msy"])
    ... def long_run(stock):
    ...     if stock.years.size < 20:
    ...         raise mse.Skip("needs 20 years of catches")
    ...     return {"msy": stock.catch.mean()}
    >>> mse.fit(long_run, mse.Stock(catch=[5, 6]))["status"].item()
    'skipped'
    """


@dataclass(frozen=True)
class Estimate:
    """A value, or an array of them, with its 95% interval.

    Unless one of the last five arguments labels its elements, an array runs along what its
    :class:`Quantity` declares, or else along the stock's years or a pool's stocks.

    Parameters
    ----------
    value, lower, upper : float or array
    years : array of int, optional
        A single value may have its one year, as in ``years=[2019]``. It is scored against the
        truth of that year.
    stocks, ages, lengths, fleets : list, optional

    Examples
    --------
    >>> depletion = mse.Estimate.lognormal(0.3, log_se=0.2)
    >>> print(f"{depletion.lower:.2f} to {depletion.upper:.2f}")
    0.20 to 0.44
    >>> selectivity = mse.Estimate([0.1, 0.6, 1.0], ages=[1, 2, 3])
    """

    value: Real
    lower: Real = np.nan
    upper: Real = np.nan
    years: Labels = None
    stocks: Labels = None
    _: KW_ONLY
    ages: Labels = None
    lengths: Labels = None
    fleets: Labels = None

    @classmethod
    def lognormal(cls, value: Real, log_se: Real, **labels: Labels) -> Self:
        """An interval that is normal on the log scale."""
        with np.errstate(all="ignore"):
            spread = np.exp(Z_95 * np.asarray(log_se))
            positive = np.asarray(value) > 0
            return cls(value, value / spread, np.where(positive, value * spread, value), **labels)

    @classmethod
    def normal(cls, value: Real, se: Real, **labels: Labels) -> Self:
        """An interval of 1.96 standard errors either side."""
        return cls(value, value - Z_95 * se, value + Z_95 * se, **labels)


#: From next year's F over FMSY to that year's catch, and what it leaves.
Forecast = Callable[[float], Mapping[str, Estimate]]


def axis_of(estimate: Estimate) -> Axis | None:
    """What an estimate's elements are labelled along."""
    return next((axis for axis in AXES if getattr(estimate, f"{axis}s") is not None), None)


def labels_of(estimate: Estimate) -> list[Any]:
    """Those labels, as plain numbers or text."""
    axis = axis_of(estimate)
    return np.asarray(getattr(estimate, f"{axis}s")).tolist() if axis else []


@dataclass(frozen=True)
class Predicted:
    """One stock's data beside the model's values, for the figures of a fit and its residuals.

    Parameters
    ----------
    years : array of int
    observed, expected : array
        By year or, with ``classes``, as (year, class).
    classes : array, optional
        The ages or lengths.

    Examples
    --------
    >>> index = mse.Predicted(np.array([2021, 2022]), np.array([1.2, 0.9]), np.array([1.1, 1.0]))
    >>> fit = mse.Fit({"depletion": 0.4}, predicted={"index": index})
    """

    years: Array
    observed: Array
    expected: Array
    classes: Array | None = None


@dataclass(frozen=True)
class Fit:
    """An estimator's quantities with a status and notes, where a plain dict would mean ``ok``.

    Parameters
    ----------
    estimates : dict
        For each quantity: a number, an array, an :class:`Estimate`, or a function of no arguments
        that returns one and is called only if the quantity is wanted. A procedure may give an
        :class:`Advice` here.
    status : "ok", "at_bound", "not_converged", "skipped" or "error"
    reason : str
        Why the status is not ``ok``. A chunked estimator may give both for each replicate.
    details : dict
        Further columns of ``mse fit``. Each is one value, or one for each year or stock, or a dict
        with either for each quantity. Those named "status" and "reason" give each row its own.
    predicted : dict
        A :class:`Predicted`, or a function that returns one, for each kind of data in a report.
    notes : list of str
        What a user must know to read the numbers: data left unused, an estimate that is only its
        prior, a limit reached. From a chunked estimator, a note may be an array with a text for
        each replicate, empty where it does not apply. A note may also be a function that returns
        one, which is called after those of the wanted quantities.
    priors : dict
        For a report: an estimated quantity's prior as an :class:`Estimate`, or a function that
        returns one. That of a series is for its last year. An interval of no width means fixed.
    forecast : function, optional
        For a report's catch options. From next year's F over FMSY, it returns a dict of that year's
        "catch" and of what that leaves, such as "depletion", each an :class:`Estimate` with its year.

    Examples
    --------
    >>> @mse.estimator(estimates=["depletion"])
    ... def prior_only(stock):
    ...     return mse.Fit({"depletion": 0.4}, notes=["this is only the prior"])
    >>> mse.fit(prior_only, mse.Stock())["notes"].item()
    'this is only the prior'
    """

    estimates: Mapping[str, Any] | Advice
    status: str | ArrayLike = "ok"
    reason: str | ArrayLike = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    predicted: Mapping[str, Predicted | Callable[[], Predicted]] = field(default_factory=dict)
    notes: Sequence[str | ArrayLike | Callable[[], ArrayLike]] = ()
    _: KW_ONLY
    priors: Mapping[str, Estimate | Callable[[], Estimate]] = field(default_factory=dict)
    forecast: Forecast | None = None


@dataclass(frozen=True)
class Simulation:
    """A chunk of replicates: the data that estimators see, and the truth that they do not.

    Parameters
    ----------
    stocks : Stocks, or list of Stocks
        One stock for each replicate, or a pool of many for each.
    truth : dict
        For each quantity, an array over the replicates, or a function of no arguments that returns
        one. It may have a second axis, which is read as that of an estimate is. Wrap it in an
        :class:`Estimate` to label that axis, as in ``Estimate(selectivity, ages=[1, 2, 3])``.
    notes : list
        As those of a chunked :class:`Fit`. They are added to the notes of every fit.

    Examples
    --------
    >>> stocks = mse.Stocks(years=[2021, 2022], catch=[[5, 6]])
    >>> mse.Simulation(stocks, {"depletion": lambda: np.array([[0.5, 0.4]])}).true("depletion")
    array([[0.5, 0.4]])
    """

    stocks: Stocks | Sequence[Stocks]
    truth: Mapping[str, Any]
    notes: Sequence[str | ArrayLike] = ()

    def true(self, name: str) -> Array:
        """One quantity's true values, worked out now if they were left as a function."""
        truth = evaluated(self.truth[name])
        return np.asarray(truth.value if isinstance(truth, Estimate) else truth)


def evaluated(quantity: Any) -> Any:
    """A quantity that may have been left as a function until it was wanted."""
    return quantity() if callable(quantity) else quantity
