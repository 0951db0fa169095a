"""The kernel: for each stock of a chunk, both passes of the fit and then its covariances."""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import in_place, invert_hessian, minimise

from .derivatives import differentiate, remove_barriers
from .gear import Gear
from .layout import FIRST_SURVEY, LOG_R0, F, leading
from .model import Point, Problem, Samples, Surveys, new_point, project
from .steering import anchor, objective_at
from .work import State, Work, assign, dot, new_multipliers, new_work

FIRST_PASS_TOLERANCE, TOLERANCE = 1e-4, 1e-8


class Chunk(NamedTuple):
    """The fields of a Problem, with a leading axis on those that differ between stocks."""

    constant_years: int
    plus_group: bool
    steered: bool
    gear: Gear
    class_of_age: Array
    slots: Array
    term_elements: Array
    term_one_sided: Array
    catch: Array
    weight: Array
    spawning_weight: Array
    ages: Samples  # whose counts are by stock
    lengths: Samples
    surveys: Surveys  # whose weight is by stock
    prior_mean: Array
    prior_precision: Array
    steepness_shape: Array  # (stock, 2)
    term_coefficients: Array
    term_targets: Array
    start: Array
    bounds: Array  # (stock, 2, parameter)
    sigma_r: Array


class Solution(NamedTuple):
    """Arrays over stocks. The *state* is the leading parameters, then next year's numbers."""

    converged: Array
    theta: Array
    correction: Array
    series: Array  # (stock, series, year)
    series_variance: Array  # (stock, series, year), without the surveys
    series_covariance: Array  # (stock, series, year, leading parameter)
    state: Array
    state_covariance: Array
    selectivity: Array  # (stock, age)
    d_selectivity: Array  # (stock, gear parameter, age)
    age_shares: Array  # (stock, sample, class)
    length_shares: Array


def new_solution(chunk: Chunk) -> Solution:
    (stocks, years), ages = chunk.catch.shape, chunk.weight.shape[1]
    parameters = leading(chunk.gear.parameters)
    return Solution(
        converged=np.zeros(stocks, dtype=bool),
        theta=np.zeros(chunk.start.shape),
        correction=np.zeros((stocks, chunk.slots.size)),
        series=np.zeros((stocks, FIRST_SURVEY + chunk.surveys.timing.size, years)),
        series_variance=np.full((stocks, FIRST_SURVEY, years), np.nan),
        series_covariance=np.zeros((stocks, FIRST_SURVEY, years, parameters)),
        state=np.zeros((stocks, parameters + ages)),
        state_covariance=np.full((stocks, parameters + ages, parameters + ages), np.nan),
        selectivity=np.zeros((stocks, ages)),
        d_selectivity=np.zeros((stocks, chunk.gear.parameters, ages)),
        age_shares=np.zeros(chunk.ages.counts.shape),
        length_shares=np.zeros(chunk.lengths.counts.shape),
    )


def problem_of(chunk: Chunk, stock: int, correction: Array) -> Problem:
    return Problem(
        constant_years=chunk.constant_years,
        plus_group=chunk.plus_group,
        steered=chunk.steered,
        catch=chunk.catch[stock],
        weight=chunk.weight[stock],
        spawning_weight=chunk.spawning_weight[stock],
        gear=chunk.gear,
        ages=Samples(chunk.ages.of_year, chunk.ages.counts[stock]),
        class_of_age=chunk.class_of_age,
        lengths=Samples(chunk.lengths.of_year, chunk.lengths.counts[stock]),
        surveys=Surveys(chunk.surveys.weight[stock], chunk.surveys.timing, chunk.surveys.selective),
        slots=chunk.slots,
        correction=correction,
        prior_mean=chunk.prior_mean[stock],
        prior_precision=chunk.prior_precision[stock],
        steepness_alpha=chunk.steepness_shape[stock, 0],
        steepness_beta=chunk.steepness_shape[stock, 1],
        term_elements=chunk.term_elements,
        term_coefficients=chunk.term_coefficients[stock],
        term_targets=chunk.term_targets[stock],
        term_one_sided=chunk.term_one_sided,
    )


def new_state(problem: Problem) -> State:
    point = new_point(problem)
    return State(problem, point, new_work(problem, point), new_multipliers(problem, point))


