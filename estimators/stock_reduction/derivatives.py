"""The gradient and Hessian of the objective, analytically.

A forward sweep carries the derivatives of the numbers at age along with the cohorts. That gives
the gradient and the Fisher information. The exact Hessian also has the curvature of the dynamics,
each year's weighted by how much its outputs matter, and a backward sweep finds those weights (the
Lagrange multipliers). Every step is linear in the numbers at age, so a year adds only a few outer
products. They are collected as rows and multiplied once.

A year's survival and catch depend on four *drivers*: ln F, ln M, S50 and the slope.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.biology import Array, logistic
from mse.toolkit import in_place, multiply

from .model import (
    AGE_FLOOR,
    BIOMASS,
    DEPLETION,
    LOG_F,
    LOG_F_CAP,
    LOG_M,
    LOG_R0,
    LOGIT_STEEPNESS,
    S50,
    SLOPE,
    F,
    Point,
    Problem,
    floored,
    residual,
)

# The weighted sums over ages that a year needs of the numbers' derivatives: three of biomass,
# then the change in the year's Lagrangian with each driver.
SPAWNERS, CATCH, TOTAL, BY_F, BY_M, BY_S50, BY_SLOPE, SUMS = range(8)
# Rows of the derivatives of selectivity.
D_S50, D_SLOPE, D_S50_S50, D_S50_SLOPE, D_SLOPE_SLOPE = range(5)


class Work(NamedTuple):
    """What :func:`differentiate` leaves behind, and its scratch space. A last axis is parameters."""

    #: Point.values where the derivatives were last taken.
    anchor: Array
    gradient: Array
    d_values: Array  # of each element of Point.values
    d_numbers: Array  # (age): after a sweep, those of the year after the last
    d_selectivity: Array  # (5, age)
    d_log_unfished: Array  # (2, age): the first and second derivative by ln M
    seeds: Array  # the objective's slope in each element of Point.values
    # The multipliers on each year's outputs.
    on_survivors: Array  # (year, age)
    on_catch: Array  # (year, age): on the catch at age per unit of F
    on_equation: Array  # (year): on the catch equation
    on_recruits: Array  # (year): on log recruitment
    on_depletion: Array  # (year): on log depletion
    on_numbers: Array  # (age): after the backward sweep, on the first year's numbers
    weights: Array  # (SUMS, age)
    sums: Array  # (SUMS)
    d_shares: Array  # (class + 2)
    # The Hessian is K + Kᵀ, where K is `half` plus leftᵀ right over the rows in use.
    half: Array
    left: Array
    right: Array
    rows: Array  # (1): how many are in use


class State(NamedTuple):
    """All that the optimiser hands to the objective and its derivatives."""

    problem: Problem
    point: Point
    work: Work


def new_work(problem: Problem) -> Work:
    years, ages, size = problem.catch.size, problem.weight.size, problem.prior_mean.size
    samples, classes = problem.counts.shape
    rows = 6 * years + samples * (classes + 1) + problem.term_targets.size
    d_values = np.zeros((size + 3 * years, size))
    for i in range(size):
        d_values[i, i] = 1.0
    return Work(
        anchor=np.zeros(size + 3 * years),
        gradient=np.zeros(size),
        d_values=d_values,
        d_numbers=np.zeros((ages, size)),
        d_selectivity=np.zeros((5, ages)),
        d_log_unfished=np.zeros((2, ages)),
        seeds=np.zeros(size + 3 * years),
        on_survivors=np.zeros((years, ages)),
        on_catch=np.zeros((years, ages)),
        on_equation=np.zeros(years),
        on_recruits=np.zeros(years),
        on_depletion=np.zeros(years),
        on_numbers=np.zeros(ages),
        weights=np.zeros((SUMS, ages)),
        sums=np.zeros((SUMS, size)),
        d_shares=np.zeros((classes + 2, size)),
        half=np.zeros((size, size)),
        left=np.empty((rows, size)),
        right=np.empty((rows, size)),
        rows=np.zeros(1, dtype=np.int64),
    )


@in_place
def differentiate(theta: Array, state: State, exact: bool, gradient: Array, hessian: Array) -> None:
    """Fill in the gradient, and the Hessian or else the Fisher information, at a projected point."""
    problem, point, work = state
    work.rows[0] = 0
    work.gradient.fill(0.0)
    work.half.fill(0.0)
    _seed(problem, point, work)
    _differentiate_schedules(problem, point, work)
    if exact:
        _sweep_backward(problem, point, work)
    _sweep_forward(problem, point, work, exact)
    _add_priors(problem, point, work)
    _set(work.anchor, point.values, 1.0)
    _set(gradient, work.gradient, 1.0)
    multiply(work.left[: work.rows[0]].T, work.right[: work.rows[0]], hessian)
    for i in range(theta.size):
        for j in range(i + 1):
            both = hessian[i, j] + hessian[j, i] + work.half[i, j] + work.half[j, i]
            hessian[i, j] = hessian[j, i] = both


def _element(point: Point, series: int, year: int) -> int:
    return point.theta.size + series * point.f.size + year


def _add_outer(work: Work, u: Array, v: Array, weight: float) -> None:
    """Add weight × (u vᵀ + v uᵀ)/2 to the Hessian."""
    row = work.rows[0]
    _set(work.left[row], u, 1.0)
    _set(work.right[row], v, 0.5 * weight)
    work.rows[0] = row + 1


def _add(target: Array, source: Array, weight: float) -> None:
    for p in range(target.size):
        target[p] += weight * source[p]


def _set(target: Array, source: Array, weight: float) -> None:
    for p in range(target.size):
        target[p] = weight * source[p]


def _seed(problem: Problem, point: Point, work: Work) -> None:
    work.seeds.fill(0.0)
    for term in range(problem.term_targets.size):
        slope = residual(problem, point, term)
        for k in range(2):
            work.seeds[problem.term_elements[term, k]] += slope * problem.term_coefficients[term, k]


def _differentiate_schedules(problem: Problem, point: Point, work: Work) -> None:
    m, slope, d = point.m[0], point.theta[SLOPE], work.d_selectivity
    for age in range(problem.weight.size):
        s, distance = point.selectivity[age], age - point.theta[S50]
        first = s * (1.0 - s)
        second = first * (1.0 - 2.0 * s)
        d[D_S50, age], d[D_SLOPE, age] = -slope * first, distance * first
        d[D_S50_S50, age] = slope * slope * second
        d[D_S50_SLOPE, age] = -slope * distance * second - first
        d[D_SLOPE_SLOPE, age] = distance * distance * second
        work.d_log_unfished[0, age] = work.d_log_unfished[1, age] = -m * age
    if problem.plus_group:  # whose numbers are divided by 1 − exp(−M)
        tail = m / math.expm1(m)
        work.d_log_unfished[0, -1] -= tail
        work.d_log_unfished[1, -1] -= tail * (1.0 - m - tail)


def _saturation(point: Point, log_depletion: float) -> float:
    """κx/(1 + κx): Beverton-Holt recruitment is x (1 + κ)/(1 + κx), with κ = 5 exp(logit u)."""
    return logistic(point.theta[LOGIT_STEEPNESS] + math.log(5.0) + log_depletion)


def _share_slope(problem: Problem, point: Point, sample: int, group: int) -> float:
    """The objective's slope in one predicted age share."""
    share = floored(point.shares[sample, group], problem.counts.shape[1])
    return -problem.counts[sample, group] * (1.0 - AGE_FLOOR) / share


