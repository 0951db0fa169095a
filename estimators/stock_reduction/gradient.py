"""The gradient alone, from the backward sweep, which costs a small part of what a Hessian does.

Each parameter's slope is the sum, over all that it acts on directly, of that thing's multiplier.
"""

from mse.biology import Array, logistic
from mse.toolkit import in_place

from .backward import sweep_backward
from .first_year import differentiate_sb0
from .gear import differentiate_gear
from .layout import DEPLETION, LOG_M, LOG_R0, LOGIT_STEEPNESS, S50, F, leading
from .model import Point, Problem, element, first_f
from .steering import anchor
from .vectors import assign, dot, multiply_elements, total
from .work import Multipliers, State, Work, saturation


@in_place
def gradient_only(theta: Array, state: State, gradient: Array) -> None:
    """Fill in the gradient at a projected point."""
    problem, point, work, on = state.problem, state.point, state.work, state.multipliers
    differentiate_gear(problem.gear, point.theta, point.selection)
    sweep_backward(problem, point, work, on)
    assign(gradient, on.seeds, 1.0)  # which begin with the parameters' own
    _add_recruitment(problem, point, on, gradient)
    _add_mortality(problem, point, work, on, gradient)
    selection = point.selection
    for g in range(problem.gear.parameters):
        gradient[S50 + g] += dot(on.on_selectivity[0], selection.d_at_age[g])
        for group in range(len(on.on_key)):
            gradient[S50 + g] += dot(on.on_key[group], selection.d_key[g, group])
    on_sb0 = -total(on.on_depletion)
    gradient[LOG_R0] += on_sb0
    gradient[LOG_M] += on_sb0 * differentiate_sb0(problem, point)[0]
    add_prior_slopes(problem, point.theta, gradient)
    anchor(point, work)


def _add_recruitment(problem: Problem, point: Point, on: Multipliers, gradient: Array) -> None:
    """R0, steepness and the deviations act on the size of each cohort."""
    oldest, unfished = problem.weight.size - 1, saturation(point, 0.0)
    for cohort in range(problem.slots.size):
        if cohort <= oldest:
            on_cohort = on.on_numbers[oldest - cohort] * point.numbers[0, oldest - cohort]
        else:
            on_cohort = on.on_recruits[cohort - oldest]
            now = saturation(point, point.series[DEPLETION, cohort - oldest])
            gradient[LOGIT_STEEPNESS] += on_cohort * (unfished - now)
        gradient[LOG_R0] += on_cohort
        if problem.slots[cohort] >= 0:
            gradient[problem.slots[cohort]] += on_cohort


def _add_mortality(
    problem: Problem, point: Point, work: Work, on: Multipliers, gradient: Array
) -> None:
    """M acts on every year's Z, and the constant F on that of its own years."""
    at_f, selectivity, on_z = (
        leading(problem.gear.parameters),
        point.selection.at_age,
        work.by_age[0],
    )
    gradient[LOG_M] += dot(on.on_first_z, point.m)
    gradient[at_f] += first_f(problem, point) * dot(on.on_first_z, selectivity)
    for year in range(problem.catch.size):
        gradient[LOG_M] += point.m[0] * dot(point.numbers[year], on.by_z[year])
        if year < problem.constant_years:
            multiply_elements(on_z, point.numbers[year], on.by_z[year], point.f[year])
            gradient[at_f] += dot(on_z, selectivity) + on.seeds[element(point, F, year)]


def add_prior_slopes(problem: Problem, theta: Array, gradient: Array) -> None:
    for i in range(theta.size):
        gradient[i] += problem.prior_precision[i] * (theta[i] - problem.prior_mean[i])
    u, alpha = logistic(theta[LOGIT_STEEPNESS]), problem.steepness_shape[0]
    gradient[LOGIT_STEEPNESS] += total(problem.steepness_shape) * u - alpha
