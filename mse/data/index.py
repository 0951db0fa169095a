"""An index of abundance, with what a method must know to read it."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, get_args

from numpy.typing import ArrayLike

from mse.biology import Real
from mse.errors import InputError, suggest

Unit = Literal["biomass", "numbers"]
Follows = Literal["total", "exploitable", "spawning"]


class Survey(NamedTuple):
    """All of an index but its numbers, which are among the stock's series."""

    timing: float = 0.0
    unit: Unit = "biomass"
    follows: Follows = "total"


@dataclass(frozen=True)
class Index:
    """One index of abundance.

    Parameters
    ----------
    values : array
        By year, with NaN for a year with no survey.
    cv : float or array, optional
        The coefficient of variation of all the values, or of each.
    years : array of int, optional
        The years of the values, if they are not the stock's. In ``stock.indices`` they always are.
    timing : float
        The share of the year that has gone at the survey.
    unit : "biomass" or "numbers"
    follows : "total", "exploitable" or "spawning"
        The part of the stock that it is in proportion to.

    Examples
    --------
    >>> autumn = mse.Index([1.2, 0.9], cv=0.3, years=[2022, 2023], timing=0.75)
    >>> stock = mse.Stock(years=[2021, 2022], catch=[50, 60], indices={"autumn": autumn})
    >>> stock.index
    array([nan, 1.2, 0.9])
    """

    values: Real
    cv: Real = None
    _: KW_ONLY
    years: ArrayLike | None = None
    timing: float = 0.0
    unit: Unit = "biomass"
    follows: Follows = "total"

    def __post_init__(self) -> None:
        if not 0 <= self.timing <= 1:
            raise InputError(
                f"an index's timing is {self.timing:g}, but it is the share of the year that has "
                "gone, from 0 to 1."
            )
        for name, choices in [("unit", get_args(Unit)), ("follows", get_args(Follows))]:
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"an index's {name} is {value!r}. {suggest(str(value), choices)}")
