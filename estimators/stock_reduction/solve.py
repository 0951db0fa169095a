"""The kernel: for each stock of a chunk, both passes of the fit and then its covariances."""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import in_place, invert_hessian, minimise

from .derivatives import State, Work, differentiate, new_work, remove_barriers
from .model import BIOMASS, LOG_F, LOG_R0, F, Point, Problem, new_point, objective, project

#: The parameters that reference points depend on: ln R0, ln M, steepness and selectivity.
LEADING = LOG_F
FIRST_PASS_TOLERANCE, TOLERANCE = 1e-4, 1e-8


class Chunk(NamedTuple):
    """The fields of a Problem, with a leading axis on those that differ between stocks."""

    constant_f: bool
    plus_group: bool
    sample_of_year: Array
    class_of_age: Array
    slots: Array
    term_elements: Array
    term_one_sided: Array
    catch: Array
    weight: Array
    spawning_weight: Array
    counts: Array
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
    series: Array  # (stock, 2, year): log F and log depletion
    series_variance: Array
    series_covariance: Array  # (stock, 2, year, LEADING): with the leading parameters
    state: Array
    state_covariance: Array
    shares: Array  # (stock, sample, class): the predicted ages
    log_biomass: Array


def new_solution(chunk: Chunk) -> Solution:
    stocks, years = chunk.catch.shape
    state = LEADING + chunk.weight.shape[1]
    return Solution(
        converged=np.zeros(stocks, dtype=bool),
        theta=np.zeros(chunk.start.shape),
        correction=np.zeros((stocks, chunk.slots.size)),
        series=np.zeros((stocks, 2, years)),
        series_variance=np.full((stocks, 2, years), np.nan),
        series_covariance=np.zeros((stocks, 2, years, LEADING)),
        state=np.zeros((stocks, state)),
        state_covariance=np.full((stocks, state, state), np.nan),
        shares=np.zeros(chunk.counts.shape),
        log_biomass=np.zeros((stocks, years)),
    )


def problem_of(chunk: Chunk, stock: int, correction: Array) -> Problem:
    return Problem(
        constant_f=chunk.constant_f,
        plus_group=chunk.plus_group,
        catch=chunk.catch[stock],
        weight=chunk.weight[stock],
        spawning_weight=chunk.spawning_weight[stock],
        sample_of_year=chunk.sample_of_year,
        counts=chunk.counts[stock],
        class_of_age=chunk.class_of_age,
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


@mse.kernel
def solve(chunk: Chunk, solution: Solution) -> None:
    """Fit without bias correction, ramp it in as Methot and Taylor (2011) do, and fit again."""
    has_deviations = chunk.slots.max() >= 0
    for stock in range(chunk.catch.shape[0]):
        problem = problem_of(chunk, stock, solution.correction[stock])
        point, work = new_point(problem), new_work(problem)
        state = State(problem=problem, point=point, work=work)
        bounds = chunk.bounds[stock]
        _start(problem, point, chunk.start[stock])
        converged = False
        # Both passes stay in this function, since numba optimises the whole model again for each
        # helper that reaches it.
        for is_last in (False, True):
            # With no deviations the first pass moves R0 alone, which usually is all that must move.
            r0_alone = not (is_last or has_deviations)
            lower, upper = _bounds_of_pass(bounds, point.theta, r0_alone)
            _anchor(point, work)
            best = minimise(
                _objective_at,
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
def _objective_at(theta: Array, state: State) -> float:
    """Move the point to ``theta``. The search for each F starts from its linear prediction."""
    problem, point, work = state
    for i in range(theta.size):
        point.theta[i] = theta[i]
    for year in range(point.f.size):
        log_f, change = theta.size + year, 0.0
        for i in range(theta.size):
            change += work.d_values[log_f, i] * (theta[i] - work.anchor[i])
        point.values[log_f] = work.anchor[log_f] + min(max(change, -2.0), 1.0)
    return objective(problem, point)


def _anchor(point: Point, work: Work) -> None:
    """Predict the Fs from this point."""
    for i in range(point.values.size):
        work.anchor[i] = point.values[i]


@in_place
def _start(problem: Problem, point: Point, theta: Array) -> None:
    """Start from the given values, with R0 raised until the stock easily bears its catches."""
    for i in range(theta.size):
        point.theta[i] = theta[i]
    if problem.constant_f:
        return
    for _ in range(100):
        project(problem, point)
        bearable = True
        for year in range(point.f.size):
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
    size, years, ages = point.theta.size, point.f.size, point.selectivity.size
    d_series = work.d_values[size : size + 2 * years]
    spread = np.dot(d_series, covariance)
    for row in range(2 * years):
        series, year, variance = row // years, row % years, 0.0
        for p in range(size):
            variance += spread[row, p] * d_series[row, p]
        solution.series[stock, series, year] = point.series[series, year]
        solution.series_variance[stock, series, year] = variance
        for p in range(LEADING):
            solution.series_covariance[stock, series, year, p] = spread[row, p]
    d_state = np.zeros((LEADING + ages, size))
    for p in range(LEADING):
        solution.state[stock, p], d_state[p, p] = point.theta[p], 1.0
    for age in range(ages):
        solution.state[stock, LEADING + age] = point.numbers[years, age]
        for p in range(size):
            d_state[LEADING + age, p] = work.d_numbers[age, p]
    np.dot(np.dot(d_state, covariance), d_state.T, solution.state_covariance[stock])
    for p in range(size):
        solution.theta[stock, p] = point.theta[p]
    for year in range(years):
        solution.log_biomass[stock, year] = point.series[BIOMASS, year]
    for sample in range(point.shares.shape[0]):
        for group in range(point.shares.shape[1]):
            solution.shares[stock, sample, group] = point.shares[sample, group]