def _sweep_backward(problem: Problem, point: Point, work: Work) -> None:
    ages, m, on_numbers = problem.weight.size, point.m[0], work.on_numbers
    on_numbers.fill(0.0)
    work.on_catch.fill(0.0)
    for year in range(problem.catch.size - 1, -1, -1):
        for age in range(ages - 1):
            work.on_survivors[year, age] = on_numbers[age + 1]
        work.on_survivors[year, ages - 1] = on_numbers[ages - 1] if problem.plus_group else 0.0
        sample = problem.sample_of_year[year]
        if sample >= 0:
            mean = 0.0
            for group in range(problem.counts.shape[1]):
                mean += _share_slope(problem, point, sample, group) * point.shares[sample, group]
            for age in range(ages):
                slope = _share_slope(problem, point, sample, problem.class_of_age[age])
                work.on_catch[year, age] = (slope - mean) / point.sampled_per_f[sample]

        on_weight = work.on_equation[year] = 0.0
        if not problem.constant_f and point.f[year] > 0.0:
            # F is solved for, so the catch equation must cancel the gradient in it.
            gradient = work.seeds[_element(point, F, year)]
            for age in range(ages):
                s, survival = point.selectivity[age], point.survival[year, age]
                fishing = point.f[year] * s
                d_alive = (survival - point.alive[year, age]) / (m + fishing)
                by_z = (
                    work.on_catch[year, age] * s * d_alive - work.on_survivors[year, age] * survival
                )
                gradient += point.numbers[year, age] * by_z * fishing
            work.on_equation[year] = -gradient / point.elasticity[year]
            on_weight = work.on_equation[year] / point.catch_per_f[year]
        on_biomass = work.seeds[_element(point, BIOMASS, year)]
        if on_biomass != 0.0:
            on_biomass *= math.exp(-point.series[BIOMASS, year])
        for age in range(ages):
            work.on_catch[year, age] += on_weight * problem.weight[age]
            on_numbers[age] = (
                work.on_survivors[year, age] * point.survival[year, age]
                + work.on_catch[year, age] * point.selectivity[age] * point.alive[year, age]
                + on_biomass * problem.weight[age]
            )

        work.on_recruits[year] = on_numbers[0] * point.numbers[year, 0] if year > 0 else 0.0
        response = 1.0 - _saturation(point, point.series[DEPLETION, year])
        on_depletion = (
            work.seeds[_element(point, DEPLETION, year)] + work.on_recruits[year] * response
        )
        work.on_depletion[year] = on_depletion
        for age in range(ages):
            on_numbers[age] += on_depletion / point.spawners[year] * problem.spawning_weight[age]


