"""Fmax, F0.1, F10%SPR and F40%SPR of a cohort, by Newton's method.

Survival to a class is its unfished value times exp(−F × the selectivity met so far). So the
classes are independent, a loop over them vectorises, and derivatives by F are cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from . import Array
from .mortality import mean_alive, survival_of

NAMES = ("fmax", "f01", "f10spr", "f40spr")
#: A point above this F a year is missing, as in García-Carreras et al. (2016).
HIGHEST_F = 3.0
TOLERANCE = 1e-4  # on a Newton step, which leaves an error of about its square


class Cohort(NamedTuple):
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
    classes_a_year: float,
) -> tuple[float, float, float, float]:
    """The four points as yearly rates, or NaN. The arguments are those of ``per_recruit``."""
    exposure, caught, spawning = np.empty(m.size), np.empty(m.size), np.empty(m.size)
    alive, met = 1.0, 0.0
    for i in range(m.size):
        exposure[i], caught[i], spawning[i] = (
            met,
            alive * catch_weight[i],
            alive * spawning_weight[i],
        )
        alive *= survival_of(m[i])
        met += selectivity[i]
    cohort = Cohort(m, selectivity, exposure, caught, spawning, plus_group)
    top = HIGHEST_F / classes_a_year

    _, first_slope, bend = _yield(cohort, 0.0)
    # The slope decays about exponentially at first, which gives a start just short of F0.1.
    f01 = _slope_falls_to(cohort, 0.1 * first_slope, 0.0, min(-2.0 * first_slope / bend, top), top)
    fmax = _slope_falls_to(cohort, 0.0, f01, min(1.7 * f01, top), top) if f01 > 0.0 else np.nan
    if fmax > 0.0 and _yield(cohort, top)[0] > _yield(cohort, fmax)[0]:
        fmax = np.nan  # The curve dips, and then climbs past its first peak.
    unfished = _spawners(cohort, 0.0)[0]
    f40 = _spawners_fall_to(cohort, 0.4 * unfished, 0.0, top)
    f10 = _spawners_fall_to(cohort, 0.1 * unfished, 2.0 * f40, top) if f40 > 0.0 else np.nan
    n = classes_a_year
    return n * fmax, n * f01, n * f10, n * f40


def _yield(cohort: Cohort, f: float) -> tuple[float, float, float]:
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


def _slope_falls_to(cohort: Cohort, target: float, low: float, f: float, top: float) -> float:
    """The first F above ``low`` at which the yield curve's slope is ``target``."""
    high = np.inf
    for _ in range(100):
        _, slope, bend = _yield(cohort, f)
        if slope > target and f >= top:
            break
        low, high = (f, high) if slope > target else (low, f)
        step = (target - slope) / bend if bend < 0.0 else np.inf
        if abs(step) < TOLERANCE * f or high - low < 1e-9:
            return f + step if abs(step) < TOLERANCE * f else f
        # On a flat top Newton's step is huge, and could leap over a shallow dip.
        f = min(f + step, 1.6 * f, top)
        if not low < f < high:
            f = 0.5 * (low + min(high, top))
    return np.nan


def _spawners(cohort: Cohort, f: float) -> tuple[float, float]:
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


def _spawners_fall_to(cohort: Cohort, target: float, f: float, top: float) -> float:
    """Log spawners are convex in F, so Newton's method closes in from below."""
    for _ in range(100):
        spawners, fall = _spawners(cohort, f)
        step = math.log(spawners / target) * spawners / fall
        f += step
        if not f <= top:
            break
        if abs(step) < TOLERANCE * f:
            return f
    return np.nan
