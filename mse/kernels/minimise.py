"""The optimiser: damped Newton steps within bounds, for kernels and for plain Python."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .linalg import cholesky, solve_lower, solve_upper

Data = TypeVar("Data")
Vector = Array | Sequence[float]

MAX_ITERATIONS = 200
MAX_DAMPING = 1e12
#: Scoring gives way to Newton's method once its predicted gain is below this, or after so many steps.
NEAR, MAX_SCORING_STEPS = 2.0, 20
#: The step of the central differences.
DIFFERENCE = 1e-4


class Minimum(NamedTuple):
    """Where :func:`minimise` stopped.

    Parameters
    ----------
    x : array
        The best parameters found.
    value : float
        The objective there.
    converged : bool
        Whether that is a minimum. If not, the fields below may be those of an earlier point.
    gradient, hessian : array
        The objective's first and second derivatives.
    fixed : array of bool
        The parameters whose bounds are equal, or which press against a bound.

    Examples
    --------
    >>> best = minimise(lambda x, _: (x[0] - 3.0) ** 2, [0.0], None, [-1.0], [1.0])
    >>> best.x, float(best.value), best.fixed
    (array([1.]), 4.0, array([ True]))
    """

    x: Array
    value: float
    converged: bool
    gradient: Array
    hessian: Array
    fixed: Array


def minimise(
    objective: Callable[[Array, Data], float],
    start: Vector,
    data: Data,
    lower: Vector,
    upper: Vector,
    derivatives: Callable[[Array, Data, bool, Array, Array], None] | None = None,
    tolerance: float = 1e-8,
    max_step: float = 2.0,
    scoring: bool = False,
) -> Minimum:
    """Find a local minimum of a smooth function, from plain Python or inside a kernel.

    Parameters
    ----------
    objective : function
        ``objective(x, data)``, usually a negative log likelihood. It may return infinity where
        the model fails. Its last call is at the answer, so what it leaves in ``data`` is the fit's.
    start : array
        The parameters, on scales where 1 is a large change, as logs are.
    data : anything
        Passed on untouched. In a kernel: a number, an array, or a tuple of them.
    lower, upper : array
        Each parameter's bounds, which may be infinite. Equal bounds fix it.
    derivatives : function, optional
        ``derivatives(x, data, exact, gradient, hessian)`` fills in its last two arguments. It is
        called straight after ``objective`` at the same ``x``, and may reuse that call's work.
        Without it, central differences reach up to 0.0001 beyond a bound.
    tolerance : float
        The search has converged when its predicted gain, gᵀH⁻¹g, is below this. For a negative
        log likelihood, that is the squared distance to the minimum in standard errors.
    max_step : float
        No parameter moves further than this in one step.
    scoring : bool
        If true, ``exact`` is false while the minimum is far off, and ``derivatives`` may then
        give the Fisher information in place of the Hessian.

    Returns
    -------
    Minimum
        Check ``converged``: a search that fails raises nothing.

    Examples
    --------
    The best mean of Poisson counts is their average:

    >>> def objective(x, counts):
    ...     return (np.exp(x[0]) - counts * x[0]).sum()
    >>> best = minimise(objective, [0.0], np.array([2, 4, 9]), lower=[-5.0], upper=[5.0])
    >>> best.converged, np.exp(best.x).round(3)
    (True, array([5.]))
    """
    x = _first_point(start, lower, upper)
    gradient, hessian = np.zeros(x.size), np.zeros((x.size, x.size))
    step, trial = np.zeros(x.size), np.zeros(x.size)
    fixed = np.zeros(x.size, dtype=np.bool_)
    value = objective(x, data)
    exact = derivatives is None or not scoring
    damping = 0.0
    converged = stalled = False
    for iteration in range(MAX_ITERATIONS):
        if derivatives is None:
            # The objective is called from here because numba would compile a helper that took
            # it even for callers that bring their own derivatives.
            probes = _probes(x, lower, upper)
            values = np.zeros(probes.shape[0])
            for i in range(values.size):
                values[i] = objective(probes[i], data)
            _differences(value, values, lower, upper, gradient, hessian)
        else:
            derivatives(x, data, exact, gradient, hessian)
        _mark_fixed(x, lower, upper, gradient, fixed)

        new_value, predicted_gain = value, np.inf
        while math.isfinite(value) and damping <= MAX_DAMPING:
            predicted_gain = _newton_step(gradient, hessian, fixed, damping, step)
            if not predicted_gain < np.inf:
                damping = max(4.0 * damping, 1e-3)
                continue
            converged = exact and damping == 0.0 and predicted_gain < tolerance
            if converged:
                break
            length = _longest_allowed(step, max_step)
            for _ in range(3):
                for i in range(x.size):
                    trial[i] = min(max(x[i] + length * step[i], lower[i]), upper[i])
                new_value = objective(trial, data)
                if new_value < value:
                    break
                length *= 0.4
            if new_value < value:
                break
            stalled = predicted_gain < 100.0 * tolerance  # So small a gain is lost in rounding.
            if stalled:
                break
            damping = max(10.0 * damping, 0.1)
        if not new_value < value:
            break
        x, trial = trial, x
        value = new_value
        damping = 0.0 if damping < 1e-2 else damping / 10.0
        exact = exact or predicted_gain < NEAR or iteration > MAX_SCORING_STEPS

    if derivatives is None or not converged:
        objective(x, data)
    if stalled:
        if derivatives is not None and not exact:
            derivatives(x, data, True, gradient, hessian)
        converged = _newton_step(gradient, hessian, fixed, 0.0, step) < 1e3 * tolerance
    return Minimum(
        x=x, value=value, converged=bool(converged), gradient=gradient, hessian=hessian, fixed=fixed
    )


def invert_hessian(hessian: Array, fixed: Array) -> Array:
    """The covariance of estimates, from the Hessian of their negative log likelihood.

    Parameters
    ----------
    hessian : array
        As (parameter, parameter).
    fixed : array of bool
        The parameters to take as known, such as ``Minimum.fixed``.

    Returns
    -------
    array
        With 0 for the fixed parameters. All NaN if the Hessian of the rest is not positive definite.

    Examples
    --------
    >>> invert_hessian(np.array([[4.0, 1.0], [1.0, 9.0]]), np.array([False, True]))
    array([[0.25, 0.  ],
           [0.  , 0.  ]])
    """
    covariance = np.zeros((fixed.size, fixed.size))
    free, factor = _free_block(hessian, fixed, 0.0)
    if not cholesky(factor):
        covariance.fill(np.nan)
        return covariance
    inverse = _invert_factored(factor)
    for i in range(free.size):
        for j in range(i + 1):
            covariance[free[i], free[j]] = covariance[free[j], free[i]] = inverse[i, j]
    return covariance


def _first_point(start: Vector, lower: Vector, upper: Vector) -> Array:
    x = np.zeros(len(start))
    if len(lower) != x.size or len(upper) != x.size:
        raise InputError("minimise needs one lower and one upper bound for each parameter.")
    for i in range(x.size):
        if lower[i] > upper[i]:
            raise InputError("minimise got a lower bound above its upper bound. Swap them.")
        x[i] = min(max(start[i], lower[i]), upper[i])
    return x


def _probes(x: Array, lower: Vector, upper: Vector) -> Array:
    """The points either side of ``x`` along each parameter that can vary, and each pair of them."""
    probes, row = np.zeros((x.size * (x.size + 1), x.size)), 0
    for i in range(x.size):
        for j in range(i, -1, -1):
            if lower[i] < upper[i] and lower[j] < upper[j]:
                for k in range(x.size):
                    probes[row, k] = probes[row + 1, k] = x[k]
                probes[row, i], probes[row, j] = x[i] + DIFFERENCE, x[j] + DIFFERENCE
                probes[row + 1, i], probes[row + 1, j] = x[i] - DIFFERENCE, x[j] - DIFFERENCE
                row += 2
    return probes[:row]


def _differences(
    value: float, values: Array, lower: Vector, upper: Vector, gradient: Array, hessian: Array
) -> None:
    """Fill in the derivatives, from the objective's ``values`` at the probes."""
    row = 0
    for i in range(gradient.size):
        for j in range(i, -1, -1):
            if lower[i] < upper[i] and lower[j] < upper[j]:
                above, below = values[row], values[row + 1]
                curvature = (above - 2.0 * value + below) / (DIFFERENCE * DIFFERENCE)
                if i == j:
                    gradient[i] = (above - below) / (2.0 * DIFFERENCE)
                    hessian[i, i] = curvature
                else:
                    mixed = 0.5 * (curvature - hessian[i, i] - hessian[j, j])
                    hessian[i, j] = hessian[j, i] = mixed
                row += 2


