"""Finding the posterior mode: Fisher scoring from afar, then Newton's method, both damped."""

import numpy as np

from mse.biology import Array
from mse.toolkit import held, in_place, move, newton_step

from .derivatives import Work, differentiate
from .model import F, Point, Problem, objective

MAX_STEPS = 200
#: No parameter moves further than this in one step. Most are logs.
MAX_MOVE = 2.0
#: Newton's method takes over once a scoring step promises to gain less than this.
NEAR = 2.0


def minimise(
    problem: Problem,
    point: Point,
    trial: Point,
    work: Work,
    bounds: Array,
    size: int,
    exact: bool,
    tolerance: float,
) -> tuple[bool, Point, Point]:
    """Move the first ``size`` parameters to a minimum, where ``work`` then holds the Hessian.

    The search has converged when an undamped Newton step promises to gain less than half the
    tolerance. Returns whether it did, the best point and a spare one.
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
                return False, point, trial
            promise = newton_step(work.hessian, work.gradient, still, damping, factor, step)
            if promise == np.inf:
                damping = max(4.0 * damping, 1e-3)
                continue
            if exact and promise < tolerance and damping == 0.0:
                return True, point, trial
            new_value = _search_line(problem, point, trial, work, bounds, step, value)
            if new_value < value:
                break
            if promise < 100.0 * tolerance:  # What this step could gain is lost in rounding.
                if not exact:
                    differentiate(problem, point, work, not exact)
                converged = (
                    newton_step(work.hessian, work.gradient, still, 0.0, factor, step)
                    < 1e3 * tolerance
                )
                return converged, point, trial
            damping = max(10.0 * damping, 0.1)
        point, trial, value = trial, point, new_value
        damping = 0.0 if damping < 1e-2 else damping / 10.0
        exact = exact or promise < NEAR or steps > 20
    return False, point, trial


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
        move(point.theta, step, length, bounds, trial.theta)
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
