"""CMSY's settings."""

from typing import Annotated, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

import mse
from mse.toolkit import Positive

#: The published program's pairs in a first search. Its thresholds are counts out of these.
FULL_DRAWS = 10_000
#: Eight times as quick, and its noise is small beside the method's error.
SIMULATION_DRAWS = 1000
#: No prior on B/K may reach above this. A larger number is a percentage, or B/BMSY.
HIGHEST_DEPLETION = 1.2
#: Above this, yearly Schaefer steps swing without settling.
HIGHEST_R = 2.0


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("give the lower limit first, and a higher one second.")
    return limits


_Depletion = Annotated[float, Field(ge=0, le=HIGHEST_DEPLETION)]
_Rate = Annotated[float, Field(gt=0, le=HIGHEST_R)]
_Limit = TypeVar("_Limit")
#: It is not strict, because a file writes it as a list.
_Range = Annotated[tuple[_Limit, _Limit], Field(strict=False), AfterValidator(_rising)]


class Cmsy(mse.Settings):
    draws: Annotated[int, Field(ge=200, le=100_000)] | None = None
    """Pairs of r and K in the first search. Unset, 10,000, or 1,000 for a simulation's undated years."""
    r_range: _Range[_Rate] | None = None
    """The prior on r, as [low, high]. Unset, it follows from the resilience."""
    capacity_range: _Range[Positive] | None = None
    """Where the search for K starts, in the unit of the catches. Unset, it follows from them and r."""
    first_range: _Range[_Depletion] | None = None
    """The prior on B/K in the first year. Unset, it follows from how early the catches start."""
    middle_year: int | None = None
    """The year of `middle_range`."""
    middle_range: _Range[_Depletion] | None = None
    """The prior on B/K in `middle_year`. Unset, both follow from the least and the most catch."""
    last_range: _Range[_Depletion] | None = None
    """The prior on B/K in the last year. Unset, it follows from the last catch over the largest."""

    @model_validator(mode="after")
    def _middle_in_full(self) -> Self:
        if (self.middle_year is None) != (self.middle_range is None):
            raise ValueError("middle_year and middle_range go together. Give both.")
        return self
