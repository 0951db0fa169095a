"""``dbsra``: the size of stock that the catches would have left at a given depletion."""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array, production
from mse.biology.mortality import baranov
from mse.toolkit import find_root

from ..records import Records
from .inputs import MATURITY, PRODUCTIVITY, Depleted, maturity_age, within

#: The unfished biomass, K, is sought between these multiples of the mean catch.
SMALLEST_K, LARGEST_K = 0.01, 1000.0
BISECTIONS = 32
#: The production curve's exponent is sought between these.
SHAPE_RANGE = (0.01, 6.0)
#: A K that misses the depletion by more than this is no solution.
MISSED = 0.01


class _Curves(NamedTuple):
    """Each stock's production curve, with biomass over K."""

    #: As :func:`mse.biology.production.production_rate` takes them. The scale includes MSY/K.
    shape: Array
    scale: Array
    #: Below this biomass, the rate of production follows its tangent there.
    join: Array
    #: Production comes from the biomass of so many years before.
    lag: Array


@mse.procedure(needs=[*PRODUCTIVITY, "current_depletion"], uses=MATURITY, chunked=True)
def dbsra(stocks: mse.Stocks, *, settings: Depleted) -> mse.Fit:
    """Depletion-based stock reduction analysis (Dick and MacCall 2011), at point values."""
    known = stocks.life_history
    catch = Records(stocks).unbroken_catch()
    depletion, moved = within(known.current_depletion, 0.01, 0.99)
    peak = known.bmsy_over_b0
    harvest_rate = baranov(known.fmsy_over_m * known.natural_mortality, known.natural_mortality)
    low, high = (np.full(len(stocks), np.log(bound)) for bound in SHAPE_RANGE)
    log_shape = find_root(lambda x: peak - production.sbmsy_over_sb0(x), low, high, tolerance=1e-10)
    curves = _Curves(
        shape=np.exp(log_shape),
        scale=harvest_rate * peak * production.shape_scale(log_shape),
        join=np.select([peak <= 0.3, peak <= 0.5], [0.5 * peak, 0.75 * peak - 0.075], 0.0),
        lag=np.floor(maturity_age(stocks)).astype(int),
    )
    unfished, reached = _unfished_biomass(np.array(catch), curves, depletion)
    advice = settings.share(depletion) * harvest_rate * unfished * depletion

    lowest_peak, highest_peak = production.sbmsy_over_sb0(np.log(SHAPE_RANGE))
    reason = np.select(
        [
            unfished > 0.999 * LARGEST_K * catch.mean(axis=1),
            (peak < lowest_peak) | (peak > highest_peak),
            np.abs(reached - depletion) > MISSED,
        ],
        [
            "these catches set no limit on the size of the stock",
            f"bmsy_over_b0 is outside {lowest_peak:.2f} to {highest_peak:.2f}, so the curve "
            "peaks at the nearer of those",
            "no size of stock ends at the depletion given, so the advice is for the smallest "
            "that ends above it",
        ],
        "",
    )
    return mse.Fit(
        {"catch": advice, "estimated_depletion": depletion},
        status=np.where(reason == "", "ok", "at_bound"),
        reason=reason,
        notes=[moved],
    )


@mse.kernel
def _unfished_biomass(catch: Array, curves: _Curves, depletion: Array) -> tuple[Array, Array]:
    """The K that leaves each stock at its depletion, by bisection, and the depletion reached.

    Those differ if the smallest stock that outlives its catches has since recovered.
    """
    unfished, reached = np.empty(depletion.size), np.zeros(depletion.size)
    biomass = np.ones(catch.shape[1])
    for row in range(depletion.size):
        shape, scale, join = curves.shape[row], curves.scale[row], curves.join[row]
        low, high = SMALLEST_K * catch[row].mean(), LARGEST_K * catch[row].mean()
        for _ in range(BISECTIONS):
            k = unfished[row] = math.sqrt(low * high)
            for year in range(1, biomass.size):
                parents = biomass[max(year - curves.lag[row], 0)]
                rate = production.production_rate(math.log(max(parents, join)), shape, scale)
                if parents < join:
                    rate += scale * join ** (shape - 2.0) * (join - parents)
                biomass[year] = biomass[year - 1] + parents * rate - catch[row, year - 1] / k
                if biomass[year] <= 0.0:
                    biomass[-1] = 0.0
                    break
            if biomass[-1] < depletion[row]:
                low = k
            else:
                high = k
                reached[row] = biomass[-1]
    return unfished, reached
