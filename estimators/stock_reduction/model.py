"""The age-structured model that the whole family fits, and its negative log posterior.

Each year's F is solved from that year's catch, so the Fs are not parameters. Before the catches
there may be years of one constant F, which is a parameter: the catch curve has only such years,
and starts from their equilibrium.
Kernels compile everything here.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.biology import Array, Real
from mse.biology.catch_equation import catch_per_f, solve_f
from mse.biology.recruitment import beverton_holt
from mse.toolkit import in_place

from . import vectors
from .gear import Gear, Selection, new_selection, select
from .layout import DEPLETION, FIRST_SURVEY, LOG_M, LOG_R0, LOGIT_STEEPNESS, F, leading

#: A sample's predicted shares are mixed with this much of a uniform, so that none is ever 0.
SHARE_FLOOR = 1e-4
#: A catch that needs more than this F is met only in part. F goes on rising with the shortfall,
#: so the penalty on high F leads the search back.
F_CAP = 6.0
LOG_F_CAP = math.log(F_CAP)


class Samples(NamedTuple):
    """The ages or the lengths of the catch, as effective numbers of fish."""

    of_year: Array  # (year): a row of counts, or −1
    counts: Array  # (sample, class)


class Surveys(NamedTuple):
    """What each index follows: Σ numbers × weight × exp(−timing × Z), and selectivity if selective."""

    weight: Array  # (survey, age)
    timing: Array  # (survey)
    selective: Array  # (survey)


class Problem(NamedTuple):
    """One stock's data and priors. Catch and weight are scaled to about 1."""

    constant_years: int
    #: Whether the first year's fish have lived under the constant F. Otherwise they are unfished.
    starts_fished: bool
    plus_group: bool
    catch: Array  # (year)
    weight: Array  # (age): of a fish that is caught
    spawning_weight: Array  # (age), 0 at age 0
    gear: Gear
    ages: Samples
    class_of_age: Array  # (age)
    lengths: Samples
    surveys: Surveys
    #: The position of each cohort's deviation among the parameters, or −1. The oldest cohort of
    #: the first year comes first, so that year's recruits are at ages − 1.
    slots: Array
    #: Taken off each cohort's log recruitment. In a fit it is b σR²/2, or 0 with no deviation.
    correction: Array
    prior_mean: Array  # (parameter)
    prior_precision: Array  # (parameter)
    steepness_shape: Array  # (2): α and β of the beta prior
    #: Residuals Σ coefficient × element − target, each a sum of two elements of Point.values.
    term_elements: Array  # (term, 2)
    term_coefficients: Array  # (term, 2)
    term_targets: Array  # (term)
    term_one_sided: Array  # (term): whether it counts only above 0


class Shares(NamedTuple):
    """What the model expects of a kind of sample."""

    shares: Array  # (sample, class)
    total: Array  # (sample): the numbers caught per unit of F, which the shares are of


class Point(NamedTuple):
    """The population at one value of the parameters."""

    #: The parameters, then the series. ``theta`` and ``series`` are views of it.
    values: Array
    theta: Array
    series: Array  # (series, year)
    m: Array  # (age): the same at every age
    selection: Selection
    unfished: Array  # (age): survivors per recruit
    f: Array  # (year)
    numbers: Array  # (year + 1, age)
    survival: Array  # (year, age)
    alive: Array  # (year, age): mean numbers over the year, per fish at its start
    spawners: Array  # (year)
    #: (year + 1): κx/(1 + κx) at each year's depletion x, and last at x = 1. Beverton-Holt
    #: recruitment is x (1 + κ)/(1 + κx), with κ = 5 exp(logit steepness).
    saturation: Array
    catch_per_f: Array  # (year)
    #: d ln(catch)/d ln F, at the F that was solved for.
    elasticity: Array  # (year)
    surveyed: Array  # (survey, year, age): what one fish adds to an index, before any selectivity
    ages: Shares
    lengths: Shares