def _mark_fixed(x: Array, lower: Vector, upper: Vector, gradient: Array, fixed: Array) -> None:
    for i in range(x.size):
        if x[i] <= lower[i]:
            fixed[i] = x[i] >= upper[i] or gradient[i] > 0.0
        else:
            fixed[i] = x[i] >= upper[i] and gradient[i] < 0.0


def _free_block(hessian: Array, fixed: Array, damping: float) -> tuple[Array, Array]:
    """The positions of the free parameters, and the lower triangle of their damped Hessian."""
    free, count = np.zeros(fixed.size, dtype=np.int64), 0
    for i in range(fixed.size):
        if not fixed[i]:
            free[count] = i
            count += 1
    block = np.zeros((count, count))
    for i in range(count):
        for j in range(i + 1):
            block[i, j] = hessian[free[i], free[j]]
        block[i, i] += damping
    return free[:count], block


def _newton_step(
    gradient: Array, hessian: Array, fixed: Array, damping: float, step: Array
) -> float:
    """Fill in the step and return its predicted gain, which is infinite if there is no step."""
    free, factor = _free_block(hessian, fixed, damping)
    if not cholesky(factor):
        return np.inf
    solved = np.zeros(free.size)
    for i in range(free.size):
        solved[i] = -gradient[free[i]]
    predicted_gain = solve_lower(factor, solved)
    solve_upper(factor, solved)
    step.fill(0.0)
    for i in range(free.size):
        step[free[i]] = solved[i]
    return predicted_gain


def _longest_allowed(step: Array, max_step: float) -> float:
    """The share of the step that moves no parameter further than ``max_step``."""
    longest = 0.0
    for i in range(step.size):
        longest = max(longest, abs(step[i]))
    return max_step / longest if longest > max_step else 1.0


def _invert_factored(factor: Array) -> Array:
    """The lower triangle of (LLᵀ)⁻¹, which is the sum of the outer products of the rows of L⁻¹."""
    size = factor.shape[0]
    rows, inverse = np.zeros((size, size)), np.zeros((size, size))
    for row in range(size):
        scale = 1.0 / factor[row, row]
        rows[row, row] = scale
        for k in range(row):
            weight = factor[row, k] * scale
            for column in range(k + 1):
                rows[row, column] -= weight * rows[k, column]
        for k in range(row + 1):
            weight = rows[row, k]
            for column in range(k + 1):
                inverse[k, column] += weight * rows[row, column]
    return inverse
