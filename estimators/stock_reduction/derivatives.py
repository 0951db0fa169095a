"""The gradient and Hessian of the objective, analytically.

A forward sweep carries the derivatives of the numbers at age along with the cohorts. That gives
the gradient and the Fisher information. The exact Hessian also has the curvature of the dynamics,
each year's weighted by how much its outputs matter, and a backward sweep finds those weights (the
Lagrange multipliers). Every step is linear in the numbers at age, so a year adds only a few outer
products. They are collected as rows and multiplied once.
"""

import math

from mse.biology import Array, logistic
from mse.toolkit import in_place, multiply, vectorised

from .backward import sweep_backward
from .compositions import add_samples
from .first_year import differentiate_numbers, differentiate_sb0
from .gear import differentiate_gear
from .layout import (
    FIRST_SURVEY,
    LOG_M,
    LOGIT_STEEPNESS,
    S50,
    F,
    leading,
)
from .model import Point, Problem, element, residual
from .rows import add, assign, clear, clear_rows, combine
from .spawning import add_spawning_curvature, differentiate_spawning
from .vectors import copy, dot, multiply_elements, total
from .work import (
    CATCH,
    SPAWNERS,
    SURVEYS,
    Multipliers,
    State,
    Work,
    add_direct,
    add_outer,
    alive_slope,
    differentiate_share,
    tabulate_gear,
)


@in_place
def differentiate(theta: Array, state: State, exact: bool, gradient: Array, hessian: Array) -> None:
    """At a projected point: the gradient, and the upper triangle of the Hessian or Fisher information."""
    problem, point, work, on = state.problem, state.point, state.work, state.multipliers
    if not work.same_fish[0]:
        _differentiate_data(problem, point, work, on, exact, hessian)
    work.same_fish[0] = False
    copy(work.anchor, point.values)
    assign(gradient, work.gradient, 1.0)
    for i in range(theta.size):
        for j in range(i, theta.size):
            hessian[i, j] = work.half[i, j] + work.half[j, i]
    _add_priors(problem, point.theta, gradient, hessian)


def _differentiate_data(
    problem: Problem, point: Point, work: Work, on: Multipliers, exact: bool, scratch: Array
) -> None:
    """Fill in ``work.gradient`` and ``work.half``, with all but the priors on the parameters."""
    work.rows[0] = 0
    clear(work.gradient)
    clear_rows(work.half)
    differentiate_gear(problem.gear, point.theta, point.selection)
    tabulate_gear(point, work)
    if exact:
        sweep_backward(problem, point, work, on)
    _sweep_forward(problem, point, work, on, exact)
    _add_terms(problem, point, work)
    multiply(work.left[: work.rows[0]].T, work.right[: work.rows[0]], scratch)
    for i in range(point.theta.size):
        add(work.half[i], scratch[i], 1.0)


def _sweep_forward(
    problem: Problem, point: Point, work: Work, on: Multipliers, exact: bool
) -> None:
    differentiate_numbers(problem, point, work, on, exact)
    sb0_slope, sb0_curvature = differentiate_sb0(problem, point)
    if exact:  # Every year's depletion is over SB0.
        work.half[LOG_M, LOG_M] -= 0.5 * total(on.on_depletion) * sb0_curvature
    first_driver = SURVEYS + problem.surveys.timing.size
    sums = len(work.weights) if exact else first_driver
    weights, totals = work.weights[:sums], work.sums[:sums]
    copy(weights[SPAWNERS], problem.spawning_weight)
    for year in range(problem.constant_years, problem.catch.size):
        if point.f[year] > 0.0:
            _start_on_f(problem, point, work, year)
    for year in range(problem.catch.size):
        _weigh_data(problem, point, weights, year)
        if exact:
            _weigh_drivers(point, on, weights[first_driver:], year)
        multiply(weights, work.d_numbers[: problem.weight.size], totals)
        differentiate_spawning(problem, point, work, year, sb0_slope)
        if exact:
            add_spawning_curvature(problem, point, work, on, year, sb0_slope)
        if year > 0:  # The recruits were not yet there for the sums.
            for k in range(CATCH, sums):
                add(totals[k], work.d_numbers[0], weights[k, 0])
        _differentiate_f(problem, point, work, year)
        for survey in range(problem.surveys.timing.size):
            _differentiate_survey(problem, point, work, on, survey, year, exact)
        if exact:
            _add_drivers(point, work, on, totals[first_driver:], year)
        add_samples(problem, point, work, on, year, exact)
        _survive(problem, point, work, year)


@vectorised
def _weigh_data(problem: Problem, point: Point, weights: Array, year: int) -> None:
    """Set what one fish of each age adds to the catch per F, and to each survey."""
    selectivity = point.selection.at_age
    for age in range(selectivity.size):
        weights[CATCH, age] = problem.weight[age] * selectivity[age] * point.alive[year, age]
    for survey in range(problem.surveys.timing.size):
        copy(weights[SURVEYS + survey], point.surveyed[survey, year])
        if problem.surveys.selective[survey]:
            for age in range(selectivity.size):
                weights[SURVEYS + survey, age] *= selectivity[age]


@vectorised
def _weigh_drivers(point: Point, on: Multipliers, weights: Array, year: int) -> None:
    """Set the slope of a fish's worth in each *driver*: ln F, ln M, then the gear's parameters."""
    selection = point.selection
    for age in range(point.m.size):
        weights[0, age] = on.by_z[year, age] * point.f[year] * selection.at_age[age]
        weights[1, age] = on.by_z[year, age] * point.m[age]
    for g in range(len(selection.d_at_age)):
        for age in range(point.m.size):
            weights[2 + g, age] = on.by_s[year, age] * selection.d_at_age[g, age]


