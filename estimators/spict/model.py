"""The joint density of the data and the states, which are b = ln B and f = ln F at every step.

Pedersen and Berg (2017). Catches are in units of the largest, and so is each index. Here and in
the other kernels, an error's ``score`` is the error times its precision, which is the slope of its term.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.biology import Array
from mse.biology.production import production_rate, shape_scale
from mse.toolkit import in_place

# The parameters, all logs. Each further index adds its own Q and INDEX_SD, PER_INDEX places on.
M, K, N, BIOMASS_SD, F_SD, CATCH_SD, Q, INDEX_SD = range(8)
PER_INDEX = 2
# The columns of an array of states.
B, F = range(2)
#: The package's vague normal prior on b[0] − ln K and on f[0].
START_MEAN, START_SD = -0.2234, 10.0


def record(*floats: str, integers: tuple[str, ...] = ()) -> np.dtype:
    return np.dtype([(x, np.int64) for x in integers] + [(x, np.float64) for x in floats])


def records(count: int, fields: np.dtype) -> np.recarray:
    return np.zeros(count, fields).view(np.recarray)


YEAR = record(
    "log_catch",  # NaN where there is none
    "f_jump",  # what management adds to f at the year's first step
    "fitted",  # ln catch
    "residual",  # fitted less observed, or 0
    "precision",  # 1/σC², or 0
    "variance",  # of fitted, given the parameters
)
#: One value of an index. Its variance is σI²/weight.
OBSERVATION = record("log_value", "weight", "residual", "precision", integers=("step", "index"))
#: The model linearised at one step. Rates are per step.
STEP = record(
    "growth",  # surplus production over biomass
    "crowding",  # how fast that falls with b
    "fishing",
    "share",  # of the year's catch
    "b_error",  # the next b, less what is expected from here
    "f_error",
    "index_precision",  # that of all the indices which see this step
)


class Priors(NamedTuple):
    """Normal priors on sums of the parameters, a row each."""

    #: As (prior, parameter), with a last column for ln n^(n/(n − 1)), which r contains.
    weights: Array
    mean: Array
    precision: Array
    #: The mean and precision of b[0] − ln K.
    start: tuple[float, float]


class Model(NamedTuple):
    """The data, and the model's terms at the states last given to :func:`joint`."""

    years: np.recarray
    observations: np.recarray
    steps: np.recarray
    priors: Priors


def step_precisions(x: Array, per_year: int) -> tuple[float, float]:
    """One over the variance that a step adds to b, and to f."""
    return per_year * math.exp(-2.0 * x[BIOMASS_SD]), per_year * math.exp(-2.0 * x[F_SD])


@in_place
def joint(x: Array, model: Model, states: Array, gradient: Array) -> float:
    """−ln p(states, data). It fills in the model's terms, and the gradient by the states.

    The steps' own ln σ terms are left out, here and from the determinant, where they cancel.
    """
    steps, per_year = model.steps, model.steps.size // model.years.size
    b_precision, f_precision = step_precisions(x, per_year)
    log_k, shape = x[K], math.exp(x[N])
    scale = math.exp(x[M] - log_k) * shape_scale(x[N]) / per_year
    drift = 0.5 / b_precision  # σB² Δ/2, from Itô's lemma

    b_gap, f_gap = states[0, B] - log_k - model.priors.start[0], states[0, F] - START_MEAN
    b_slope, f_slope = model.priors.start[1] * b_gap, f_gap / START_SD**2
    total = 0.5 * (b_slope * b_gap + f_slope * f_gap)
    for y in range(model.years.size):
        year, first = model.years[y], y * per_year
        jump = model.years[y + 1].f_jump if y + 1 < model.years.size else 0.0
        catch = 0.0
        for i in range(first, first + per_year):
            step, b, f = steps[i], states[i, B], states[i, F]
            step.growth = production_rate(b - log_k, shape, scale)
            step.crowding = scale - (shape - 1.0) * step.growth
            step.fishing = math.exp(f) / per_year
            step.share = step.fishing * math.exp(b)
            step.b_error = states[i + 1, B] - b - step.growth + step.fishing + drift
            step.f_error = states[i + 1, F] - f
            step.index_precision = 0.0
            catch += step.share
        steps[first + per_year - 1].f_error -= jump
        year.fitted = math.log(catch)
        if not math.isnan(year.log_catch):
            year.residual = year.fitted - year.log_catch
            year.precision = math.exp(-2.0 * x[CATCH_SD])
            total += 0.5 * year.precision * year.residual**2 + x[CATCH_SD]
        for i in range(first, first + per_year):
            step = steps[i]
            step.share /= catch
            by_catch = year.precision * year.residual * step.share
            b_score, f_score = b_precision * step.b_error, f_precision * step.f_error
            total += 0.5 * (b_score * step.b_error + f_score * step.f_error)
            gradient[i, B] = b_slope + by_catch - b_score * (1.0 - step.crowding)
            gradient[i, F] = f_slope + by_catch + b_score * step.fishing - f_score
            b_slope, f_slope = b_score, f_score
    gradient[steps.size, B], gradient[steps.size, F] = b_slope, f_slope

    for o in range(model.observations.size):
        seen = model.observations[o]
        own = PER_INDEX * seen.index
        seen.residual = x[Q + own] + states[seen.step, B] - seen.log_value
        seen.precision = seen.weight * math.exp(-2.0 * x[INDEX_SD + own])
        total += 0.5 * seen.precision * seen.residual**2 + x[INDEX_SD + own]
        gradient[seen.step, B] += seen.precision * seen.residual
        steps[seen.step].index_precision += seen.precision
    return total


def log_scale_slope(log_shape: float) -> float:
    """The derivative of ln n^(n/(n − 1)) by ln n."""
    if abs(log_shape) < 1e-4:
        return 0.5 + log_shape / 6.0
    power = math.expm1(log_shape)
    return (power + 1.0) * (power - log_shape) / (power * power)


@in_place
def prior(x: Array, priors: Priors, gradient: Array) -> float:
    """−ln p(parameters). It fills in the gradient."""
    total, log_scale = 0.0, math.log(shape_scale(x[N]))
    for k in range(x.size):
        gradient[k] = 0.0
    for row in range(priors.mean.size):
        gap = priors.weights[row, x.size] * log_scale - priors.mean[row]
        for k in range(x.size):
            gap += priors.weights[row, k] * x[k]
        slope = priors.precision[row] * gap
        total += 0.5 * slope * gap
        for k in range(x.size):
            gradient[k] += slope * priors.weights[row, k]
        gradient[N] += slope * priors.weights[row, x.size] * log_scale_slope(x[N])
    return total