def new_point(problem: Problem) -> Point:
    years, ages, size = problem.catch.size, problem.weight.size, problem.prior_mean.size
    surveys = problem.surveys.timing.size
    values = np.zeros(size + (FIRST_SURVEY + surveys) * years)
    return Point(
        values=values,
        theta=values[:size],
        series=values[size:].reshape(FIRST_SURVEY + surveys, years),
        m=np.zeros(ages),
        selection=new_selection(problem.gear, ages, problem.lengths.counts.shape[1]),
        unfished=np.zeros(ages),
        f=np.zeros(years),
        numbers=np.zeros((years + 1, ages)),
        survival=np.zeros((years, ages)),
        alive=np.zeros((years, ages)),
        spawners=np.zeros(years),
        saturation=np.zeros(years + 1),
        catch_per_f=np.zeros(years),
        elasticity=np.zeros(years),
        surveyed=np.zeros((surveys, years, ages)),
        ages=_new_shares(problem.ages),
        lengths=_new_shares(problem.lengths),
    )


def _new_shares(samples: Samples) -> Shares:
    return Shares(np.zeros(samples.counts.shape), np.zeros(samples.counts.shape[0]))


def element(point: Point, series: int, year: int) -> int:
    """Where one year of a series lies in ``point.values``."""
    return point.theta.size + series * point.f.size + year


def steepness_of(logit: Real) -> Real:
    return 0.2 + 0.8 / (1.0 + np.exp(-logit))


@in_place
def project(problem: Problem, point: Point) -> None:
    """Run the population forward. The log Fs already in ``point`` are where each search starts."""
    theta, numbers = point.theta, point.numbers
    years, ages = problem.catch.size, problem.weight.size
    r0, steepness = math.exp(theta[LOG_R0]), steepness_of(theta[LOGIT_STEEPNESS])
    select(problem.gear, theta, point.selection)
    unfished_spawners = _first_numbers(problem, point)
    kappa = 5.0 * math.exp(theta[LOGIT_STEEPNESS])
    point.saturation[years] = kappa / (1.0 + kappa)
    for year in range(years + 1):
        spawners = 0.0
        for age in range(1, ages):
            spawners += numbers[year, age] * problem.spawning_weight[age]
        if year > 0:
            numbers[year, 0] = r0 * beverton_holt(spawners / unfished_spawners, steepness)
            if year == years:
                break
            numbers[year, 0] *= _strength(problem, theta, ages - 1 + year)
        point.spawners[year] = spawners
        point.saturation[year] = kappa * spawners / (unfished_spawners + kappa * spawners)
        point.series[DEPLETION, year] = math.log(spawners / unfished_spawners)
        if year < problem.constant_years:
            point.series[F, year] = theta[leading(problem.gear.parameters)]
            if year == 0:
                _fish(problem, point, year, math.exp(point.series[F, year]))
            else:
                point.f[year] = point.f[0]
                for age in range(ages):
                    point.survival[year, age] = point.survival[0, age]
                    point.alive[year, age] = point.alive[0, age]
        elif problem.catch[year] > 0.0:
            _take_catch(problem, point, year)
        else:
            _fish(problem, point, year, 0.0)
        for survey in range(problem.surveys.timing.size):
            _survey(problem.surveys, point, survey, year)
        for age in range(ages - 1):
            numbers[year + 1, age + 1] = numbers[year, age] * point.survival[year, age]
        if problem.plus_group:
            numbers[year + 1, ages - 1] += numbers[year, ages - 1] * point.survival[year, ages - 1]


def first_f(problem: Problem, point: Point) -> float:
    """The F that the first year's fish have lived under."""
    return math.exp(point.theta[leading(problem.gear.parameters)]) if problem.starts_fished else 0.0


def _first_numbers(problem: Problem, point: Point) -> float:
    """Fill in M, the unfished survivors and the first year's numbers. Return the unfished spawners."""
    ages, f = problem.weight.size, first_f(problem, point)
    m, r0 = math.exp(point.theta[LOG_M]), math.exp(point.theta[LOG_R0])
    natural_survival, unfished, fished = math.exp(-m), 1.0, 1.0
    for age in range(ages):
        survival = natural_survival
        if f > 0.0:
            survival *= math.exp(-f * point.selection.at_age[age])
        if problem.plus_group and age == ages - 1:
            unfished /= 1.0 - natural_survival
            fished /= 1.0 - survival
        point.m[age] = m
        point.unfished[age] = unfished
        point.numbers[0, age] = r0 * fished * _strength(problem, point.theta, ages - 1 - age)
        unfished *= natural_survival
        fished *= survival
    return r0 * vectors.dot(point.unfished, problem.spawning_weight)


