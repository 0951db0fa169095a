"""The age-structured model that the whole family fits, and its negative log posterior.

Each year's F is solved from that year's catch, so the Fs are not parameters. The catch curve
ignores catches, and has one F as a parameter instead. Kernels compile everything here.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.biology import Array
from mse.biology.catch_equation import catch_per_f, solve_f
from mse.biology.recruitment import beverton_holt
from mse.biology.selectivity import logistic_selectivity
from mse.toolkit import in_place

# Positions in the parameter vector. The recruitment deviations follow them.
LOG_R0, LOG_M, LOGIT_STEEPNESS, S50, SLOPE, LOG_F, LOG_Q, FIRST_DEVIATION = range(8)
# Rows of the yearly series that priors and an index can act on. All three are logs.
F, DEPLETION, BIOMASS = range(3)

#: The predicted age shares are mixed with this much of a uniform, so that none is ever 0.
AGE_FLOOR = 1e-4
#: A catch that needs more than this F is met only in part. F goes on rising with the shortfall,
#: so the penalty on high F leads the search back.
F_CAP = 6.0
LOG_F_CAP = math.log(F_CAP)


class Problem(NamedTuple):
    """One stock's data and priors. Catch and weight are scaled to about 1."""

    constant_f: bool
    plus_group: bool
    catch: Array  # (year)
    weight: Array  # (age)
    spawning_weight: Array  # (age), 0 at age 0
    sample_of_year: Array  # (year): a row of counts, or −1
    counts: Array  # (sample, class)
    class_of_age: Array  # (age)
    #: The position of each cohort's deviation among the parameters, or −1. The oldest cohort of
    #: the first year comes first, so that year's recruits are at ages − 1.
    slots: Array
    #: b σR²/2 for each cohort, taken off its log recruitment.
    correction: Array
    prior_mean: Array  # (parameter)
    prior_precision: Array  # (parameter)
    steepness_alpha: float
    steepness_beta: float
    #: Residuals Σ coefficient × element − target, each a sum of two elements of Point.values.
    term_elements: Array  # (term, 2)
    term_coefficients: Array  # (term, 2)
    term_targets: Array  # (term)
    term_one_sided: Array  # (term): whether it counts only above 0


class Point(NamedTuple):
    """The population at one value of the parameters."""

    #: The parameters, then the three series. ``theta`` and ``series`` are views of it.
    values: Array
    theta: Array
    series: Array  # (3, year)
    m: Array  # (age): the same at every age
    selectivity: Array  # (age)
    unfished: Array  # (age): survivors per recruit
    f: Array  # (year)
    numbers: Array  # (year + 1, age)
    survival: Array  # (year, age)
    alive: Array  # (year, age): mean numbers over the year, per fish at its start
    spawners: Array  # (year)
    catch_per_f: Array  # (year)
    #: d ln(catch)/d ln F, at the F that was solved for.
    elasticity: Array  # (year)
    shares: Array  # (sample, class)
    sampled_per_f: Array  # (sample): the numbers that the shares are of


def new_point(problem: Problem) -> Point:
    years, ages, size = problem.catch.size, problem.weight.size, problem.prior_mean.size
    values = np.zeros(size + 3 * years)
    return Point(
        values=values,
        theta=values[:size],
        series=values[size:].reshape(3, years),
        m=np.zeros(ages),
        selectivity=np.zeros(ages),
        unfished=np.zeros(ages),
        f=np.zeros(years),
        numbers=np.zeros((years + 1, ages)),
        survival=np.zeros((years, ages)),
        alive=np.zeros((years, ages)),
        spawners=np.zeros(years),
        catch_per_f=np.zeros(years),
        elasticity=np.zeros(years),
        shares=np.zeros(problem.counts.shape),
        sampled_per_f=np.zeros(problem.counts.shape[0]),
    )


def steepness_of(logit: float) -> float:
    return 0.2 + 0.8 / (1.0 + np.exp(-logit))


