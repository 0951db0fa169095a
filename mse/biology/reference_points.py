"""Fmax, F0.1, F10%SPR and F40%SPR of a cohort, by Newton's method.

Survival to a class is its unfished value times exp(−F × the selectivity met so far). So the
classes are independent, a loop over them vectorises, and derivatives by F are cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from . import Array
from .mortality import mean_alive, survival_of

__all__ = ["CohortPoints", "cohort_points"]

_TOLERANCE = 1e-4  # on a Newton step, which leaves an error of about its square


class CohortPoints(NamedTuple):
    """Apical fishing mortalities, per year. One that is out of range is NaN.

    Parameters
    ----------
    fmax : float
        The F of the greatest yield per recruit.
    f01 : float
        The F at which that yield's slope is a tenth of its slope at F = 0.
    f10spr, f40spr : float
        The F that leaves 10% and 40% of the unfished spawners per recruit.

    Examples
    --------
    >>> one = np.ones(2)
    >>> cohort_points(0.2 * one, one, one, one, True, 3.0).fmax  # No growth, so no peak.
    nan
    """

    fmax: float
    f01: float
    f10spr: float
    f40spr: float


class _Cohort(NamedTuple):
    """Arrays over classes, with rates per class. The weights include unfished survival."""

    m: Array
    selectivity: Array
    exposure: Array  # selectivity summed over the earlier classes
    catch_weight: Array
    spawning_weight: Array
    plus_group: bool


def cohort_points(
    m: Array,
    selectivity: Array,
    catch_weight: Array,
    spawning_weight: Array,
    plus_group: bool,
    highest_f: float,
    classes_a_year: float = 1.0,
) -> CohortPoints:
    """The per-recruit reference points of one cohort.

    Parameters
    ----------
    m : array
        Natural mortality by age class, per class.
    selectivity : array
        The share of the apical F that each class suffers.
    catch_weight, spawning_weight : array
        The weight of a fish that is caught, and its weight times maturity at the start of the
        class.
    plus_group : bool
        Whether the last class also holds all older fish.
    highest_f : float
        A point above this F a year is NaN.
    classes_a_year : float
        12 for monthly classes.

    Returns
    -------
    CohortPoints

    Examples
    --------
    If all ages are alike, yield is F/(F + M), and F0.1 is (√10 − 1) M:

    >>> one = np.ones(2)
    >>> round(float(cohort_points(0.1 * one, one, one, one, True, highest_f=3.0).f01), 4)
    0.2162
    """
    exposure, caught, spawning = np.empty(m.size), np.empty(m.size), np.empty(m.size)
    alive, met = 1.0, 0.0
    for i in range(m.size):
        exposure[i] = met
        caught[i], spawning[i] = alive * catch_weight[i], alive * spawning_weight[i]
        alive *= survival_of(m[i])
        met += selectivity[i]
    cohort = _Cohort(
        m=m,
        selectivity=selectivity,
        exposure=exposure,
        catch_weight=caught,
        spawning_weight=spawning,
        plus_group=plus_group,
    )
    top = highest_f / classes_a_year

    _, first_slope, curvature = _yield(cohort, 0.0)
    # The slope decays about exponentially at first, which gives a start just short of F0.1.
    f01 = _slope_falls_to(
        cohort, 0.1 * first_slope, 0.0, min(-2.0 * first_slope / curvature, top), top
    )
    fmax = _slope_falls_to(cohort, 0.0, f01, min(1.7 * f01, top), top) if f01 > 0.0 else np.nan
    if fmax > 0.0 and _yield(cohort, top)[0] > _yield(cohort, fmax)[0]:
        fmax = np.nan  # The curve dips, and then climbs past its first peak.
    unfished = _spawners(cohort, 0.0)[0]
    f40 = _spawners_fall_to(cohort, 0.4 * unfished, 0.0, top)
    f10 = _spawners_fall_to(cohort, 0.1 * unfished, 2.0 * f40, top) if f40 > 0.0 else np.nan
    n = classes_a_year
    return CohortPoints(fmax=n * fmax, f01=n * f01, f10spr=n * f10, f40spr=n * f40)


def _yield(cohort: _Cohort, f: float) -> tuple[float, float, float]:
    """Yield per recruit, Y = F G(F), and its first two derivatives."""
    g = g1 = g2 = 0.0
    last = cohort.m.size - 1
    for i in range(last + 1 - cohort.plus_group):
        s, met = cohort.selectivity[i], cohort.exposure[i]
        z = cohort.m[i] + f * s
        survival = survival_of(z)
        alive = mean_alive(z, survival)
        d_alive = (survival - alive) / z
        dd_alive = -(survival + 2.0 * d_alive) / z
        weight = cohort.catch_weight[i] * s * survival_of(f * met)
        g += weight * alive
        g1 += weight * (s * d_alive - met * alive)
        g2 += weight * (s * s * dd_alive - 2.0 * met * s * d_alive + met * met * alive)
    if cohort.plus_group:  # whose fish live for 1/Z on average
        s, met = cohort.selectivity[last], cohort.exposure[last]
        z = cohort.m[last] + f * s
        weight, decay = cohort.catch_weight[last] * s * survival_of(f * met) / z, met + s / z
        g += weight
        g1 -= weight * decay
        g2 += weight * (decay * decay + (s / z) ** 2)
    return f * g, g + f * g1, 2.0 * g1 + f * g2


def _slope_falls_to(cohort: _Cohort, target: float, low: float, f: float, top: float) -> float:
    """The first F above ``low`` at which the yield curve's slope is ``target``."""
    high = np.inf
    for _ in range(100):
        _, slope, curvature = _yield(cohort, f)
        if slope > target and f >= top:
            break
        low, high = (f, high) if slope > target else (low, f)
        step = (target - slope) / curvature if curvature < 0.0 else np.inf
        if abs(step) < _TOLERANCE * f or high - low < 1e-9:
            return f + step if abs(step) < _TOLERANCE * f else f
        # On a flat top Newton's step is huge, and could leap over a shallow dip.
        f = min(f + step, 1.6 * f, top)
        if not low < f < high:
            f = 0.5 * (low + min(high, top))
    return np.nan


def _spawners(cohort: _Cohort, f: float) -> tuple[float, float]:
    """Spawning biomass per recruit, and how fast it falls with F."""
    total = fall = 0.0
    last = cohort.m.size - 1
    for i in range(last + 1 - cohort.plus_group):
        spawning = cohort.spawning_weight[i] * survival_of(f * cohort.exposure[i])
        total += spawning
        fall += spawning * cohort.exposure[i]
    if cohort.plus_group:
        survival = survival_of(cohort.m[last] + f * cohort.selectivity[last])
        spawning = (
            cohort.spawning_weight[last] * survival_of(f * cohort.exposure[last]) / (1.0 - survival)
        )
        total += spawning
        fall += spawning * (
            cohort.exposure[last] + cohort.selectivity[last] * survival / (1.0 - survival)
        )
    return total, fall


def _spawners_fall_to(cohort: _Cohort, target: float, f: float, top: float) -> float:
    """Log spawners are convex in F, so Newton's method closes in from below."""
    for _ in range(100):
        spawners, fall = _spawners(cohort, f)
        step = math.log(spawners / target) * spawners / fall
        f += step
        if not f <= top:
            break
        if abs(step) < _TOLERANCE * f:
            return f
    return np.nan
