"""The kernel: for each stock of a chunk, both passes of the fit and then its covariances."""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import held, invert

from .derivatives import Work, differentiate, new_work, remove_barriers
from .model import BIOMASS, LOG_F, LOG_R0, F, Point, Problem, new_point, project
from .optimiser import minimise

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
    #: How many parameters are real. The rest pad the arrays to the width of vector registers.
    size: int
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
        np.zeros(stocks, dtype=bool),
        np.zeros(chunk.start.shape),
        np.zeros((stocks, chunk.slots.size)),
        np.zeros((stocks, 2, years)),
        np.full((stocks, 2, years), np.nan),
        np.zeros((stocks, 2, years, LEADING)),
        np.zeros((stocks, state)),
        np.full((stocks, state, state), np.nan),
        np.zeros(chunk.counts.shape),
        np.zeros((stocks, years)),
    )


def problem_of(chunk: Chunk, stock: int, correction: Array) -> Problem:
    return Problem(
        chunk.constant_f,
        chunk.plus_group,
        chunk.catch[stock],
        chunk.weight[stock],
        chunk.spawning_weight[stock],
        chunk.sample_of_year,
        chunk.counts[stock],
        chunk.class_of_age,
        chunk.slots,
        correction,
        chunk.prior_mean[stock],
        chunk.prior_precision[stock],
        chunk.steepness_shape[stock, 0],
        chunk.steepness_shape[stock, 1],
        chunk.term_elements,
        chunk.term_coefficients[stock],
        chunk.term_targets[stock],
        chunk.term_one_sided,
    )


@mse.kernel
def solve(chunk: Chunk, solution: Solution) -> None:
    """Fit without bias correction, ramp it in as Methot and Taylor (2011) do, and fit again."""
    for stock in range(chunk.catch.shape[0]):
        problem, bounds = problem_of(chunk, stock, solution.correction[stock]), chunk.bounds[stock]
        point, spare, work = new_point(problem), new_point(problem), new_work(problem)
        covariance, variance = np.zeros(work.hessian.shape), chunk.sigma_r[stock] ** 2
        _start(problem, point, chunk.start[stock])
        # With no deviations the first pass moves R0 alone, which usually is all that must move.
        size = chunk.size if chunk.slots.max() >= 0 else 1
        near = stock < 0  # False, but a literal would have numba compile the search twice.
        near, point, spare = minimise(
            problem, point, spare, work, bounds, size, near, FIRST_PASS_TOLERANCE
        )
        if size > 1 and _invert(problem, point, work, bounds, size, covariance):
            for cohort in range(chunk.slots.size):
                slot = chunk.slots[cohort]
                if slot >= 0 and variance > 0.0:
                    problem.correction[cohort] = max(variance - covariance[slot, slot], 0.0) / 2
                    # The second pass starts from the same fish, which can bear the catches.
                    point.theta[slot] += problem.correction[cohort]
        converged, point, spare = minimise(
            problem, point, spare, work, bounds, chunk.size, near, TOLERANCE
        )
        solution.converged[stock] = (
            _invert(problem, point, work, bounds, chunk.size, covariance) and converged
        )
        _report(point, work, covariance, solution, stock)


def _start(problem: Problem, point: Point, theta: Array) -> None:
    """Start from the given values, with R0 raised until the stock easily bears its catches."""
    for i in range(theta.size):
        point.theta[i] = theta[i]
    for _ in range(0 if problem.constant_f else 100):
        project(problem, point)
        if point.f.max() < 1.0:
            break
        point.theta[LOG_R0] += 0.4
        for year in range(point.f.size):
            point.series[F, year] = math.log(0.3)


def _invert(
    problem: Problem, point: Point, work: Work, bounds: Array, size: int, covariance: Array
) -> bool:
    """The inverse Hessian, without the false precision of a limit that the fit has run into.

    So the penalty on high F adds no curvature, and a parameter at a bound keeps its variance.
    Where that leaves no inverse, the Fisher information stands in, and as a last resort the
    parameter at its bound is taken as known.
    """
    still = np.zeros(size, dtype=np.bool_)
    for attempt in range(3):
        if attempt == 1:
            differentiate(problem, point, work, attempt == 0)
        if attempt < 2:
            remove_barriers(problem, point, work)
        for i in range(size):
            fixed = bounds[0, i] == bounds[1, i]
            still[i] = fixed or (attempt == 2 and held(point.theta, bounds, work.gradient, i))
        if invert(work.hessian, still, covariance):
            return True
    return False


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