def _sweep_forward(problem: Problem, point: Point, work: Work, exact: bool) -> None:
    sb0_slope = _first_year(problem, point, work, exact)
    sums = SUMS if exact else BY_F
    weights, totals = work.weights[:sums], work.sums[:sums]
    for age in range(problem.weight.size):
        weights[SPAWNERS, age], weights[TOTAL, age] = (
            problem.spawning_weight[age],
            problem.weight[age],
        )
    for year in range(problem.catch.size):
        by_m, by_s50, by_slope = _weigh_catch(problem, point, work, year)
        ff, fm, f_s50, f_slope = (
            _weigh_drivers(point, work, year) if exact else (0.0, 0.0, 0.0, 0.0)
        )
        multiply(weights, work.d_numbers, totals)
        _spawn(problem, point, work, year, sb0_slope, exact)
        if year > 0:  # The recruits were not yet there for the sums.
            for k in range(CATCH, sums):
                _add(totals[k], work.d_numbers[0], weights[k, 0])

        biomass = _element(point, BIOMASS, year)
        if work.seeds[biomass] != 0.0:
            _set(work.d_values[biomass], totals[TOTAL], math.exp(-point.series[BIOMASS, year]))
            if exact:
                _add_outer(
                    work, work.d_values[biomass], work.d_values[biomass], -work.seeds[biomass]
                )

        log_f = _element(point, F, year)
        if problem.constant_f:
            work.d_values[log_f, LOG_F] = 1.0
        elif point.f[year] > 0.0:  # The catch is fixed, so F makes up for all else that moves it.
            totals[CATCH, LOG_M] += by_m
            totals[CATCH, S50] += by_s50
            totals[CATCH, SLOPE] += by_slope
            scale = -1.0 / (point.catch_per_f[year] * point.elasticity[year])
            _set(work.d_values[log_f], totals[CATCH], scale)
        if exact:
            excess = max(point.series[F, year] - LOG_F_CAP, 0.0)
            ff += work.on_equation[year] * (6.0 * excess - (1.0 + 3.0 * excess * excess) ** 2)
            _add(totals[BY_F], work.d_values[log_f], 0.5 * ff)
            totals[BY_F, LOG_M] += fm
            totals[BY_F, S50] += f_s50
            totals[BY_F, SLOPE] += f_slope
            _add_outer(work, work.d_values[log_f], totals[BY_F], 2.0)
            _add(work.half[LOG_M], totals[BY_M], 1.0)
            _add(work.half[S50], totals[BY_S50], 1.0)
            _add(work.half[SLOPE], totals[BY_SLOPE], 1.0)
        if problem.sample_of_year[year] >= 0:
            _add_ages(problem, point, work, year, exact)
        _survive(problem, point, work, year)


