"""Advice from catches and a belief about depletion."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, production
from mse.biology.mortality import baranov
from mse.toolkit import NonNegative, age_at_maturity, find_root, window

from .records import Records
from .rules import ramp_share

PRODUCTIVITY = ["catch", "natural_mortality", "fmsy_over_m", "bmsy_over_b0"]
MATURITY = ["a50", "l50", "linf", "k"]
#: DB-SRA seeks the unfished biomass between these multiples of the mean catch.
SMALLEST_K, LARGEST_K = 0.01, 1000.0


class Depleted(mse.Settings):
    forty_ten: bool = False
    """Also apply the 40-10 rule."""
    fraction: NonNegative = 1.0
    """Multiplies the advice."""

    def share(self, depletion: Array) -> Array | float:
        return self.fraction * (ramp_share(depletion, 0.1, 0.4) if self.forty_ten else 1.0)


def _within(depletion: Array, low: float, high: float) -> tuple[Array, Array | str]:
    """A depletion moved into the range that a method can take, and a note where it was moved."""
    outside = (depletion < low) | (depletion > high)
    note = f"the depletion given is outside {low:g} to {high:g}, so the nearer of those is used"
    return np.clip(depletion, low, high), np.where(outside, note, "") if outside.any() else ""


@mse.procedure(
    needs=PRODUCTIVITY,
    uses=["depletion_over_duration", "current_depletion", "average_catch", "duration"],
    chunked=True,
)
def dcac(stocks: mse.Stocks, *, settings: Depleted) -> mse.Fit:
    """Depletion-corrected average catch (MacCall 2009)."""
    records, known = Records(stocks), stocks.life_history
    given = known.get("depletion_over_duration", known.get("current_depletion"))
    if given is None:
        raise mse.Skip("needs depletion_over_duration or current_depletion")
    left, note = _within(given, 0.0, 1.0)
    duration = known.get("duration", records.now - records.first_catch)
    total = known.get("average_catch", window(stocks.catch, 0)) * duration
    windfall = (1 - left) / (known.bmsy_over_b0 * known.fmsy_over_m * known.natural_mortality)
    # DLMtool divides by the years of the history, even where the total is over other years.
    years = records.history - records.first_catch
    return mse.Fit({"catch": settings.share(left) * total / (years + windfall)}, notes=[note])


def _maturity(stocks: mse.Stocks) -> Array:
    if (age := age_at_maturity(stocks.life_history)) is None:
        raise mse.Skip("needs a50, or l50 with linf and k")
    return np.maximum(age, 1.0)


@mse.procedure(needs=[*PRODUCTIVITY, "current_depletion"], uses=MATURITY, chunked=True)
def dbsra(stocks: mse.Stocks, *, settings: Depleted) -> mse.Fit:
    """Depletion-based stock reduction analysis (Dick and MacCall 2011), at point values."""
    known, catch = stocks.life_history, Records(stocks).unbroken_catch()
    depletion, note = _within(known.current_depletion, 0.01, 0.99)
    peak = known.bmsy_over_b0
    harvest = baranov(known.fmsy_over_m * known.natural_mortality, known.natural_mortality)
    low, high = (np.full(len(stocks), np.log(bound)) for bound in (0.01, 6.0))
    log_shape = find_root(lambda x: peak - production.sbmsy_over_sb0(x), low, high, tolerance=1e-10)
    join = np.select([peak <= 0.3, peak <= 0.5], [0.5 * peak, 0.75 * peak - 0.075], 0.0)
    curves = np.column_stack(
        [np.exp(log_shape), harvest * peak * production.shape_scale(log_shape), join]
    )
    unfished = _unfished_biomass(
        np.array(catch), curves, np.floor(_maturity(stocks)).astype(int), depletion
    )
    advice = settings.share(depletion) * harvest * unfished * depletion
    unbounded = unfished > 0.999 * LARGEST_K * catch.mean(axis=1)
    return mse.Fit(
        {"catch": advice, "estimated_depletion": depletion},
        status=np.where(unbounded, "at_bound", "ok"),
        reason=np.where(unbounded, "these catches set no limit on the size of the stock", ""),
        notes=[note],
    )


@mse.kernel
def _unfished_biomass(catch: Array, curves: Array, lags: Array, depletion: Array) -> Array:
    """The K that leaves each stock at its depletion in the last year, by bisection."""
    found, biomass = np.empty(lags.size), np.ones(catch.shape[1])
    for row in range(lags.size):
        shape, scale, join = curves[row]
        low, high = SMALLEST_K * catch[row].mean(), LARGEST_K * catch[row].mean()
        for _ in range(32):
            found[row] = math.sqrt(low * high)
            for year in range(1, biomass.size):
                x = biomass[max(year - lags[row], 0)]
                rate = production.production_rate(math.log(max(x, join)), shape, scale)
                if x < join:  # Below the join, the rate of production follows its tangent.
                    rate += scale * join ** (shape - 2.0) * (join - x)
                biomass[year] = biomass[year - 1] + x * rate - catch[row, year - 1] / found[row]
                if biomass[year] <= 0.0:
                    biomass[-1] = 0.0
                    break
            low, high = (found[row], high) if biomass[-1] < depletion[row] else (low, found[row])
    return found


@mse.procedure(needs=["catch", "k", "max_age"], uses=MATURITY, chunked=True)
def spmsy(
    stocks: mse.Stocks,
    streams: mse.Streams,
    *,
    draws: Annotated[int, Field(ge=10, le=100_000)] = 200,
    fraction: NonNegative = 1.0,
) -> mse.Fit:
    """Catch-MSY (Martell and Froese 2013): the median over the Schaefer stocks that fit the catches."""
    known, catch = stocks.life_history, Records(stocks).unbroken_catch()
    resilience = np.array([[0.6, 1.5], [0.2, 1.0], [0.05, 0.5], [0.015, 0.1]])[
        production.resilience_class(known.k, _maturity(stocks), known.max_age)
    ]
    shares, half_peak = streams.uniform("priors", (3, draws)), catch.max(axis=1, keepdims=True) / 2

    def between(limits: Array, share: Array) -> Array:
        return limits[:, :1] + (limits[:, 1:] - limits[:, :1]) * share

    r = between(resilience, shares[:, 0])
    capacity = catch.mean(axis=1, keepdims=True) / r * (1 + 9 * shares[:, 1])
    left = between(np.where(catch[:, :1] < half_peak, [0.5, 0.9], [0.3, 0.6]), shares[:, 2])
    for year in range(catch.shape[1] - 1):
        left = np.maximum(left - catch[:, year, None] / capacity, 0.0)
        left += r * left * (1 - left)
    limits = np.where(catch[:, -1:] < half_peak, [0.01, 0.4], [0.3, 0.7])
    clipped = np.clip(left, limits[:, :1], limits[:, 1:])
    too_few = (clipped == left).sum(axis=1) < 2
    kept = (clipped == left) | too_few[:, np.newaxis]
    advice, depletion = (
        np.nanmedian(np.where(kept, x, np.nan), axis=1)
        for x in (clipped * capacity * r / 2, clipped)
    )
    return mse.Fit(
        {"catch": fraction * advice, "estimated_depletion": depletion},
        status=np.where(too_few, "at_bound", "ok"),
        reason=np.where(
            too_few, "no stock fits the catches, so each is put at the prior's edge", ""
        ),
    )
