"""The exact gradient of the Laplace approximation, L = J(u, x) + ½ ln det H(u, x).

J is the joint density, u the states that minimise it and x the parameters. With T = ½ tr(Σ H), in
which Σ = H⁻¹ is held constant,

    dL/dx = ∂(J + T)/∂x − (∂²J/∂x∂u) H⁻¹ ∂(J + T)/∂u

∂J/∂u is 0 at the minimum. Keeping it takes out most of the error of an inexact u.
"""

import math

import numpy as np

from mse.biology import Array
from mse.biology.production import shape_scale
from mse.toolkit import in_place

from .model import (
    BIOMASS_SD,
    CATCH_SD,
    F_SD,
    INDEX_SD,
    PER_INDEX,
    B,
    F,
    K,
    M,
    Model,
    N,
    Q,
    log_scale_slope,
    step_precisions,
)


@in_place
def add_dynamics(
    x: Array,
    model: Model,
    states: Array,
    moments: np.recarray,
    by_parameter: Array,
    by_state: Array,
    mixed: Array,
) -> None:
    """Add the steps' terms of ∂(J + T)/∂x, of ∂T/∂u, and of ∂²J/∂x∂u as (parameter, step, state)."""
    per_year = model.steps.size // model.years.size
    b_precision, f_precision = step_precisions(x, per_year)
    shape, scale_slope = math.exp(x[N]), log_scale_slope(x[N])
    power, scale = shape - 1.0, math.exp(x[M] - x[K]) * shape_scale(x[N]) / per_year

    by_parameter[K] -= model.priors.start[1] * (states[0, B] - x[K] - model.priors.start[0])
    mixed[K, 0, B] -= model.priors.start[1]
    for i in range(model.steps.size):
        step, here = model.steps[i], moments[i]
        growth, crowding, fishing = step.growth, step.crowding, step.fishing
        b_score, f_score = b_precision * step.b_error, f_precision * step.f_error
        # The derivatives of T by the step's own terms.
        by_error = 0.5 * b_precision * (power * crowding * here.bb + fishing * here.ff)
        by_crowding = b_precision * here.b_error_b + 0.5 * b_score * power * here.bb
        by_fishing = b_precision * here.b_error_f + 0.5 * b_score * here.ff
        by_state[i, B] += by_crowding * power * crowding - by_error * (1.0 - crowding)
        by_state[i, F] += (by_fishing + by_error) * fishing
        by_state[i + 1, B] += by_error

        log_depletion = states[i, B] - x[K]
        if abs(power) > 1e-6:
            growth_by_power = -(crowding * log_depletion + growth) / power
        else:
            growth_by_power = -0.5 * scale * log_depletion**2
        # How m, K, n and σB move the error and the crowding, and b_score through its precision.
        errors = (
            -growth,
            growth - crowding,
            -growth * scale_slope - shape * growth_by_power,
            1.0 / b_precision,
        )
        crowdings = (
            crowding,
            -shape * crowding,
            crowding * (scale_slope + shape * log_depletion),
            0.0,
        )
        scores = (0.0, 0.0, 0.0, -2.0 * b_score)
        for k in range(BIOMASS_SD + 1):
            by_parameter[k] += (b_score + by_error) * errors[k] + by_crowding * crowdings[k]
            score = b_precision * errors[k] + scores[k]
            mixed[k, i, B] += b_score * crowdings[k] - score * (1.0 - crowding)
            mixed[k, i, F] += score * fishing
            mixed[k, i + 1, B] += score
        by_parameter[N] += 0.5 * b_score * shape * crowding * here.bb
        by_parameter[BIOMASS_SD] += (
            1.0 - b_precision * here.b_error_variance - (b_score + 2.0 * by_error) * step.b_error
        )
        by_parameter[F_SD] += 1.0 - f_precision * here.f_error_variance - f_score * step.f_error
        mixed[F_SD, i, F] += 2.0 * f_score
        mixed[F_SD, i + 1, F] -= 2.0 * f_score


@in_place
def add_data(
    model: Model, moments: np.recarray, by_parameter: Array, by_state: Array, mixed: Array
) -> None:
    """Add the same terms of the catches and the indices."""
    per_year = model.steps.size // model.years.size
    for y in range(model.years.size):
        year = model.years[y]
        if math.isnan(year.log_catch):
            continue
        # The variance of b + f, averaged over the catch, less that of ln catch.
        within = -year.variance
        for i in range(y * per_year, (y + 1) * per_year):
            within += model.steps[i].share * (moments[i].bb + 2.0 * moments[i].bf + moments[i].ff)
        residual = year.residual
        by_parameter[CATCH_SD] += 1.0 - year.precision * (
            residual * residual + year.variance + residual * within
        )
        for i in range(y * per_year, (y + 1) * per_year):
            here, weight = moments[i], year.precision * model.steps[i].share
            own = here.bb + 2.0 * here.bf + here.ff - year.variance
            shared = here.rate_catch - year.variance
            by_rate = 0.5 * weight * ((1.0 - residual) * (within + 2.0 * shared) + residual * own)
            by_state[i, B] += by_rate
            by_state[i, F] += by_rate
            mixed[CATCH_SD, i, B] = mixed[CATCH_SD, i, F] = -2.0 * weight * residual

    for o in range(model.observations.size):
        seen = model.observations[o]
        q, sd = Q + PER_INDEX * seen.index, INDEX_SD + PER_INDEX * seen.index
        by_parameter[q] += seen.precision * seen.residual
        by_parameter[sd] += 1.0 - seen.precision * (seen.residual**2 + moments[seen.step].bb)
        mixed[q, seen.step, B] += seen.precision
        mixed[sd, seen.step, B] -= 2.0 * seen.precision * seen.residual