def _add_drivers(point: Point, work: Work, on: Multipliers, totals: Array, year: int) -> None:
    """Add the year's second derivatives by a driver and the numbers, and by ln F and a driver."""
    d_log_f, with_f = work.d_values[element(point, F, year)], totals[0]
    add(with_f, d_log_f, 0.5 * on.f_with_f[year])
    with_f[LOG_M] += on.f_with_m[year]
    add(work.half[LOG_M], totals[1], 1.0)
    for g in range(len(point.selection.d_at_age)):
        with_f[S50 + g] += dot(on.f_with_s[year], point.selection.d_at_age[g])
        add(work.half[S50 + g], totals[2 + g], 1.0)
    add_outer(work, d_log_f, with_f, 2.0)


@vectorised
def _start_on_f(problem: Problem, point: Point, work: Work, year: int) -> None:
    """Put in the row of ln F what M and the gear do directly to the catch per F.

    That needs nothing from the sweep, and is quicker done for all years before it.
    """
    by_z, by_s = work.by_age[0], work.by_age[1]
    for age in range(by_z.size):
        biomass = point.numbers[year, age] * problem.weight[age]
        by_z[age] = biomass * point.selection.at_age[age] * alive_slope(point, year, age)
        by_s[age] = biomass * point.alive[year, age]
    clear(work.d_values[element(point, F, year)])
    add_direct(work.d_values[element(point, F, year)], point, year, by_z, by_s)


def _differentiate_f(problem: Problem, point: Point, work: Work, year: int) -> None:
    d_log_f = work.d_values[element(point, F, year)]
    if year < problem.constant_years:
        d_log_f[leading(problem.gear.parameters)] = 1.0
    elif point.f[year] > 0.0:  # The catch is fixed, so F makes up for all else that moves it.
        response = -1.0 / (point.catch_per_f[year] * point.elasticity[year])
        combine(d_log_f, d_log_f, response, work.sums[CATCH], response)


def _differentiate_survey(
    problem: Problem, point: Point, work: Work, on: Multipliers, survey: int, year: int, exact: bool
) -> None:
    at, d_index = element(point, FIRST_SURVEY + survey, year), work.sums[SURVEYS + survey]
    timing, selective = problem.surveys.timing[survey], problem.surveys.selective[survey]
    if timing > 0.0 or selective:
        by_z, by_s = work.by_age[0], work.by_age[1]
        for age in range(by_z.size):
            number = point.numbers[year, age]
            by_z[age] = -timing * number * work.weights[SURVEYS + survey, age]
            by_s[age] = number * point.surveyed[survey, year, age] if selective else 0.0
        by_f = add_direct(d_index, point, year, by_z, by_s)
        add(d_index, work.d_values[element(point, F, year)], by_f)
    assign(work.d_values[at], d_index, math.exp(-point.values[at]))
    if exact and on.seeds[at] != 0.0:
        add_outer(work, work.d_values[at], work.d_values[at], -on.seeds[at])


def _survive(problem: Problem, point: Point, work: Work, year: int) -> None:
    """Carry the derivatives of the numbers into the next year."""
    d, survival, by_z = work.d_numbers, point.survival[year], work.by_age[0]
    multiply_elements(by_z, point.numbers[year], survival, -1.0)
    differentiate_share(d[1:], point, work, year, survival, by_z)
    if problem.plus_group:
        add(d[by_z.size - 1], d[by_z.size], 1.0)
    clear(d[0])


def _add_priors(problem: Problem, theta: Array, gradient: Array, hessian: Array) -> None:
    for i in range(theta.size):
        gradient[i] += problem.prior_precision[i] * (theta[i] - problem.prior_mean[i])
        hessian[i, i] += problem.prior_precision[i]
    u, concentration = logistic(theta[LOGIT_STEEPNESS]), total(problem.steepness_shape)
    gradient[LOGIT_STEEPNESS] += concentration * u - problem.steepness_shape[0]
    hessian[LOGIT_STEEPNESS, LOGIT_STEEPNESS] += concentration * u * (1.0 - u)


def _add_terms(problem: Problem, point: Point, work: Work) -> None:
    slope = work.d_shares[0]  # a spare row
    for term in range(problem.term_targets.size):
        value, coefficients = residual(problem, point.values, term), problem.term_coefficients[term]
        if coefficients[0] == 0.0 or (problem.term_one_sided[term] and value == 0.0):
            continue
        assign(slope, work.d_values[problem.term_elements[term, 0]], coefficients[0])
        add(slope, work.d_values[problem.term_elements[term, 1]], coefficients[1])
        add(work.gradient, slope, value)
        add_outer(work, slope, slope, 1.0)


@in_place
def remove_barriers(problem: Problem, work: Work, hessian: Array) -> None:
    """Take the curvature of the one-sided terms, which each act on one element, off the Hessian."""
    for term in range(problem.term_targets.size):
        if problem.term_one_sided[term] and residual(problem, work.anchor, term) > 0.0:
            slope = work.d_values[problem.term_elements[term, 0]]
            for p in range(slope.size):
                add(hessian[p], slope, -(problem.term_coefficients[term, 0] ** 2) * slope[p])
