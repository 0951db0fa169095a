"""A conditioned stock's indices: its own, carried on or made anew, and one that might be added."""

from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array, cv_to_log_sd

from ..observation import PERSISTENCE, slow_noise
from .design import continued
from .histories import fished_years
from .population import Population

NEW_INDEX = "new survey"
#: Catchability now is judged from so many of an index's latest values.
LATEST = 3


class Survey:
    """One index, through the history and the projection. Arrays are (replicate, year)."""

    def __init__(
        self, name: str, index: mse.Index, population: Population, *, keep_real: bool
    ) -> None:
        """``index`` covers the years of the history. With ``keep_real`` those keep its values."""
        world, noise = population.world, population.world.settings.noise
        self._index, self._population, self._keep_real = index, population, keep_real
        self._beta = np.ones(len(world.streams)) if name == NEW_INDEX else world.beta
        cv = np.nan_to_num(np.nan if index.cv is None else index.cv, nan=noise.index_cv)
        self._cv = continued(np.where(index.values >= 0, cv, np.nan), world.years, world.horizon)
        self._seen = ~np.isnan(self._cv)
        variance = np.tile(cv_to_log_sd(self._cv) ** 2, (len(world.streams), 1))
        drift = noise.index_drift_log_sd * slow_noise(world.streams, f"{name} drift", world.horizon)
        log_q = np.zeros((len(world.streams), 1))
        if name != NEW_INDEX and (real := np.flatnonzero(index.values > 0)).size:
            # Indexing by a list reorders the array in memory, and so its sums, with the chunk.
            residuals = np.log(index.values[real] / self._signal(real)).copy(order="C")
            log_q = residuals.mean(axis=1, keepdims=True)
            variance += _unstated_variance(residuals, variance[0, real])
            if keep_real:  # The drift starts where the real index has got to.
                now = residuals[:, -LATEST:].mean(axis=1, keepdims=True) - log_q
                since = np.maximum(np.arange(world.horizon) - real[-1], 0)
                drift = drift + (now - drift[:, real[-1:]]) * PERSISTENCE**since
        errors = np.sqrt(variance) * world.streams.normal(name, world.horizon)
        #: Catchability times each year's error.
        self._scale = np.exp(log_q + drift + errors)
        self._values = np.full(self._scale.shape, np.nan)
        #: How many years have their values so far.
        self._observed = 0

    def until(self, now: int) -> mse.Index:
        """The index in the first ``now`` years."""
        history = self._population.world.years
        new = self._observed + np.flatnonzero(self._seen[self._observed : now])
        if self._keep_real:
            self._values[:, :history] = self._index.values
            new = new[new >= history]
        self._values[:, new] = self._scale[:, new] * self._signal(new)
        self._observed = max(self._observed, now)
        values, cv = self._values[:, :now].copy(), None
        if self._index.cv is not None:
            stated = np.r_[self._index.cv, self._cv[history:]]
            cv = np.tile(stated[:now], (len(values), 1))
        return replace(self._index, values=values, cv=cv, years=None)

    def forget_projection(self) -> None:
        self._observed = min(self._observed, self._population.world.years)

    def _signal(self, years: Array) -> Array:
        """What the index would be in these years with no error, and a catchability of 1."""
        population, index = self._population, self._index
        numbers = population.surveyed(years, timing=index.timing, follows=index.follows)
        if index.unit == "biomass":
            weight = population.world.traits.weight_at_age.copy()  # Kernels take writeable arrays.
            abundance = population.biomass(numbers, years, weight)
        else:
            abundance = numbers.sum(axis=2).T
        return np.exp(self._beta[:, None] * np.log(abundance))


def _unstated_variance(residuals: Array, stated: Array) -> Array | float:
    """The yearly scatter of an index beyond its CVs. Differences leave out its slow drift."""
    if stated.size <= LATEST:
        return 0.0
    scatter = np.square(np.diff(residuals)).mean(axis=1, keepdims=True) / 2
    return np.maximum(scatter - stated.mean(), 0.0)


def surveys_of(population: Population, *, keep_real: bool) -> dict[str, Survey]:
    """By name. A survey that is added comes first, so that methods with one index take it."""
    world = population.world
    surveys = {}
    if new := world.settings.collected.index:
        values = np.where(np.arange(world.years) >= world.years - new.last, 1.0, np.nan)
        index = mse.Index(values, new.cv * values)
        surveys[NEW_INDEX] = Survey(NEW_INDEX, index, population, keep_real=False)
    fished = fished_years(world.settings.data)
    for name, index in world.settings.data.indices.items():
        cv = None if index.cv is None else index.cv[fished]
        in_history = replace(index, values=index.values[fished], cv=cv, years=None)
        surveys[name] = Survey(name, in_history, population, keep_real=keep_real)
    return surveys
