"""Finding the posterior mode: Fisher scoring from afar, then Newton's method, both damped."""

import numpy as np

from mse.biology import Array
from mse.kernels import in_place
from mse.kernels.linalg import cholesky, solve_lower, solve_upper

from .derivatives import Work, differentiate
from .model import F, Point, Problem, objective

MAX_STEPS = 200
#: No parameter moves further than this in one step. Most are logs.
MAX_MOVE = 2.0
#: Newton's method takes over once a scoring step promises to gain less than this.
NEAR = 2.0


def held(theta: Array, bounds: Array, gradient: Array, i: int) -> bool:
    """Whether a parameter is fixed, or is pressing against a bound."""
    at_lower, at_upper = theta[i] <= bounds[0, i], theta[i] >= bounds[1, i]
    return (at_lower and (at_upper or gradient[i] > 0.0)) or (at_upper and gradient[i] < 0.0)


@in_place
def factorise(hessian: Array, still: Array, damping: float, factor: Array, size: int) -> bool:
    """The Cholesky factor of the damped Hessian, with the parameters marked ``still`` cut out."""
    for i in range(size):
        for j in range(i):
            factor[i, j] = hessian[i, j]
        factor[i, i] = hessian[i, i] + damping
    for i in range(size):
        if still[i]:
            for j in range(size):
                factor[i, j] = factor[j, i] = 0.0
            factor[i, i] = 1.0
    return cholesky(factor, size)


def minimise(
    problem: Problem,
    point: Point,
    trial: Point,
    work: Work,
    bounds: Array,
    size: int,
    exact: bool,
    tolerance: float,
) -> tuple[bool, Point, Point, float, int]:
    """Move the first ``size`` parameters to a minimum, where ``work`` then holds the Hessian.

    The search has converged when an undamped Newton step promises to gain less than half the
    tolerance. Returns whether it did, the best point, a spare one, the objective and the steps.
    """
    factor, step = np.zeros(work.hessian.shape), np.zeros(point.theta.size)
    still = np.zeros(size, dtype=np.bool_)
    value, damping = objective(problem, point), 0.0
    for steps in range(MAX_STEPS):
        differentiate(problem, point, work, exact)
        for i in range(size):
            still[i] = held(point.theta, bounds, work.gradient, i)
        new_value = value
        while not new_value < value:  # Damping rises on every turn, so this ends.
            if damping > 1e12 or not np.isfinite(value):
                return False, point, trial, value, steps
            promise = _newton_step(work, still, damping, factor, step)
            if promise == np.inf:
                damping = max(4.0 * damping, 1e-3)
                continue
            if exact and promise < tolerance and damping == 0.0:
                return True, point, trial, value, steps
            new_value = _search_line(problem, point, trial, work, bounds, step, value)
            if new_value < value:
                break
            if promise < 100.0 * tolerance:  # What this step could gain is lost in rounding.
                if not exact:
                    differentiate(problem, point, work, not exact)
                converged = _newton_step(work, still, 0.0, factor, step) < 1e3 * tolerance
                return converged, point, trial, value, steps
            damping = max(10.0 * damping, 0.1)
        point, trial, value = trial, point, new_value
        damping = 0.0 if damping < 1e-2 else damping / 10.0
        exact = exact or promise < NEAR or steps > 20
    return False, point, trial, value, MAX_STEPS


@in_place
def _newton_step(work: Work, still: Array, damping: float, factor: Array, step: Array) -> float:
    """Fill in the step and return twice the gain that it promises, or infinity if there is none."""
    if not factorise(work.hessian, still, damping, factor, still.size):
        return np.inf
    for i in range(still.size):
        step[i] = 0.0 if still[i] else -work.gradient[i]
    promise = solve_lower(factor, step, still.size)
    solve_upper(factor, step, still.size)
    return promise


@in_place
def _search_line(
    problem: Problem,
    point: Point,
    trial: Point,
    work: Work,
    bounds: Array,
    step: Array,
    value: float,
) -> float:
    """Put ``trial`` along the step, backing off twice if need be, and return its objective."""
    longest = 0.0
    for i in range(step.size):
        longest = max(longest, abs(step[i]))
    length, new_value = min(1.0, MAX_MOVE / longest), value
    for _ in range(3):
        for i in range(step.size):
            trial.theta[i] = min(max(point.theta[i] + length * step[i], bounds[0, i]), bounds[1, i])
        for year in range(point.f.size):  # Each F starts from its linear prediction.
            change = 0.0
            for i in range(step.size):
                change += work.d_values[step.size + year, i] * (trial.theta[i] - point.theta[i])
            trial.series[F, year] = point.series[F, year] + min(max(change, -2.0), 1.0)
        new_value = objective(problem, trial)
        if new_value < value:
            break
        length *= 0.4
    return new_value
