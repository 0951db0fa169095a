"""Yardsticks for other procedures."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import NonNegative


@mse.procedure(chunked=True)
def no_fishing(stocks: mse.Stocks) -> Array:
    """No catch."""
    return np.zeros(len(stocks))


@mse.procedure(chunked=True)
def current_effort(
    stocks: mse.Stocks,
    *,
    fraction: Annotated[NonNegative, Field(description="Multiplies the last year's effort.")] = 1.0,
) -> dict[str, Array]:
    """Effort is held at that of the history's last year, or at a fraction of it."""
    return {"effort": np.full(len(stocks), fraction)}


@mse.procedure(needs=["true_fmsy"], chunked=True, reference=True)
def fmsy(
    stocks: mse.Stocks,
    *,
    fraction: Annotated[NonNegative, Field(description="Multiplies FMSY.")] = 1.0,
) -> dict[str, Array]:
    """Fish at the true FMSY, which only a simulation knows."""
    return {"f": fraction * stocks.state.true_fmsy}