def _first_year(problem: Problem, point: Point, work: Work, exact: bool) -> float:
    """Start the sweep, and return d ln SB0/d ln M."""
    ages, half = problem.weight.size, work.half
    work.d_numbers.fill(0.0)
    sb0 = first = second = 0.0
    for age in range(ages):
        number, slot = point.numbers[0, age], problem.slots[ages - 1 - age]
        by_m, by_mm = work.d_log_unfished[0, age], work.d_log_unfished[1, age]
        spawning = point.unfished[age] * problem.spawning_weight[age]
        sb0 += spawning
        first += spawning * by_m
        second += spawning * (by_mm + by_m * by_m)
        work.d_numbers[age, LOG_R0], work.d_numbers[age, LOG_M] = number, number * by_m
        if slot >= 0:
            work.d_numbers[age, slot] = number
        if exact:  # N = exp(u), so its Hessian is N (du duᵀ + d²u).
            weight = 0.5 * work.on_numbers[age]
            _add(half[LOG_R0], work.d_numbers[age], weight)
            _add(half[LOG_M], work.d_numbers[age], weight * by_m)
            half[LOG_M, LOG_M] += weight * number * by_mm
            if slot >= 0:
                _add(half[slot], work.d_numbers[age], weight)
    if exact:
        half[LOG_M, LOG_M] -= 0.5 * work.on_depletion.sum() * (second / sb0 - (first / sb0) ** 2)
    return first / sb0


def _weigh_catch(
    problem: Problem, point: Point, work: Work, year: int
) -> tuple[float, float, float]:
    """Set the catch per F of one fish of each age. Return the total's slope in three drivers."""
    m, f = point.m[0], point.f[year]
    by_m = by_s50 = by_slope = 0.0
    if problem.constant_f:
        return by_m, by_s50, by_slope
    for age in range(problem.weight.size):
        s, alive = point.selectivity[age], point.alive[year, age]
        work.weights[CATCH, age] = problem.weight[age] * s * alive
        biomass = point.numbers[year, age] * problem.weight[age]
        by_z = biomass * s * (point.survival[year, age] - alive) / (m + f * s)
        by_m += by_z * m
        by_s50 += (biomass * alive + by_z * f) * work.d_selectivity[D_S50, age]
        by_slope += (biomass * alive + by_z * f) * work.d_selectivity[D_SLOPE, age]
    return by_m, by_s50, by_slope


