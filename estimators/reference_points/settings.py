"""The settings of the reference points and of the fits that can feed them."""

from typing import Annotated, Literal

from pydantic import Field

import mse
from mse.toolkit import NonNegative, Positive

Month = Annotated[int, Field(ge=1, le=12)]


class Records(mse.Settings):
    by_year: bool = False
    """With records of fish: fit each year by itself, not all years pooled."""
    length_offset: NonNegative | None = None
    """Added to each recorded length. Unset, lengths are lower edges and get half a class."""
    length_frequencies: bool = True
    """Weight the aged fish by the lengths of all that were measured. The paper does not."""


class ReferencePoints(Records):
    level: Annotated[int, Field(ge=1, le=5)] | None = None
    """How much of the life history is taken from data. Unset, as much as there is."""
    draws: Annotated[int, Field(ge=0, le=1_000_000)] = 10_000
    """Draws of the uncertain coefficients. 0 gives the points at their central values."""
    scatter: bool = True
    """Also draw how far the species lies from each relationship. The paper does not."""
    m_model: Literal["charnov", "gislason", "constant"] = "charnov"
    """How M follows from growth, or the stock's own `natural_mortality` at every age."""
    gear: Literal["active", "passive"] = "active"
    """Selectivity in length is the logistic distribution's cdf, or its density scaled to 1."""
    location: Positive = 1 / 3
    """That distribution's centre, as a share of L∞."""
    scale: Positive = 0.05
    """Its scale, as a share of L∞."""
    spawning_months: Annotated[list[Month], Field(min_length=1)] | Month = [1, 2, 3]
    """The months whose spawners count."""
    step: Literal["month", "year"] = "month"
    """The length of an age class. With yearly steps, spawning is on 1 January."""
