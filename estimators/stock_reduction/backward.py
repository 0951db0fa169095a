"""The backward sweep, which finds how much each year's outputs matter to the objective.

A fish is worth what it adds to next year's numbers, to the catch, to the samples and to the
surveys. Each of those depends on the year only through the fish's Z and its selectivity s, so its
worth is A(Z) + s B(Z). The curvature of the dynamics follows from that worth's derivatives.
"""

import math

from mse.biology import Array
from mse.toolkit import vectorised

from .compositions import slopes_in_catch
from .first_year import add_first_curvature, credit_first_z
from .gear import add_gear_curvature
from .layout import DEPLETION, FIRST_SURVEY, LOG_M, S50, F
from .model import LOG_F_CAP, Point, Problem, element, residual
from .vectors import accumulate, dot, total, zero, zero_each
from .work import Multipliers, Work, alive_slope, total_mortality

# The two parts of a fish's worth: A and B.
ANY, SELECTED = range(2)


def sweep_backward(problem: Problem, point: Point, work: Work, on: Multipliers) -> None:
    """Fill in the multipliers, and add the curvature in ln M and the gear to the Hessian."""
    _seed(problem, point, on.seeds)
    zero(on.on_numbers)
    zero_each(on.on_key)
    zero_each(on.on_selectivity)
    for year in range(problem.catch.size - 1, -1, -1):
        _credit_survivors(problem, point, on, year)
        _credit_samples(problem, point, work, on, year)
        _credit_surveys(problem, point, on, year)
        on_equation = 0.0
        if year >= problem.constant_years and point.f[year] > 0.0:
            on_equation = _credit_catch(problem, point, work, on, year)
        _differentiate_worth(point, on, year)
        excess = max(point.series[F, year] - LOG_F_CAP, 0.0)
        on.f_with_f[year] += on_equation * (6.0 * excess - (1.0 + 3.0 * excess * excess) ** 2)

        on_recruits = on.on_numbers[0] * point.numbers[year, 0] if year > 0 else 0.0
        on.on_recruits[year] = on_recruits
        response = 1.0 - point.saturation[year]
        on.on_depletion[year] = on.seeds[element(point, DEPLETION, year)] + on_recruits * response
        on_spawners = on.on_depletion[year] / point.spawners[year]
        accumulate(on.on_numbers[: problem.weight.size], problem.spawning_weight, on_spawners)
    credit_first_z(problem, point, on)
    _add_constant_curvature(problem, point, work, on)


def _seed(problem: Problem, point: Point, seeds: Array) -> None:
    zero(seeds)
    for term in range(problem.term_targets.size):
        slope = residual(problem, point.values, term)
        for k in range(2):
            seeds[problem.term_elements[term, k]] += slope * problem.term_coefficients[term, k]


@vectorised
def _credit_survivors(problem: Problem, point: Point, on: Multipliers, year: int) -> None:
    ages = problem.weight.size
    on.on_numbers[ages] = on.on_numbers[ages - 1] if problem.plus_group else 0.0
    for age in range(ages):
        worth = on.on_numbers[age + 1] * point.survival[year, age]
        on.worth[ANY, 0, age] = on.worth[ANY, 2, age] = worth
        on.worth[ANY, 1, age] = -worth
    zero_each(on.worth[SELECTED])


@vectorised
def _credit_exposure(
    point: Point, year: int, on_exposed: Array, scale: float, worth: Array
) -> None:
    """Add the worth of a fish's share in the mean numbers over the year: scale × on_exposed."""
    for age in range(on_exposed.size):
        first = alive_slope(point, year, age)
        second = -(point.survival[year, age] + 2.0 * first) / total_mortality(point, year, age)
        worth[0, age] += scale * on_exposed[age] * point.alive[year, age]
        worth[1, age] += scale * on_exposed[age] * first
        worth[2, age] += scale * on_exposed[age] * second


