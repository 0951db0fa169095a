"""The data beside their fitted values, and beside what the data before each one predict.

Those one-step-ahead residuals come from a Kalman filter on the model linearised at the fitted states,
so their time is linear in the years. If the model is right they are independent and normal.
"""

from collections.abc import Iterator

import numpy as np

import mse
from mse.biology import Array

from .data import Series, index_words
from .fitting import Solution
from .model import START_MEAN, START_SD, B, F, K, step_precisions

#: The filter's third state, after b and f: the year's ln catch so far.
CATCH = 2
#: A prediction this uncertain, as a log SD, comes from the vague first states, and tests nothing.
DIFFUSE = 3.0


def fitted_series(solution: Solution) -> dict[str, mse.Predicted]:
    model = solution.work.model
    residuals = _by_series(solution, model.years["residual"], model.observations["residual"])
    return {name: _beside(series, -own) for name, series, own in residuals}


def predicted_series(solution: Solution) -> dict[str, mse.Predicted]:
    return {
        f"{name}, one step ahead": _beside(series, own[:, 0])
        for name, series, own in _by_series(solution, *_filtered(solution))
    }


def one_step_ahead(solution: Solution) -> dict[str, Array]:
    """Each series' standardised residuals."""
    return {
        name: (own[:, 0] / own[:, 1])[np.isfinite(own[:, 0])]
        for name, _, own in _by_series(solution, *_filtered(solution))
    }


def _by_series(
    solution: Solution, by_year: Array, by_observation: Array
) -> Iterator[tuple[str, Series, Array]]:
    """The catch and each index: its name, its data, and its part of these."""
    data, which = solution.data, solution.work.model.observations["index"]
    yield "catch", data.catch, by_year[data.catch.years - data.years[0]]
    for j, index in enumerate(data.indices):
        yield index_words(index.name).removeprefix("the "), index, by_observation[which == j]


def _beside(series: Series, log_ratio: Array) -> mse.Predicted:
    observed = series.unit * np.exp(series.log_values)
    return mse.Predicted(series.years, observed, observed / np.exp(log_ratio))


def _filtered(solution: Solution) -> tuple[Array, Array]:
    """ln(observed/predicted) and its SD, for each year's catch and each value of an index."""
    x, work = solution.x, solution.work
    model, per_year = work.model, solution.settings.steps_per_year
    steps, observations = model.steps.view(np.ndarray), model.observations.view(np.ndarray)
    noise = np.diag([*(1.0 / each for each in step_precisions(x, per_year)), 0.0])
    transitions = np.tile(np.eye(3), (steps.size, 1, 1))
    transitions[:, B, B] -= steps["crowding"]
    transitions[:, B, F] = -steps["fishing"]
    transitions[:, CATCH, B] = transitions[:, CATCH, F] = steps["share"]
    errors = np.column_stack([steps["b_error"], steps["f_error"], np.zeros(steps.size)])
    seen_at: dict[int, list[int]] = {}
    for o, step in enumerate(observations["step"].tolist()):
        seen_at.setdefault(step, []).append(o)

    # The filter follows the states' departure from their fitted values.
    start_mean, start_precision = model.priors.start
    mean = np.array([x[K] + start_mean - work.states[0, B], START_MEAN - work.states[0, F], 0.0])
    covariance = np.diag([1.0 / start_precision, START_SD**2, 0.0])
    of_catch = np.full((model.years.size, 2), np.nan)
    of_indices = np.full((observations.size, 2), np.nan)
    for i in range(steps.size):
        for o in seen_at.get(i, ()):
            of_indices[o] = _update(mean, covariance, B, observations[o])
        mean = transitions[i] @ mean - errors[i]
        covariance = transitions[i] @ covariance @ transitions[i].T + noise
        if (i + 1) % per_year == 0:
            year = model.years[i // per_year]
            if year["precision"]:
                of_catch[i // per_year] = _update(mean, covariance, CATCH, year)
            mean[CATCH] = covariance[CATCH, :] = covariance[:, CATCH] = 0.0
    return of_catch, of_indices


def _update(mean: Array, covariance: Array, state: int, seen: np.void) -> tuple[float, float]:
    """Take in an observation of one state, and return its residual with the SD of that."""
    surprise = -seen["residual"] - mean[state]
    variance = covariance[state, state] + 1.0 / seen["precision"]
    is_diffuse = covariance[state, state] > DIFFUSE**2
    gain = covariance[state] / variance
    mean += gain * surprise
    covariance -= variance * np.outer(gain, gain)
    return np.nan if is_diffuse else surprise, np.sqrt(variance)
