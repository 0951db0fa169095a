"""``spmsy``: Catch-MSY, with DLMtool's priors."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, production

from ..records import Multiplier, Records
from .inputs import MATURITY, maturity_age

#: The range of r in each class of resilience, from the highest. The second is wider than CMSY's.
R_RANGES = np.array([[0.6, 1.5], [0.2, 1.0], [0.05, 0.5], [0.015, 0.1]])
#: The ranges of B/K in the first and the last year: if its catch is under half the largest, or not.
FIRST_RANGES = ([0.5, 0.9], [0.3, 0.6])
LAST_RANGES = ([0.01, 0.4], [0.3, 0.7])
NONE_FITS = "no stock fits the catches, so each is put at the prior's edge"


@mse.procedure(needs=["catch", "k", "max_age"], uses=MATURITY, chunked=True)
def spmsy(
    stocks: mse.Stocks,
    streams: mse.Streams,
    *,
    draws: Annotated[
        int, Field(ge=10, le=100_000, description="How many stocks it draws from the priors.")
    ] = 200,
    fraction: Multiplier = 1.0,
) -> mse.Fit:
    """Catch-MSY (Martell and Froese 2013): the median over the Schaefer stocks that fit the catches."""
    known = stocks.life_history
    catch = Records(stocks).unbroken_catch()
    resilience = production.resilience_class(known.k, maturity_age(stocks), known.max_age)
    is_small = catch < catch.max(axis=1, keepdims=True) / 2

    # Arrays are (stock, draw).
    for_r, for_capacity, for_start = np.moveaxis(streams.uniform("priors", (3, draws)), 1, 0)
    r = _between(R_RANGES[resilience], for_r)
    capacity = catch.mean(axis=1, keepdims=True) / r * (1 + 9 * for_capacity)
    depletion = _between(np.where(is_small[:, :1], *FIRST_RANGES), for_start)
    for year in range(catch.shape[1] - 1):
        depletion = np.maximum(depletion - catch[:, year, None] / capacity, 0.0)
        depletion += r * depletion * (1 - depletion)

    limits = np.where(is_small[:, -1:], *LAST_RANGES)
    clipped = np.clip(depletion, limits[:, :1], limits[:, 1:])
    fits = clipped == depletion
    too_few = fits.sum(axis=1) < 2
    kept = np.where(fits | too_few[:, np.newaxis], clipped, np.nan)
    catch_at_fmsy = np.nanmedian(kept * capacity * r / 2, axis=1)
    return mse.Fit(
        {"catch": fraction * catch_at_fmsy, "estimated_depletion": np.nanmedian(kept, axis=1)},
        status=np.where(too_few, "at_bound", "ok"),
        reason=np.where(too_few, NONE_FITS, ""),
    )


def _between(limits: Array, share: Array) -> Array:
    """That share of the way from each stock's lower limit to its upper."""
    return limits[:, :1] + (limits[:, 1:] - limits[:, :1]) * share
