"""Damped Newton steps within bounds, and a search by them that needs no derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.biology import Array

from .compiler import in_place
from .linalg import cholesky, invert_lower, solve_lower, solve_upper

Objective = Callable[[Array, Any], float]
STEP, MAX_MOVE, MAX_STEPS, TOLERANCE = 1e-4, 1.5, 200, 1e-9


def differences(
    function: Objective, x: Array, data: Any, free: Array, gradient: Array, hessian: Array
) -> float:
    """Fill in central differences for the free parameters, and return the value at ``x``."""
    value, moved = function(x, data), x.copy()
    gradient.fill(0.0)
    hessian.fill(0.0)
    for i in range(x.size):
        for j in range(i, -1, -1):
            if not (free[i] and free[j]):
                continue
            moved[i], moved[j] = x[i] + STEP, x[j] + STEP
            above = function(moved, data)
            moved[i], moved[j] = x[i] - STEP, x[j] - STEP
            below = function(moved, data)
            moved[i], moved[j] = x[i], x[j]
            bend = (above - 2.0 * value + below) / STEP**2
            if i == j:
                gradient[i], hessian[i, i] = (above - below) / (2.0 * STEP), bend
            else:
                hessian[i, j] = hessian[j, i] = 0.5 * (bend - hessian[i, i] - hessian[j, j])
    return value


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


def held(x: Array, bounds: Array, gradient: Array, i: int) -> bool:
    """Whether a parameter is fixed, or is pressing against a bound. ``bounds`` is (2, parameter)."""
    at_lower, at_upper = x[i] <= bounds[0, i], x[i] >= bounds[1, i]
    return (at_lower and (at_upper or gradient[i] > 0.0)) or (at_upper and gradient[i] < 0.0)


@in_place
def newton_step(
    hessian: Array, gradient: Array, still: Array, damping: float, factor: Array, step: Array
) -> float:
    """Fill in the step and return twice the gain that it promises, or infinity if there is none."""
    if not factorise(hessian, still, damping, factor, still.size):
        return np.inf
    for i in range(still.size):
        step[i] = 0.0 if still[i] else -gradient[i]
    promise = solve_lower(factor, step, still.size)
    solve_upper(factor, step, still.size)
    return promise


def move(x: Array, step: Array, length: float, bounds: Array, moved: Array) -> None:
    for i in range(x.size):
        moved[i] = min(max(x[i] + length * step[i], bounds[0, i]), bounds[1, i])


def invert(hessian: Array, still: Array, covariance: Array) -> bool:
    """The inverse of the Hessian, with no variance for the parameters marked ``still``."""
    factor = np.zeros(hessian.shape)
    if not factorise(hessian, still, 0.0, factor, still.size):
        covariance.fill(np.nan)
        return False
    inverse = invert_lower(factor, still.size)
    np.dot(inverse.T, inverse, covariance)
    for i in range(still.size):
        if still[i]:
            covariance[i, i] = 0.0
    return True


def minimise(
    function: Objective, x: Array, data: Any, bounds: Array, covariance: Array
) -> tuple[bool, float]:
    """Move ``x`` to a minimum and fill in the inverse Hessian. Returns success and the value.

    Parameters should be on scales where 1 is a large change, as logs are. One that ends at a
    bound is taken as known.
    """
    size, free, still = x.size, np.empty(x.size, dtype=np.bool_), np.empty(x.size, dtype=np.bool_)
    gradient, step, trial = np.zeros(size), np.zeros(size), np.zeros(size)
    hessian, factor = np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        free[i] = bounds[0, i] < bounds[1, i]
    move(x, step, 0.0, bounds, x)
    damping, value = 0.0, np.inf
    for _ in range(MAX_STEPS):
        value = differences(function, x, data, free, gradient, hessian)
        for i in range(size):
            still[i] = held(x, bounds, gradient, i)
        improved = False
        while not improved and damping < 1e12 and np.isfinite(value):
            promise = newton_step(hessian, gradient, still, damping, factor, step)
            if promise < TOLERANCE * (1.0 + abs(value)):
                if (
                    damping == 0.0
                    or not newton_step(hessian, gradient, still, 0.0, factor, trial) > 1e-3
                ):
                    return invert(hessian, still, covariance), value
                if damping > 1.0:
                    break
            if promise < np.inf:
                longest = 0.0
                for i in range(size):
                    longest = max(longest, abs(step[i]))
                move(x, step, min(1.0, MAX_MOVE / longest), bounds, trial)
                improved = function(trial, data) < value
            if not improved:
                damping = max(5.0 * damping, 1e-4)
        if not improved:
            break
        move(trial, step, 0.0, bounds, x)
        damping = damping / 10.0 if damping > 1e-4 else 0.0
    covariance.fill(np.nan)
    return False, value
