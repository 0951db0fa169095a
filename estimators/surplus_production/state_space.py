"""The kernel for one stock: its likelihood with process error, observation error or both.

The states are log biomass in each year and the year after. With process error they are integrated
out by the Laplace approximation, whose Hessian is tridiagonal.
"""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.biology.production import production_rate, sbmsy_over_sb0, shape_scale
from mse.toolkit import in_place, invert_hessian, minimise

from .positive import kept_positive

# The parameters, all logs. YIELD is MSY/SB0. INITIAL, the first year's depletion, is a parameter only
# where there is no process error.
# RESPONSE is no log: the catch follows biomass to this power, 0 under a quota and 1 under set effort.
SB0, YIELD, PHI, Q, PROCESS_SD, OBSERVATION_SD, INITIAL, RESPONSE, SIZE = range(9)
# Rows of the scratch space. The Hessian has DIAGONAL + CURVATURE on its diagonal, and BESIDE next to it.
STATES, TRIAL, GRADIENT, DIAGONAL, BESIDE, STEP, CURVATURE, ROWS = range(8)
# What may have a normal prior. The first three are logs, as are the first and last depletions.
ON_PHI, ON_FMSY, ON_MSY, ON_RESPONSE, ON_PROCESS_SD, ON_OBSERVATION_SD = range(6)
ON_FIRST, ON_LAST, PRIORS = range(6, 9)
#: The states are found once a step is shorter than this: in a search, whose differences need all
#: digits; in a rough search; and for a draw.
EXACT, CLOSE, NEAR = 1e-8, 1e-5, 3e-2
#: The search's tolerance, which allows for rounding in the Laplace approximation, and longest step.
TOLERANCE, ROUGH_TOLERANCE, MAX_STEP = 1e-6, 0.05, 1.5


class Series(NamedTuple):
    has_process_error: bool
    #: Whether the mode is only where draws start from. If so, it is sought quickly and roughly.
    for_draws: bool
    catch: Array
    #: The change in log catch to the next year, NaN where it is not used, and its precision.
    catch_change: Array
    catch_precision: float
    log_observed: Array  # NaN where there is none
    #: The means and precisions of normal priors, as (PRIORS, 2). A precision of 0 is no prior.
    priors: Array
    work: Array


class Mode(NamedTuple):
    """Where a search ended, with the arrays that :func:`solve` fills."""

    converged: bool
    value: float
    x: Array
    bounds: Array
    covariance: Array
    states: Array


def _next_state(
    state: float, catch: float, x: Array, phi: float, scale: float
) -> tuple[float, float, float]:
    """Next year's expected log biomass, and its first two derivatives by this year's."""
    rate, fished = production_rate(state - x[SB0], phi, scale), catch * math.exp(-state)
    crowding = scale - (phi - 1.0) * rate  # how fast the rate falls with log biomass
    ratio, slope, curvature = kept_positive(1.0 + rate - fished)
    first, second = fished - crowding, -fished - (phi - 1.0) * crowding
    return state + math.log(ratio), 1.0 + slope * first, slope * second + curvature * first * first


@in_place
def _joint(x: Array, series: Series, states: Array) -> float:
    """−ln p(states, data) without its constants. Fills in the gradient and Hessian by the states."""
    work, phi, scale = series.work, math.exp(x[PHI]), math.exp(x[YIELD]) * shape_scale(x[PHI])
    process, observation = math.exp(-2.0 * x[PROCESS_SD]), math.exp(-2.0 * x[OBSERVATION_SD])
    mean, precision = series.priors[ON_FIRST, 0], series.priors[ON_FIRST, 1]
    gap = states[0] - x[SB0] - mean
    total = 0.5 * precision * gap * gap
    work[GRADIENT, 0], work[DIAGONAL, 0] = precision * gap, precision
    for t in range(series.catch.size):
        if not math.isnan(series.log_observed[t]):
            gap = states[t] + x[Q] - series.log_observed[t]
            total += 0.5 * observation * gap * gap + x[OBSERVATION_SD]
            work[GRADIENT, t] += observation * gap
            work[DIAGONAL, t] += observation
        expected, slope, curvature = _next_state(states[t], series.catch[t], x, phi, scale)
        if not series.has_process_error:
            states[t + 1] = expected
            continue
        gap = states[t + 1] - expected
        total += 0.5 * process * gap * gap + x[PROCESS_SD]
        work[GRADIENT, t] -= process * gap * slope
        work[DIAGONAL, t] += process * slope * slope
        work[CURVATURE, t], work[BESIDE, t] = -process * gap * curvature, -process * slope
        work[GRADIENT, t + 1], work[DIAGONAL, t + 1] = process * gap, process
        if not math.isnan(series.catch_change[t]):
            gap = x[RESPONSE] * (states[t + 1] - states[t]) - series.catch_change[t]
            gradient = series.catch_precision * x[RESPONSE] * gap
            curvature = series.catch_precision * x[RESPONSE] ** 2
            total += 0.5 * series.catch_precision * gap * gap
            work[GRADIENT, t] -= gradient
            work[GRADIENT, t + 1] += gradient
            work[DIAGONAL, t] += curvature
            work[DIAGONAL, t + 1] += curvature
            work[BESIDE, t] -= curvature
    last, precision = series.catch.size - 1, series.priors[ON_LAST, 1]
    gap = states[last] - x[SB0] - series.priors[ON_LAST, 0]
    total += 0.5 * precision * gap * gap
    work[GRADIENT, last] += precision * gap
    work[DIAGONAL, last] += precision
    return total


