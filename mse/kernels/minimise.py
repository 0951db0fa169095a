"""The optimiser: damped Newton steps within bounds, for kernels and for plain Python."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from mse.biology import Array
from mse.errors import InputError
from mse.promises import in_place, vectorised

from .differences import Vector, differentiate, probes_around
from .linalg import cholesky, invert_factored, solve_lower, solve_upper

Data = TypeVar("Data")

MAX_ITERATIONS = 200
MAX_DAMPING = 1e12
#: Scoring gives way to Newton's method once its predicted gain is below this, or after so many steps.
NEAR, MAX_SCORING_STEPS = 0.25, 20
#: The second derivatives hardly change over a step of this length.
SHORT_STEP = 0.01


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
    last_gain: float = 0.0,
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
        Only the Hessian's upper triangle is read.
        Without it, central differences reach up to 0.0001 beyond a bound.
    tolerance : float
        The search has converged when its predicted gain, gᵀH⁻¹g, is below this. For a negative
        log likelihood, that is the squared distance to the minimum in standard errors.
    max_step : float
        No parameter moves further than this in one step.
    scoring : bool
        If true, ``exact`` is false while the minimum is far off, and ``derivatives`` may then
        give the Fisher information in place of the Hessian.
    last_gain : float
        End after a short step whose predicted gain is below this, and save taking the derivatives
        again. Those returned are then from before that step. Newton's method roughly squares the
        gain at each step, so 1e-5 loses nothing against the default tolerance.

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
    factor = np.empty((x.size, x.size))
    fixed = np.zeros(x.size, dtype=np.bool_)
    value = objective(x, data)
    exact = derivatives is None or not scoring
    damping = 0.0
    converged = stalled = False
    for iteration in range(MAX_ITERATIONS):
        if derivatives is None:
            probes = probes_around(x, lower, upper)
            values = np.zeros(probes.shape[0])
            for i in range(values.size):
                values[i] = objective(probes[i], data)
            differentiate(value, values, lower, upper, gradient, hessian)
        else:
            derivatives(x, data, exact, gradient, hessian)
        _mark_fixed(x, lower, upper, gradient, fixed)

        new_value, predicted_gain, length = value, np.inf, 1.0
        while math.isfinite(value) and damping <= MAX_DAMPING:
            predicted_gain = _newton_step(gradient, hessian, fixed, damping, factor, step)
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
            # Any less than the curvature along the step would leave that step much as it was.
            damping = max(10.0 * damping, 0.1, 4.0 * predicted_gain / _squared_length(step))
        if not new_value < value:
            break
        x, trial = trial, x
        value = new_value
        converged = (
            exact
            and damping == 0.0
            and predicted_gain < last_gain
            and length * _longest_allowed(step, SHORT_STEP) == 1.0
        )
        if converged:
            break
        damping = 0.0 if damping < 1e-2 or predicted_gain < 1e-4 else damping / 10.0
        exact = exact or predicted_gain < NEAR or iteration > MAX_SCORING_STEPS

    if derivatives is None or not converged:
        objective(x, data)
    if stalled:
        if derivatives is not None and not exact:
            derivatives(x, data, True, gradient, hessian)
        converged = _newton_step(gradient, hessian, fixed, 0.0, factor, step) < 1e3 * tolerance
    return Minimum(
        x=x, value=value, converged=bool(converged), gradient=gradient, hessian=hessian, fixed=fixed
    )


def invert_hessian(hessian: Array, fixed: Array) -> Array:
    """The covariance of estimates, from the Hessian of their negative log likelihood.

    Parameters
    ----------
    hessian : array
        As (parameter, parameter). Only its upper triangle is read.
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
    factor = np.empty((fixed.size, fixed.size))
    if not _factorise(hessian, fixed, 0.0, factor):
        factor.fill(np.nan)
        return factor
    covariance = np.zeros(factor.shape)
    invert_factored(factor, np.zeros(factor.shape), covariance)
    for i in range(fixed.size):
        if fixed[i]:
            covariance[i, i] = 0.0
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


def _mark_fixed(x: Array, lower: Vector, upper: Vector, gradient: Array, fixed: Array) -> None:
    for i in range(x.size):
        if x[i] <= lower[i]:
            fixed[i] = x[i] >= upper[i] or gradient[i] > 0.0
        else:
            fixed[i] = x[i] >= upper[i] and gradient[i] < 0.0


@in_place
@vectorised
def _factorise(hessian: Array, fixed: Array, damping: float, factor: Array) -> bool:
    """Fill in the Cholesky factor of the damped Hessian, if it has one.

    A fixed parameter gets a row and a column of the identity, which cuts it off from the rest.
    """
    for i in range(fixed.size):
        is_fixed = fixed[i]
        for j in range(fixed.size):
            factor[i, j] = 0.0 if is_fixed | fixed[j] else hessian[i, j]
        factor[i, i] += 1.0 if is_fixed else damping
    return cholesky(factor)


@in_place
def _newton_step(
    gradient: Array, hessian: Array, fixed: Array, damping: float, factor: Array, step: Array
) -> float:
    """Fill in the step and return its predicted gain, which is infinite if there is no step."""
    if not _factorise(hessian, fixed, damping, factor):
        return np.inf
    for i in range(step.size):
        step[i] = 0.0 if fixed[i] else -gradient[i]
    predicted_gain = solve_lower(factor, step)
    solve_upper(factor, step)
    return predicted_gain


def _squared_length(step: Array) -> float:
    total = 0.0
    for i in range(step.size):
        total += step[i] * step[i]
    return total


def _longest_allowed(step: Array, max_step: float) -> float:
    """The share of the step that moves no parameter further than ``max_step``."""
    longest = 0.0
    for i in range(step.size):
        longest = max(longest, abs(step[i]))
    return max_step / longest if longest > max_step else 1.0
