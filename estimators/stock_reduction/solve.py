"""The kernel: for each stock of a chunk, both passes of the fit and then its covariances."""

import math

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import Minimum, in_place, invert_hessian, minimise

from .chunk import Chunk, first_problem, load
from .derivatives import differentiate, remove_barriers
from .layout import LOG_R0, F
from .model import Point, Problem, project, residual
from .rows import clear_rows
from .solution import Solution, new_solution, record
from .steering import anchor, is_unstable, objective_at
from .vectors import copy, zero
from .work import State, new_state

#: When a search ends: the optimiser's tolerance, and its last_gain.
FIRST_PASS, SECOND_PASS, TO_THE_END = (1e-4, 0.0), (1e-8, 1e-5), (1e-8, 0.0)
#: A longer step in any parameter often takes the stock to a collapse, and must be taken back.
MAX_STEP = 1.0


def solve(chunk: Chunk) -> Solution:
    """Fit each stock of a chunk."""
    solution, has_deviations = new_solution(chunk), bool(chunk.slots.max() >= 0)
    _solve_each(chunk, solution, new_state(first_problem(chunk)), has_deviations)
    return solution


@mse.kernel
def _solve_each(chunk: Chunk, solution: Solution, state: State, has_deviations: bool) -> None:
    for stock in range(chunk.catch.shape[0]):
        load(chunk, stock, state.problem)
        _start(state, chunk.start[stock])
        converged, covariance = _fit(
            state, chunk.bounds[stock], chunk.sigma_r[stock], has_deviations
        )
        solution.converged[stock] = converged and _exists(covariance)
        record(state.point, state.work, covariance, solution, stock)


def _fit(state: State, bounds: Array, sigma_r: float, has_deviations: bool) -> tuple[bool, Array]:
    """Fit without bias correction, ramp it in as Methot and Taylor (2011) do, and fit again.

    Return whether that converged, and the parameters' covariance.
    """
    # With no deviations the first pass moves R0 alone, which usually is all that must move.
    best = _search(state, bounds, FIRST_PASS, r0_alone=not has_deviations, is_far=True)
    # The second pass starts from the same fish, so their derivatives are already known.
    state.work.same_fish[0] = best.converged
    if has_deviations:
        covariance = _covariance(state, best, bounds)
        if _exists(covariance):
            _correct_bias(state.problem, state.point, sigma_r * sigma_r, covariance)
    best = _search(state, bounds, SECOND_PASS, r0_alone=False, is_far=not best.converged)
    if best.converged and _is_delicate(state):
        best = _search(state, bounds, TO_THE_END, r0_alone=False, is_far=False)
    return best.converged, _covariance(state, best, bounds)


@in_place
def _is_delicate(state: State) -> bool:
    """On a ridge or against a limit, even the last short step changes the Hessian."""
    problem, point = state.problem, state.point
    for term in range(problem.term_targets.size):
        if problem.term_one_sided[term] and residual(problem, point.values, term) > 0.0:
            return True
    return is_unstable(point, state.work)


def _search(
    state: State, bounds: Array, end: tuple[float, float], r0_alone: bool, is_far: bool
) -> Minimum:
    """One pass, from the point at hand."""
    theta = state.point.theta
    lower, upper = np.zeros(theta.size), np.zeros(theta.size)
    for i in range(theta.size):
        if r0_alone and i != LOG_R0:
            lower[i] = upper[i] = theta[i]
        else:
            lower[i], upper[i] = bounds[0, i], bounds[1, i]
    anchor(state.point, state.work)
    tolerance, last_gain = end
    return minimise(
        objective_at,
        theta,
        state,
        lower,
        upper,
        differentiate,
        tolerance,
        MAX_STEP,
        is_far,
        last_gain,
    )


@in_place
def _start(state: State, theta: Array) -> None:
    """Start from the given values, with R0 raised until the stock easily bears its catches."""
    problem, point = state.problem, state.point
    # The search for F, and the steering, would otherwise start from the last stock's fit.
    zero(point.values)
    clear_rows(state.work.d_values[theta.size :])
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


def _covariance(state: State, best: Minimum, bounds: Array) -> Array:
    """The inverse Hessian, without the false precision of a limit that the fit has run into.

    So the penalty on high F is taken off, and a parameter at a bound keeps its variance. Where that
    Hessian has no inverse the Fisher information stands in, and as a last resort a parameter at its
    bound is taken as known. If that fails too, all is NaN.
    """
    problem, work = state.problem, state.work
    known = np.zeros(best.x.size, dtype=np.bool_)
    for i in range(known.size):
        known[i] = bounds[0, i] == bounds[1, i]
    remove_barriers(problem, work, best.hessian)
    covariance = invert_hessian(best.hessian, known)
    if _exists(covariance):
        return covariance
    work.same_fish[0] = False
    differentiate(best.x, state, False, best.gradient, best.hessian)
    remove_barriers(problem, work, best.hessian)
    covariance = invert_hessian(best.hessian, known)
    return covariance if _exists(covariance) else invert_hessian(best.hessian, best.fixed)


def _exists(covariance: Array) -> bool:
    return not math.isnan(covariance[0, 0])