def _newton(work: Array, share_of_curvature: float) -> float:
    """Solve for the step, leaving the pivots in TRIAL. Returns ln det, or NaN if it is not definite."""
    count, log_det = work.shape[1], 0.0
    for t in range(count):
        pivot = work[DIAGONAL, t] + share_of_curvature * work[CURVATURE, t]
        downhill = -work[GRADIENT, t]
        if t > 0:
            pivot -= work[BESIDE, t - 1] ** 2 / work[TRIAL, t - 1]
            downhill -= work[BESIDE, t - 1] * work[STEP, t - 1]
        if not pivot > 0.0:
            return np.nan
        work[TRIAL, t], work[STEP, t] = pivot, downhill / pivot
        log_det += math.log(pivot)
    for t in range(count - 2, -1, -1):
        work[STEP, t] -= work[BESIDE, t] / work[TRIAL, t] * work[STEP, t + 1]
    return log_det


def _prior(x: Array, priors: Array) -> float:
    fmsy = x[YIELD] - math.log(sbmsy_over_sb0(x[PHI]))
    process_sd, observation_sd = math.exp(x[PROCESS_SD]), math.exp(x[OBSERVATION_SD])
    values = (x[PHI], fmsy, x[YIELD] + x[SB0], x[RESPONSE], process_sd, observation_sd)
    total = 0.0
    if priors[ON_PROCESS_SD, 1] > 0.0:  # The priors are on the SDs, and x holds their logs.
        total -= x[PROCESS_SD] + x[OBSERVATION_SD]
    for i in range(ON_FIRST):
        total += 0.5 * priors[i, 1] * (values[i] - priors[i, 0]) ** 2
    return total


@in_place
def objective(x: Array, series: Series) -> float:
    """The negative log posterior of the parameters. It leaves the best states in the scratch space."""
    if series.for_draws and series.work[STATES, 0] != 0.0:  # The last call's states are near.
        value = _from_states(x, series, CLOSE)
        if value < np.inf:
            return value
    # Starting from the data makes the result a function of the parameters alone.
    states, level = series.work[STATES], x[SB0]
    for t in range(states.size - 1, -1, -1):
        if t < series.catch.size and not math.isnan(series.log_observed[t]):
            level = series.log_observed[t] - x[Q]
        states[t] = level
    return _from_states(x, series, EXACT)


@in_place
def _from_states(x: Array, series: Series, last_step: float) -> float:
    """The same, searching from the states that are in the scratch space."""
    work, prior = series.work, _prior(x, series.priors)
    states, trial = work[STATES], work[TRIAL]
    if not series.has_process_error:
        states[0] = x[SB0] + x[INITIAL]
        total = prior + _joint(x, series, states)
        return total if np.isfinite(total) else np.inf
    value, settled = _joint(x, series, states), False
    for _ in range(60):
        # The full Hessian can be all but singular, which puts false peaks among the draws.
        if settled and series.for_draws:
            total = prior + value + 0.5 * _newton(work, 0.0)
            return total if np.isfinite(total) else np.inf
        log_det = _newton(work, 1.0)
        if math.isnan(log_det) and math.isnan(_newton(work, 0.0)):
            break
        longest = 0.0
        for t in range(states.size):
            longest = max(longest, abs(work[STEP, t]))
        # One step past convergence leaves only rounding, which the outer differences need.
        if settled and not math.isnan(log_det):
            return prior + value + 0.5 * log_det
        settled = longest < last_step
        length, last = min(1.0, 1.0 / longest), value
        for _ in range(20):
            for t in range(states.size):
                trial[t] = states[t] + length * work[STEP, t]
            value = _joint(x, series, trial)
            if value < last or longest < 1e-5:  # So close, rounding hides any gain.
                break
            length *= 0.5
        for t in range(states.size):
            states[t] = trial[t]
    return np.inf


@mse.kernel
def solve(
    series: Series, x: Array, bounds: Array, covariance: Array, states: Array
) -> tuple[bool, float]:
    """Fit ``x``. Fill ``states`` with their mode, their variance given ``x``, and their slopes in it."""
    tolerance = ROUGH_TOLERANCE if series.for_draws else TOLERANCE
    best = minimise(
        objective, x, series, bounds[0], bounds[1], tolerance=tolerance, max_step=MAX_STEP
    )
    inverse = invert_hessian(best.hessian, best.fixed)
    for i in range(SIZE):
        x[i] = best.x[i]
        for j in range(SIZE):
            covariance[i, j] = inverse[i, j] if best.converged else np.nan
    work = series.work
    for i in range(SIZE):
        x[i] += 1e-6
        objective(x, series)
        x[i] = best.x[i]
        for t in range(work.shape[1]):
            states[2 + i, t] = work[STATES, t]
    objective(x, series)
    _keep_states(series, states[0], states[1])
    for t in range(work.shape[1]):
        for i in range(SIZE):
            states[2 + i, t] = (states[2 + i, t] - states[0, t]) / 1e-6
    return best.converged, best.value


@in_place
def _keep_states(series: Series, modes: Array, variances: Array) -> None:
    work = series.work
    for t in range(modes.size - 1, -1, -1):
        modes[t], variances[t] = work[STATES, t], 0.0
        if series.has_process_error:  # the diagonal of the inverse Hessian, from its pivots
            variances[t] = 1.0 / work[TRIAL, t]
            if t + 1 < modes.size:
                variances[t] += (work[BESIDE, t] / work[TRIAL, t]) ** 2 * variances[t + 1]


@mse.kernel
def evaluate(series: Series, draws: Array, values: Array, modes: Array, variances: Array) -> None:
    """Fill in each draw's objective and states. ``modes`` comes with a guess at them."""
    for row in range(values.size):
        for t in range(modes.shape[1]):
            series.work[STATES, t] = modes[row, t]
        values[row] = _from_states(draws[row], series, NEAR)
        _keep_states(series, modes[row], variances[row])