def _weigh_drivers(point: Point, work: Work, year: int) -> tuple[float, float, float, float]:
    """Differentiate Q = on_survivors × survival + on_catch × s × alive, a fish's worth this year.

    The first derivatives by the drivers become weights. The second, summed over the fish, go to
    the Hessian, except those with ln F, which are returned.
    """
    m, f, d = point.m[0], point.f[year], work.d_selectivity
    ff = fm = f_s50 = f_slope = mm = m_s50 = m_slope = s50_s50 = s50_slope = slope_slope = 0.0
    for age in range(point.selectivity.size):
        s, survival, alive = (
            point.selectivity[age],
            point.survival[year, age],
            point.alive[year, age],
        )
        on_catch, lost = work.on_catch[year, age], work.on_survivors[year, age] * survival
        fishing, per_z = f * s, 1.0 / (m + f * s)
        d_alive = (survival - alive) * per_z
        q_z = on_catch * s * d_alive - lost
        q_zz = lost - on_catch * s * (survival + 2.0 * d_alive) * per_z
        # Selectivity acts directly and through Z = M + F s.
        q_s = on_catch * alive + f * q_z
        q_zs = on_catch * d_alive + f * q_zz
        q_ss = f * (q_zs + on_catch * d_alive)
        s_1, s_2, number = d[D_S50, age], d[D_SLOPE, age], point.numbers[year, age]
        work.weights[BY_F, age], work.weights[BY_M, age] = q_z * fishing, q_z * m
        work.weights[BY_S50, age], work.weights[BY_SLOPE, age] = q_s * s_1, q_s * s_2
        ff += number * fishing * (q_zz * fishing + q_z)
        fm += number * fishing * q_zz * m
        mm += number * m * (q_zz * m + q_z)
        f_s50 += number * (q_zs * fishing + q_z * f) * s_1
        f_slope += number * (q_zs * fishing + q_z * f) * s_2
        m_s50 += number * q_zs * m * s_1
        m_slope += number * q_zs * m * s_2
        s50_s50 += number * (q_ss * s_1 * s_1 + q_s * d[D_S50_S50, age])
        s50_slope += number * (q_ss * s_1 * s_2 + q_s * d[D_S50_SLOPE, age])
        slope_slope += number * (q_ss * s_2 * s_2 + q_s * d[D_SLOPE_SLOPE, age])
    work.half[LOG_M, LOG_M] += 0.5 * mm
    work.half[LOG_M, S50] += m_s50
    work.half[LOG_M, SLOPE] += m_slope
    work.half[S50, S50] += 0.5 * s50_s50
    work.half[S50, SLOPE] += s50_slope
    work.half[SLOPE, SLOPE] += 0.5 * slope_slope
    return ff, fm, f_s50, f_slope


def _spawn(
    problem: Problem, point: Point, work: Work, year: int, sb0_slope: float, exact: bool
) -> None:
    """The derivatives of this year's depletion and, after the first year, of its recruits."""
    d_values, depletion = work.d_values, _element(point, DEPLETION, year)
    _set(d_values[depletion], work.sums[SPAWNERS], 1.0 / point.spawners[year])
    if exact and work.on_depletion[year] != 0.0:
        _add_outer(work, d_values[depletion], d_values[depletion], -work.on_depletion[year])
    d_values[depletion, LOG_R0] -= 1.0
    d_values[depletion, LOG_M] -= sb0_slope
    if year == 0:
        return
    unfished, now = _saturation(point, 0.0), _saturation(point, point.series[DEPLETION, year])
    recruits, slot = point.numbers[year, 0], problem.slots[problem.weight.size - 1 + year]
    _set(work.d_numbers[0], d_values[depletion], recruits * (1.0 - now))
    work.d_numbers[0, LOG_R0] += recruits
    work.d_numbers[0, LOGIT_STEEPNESS] += recruits * (unfished - now)
    if slot >= 0:
        work.d_numbers[0, slot] += recruits
    if exact:
        # ln R has the terms ln(1 + κ) − ln(1 + κx).
        weight = work.on_recruits[year]
        curvature = -weight * now * (1.0 - now)
        _add_outer(work, work.d_numbers[0], work.d_numbers[0], weight / recruits / recruits)
        _add_outer(work, d_values[depletion], d_values[depletion], curvature)
        _add(work.half[LOGIT_STEEPNESS], d_values[depletion], curvature)
        by_steepness = curvature + weight * unfished * (1.0 - unfished)
        work.half[LOGIT_STEEPNESS, LOGIT_STEEPNESS] += 0.5 * by_steepness


