"""From data to the best parameters and states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.biology import Array

from . import laplace
from .data import Data, index_words
from .model import OBSERVATION, PER_INDEX, STEP, YEAR, B, F, K, M, Model, N, Q, records
from .priors import priors_of
from .settings import SHAPE_RANGE, Spict

#: The search ends within the square root of this, in standard errors, of the minimum.
TOLERANCE = 1e-7
#: A rough first search, with n held and fewer steps, is cheap and avoids most of the places
#: where the objective falls without limit (see laplace.FOLD).
ROUGH_TOLERANCE, ROUGH_STEPS = 0.1, 4
SD_RANGE = (1e-3, 5.0)


class Start(NamedTuple):
    k: float = 4.0  # over the largest catch
    m: float = 1.0  # over the mean catch
    n: float = 2.0
    sd: float = 0.2


#: The package's start, and then those to try while none has led to a minimum.
STARTS = (Start(), Start(n=0.5), Start(k=30.0, m=5.0), Start(k=1.5, n=0.3, sd=0.06))


@dataclass(frozen=True)
class Solution:
    """The parameters, in the model's units. ``work`` has the states, their moments and slopes."""

    data: Data
    settings: Spict
    start: Start
    converged: bool
    value: float
    x: Array
    covariance: Array
    #: The parameters that the search left at a limit.
    at_limit: Array
    work: laplace.Work

    def first_step(self, year: Array | int) -> Array | int:
        return (year - self.data.years[0]) * self.settings.steps_per_year

    @cached_property
    def has_no_scale(self) -> bool:
        """Whether a limit of the search, and not the data, set the stock's size."""
        return bool(self.at_limit[[M, K]].any() or self.at_limit[Q::PER_INDEX].any())

    def limits_reached(self) -> list[str]:
        names = ["m", "K", "n", "the process error", "the SD of F", "the catches' error"]
        for index in self.data.indices:
            words = index_words(index.name)
            names += [f"the catchability of {words}", f"the error of {words}"]
        return [f"{names[k]} is at a limit of the search" for k in np.flatnonzero(self.at_limit)]


def fit(data: Data, settings: Spict) -> Solution:
    """From the first start that leads to a minimum."""
    for start in distinct(STARTS, settings):
        solution = fit_from(start, data, settings)
        if solution.converged:
            break
    return solution


def distinct(starts: Sequence[Start], settings: Spict) -> list[Start]:
    """If n is fixed, starts that differ only in n are the same."""
    if settings.n is None:
        return list(starts)
    return list(dict.fromkeys(start._replace(n=STARTS[0].n) for start in starts))


def fit_from(start: Start, data: Data, settings: Spict) -> Solution:
    x, lower, upper = _ranges(start, data, settings)
    held_lower, held_upper = lower.copy(), upper.copy()
    held_lower[N] = held_upper[N] = x[N]
    rough_model = new_model(data, settings, min(ROUGH_STEPS, settings.steps_per_year))
    states = _first_states(data, x, rough_model)
    work = laplace.new_work(rough_model, x, states, free=held_lower < held_upper)
    best, covariance = laplace.search(work, x, held_lower, held_upper, ROUGH_TOLERANCE)
    if math.isfinite(best.value):  # Even if it stopped at a fold, which a free n may leave.
        model = new_model(data, settings, settings.steps_per_year)
        work = laplace.new_work(model, best.x, _refined(work.states, model), free=lower < upper)
        best, covariance = laplace.search(work, best.x, lower, upper, TOLERANCE)
    return Solution(
        data=data,
        settings=settings,
        start=start,
        converged=best.converged and bool(np.isfinite(covariance).all()),
        value=best.value,
        x=best.x,
        covariance=covariance,
        at_limit=best.fixed & (lower < upper),
        work=work,
    )


def states_at(x: Array, model: Model, near: Array) -> tuple[float, laplace.Work]:
    """The objective at given parameters, and the states there, sought from those ``near`` them."""
    work = laplace.new_work(model, x, near, free=np.zeros(x.size, dtype=bool))
    return laplace.search(work, x, x, x, TOLERANCE)[0].value, work


def new_model(data: Data, settings: Spict, per_year: int) -> Model:
    first, indices = data.years[0], data.indices
    years = records(data.advice_year + 1 - first, YEAR)
    years["log_catch"] = np.nan
    years["log_catch"][data.catch.years - first] = data.catch.log_values
    sizes = [index.years.size for index in indices]
    observations = records(sum(sizes), OBSERVATION)
    observations["index"] = np.repeat(np.arange(len(indices)), sizes)
    observations["step"] = np.concatenate(
        # A timing that is a whole number of steps must not round down to the step before.
        [(x.years - first) * per_year + int(x.timing * per_year + 1e-9) for x in indices]
    )
    observations["log_value"] = np.concatenate([index.log_values for index in indices])
    observations["weight"] = np.concatenate([index.spread for index in indices]) ** -2.0
    steps = records(years.size * per_year, STEP)
    return Model(years, observations, steps, priors_of(data, settings))


def _ranges(start: Start, data: Data, settings: Spict) -> tuple[Array, Array, Array]:
    """Each parameter's first value, and its lower and upper limit."""
    sd = (start.sd, *SD_RANGE)
    m = (start.m * np.exp(data.catch.log_values).mean(), 1e-4, 1e3)
    k = (start.k, 0.02, 1e4)
    n = (start.n, *SHAPE_RANGE) if settings.n is None else (settings.n,) * 3
    q = (1.0 / start.k, 1e-8, 1e6)
    x, lower, upper = np.log([m, k, n, sd, sd, sd, *[q, sd] * len(data.indices)]).T.copy()
    return x, lower, upper


def _first_states(data: Data, x: Array, model: Model) -> Array:
    """Half of K throughout, and the F that takes the catches from that."""
    times = data.years[0] + np.linspace(0, model.years.size, model.steps.size + 1)
    states = np.empty((times.size, 2))
    states[:, B] = x[K] - math.log(2.0)
    states[:, F] = np.interp(times, data.catch.years + 0.5, data.catch.log_values) - states[:, B]
    return states


def _refined(states: Array, model: Model) -> Array:
    """The same path at this model's steps."""
    rough, fine = np.linspace(0, 1, len(states)), np.linspace(0, 1, model.steps.size + 1)
    return np.column_stack([np.interp(fine, rough, column) for column in states.T])
