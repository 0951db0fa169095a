"""The kernel for one stock: its likelihood with process error, observation error or both.

The states are log biomass in each year and the year after. With process error they are integrated
out by the Laplace approximation, whose Hessian is tridiagonal.
"""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.biology.production import production_rate, shape_scale
from mse.toolkit import in_place, invert_hessian, minimise

from .positive import kept_positive

# The parameters, all logs. The first state is one only where there is no process error.
SB0, YIELD, PHI, Q, PROCESS_SD, OBSERVATION_SD, INITIAL, SIZE = range(8)
# Rows of the scratch space.
STATES, TRIAL, GRADIENT, DIAGONAL, BESIDE, STEP, CURVATURE, ROWS = range(8)
#: The search's tolerance, which allows for rounding in the Laplace approximation, and longest step.
TOLERANCE, MAX_STEP = 1e-6, 1.5


class Series(NamedTuple):
    has_process_error: bool
    catch: Array
    log_observed: Array  # NaN where there is none
    #: The mean and precision of normal priors on ln φ and on log initial depletion.
    phi_prior: tuple[float, float]
    initial_prior: tuple[float, float]
    work: Array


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
    mean, precision = series.initial_prior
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


@in_place
def objective(x: Array, series: Series) -> float:
    """The negative log posterior of the parameters. It leaves the best states in the scratch space."""
    work, prior = series.work, 0.5 * series.phi_prior[1] * (x[PHI] - series.phi_prior[0]) ** 2
    states, trial = work[STATES], work[TRIAL]
    if not series.has_process_error:
        states[0] = x[SB0] + x[INITIAL]
        total = prior + _joint(x, series, states)
        return total if np.isfinite(total) else np.inf
    # Always starting from the data makes the result a function of the parameters alone.
    level = x[SB0]
    for t in range(states.size - 1, -1, -1):
        if t < series.catch.size and not math.isnan(series.log_observed[t]):
            level = series.log_observed[t] - x[Q]
        states[t] = level
    value, settled = _joint(x, series, states), False
    for _ in range(60):
        log_det = _newton(work, 1.0)
        if math.isnan(log_det) and math.isnan(_newton(work, 0.0)):
            break
        longest = 0.0
        for t in range(states.size):
            longest = max(longest, abs(work[STEP, t]))
        # One step past convergence leaves only rounding, which the outer differences need.
        if settled and not math.isnan(log_det):
            return prior + value + 0.5 * log_det
        settled = longest < 1e-8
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
    best = minimise(
        objective, x, series, bounds[0], bounds[1], tolerance=TOLERANCE, max_step=MAX_STEP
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
    for t in range(work.shape[1] - 1, -1, -1):
        states[0, t] = work[STATES, t]
        for i in range(SIZE):
            states[2 + i, t] = (states[2 + i, t] - states[0, t]) / 1e-6
        if series.has_process_error:  # the diagonal of the inverse Hessian, from its pivots
            states[1, t] = 1.0 / work[TRIAL, t]
            if t + 1 < work.shape[1]:
                states[1, t] += (work[BESIDE, t] / work[TRIAL, t]) ** 2 * states[1, t + 1]
    return best.converged, best.value
