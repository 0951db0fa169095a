"""Baranov's catch equation for a year of an age-structured stock, and the F that solves it."""

import math

import numpy as np

from mse.promises import vectorised

from . import Array
from .mortality import mean_alive, survival_of

__all__ = ["catch_per_f", "solve_f"]


@vectorised
def catch_per_f(
    f: float,
    numbers: Array,
    weight: Array,
    selectivity: Array,
    m: Array,
    survival: Array | None = None,
    alive: Array | None = None,
) -> tuple[float, float]:
    """A year's catch over its F: Σ N w s (1 − exp(−Z))/Z, with Z = M + F s.

    Parameters
    ----------
    f : float
        Apical fishing mortality, per year.
    numbers, weight, selectivity, m : array
        By age: fish at the start of the year, the weight of one that is caught, the share of
        ``f`` that they suffer, and natural mortality per year, which must be above 0.
    survival, alive : array, optional
        Filled in by age with exp(−Z), and with (1 − exp(−Z))/Z.

    Returns
    -------
    float
        The catch per unit of F, which is the year's mean vulnerable biomass.
    float
        The elasticity, d ln(catch)/d ln F. It falls from 1 as F rises.

    Examples
    --------
    With F = M = ln 2, three quarters of 100 fish die, and half of those are caught:

    >>> one, f = np.ones(1), np.log(2.0)
    >>> per_f, elasticity = catch_per_f(f, 100 * one, one, one, f * one)
    >>> round(float(f * per_f), 6)
    37.5
    """
    per_f = change = 0.0
    for age in range(numbers.size):
        fishing = f * selectivity[age]
        z = m[age] + fishing
        survives = survival_of(z)
        mean = mean_alive(z, survives)
        vulnerable = numbers[age] * selectivity[age] * weight[age]
        if survival is not None:
            survival[age] = survives
        if alive is not None:
            alive[age] = mean
        per_f += vulnerable * mean
        change += vulnerable * (survives - mean) * fishing / z
    return per_f, 1.0 + change / per_f


def solve_f(
    catch: float,
    numbers: Array,
    weight: Array,
    selectivity: Array,
    m: Array,
    cap: float,
    soft: bool = False,
    start: float = 0.3,
    survival: Array | None = None,
    alive: Array | None = None,
) -> tuple[float, float, float]:
    """The F that takes a catch, to ten digits, by Newton's method.

    Parameters
    ----------
    catch : float
        In the unit of ``numbers`` times ``weight``.
    numbers, weight, selectivity, m, survival, alive : array
        As for :func:`catch_per_f`.
    cap : float
        The highest F, per year. A catch that needs more is met only in part.
    soft : bool
        Let F pass the cap, with (ln(F/cap))³ equal to the log of the catch over what is taken.
        F then goes on rising smoothly with the catch, so a penalty on it can lead a fit back.
    start : float
        A guess at F, above 0. A good one saves time.

    Returns
    -------
    float
        Apical F, per year. NaN for a catch that is negative or NaN.
    float, float
        The catch per F and the elasticity there. Past a soft cap, the elasticity has the cube's slope too.

    Examples
    --------
    >>> one = np.ones(1)
    >>> stock = 100 * one, one, one, np.log(2.0) * one
    >>> round(float(solve_f(37.5, *stock, cap=3.0)[0]), 4)  # ln 2
    0.6931
    >>> solve_f(101.0, *stock, cap=3.0)[0]  # more than there is
    3.0
    """
    if not catch >= 0.0:
        return np.nan, np.nan, np.nan
    highest = np.inf if soft else cap
    f = min(start, highest) if catch > 0.0 else 0.0
    low, high = 0.0, np.inf
    for _ in range(60):
        per_f, elasticity = catch_per_f(f, numbers, weight, selectivity, m, survival, alive)
        if catch == 0.0:
            break
        if per_f == 0.0:  # The gear can reach no fish.
            return highest, per_f, elasticity
        taken = f * per_f / catch
        is_past_cap = f > cap
        if is_past_cap:
            excess = math.log(f / cap)
            elasticity += 3.0 * excess * excess
            gap = math.log(taken) + excess**3
        else:
            gap = taken - 1.0
        if math.isnan(gap):
            return np.nan, np.nan, np.nan
        if abs(gap) <= 1e-10 or (gap < 0.0 and f == highest):
            break
        if gap < 0.0:
            low = f
        else:
            high = f
        # Past a soft cap the equation is in logs. Otherwise 1/catch is nearly a straight line in 1/F,
        # which needs no logarithm.
        divisor = math.exp(min(gap / elasticity, 700.0)) if is_past_cap else 1.0 + gap / elasticity
        furthest = min(max(math.e * f, 1.0), highest)
        f = f / divisor if f < furthest * divisor else furthest
        if not low <= f <= high:
            f = math.sqrt(low * high)
    return f, per_f, elasticity