@mse.kernel
def solve(chunk: Chunk, solution: Solution) -> None:
    """Fit without bias correction, ramp it in as Methot and Taylor (2011) do, and fit again."""
    has_deviations = chunk.slots.max() >= 0
    for stock in range(chunk.catch.shape[0]):
        problem = problem_of(chunk, stock, solution.correction[stock])
        state = new_state(problem)
        point, work = state.point, state.work
        bounds = chunk.bounds[stock]
        _start(problem, point, chunk.start[stock])
        converged = False
        # Both passes stay in this function, since numba optimises the whole model again for each
        # helper that reaches it.
        for is_last in (False, True):
            # With no deviations the first pass moves R0 alone, which usually is all that must move.
            r0_alone = not (is_last or has_deviations)
            lower, upper = _bounds_of_pass(bounds, point.theta, r0_alone)
            anchor(point, work)
            best = minimise(
                objective_at,
                point.theta,
                state,
                lower,
                upper,
                derivatives=differentiate,
                tolerance=TOLERANCE if is_last else FIRST_PASS_TOLERANCE,
                scoring=not converged,
            )
            converged = best.converged
            if r0_alone:
                continue

            # Where the Hessian has no inverse the Fisher information stands in, and as a last
            # resort a parameter at its bound is taken as known.
            covariance = _covariance(state, best.hessian, bounds)
            if math.isnan(covariance[0, 0]):
                differentiate(best.x, state, False, best.gradient, best.hessian)
                covariance = _covariance(state, best.hessian, bounds)
            if math.isnan(covariance[0, 0]):
                covariance = invert_hessian(best.hessian, best.fixed)
            has_covariance = not math.isnan(covariance[0, 0])

            if is_last:
                solution.converged[stock] = converged and has_covariance
                _report(point, work, covariance, solution, stock)
            elif has_covariance:
                _correct_bias(problem, point, chunk.sigma_r[stock] ** 2, covariance)


def _bounds_of_pass(bounds: Array, theta: Array, r0_alone: bool) -> tuple[Array, Array]:
    lower, upper = np.zeros(theta.size), np.zeros(theta.size)
    for i in range(theta.size):
        if r0_alone and i != LOG_R0:
            lower[i] = upper[i] = theta[i]
        else:
            lower[i], upper[i] = bounds[0, i], bounds[1, i]
    return lower, upper


@in_place
def _start(problem: Problem, point: Point, theta: Array) -> None:
    """Start from the given values, with R0 raised until the stock easily bears its catches."""
    assign(point.theta, theta, 1.0)
    if problem.constant_years == problem.catch.size:
        return
    for _ in range(100):
        project(problem, point)
        bearable = True
        for year in range(problem.constant_years, point.f.size):
            bearable = bearable and point.f[year] < 1.0
        if bearable:
            break
        point.theta[LOG_R0] += 0.4
        for year in range(point.f.size):
            point.series[F, year] = math.log(0.3)


def _correct_bias(problem: Problem, point: Point, variance: float, covariance: Array) -> None:
    """Correct each cohort by half of the variance in recruitment that the data have explained."""
    for cohort in range(problem.slots.size):
        slot = problem.slots[cohort]
        if slot >= 0 and variance > 0.0:
            problem.correction[cohort] = max(variance - covariance[slot, slot], 0.0) / 2
            # The second pass starts from the same fish, which can bear the catches.
            point.theta[slot] += problem.correction[cohort]


def _covariance(state: State, hessian: Array, bounds: Array) -> Array:
    """The inverse Hessian, without the false precision of a limit that the fit has run into.

    So the penalty on high F is taken off ``hessian``, and a parameter at a bound keeps its variance.
    """
    remove_barriers(state.problem, state.point, state.work, hessian)
    known = np.zeros(bounds.shape[1], dtype=np.bool_)
    for i in range(known.size):
        known[i] = bounds[0, i] == bounds[1, i]
    return invert_hessian(hessian, known)


def _report(point: Point, work: Work, covariance: Array, solution: Solution, stock: int) -> None:
    """Copy out the estimates, with their covariances by the delta method."""
    size, years, ages = point.theta.size, point.f.size, point.m.size
    parameters = solution.series_covariance.shape[-1]
    d_series = work.d_values[size : size + FIRST_SURVEY * years]
    spread = np.dot(d_series, covariance)
    for row in range(len(d_series)):
        series, year = row // years, row % years
        solution.series_variance[stock, series, year] = dot(spread[row], d_series[row])
        assign(solution.series_covariance[stock, series, year], spread[row], 1.0)
    d_state = np.zeros((parameters + ages, size))
    for p in range(parameters):
        solution.state[stock, p] = point.theta[p]
        d_state[p, p] = 1.0
    for age in range(ages):
        solution.state[stock, parameters + age] = point.numbers[years, age]
        assign(d_state[parameters + age], work.d_numbers[age], 1.0)
    np.dot(np.dot(d_state, covariance), d_state.T, solution.state_covariance[stock])
    assign(solution.theta[stock], point.theta, 1.0)
    assign(solution.selectivity[stock], point.selection.at_age, 1.0)
    _copy_rows(solution.d_selectivity[stock], point.selection.d_at_age)
    _copy_rows(solution.series[stock], point.series)
    _copy_rows(solution.age_shares[stock], point.ages.shares)
    _copy_rows(solution.length_shares[stock], point.lengths.shares)


def _copy_rows(target: Array, source: Array) -> None:
    for row in range(len(target)):
        assign(target[row], source[row], 1.0)