@in_place
def project(problem: Problem, point: Point) -> None:
    """Run the population forward. The log Fs already in ``point`` are where each search starts."""
    theta, numbers, weight = point.theta, point.numbers, problem.weight
    years, ages = problem.catch.size, weight.size
    m, r0 = math.exp(theta[LOG_M]), math.exp(theta[LOG_R0])
    steepness, natural_survival = steepness_of(theta[LOGIT_STEEPNESS]), math.exp(-m)
    survivors, unfished_spawners = 1.0, 0.0
    for age in range(ages):
        if problem.plus_group and age == ages - 1:
            survivors /= 1.0 - natural_survival
        point.m[age] = m
        point.unfished[age] = survivors
        point.selectivity[age] = logistic_selectivity(age, theta[S50], theta[SLOPE])
        numbers[0, age] = r0 * survivors * _strength(problem, theta, ages - 1 - age)
        unfished_spawners += r0 * survivors * problem.spawning_weight[age]
        survivors *= natural_survival
    for year in range(years + 1):
        spawners = biomass = 0.0
        for age in range(1, ages):
            spawners += numbers[year, age] * problem.spawning_weight[age]
            biomass += numbers[year, age] * weight[age]
        if year > 0:
            numbers[year, 0] = r0 * beverton_holt(spawners / unfished_spawners, steepness)
            if year == years:
                break
            numbers[year, 0] *= _strength(problem, theta, ages - 1 + year)
        point.spawners[year] = spawners
        point.series[DEPLETION, year] = math.log(spawners / unfished_spawners)
        point.series[BIOMASS, year] = math.log(biomass + numbers[year, 0] * weight[0])
        if problem.constant_f:
            point.series[F, year] = theta[LOG_F]
            if year == 0:
                _fish(problem, point, year, math.exp(theta[LOG_F]))
            else:
                point.f[year] = point.f[0]
                for age in range(ages):
                    point.survival[year, age] = point.survival[0, age]
                    point.alive[year, age] = point.alive[0, age]
        elif problem.catch[year] > 0.0:
            _take_catch(problem, point, year)
        else:
            _fish(problem, point, year, 0.0)
        for age in range(ages - 1):
            numbers[year + 1, age + 1] = numbers[year, age] * point.survival[year, age]
        if problem.plus_group:
            numbers[year + 1, ages - 1] += numbers[year, ages - 1] * point.survival[year, ages - 1]


def _strength(problem: Problem, theta: Array, cohort: int) -> float:
    slot = problem.slots[cohort]
    return math.exp(theta[slot] - problem.correction[cohort]) if slot >= 0 else 1.0


def _fish(problem: Problem, point: Point, year: int, f: float) -> None:
    """Apply ``f`` to one year."""
    point.f[year] = f
    point.catch_per_f[year], point.elasticity[year] = catch_per_f(
        f,
        numbers=point.numbers[year],
        weight=problem.weight,
        selectivity=point.selectivity,
        m=point.m,
        survival=point.survival[year],
        alive=point.alive[year],
    )


def _take_catch(problem: Problem, point: Point, year: int) -> None:
    """Apply the F that takes one year's catch."""
    point.f[year], point.catch_per_f[year], point.elasticity[year] = solve_f(
        problem.catch[year],
        numbers=point.numbers[year],
        weight=problem.weight,
        selectivity=point.selectivity,
        m=point.m,
        cap=F_CAP,
        soft=True,
        start=math.exp(point.series[F, year]),
        survival=point.survival[year],
        alive=point.alive[year],
    )
    point.series[F, year] = math.log(point.f[year])


def floored(share: float, classes: int) -> float:
    return (1.0 - AGE_FLOOR) * share + AGE_FLOOR / classes


def residual(problem: Problem, point: Point, term: int) -> float:
    total = -problem.term_targets[term]
    for k in range(2):
        total += problem.term_coefficients[term, k] * point.values[problem.term_elements[term, k]]
    return max(total, 0.0) if problem.term_one_sided[term] else total


@in_place
def objective(problem: Problem, point: Point) -> float:
    """Project the population, and return the negative log posterior up to a constant."""
    project(problem, point)
    theta, classes, total = point.theta, problem.counts.shape[1], 0.0
    for i in range(theta.size):
        total += 0.5 * problem.prior_precision[i] * (theta[i] - problem.prior_mean[i]) ** 2
    # −α ln u − β ln(1 − u): a beta prior on u = (h − 0.2)/0.8, carried over to its logit.
    total += problem.steepness_alpha * math.log1p(math.exp(-theta[LOGIT_STEEPNESS]))
    total += problem.steepness_beta * math.log1p(math.exp(theta[LOGIT_STEEPNESS]))
    for term in range(problem.term_targets.size):
        total += 0.5 * residual(problem, point, term) ** 2
    for year in range(problem.catch.size):
        sample = problem.sample_of_year[year]
        if sample < 0:
            continue
        for group in range(classes):
            point.shares[sample, group] = 0.0
        sampled = 0.0
        for age in range(problem.weight.size):
            caught = point.numbers[year, age] * point.selectivity[age] * point.alive[year, age]
            point.shares[sample, problem.class_of_age[age]] += caught
            sampled += caught
        point.sampled_per_f[sample] = sampled
        for group in range(classes):
            point.shares[sample, group] /= sampled
            if problem.counts[sample, group] > 0.0:
                share = floored(point.shares[sample, group], classes)
                total -= problem.counts[sample, group] * math.log(share)
    return total if np.isfinite(total) else np.inf  # as when the catches wipe the stock out