def _strength(problem: Problem, theta: Array, cohort: int) -> float:
    slot = problem.slots[cohort]
    log_strength = (theta[slot] if slot >= 0 else 0.0) - problem.correction[cohort]
    return math.exp(log_strength) if log_strength != 0.0 else 1.0


def _fish(problem: Problem, point: Point, year: int, f: float) -> None:
    """Apply ``f`` to one year."""
    point.f[year] = f
    point.catch_per_f[year], point.elasticity[year] = catch_per_f(
        f,
        numbers=point.numbers[year],
        weight=problem.weight,
        selectivity=point.selection.at_age,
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
        selectivity=point.selection.at_age,
        m=point.m,
        cap=F_CAP,
        soft=True,
        start=math.exp(point.series[F, year]),
        survival=point.survival[year],
        alive=point.alive[year],
    )
    point.series[F, year] = math.log(point.f[year])


def _survey(surveys: Surveys, point: Point, survey: int, year: int) -> None:
    timing, total = surveys.timing[survey], 0.0
    for age in range(point.m.size):
        s, seen = point.selection.at_age[age], surveys.weight[survey, age]
        if timing > 0.0:
            seen *= math.exp(-timing * (point.m[age] + point.f[year] * s))
        point.surveyed[survey, year, age] = seen
        total += point.numbers[year, age] * seen * (s if surveys.selective[survey] else 1.0)
    point.series[FIRST_SURVEY + survey, year] = math.log(total)


def floored(share: float, classes: int) -> float:
    return (1.0 - SHARE_FLOOR) * share + SHARE_FLOOR / classes


def residual(problem: Problem, values: Array, term: int) -> float:
    total = -problem.term_targets[term]
    for k in range(2):
        total += problem.term_coefficients[term, k] * values[problem.term_elements[term, k]]
    return max(total, 0.0) if problem.term_one_sided[term] else total


@in_place
def objective(problem: Problem, point: Point) -> float:
    """The negative log posterior of a projected point, up to a constant."""
    theta, total = point.theta, 0.0
    for i in range(theta.size):
        total += 0.5 * problem.prior_precision[i] * (theta[i] - problem.prior_mean[i]) ** 2
    # −α ln u − β ln(1 − u): a beta prior on u = (h − 0.2)/0.8, carried over to its logit.
    total += problem.steepness_shape[0] * math.log1p(math.exp(-theta[LOGIT_STEEPNESS]))
    total += problem.steepness_shape[1] * math.log1p(math.exp(theta[LOGIT_STEEPNESS]))
    for term in range(problem.term_targets.size):
        total += 0.5 * residual(problem, point.values, term) ** 2
    for year in range(problem.catch.size):
        if problem.ages.of_year[year] >= 0:
            _catch_at_age(problem, point, year)
            total += _multinomial(problem.ages, point.ages, year)
        if problem.lengths.of_year[year] >= 0:
            _catch_at_length(problem, point, year)
            total += _multinomial(problem.lengths, point.lengths, year)
    return total if np.isfinite(total) else np.inf  # as when the catches wipe the stock out


def _catch_at_age(problem: Problem, point: Point, year: int) -> None:
    caught = point.ages.shares[problem.ages.of_year[year]]
    vectors.zero(caught)
    for age in range(problem.weight.size):
        exposed = point.numbers[year, age] * point.alive[year, age]
        caught[problem.class_of_age[age]] += exposed * point.selection.at_age[age]


def _catch_at_length(problem: Problem, point: Point, year: int) -> None:
    caught = point.lengths.shares[problem.lengths.of_year[year]]
    for group in range(caught.size):
        total = 0.0
        for age in range(problem.weight.size):
            exposed = point.numbers[year, age] * point.alive[year, age]
            total += exposed * point.selection.key[group, age]
        caught[group] = total


def _multinomial(samples: Samples, expected: Shares, year: int) -> float:
    """Turn a year's catch by class into shares, and return its sample's negative log likelihood."""
    sample = samples.of_year[year]
    counts, shares, total = samples.counts[sample], expected.shares[sample], 0.0
    expected.total[sample] = vectors.total(shares)
    for group in range(counts.size):
        shares[group] /= expected.total[sample]
        if counts[group] > 0.0:
            total -= counts[group] * math.log(floored(shares[group], counts.size))
    return total