def _add_ages(problem: Problem, point: Point, work: Work, year: int, exact: bool) -> None:
    """Add one year's age sample to the gradient and the Hessian."""
    sample, classes = problem.sample_of_year[year], problem.counts.shape[1]
    m, f, log_f = point.m[0], point.f[year], _element(point, F, year)
    d_shares, scale = work.d_shares, 1.0 / point.sampled_per_f[sample]
    total, gradient = classes, classes + 1  # two spare rows
    d_shares.fill(0.0)
    for age in range(problem.weight.size):
        group, s, alive = problem.class_of_age[age], point.selectivity[age], point.alive[year, age]
        number = scale * point.numbers[year, age]
        by_z = number * s * (point.survival[year, age] - alive) / (m + f * s)
        _add(d_shares[group], work.d_numbers[age], scale * s * alive)
        _add(d_shares[group], work.d_values[log_f], by_z * f * s)
        d_shares[group, LOG_M] += by_z * m
        d_shares[group, S50] += (number * alive + by_z * f) * work.d_selectivity[D_S50, age]
        d_shares[group, SLOPE] += (number * alive + by_z * f) * work.d_selectivity[D_SLOPE, age]
    fish = 0.0
    for group in range(classes):
        _add(d_shares[total], d_shares[group], 1.0)
        fish += problem.counts[sample, group]
    for group in range(classes):
        _add(d_shares[group], d_shares[total], -point.shares[sample, group])
        _add(d_shares[gradient], d_shares[group], _share_slope(problem, point, sample, group))
        share = floored(point.shares[sample, group], classes)
        count = problem.counts[sample, group] if exact else fish * share
        if count > 0.0:
            _add_outer(
                work, d_shares[group], d_shares[group], count * ((1.0 - AGE_FLOOR) / share) ** 2
            )
    _add(work.gradient, d_shares[gradient], 1.0)
    if exact:
        _add_outer(work, d_shares[gradient], d_shares[total], -2.0)


def _survive(problem: Problem, point: Point, work: Work, year: int) -> None:
    """Carry the derivatives of the numbers into the next year, oldest first."""
    ages, d, d_log_f = problem.weight.size, work.d_numbers, work.d_values[_element(point, F, year)]
    m, f = point.m[0], point.f[year]
    for age in range(ages - 1, -1, -1):
        if age == ages - 1 and not problem.plus_group:
            continue
        older, survival = min(age + 1, ages - 1), point.survival[year, age]
        survivors = point.numbers[year, age] * survival
        by_f = -survivors * f * point.selectivity[age]
        new, old = d[older], d[age]
        if problem.plus_group and age == ages - 2:
            _add(new, old, survival)
            _add(new, d_log_f, by_f)
        else:
            for p in range(new.size):
                new[p] = survival * old[p] + by_f * d_log_f[p]
        d[older, LOG_M] -= survivors * m
        d[older, S50] -= survivors * f * work.d_selectivity[D_S50, age]
        d[older, SLOPE] -= survivors * f * work.d_selectivity[D_SLOPE, age]
    for p in range(d.shape[1]):
        d[0, p] = 0.0


def _add_priors(problem: Problem, point: Point, work: Work) -> None:
    theta, slope = point.theta, work.d_shares[0]  # a spare row
    for i in range(theta.size):
        work.gradient[i] += problem.prior_precision[i] * (theta[i] - problem.prior_mean[i])
        work.half[i, i] += 0.5 * problem.prior_precision[i]
    u, both = logistic(theta[LOGIT_STEEPNESS]), problem.steepness_alpha + problem.steepness_beta
    work.gradient[LOGIT_STEEPNESS] += both * u - problem.steepness_alpha
    work.half[LOGIT_STEEPNESS, LOGIT_STEEPNESS] += 0.5 * both * u * (1.0 - u)
    for term in range(problem.term_targets.size):
        value, coefficients = residual(problem, point, term), problem.term_coefficients[term]
        if coefficients[0] == 0.0 or (problem.term_one_sided[term] and value == 0.0):
            continue
        _set(slope, work.d_values[problem.term_elements[term, 0]], coefficients[0])
        _add(slope, work.d_values[problem.term_elements[term, 1]], coefficients[1])
        _add(work.gradient, slope, value)
        _add_outer(work, slope, slope, 1.0)


@in_place
def remove_barriers(problem: Problem, point: Point, work: Work, hessian: Array) -> None:
    """Take the curvature of the one-sided terms, which each act on one element, off the Hessian."""
    for term in range(problem.term_targets.size):
        if problem.term_one_sided[term] and residual(problem, point, term) > 0.0:
            slope = work.d_values[problem.term_elements[term, 0]]
            for p in range(slope.size):
                _add(hessian[p], slope, -(problem.term_coefficients[term, 0] ** 2) * slope[p])
