"""The kernel: for each stock of a chunk, both passes of the fit and then its covariances."""

import math

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import in_place, invert_hessian, minimise

from .chunk import Chunk, first_problem, load
from .derivatives import differentiate, remove_barriers
from .layout import LOG_R0, F
from .model import Point, Problem, project
from .rows import clear_rows
from .solution import Solution, new_solution, record
from .steering import anchor, objective_at
from .vectors import copy, zero
from .work import State, new_state

FIRST_PASS_TOLERANCE, TOLERANCE = 1e-4, 1e-8


def solve(chunk: Chunk) -> Solution:
    """Fit each stock of a chunk."""
    solution, has_deviations = new_solution(chunk), bool(chunk.slots.max() >= 0)
    _solve_each(chunk, solution, new_state(first_problem(chunk)), has_deviations)
    return solution


@mse.kernel
def _solve_each(chunk: Chunk, solution: Solution, state: State, has_deviations: bool) -> None:
    """Fit without bias correction, ramp it in as Methot and Taylor (2011) do, and fit again."""
    problem, point, work = state.problem, state.point, state.work
    for stock in range(chunk.catch.shape[0]):
        load(chunk, stock, problem)
        # The search for F, and the steering, would otherwise start from the last stock's fit.
        zero(point.values)
        clear_rows(work.d_values[point.theta.size :])
        bounds = chunk.bounds[stock]
        _start(problem, point, chunk.start[stock])
        converged = False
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
            # The second pass starts from the same fish, so its first Hessian is already known.
            work.same_fish[0] = converged and not is_last
            if r0_alone:
                continue

            # Where the Hessian has no inverse the Fisher information stands in, and as a last
            # resort a parameter at its bound is taken as known.
            covariance = _covariance(state, best.hessian, bounds)
            exact = not math.isnan(covariance[0, 0])
            if not exact:
                work.same_fish[0] = False
                differentiate(best.x, state, exact, best.gradient, best.hessian)
                covariance = _covariance(state, best.hessian, bounds)
            if math.isnan(covariance[0, 0]):
                covariance = invert_hessian(best.hessian, best.fixed)
            has_covariance = not math.isnan(covariance[0, 0])

            if is_last:
                solution.converged[stock] = converged and has_covariance
                record(point, work, covariance, solution, stock)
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
    copy(point.theta, theta)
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