def _credit_samples(problem: Problem, point: Point, work: Work, on: Multipliers, year: int) -> None:
    on_exposed, exposed = work.by_age[0], work.by_age[1]
    if problem.ages.of_year[year] >= 0:
        on_class = work.by_age[1, : problem.ages.counts.shape[1]]
        slopes_in_catch(problem.ages, point.ages, year, on_class)
        for age in range(on_exposed.size):
            on_exposed[age] = on_class[problem.class_of_age[age]]
        _credit_exposure(point, year, on_exposed, 1.0, on.worth[SELECTED])
    if problem.lengths.of_year[year] >= 0:
        on_class = on.on_lengths[problem.lengths.of_year[year]]
        slopes_in_catch(problem.lengths, point.lengths, year, on_class)
        for age in range(exposed.size):
            exposed[age] = point.numbers[year, age] * point.alive[year, age]
        zero(on_exposed)
        for group in range(on_class.size):
            accumulate(on_exposed, point.selection.key[group], on_class[group])
            accumulate(on.on_key[group], exposed, on_class[group])
        _credit_exposure(point, year, on_exposed, 1.0, on.worth[ANY])


def _credit_surveys(problem: Problem, point: Point, on: Multipliers, year: int) -> None:
    for survey in range(problem.surveys.timing.size):
        at = element(point, FIRST_SURVEY + survey, year)
        if on.seeds[at] != 0.0:
            worth = on.worth[SELECTED if problem.surveys.selective[survey] else ANY]
            weight = on.seeds[at] * math.exp(-point.values[at])
            for derivative in range(3):
                accumulate(worth[derivative], point.surveyed[survey, year], weight)
                weight *= -problem.surveys.timing[survey]


@vectorised
def _credit_catch(problem: Problem, point: Point, work: Work, on: Multipliers, year: int) -> float:
    """F is solved for, so the catch equation must cancel the gradient in it. Return its multiplier."""
    gradient = on.seeds[element(point, F, year)]
    for age in range(problem.weight.size):
        s = point.selection.at_age[age]
        by_z = on.worth[ANY, 1, age] + s * on.worth[SELECTED, 1, age]
        gradient += point.numbers[year, age] * by_z * point.f[year] * s
    on_equation = -gradient / point.elasticity[year]
    _credit_exposure(
        point, year, problem.weight, on_equation / point.catch_per_f[year], on.worth[SELECTED]
    )
    return on_equation


@vectorised
def _differentiate_worth(point: Point, on: Multipliers, year: int) -> None:
    """Carry the worth's derivatives over to ln F, ln M and selectivity, which acts also through Z."""
    m, f, worth = point.m[0], point.f[year], on.worth
    ff = fm = mm = 0.0
    for age in range(point.m.size):
        s, number = point.selection.at_age[age], point.numbers[year, age]
        on.on_numbers[age] = worth[ANY, 0, age] + s * worth[SELECTED, 0, age]
        by_z = worth[ANY, 1, age] + s * worth[SELECTED, 1, age]
        by_zz = worth[ANY, 2, age] + s * worth[SELECTED, 2, age]
        by_s = worth[SELECTED, 0, age] + f * by_z
        by_zs = worth[SELECTED, 1, age] + f * by_zz
        on.by_z[year, age] = by_z
        on.by_s[year, age] = by_s
        on.f_with_s[year, age] = number * f * (by_zs * s + by_z)
        on.on_selectivity[0, age] += number * by_s
        on.on_selectivity[1, age] += number * f * (by_zs + worth[SELECTED, 1, age])
        on.on_selectivity[2, age] += number * by_zs * m
        ff += number * f * s * (by_zz * f * s + by_z)
        fm += number * f * s * by_zz * m
        mm += number * m * (by_zz * m + by_z)
    on.f_with_f[year] = ff
    on.f_with_m[year] = fm
    on.m_with_m[year] = mm


def _add_constant_curvature(problem: Problem, point: Point, work: Work, on: Multipliers) -> None:
    """M and selectivity are the same in every year, so their curvature is added once."""
    add_first_curvature(problem, point, work, on)
    work.half[LOG_M, LOG_M] += 0.5 * total(on.m_with_m)
    d_selectivity, weighted = point.selection.d_at_age, work.by_age[0]
    for g in range(problem.gear.parameters):
        work.half[LOG_M, S50 + g] += dot(on.on_selectivity[2], d_selectivity[g])
        for age in range(weighted.size):
            weighted[age] = on.on_selectivity[1, age] * d_selectivity[g, age]
        for h in range(problem.gear.parameters):
            work.half[S50 + g, S50 + h] += 0.5 * dot(weighted, d_selectivity[h])
    add_gear_curvature(
        problem.gear, point.theta, point.selection, on.on_selectivity[0], on.on_key, work.half
    )
