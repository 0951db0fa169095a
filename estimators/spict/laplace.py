"""The kernel: integrate out the states by Laplace's approximation, and minimise over the rest."""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import Minimum, in_place, invert_hessian, minimise

from . import chain
from .gradient import add_data, add_dynamics
from .model import B, F, Model, joint, prior, records

#: The states have been found when Newton's method would move none by more than this.
SETTLED = 1e-7
MAX_STATE_STEP, MAX_STATE_ITERATIONS, MAX_HALVINGS = 2.0, 60, 12
#: The step by which the gradient is differenced for the parameters' Hessian.
DIFFERENCE = 3e-6
MAX_STEP = 1.5
#: Where two modes of the states merge, ln det H and the objective fall without limit, and a search
#: that comes near is drawn in. A second derivative this far below 0 is taken for such a fold.
FOLD = 1e5


class Work(NamedTuple):
    """A model with its scratch space. Arrays of states are (step, state)."""

    model: Model
    #: Which parameters may vary.
    free: Array
    links: np.recarray
    moments: np.recarray
    states: Array
    by_state: Array
    step: Array
    #: The joint density's second derivatives, as (parameter, step, state).
    mixed: Array
    #: The last parameters that the search accepted, their states, and those states' slopes in
    #: each parameter. Every search for the states starts from what these predict.
    anchor: Array
    anchor_states: Array
    slopes: Array
    #: The anchor with one parameter moved, and the gradient there.
    nudged: Array
    nudged_gradient: Array


def new_work(model: Model, x: Array, states: Array, free: Array) -> Work:
    """Ready to search from these parameters and states."""
    return Work(
        model=model,
        free=free,
        links=records(len(states), chain.LINK),
        moments=records(model.steps.size, chain.MOMENTS),
        states=np.empty_like(states),
        by_state=np.empty_like(states),
        step=np.empty_like(states),
        mixed=np.empty((x.size, *states.shape)),
        anchor=x.copy(),
        anchor_states=states.copy(),
        slopes=np.zeros((x.size, *states.shape)),
        nudged=np.empty(x.size),
        nudged_gradient=np.empty(x.size),
    )


def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i, B], target[i, F] = source[i, B], source[i, F]


def _add(factor: float, source: Array, target: Array) -> None:
    for i in range(source.size):
        target.flat[i] += factor * source.flat[i]


@in_place
def _predict_states(x: Array, work: Work) -> None:
    _copy(work.anchor_states, work.states)
    for k in range(x.size):
        if x[k] != work.anchor[k]:
            _add(x[k] - work.anchor[k], work.slopes[k], work.states)


@in_place
def objective(x: Array, work: Work) -> float:
    """−ln p(parameters, data) without its constants, or infinity if the states have no mode."""
    model, states, step = work.model, work.states, work.step
    _predict_states(x, work)
    value = joint(x, model, states, work.by_state)
    for _ in range(MAX_STATE_ITERATIONS):
        log_det = chain.factorise(x, model, 1.0, work.links)
        if math.isnan(log_det) and math.isnan(chain.factorise(x, model, 0.0, work.links)):
            break
        _copy(work.by_state, step)
        chain.solve(model.steps, work.links, model.steps.size // model.years.size, step)
        longest = 0.0
        for i in range(len(step)):
            longest = max(longest, abs(step[i, B]), abs(step[i, F]))
        if longest < SETTLED:
            total = value + 0.5 * log_det + prior(x, model.priors, work.nudged_gradient)
            return total if math.isfinite(total) else np.inf
        length, last = min(1.0, MAX_STATE_STEP / longest), value
        _add(-length, step, states)
        for _ in range(MAX_HALVINGS):
            value = joint(x, model, states, work.by_state)
            if value < last or longest < 1e-4:  # So close, rounding may hide the gain.
                break
            length *= 0.5
            _add(length, step, states)
        else:
            break
    return np.inf


@in_place
def _gradient(x: Array, work: Work, gradient: Array) -> None:
    """The objective's gradient, from the terms and the links at ``x``."""
    model, by_state, mixed = work.model, work.by_state, work.mixed
    chain.covariances(model, work.links, work.moments)
    prior(x, model.priors, gradient)
    for i in range(mixed.size):
        mixed.flat[i] = 0.0
    add_dynamics(x, model, work.states, work.moments, gradient, by_state, mixed)
    add_data(model, work.moments, gradient, by_state, mixed)
    chain.solve(model.steps, work.links, model.steps.size // model.years.size, by_state)
    for k in range(x.size):
        through_states, row = 0.0, mixed[k]
        for i in range(by_state.size):
            through_states += row.flat[i] * by_state.flat[i]
        gradient[k] -= through_states


@in_place
def derivatives(x: Array, work: Work, exact: bool, gradient: Array, hessian: Array) -> None:
    """The exact gradient, and the Hessian from its differences. ``x`` becomes the anchor."""
    model = work.model
    _gradient(x, work, gradient)
    _copy(work.states, work.anchor_states)
    for k in range(x.size):
        work.anchor[k] = work.nudged[k] = x[k]
        slopes = work.slopes[k]
        for i in range(slopes.size):
            slopes.flat[i] = 0.0
        _add(-1.0, work.mixed[k], slopes)
        chain.solve(model.steps, work.links, model.steps.size // model.years.size, slopes)
    _difference(work, DIFFERENCE, gradient, hessian)
    for k in range(x.size):
        if hessian[k, k] < -FOLD:
            hessian[k, k] = np.nan  # There is then no step, and the search ends.


@in_place
def _difference(work: Work, nudge: float, gradient: Array, hessian: Array) -> None:
    """The Hessian at the anchor, from the change that each nudge makes to its ``gradient``."""
    model, nudged = work.model, work.nudged
    for k in range(nudged.size):
        if work.free[k]:
            # So small a nudge leaves the predicted states right, with no search.
            nudged[k] += nudge
            _predict_states(nudged, work)
            joint(nudged, model, work.states, work.by_state)
            log_det = chain.factorise(nudged, model, 1.0, work.links)
            _gradient(nudged, work, work.nudged_gradient)
            if math.isnan(log_det):  # The nudge crossed a fold.
                work.nudged_gradient[k] = np.nan
            nudged[k] = work.anchor[k]
            for j in range(nudged.size):
                hessian[k, j] = (work.nudged_gradient[j] - gradient[j]) / nudge
            for j in range(k):
                hessian[k, j] = hessian[j, k] = 0.5 * (hessian[k, j] + hessian[j, k])


@mse.kernel
def search(
    work: Work, start: Array, lower: Array, upper: Array, tolerance: float
) -> tuple[Minimum, Array]:
    """The best parameters and their covariance. It leaves the states and their moments in ``work``."""
    best = minimise(objective, start, work, lower, upper, derivatives, tolerance, MAX_STEP)
    # Forward differences do for the search, but a ridge's standard errors need central ones.
    central = np.zeros((start.size, start.size))
    if best.converged:
        _difference(work, -DIFFERENCE, best.gradient, central)
    for k in range(start.size):
        for j in range(start.size):
            central[k, j] = 0.5 * (central[k, j] + best.hessian[k, j])
    objective(best.x, work)
    chain.covariances(work.model, work.links, work.moments)
    return best, invert_hessian(central, best.fixed)
