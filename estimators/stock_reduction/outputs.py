"""From the kernel's arrays to named quantities, intervals and a status."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import baranov
from mse.biology.recruitment import beverton_holt_equilibrium
from mse.biology.selectivity import logistic_selectivity
from mse.toolkit import Schedules

from .inputs import Inputs
from .model import (
    DEPLETION,
    LOG_F,
    LOG_M,
    LOG_Q,
    LOG_R0,
    LOGIT_STEEPNESS,
    S50,
    SLOPE,
    F,
    steepness_of,
)
from .solve import LEADING, Solution

#: The step of the differences that carry the parameters' covariance to the reference points.
STEP = 0.01


def status(inputs: Inputs, solution: Solution, high_f: float) -> tuple[Array, Array]:
    """Each fit's status and reason."""
    low, high = np.moveaxis(inputs.chunk.bounds, 1, 0)
    below, above = (low < high) & (solution.theta <= low), (low < high) & (solution.theta >= high)
    fished = inputs.chunk.catch > 0
    findings = {
        "the search found no minimum": ~solution.converged,
        "F collapsed towards 0": above[:, LOG_R0] | below[:, LOG_F],
        f"F went above {high_f:g}": (fished & (solution.series[:, F] > np.log(high_f))).any(axis=1),
        "selectivity is at a limit": (below | above)[:, [S50, SLOPE]].any(axis=1),
        "M is at a limit": (below | above)[:, LOG_M],
    }
    reason = np.select(list(findings.values()), list(findings), "")
    return np.select(
        [~solution.converged, reason != ""], ["not_converged", "at_bound"], "ok"
    ), reason


def predicted(inputs: Inputs, solution: Solution) -> dict[str, mse.Predicted]:
    """The first stock's ages and index beside the model's."""
    found, counts = {}, inputs.chunk.counts[0]
    if inputs.sample:
        expected = solution.shares[0] * counts.sum(axis=1, keepdims=True)
        found["ages"] = mse.Predicted(
            inputs.sample.years, counts, expected, np.arange(counts.shape[1])
        )
    if inputs.index is not None:
        level = (
            np.nanmean(np.log(inputs.index[0])) + solution.theta[0, LOG_Q]
            if (inputs.index[0] > 0).any()
            else np.nan
        )
        found["index"] = mse.Predicted(
            inputs.years, inputs.index[0], np.exp(level + solution.log_biomass[0])
        )
    return found


@dataclass(frozen=True)
class Quantities:
    """Each method returns the estimate of its name, and works only when it is called."""

    inputs: Inputs
    solution: Solution

    def named(self, names: tuple[str, ...]) -> dict[str, Callable[[], mse.Estimate]]:
        return {name: getattr(self, name) for name in names}

    def f(self) -> mse.Estimate:
        return self._yearly(F)

    def depletion(self) -> mse.Estimate:
        return self._yearly(DEPLETION)

    def f_fmsy(self) -> mse.Estimate:
        return self._yearly(F, over="f")

    def sb_sbmsy(self) -> mse.Estimate:
        return self._yearly(DEPLETION, over="depletion")

    def natural_mortality(self) -> mse.Estimate:
        return mse.Estimate.lognormal(np.exp(self.solution.theta[:, LOG_M]), self._se(LOG_M))

    def steepness(self) -> mse.Estimate:
        logit = mse.Estimate.normal(
            self.solution.theta[:, LOGIT_STEEPNESS], self._se(LOGIT_STEEPNESS)
        )
        return mse.Estimate(
            steepness_of(logit.value), steepness_of(logit.lower), steepness_of(logit.upper)
        )

    def s50(self) -> mse.Estimate:
        return mse.Estimate.normal(self.solution.theta[:, S50], self._se(S50))

    def slope(self) -> mse.Estimate:
        slope = self.solution.theta[:, SLOPE]
        return mse.Estimate.lognormal(slope, self._se(SLOPE) / slope)

    def fmsy(self) -> mse.Estimate:
        return self._reference("f", 1.0)

    def sbmsy_k(self) -> mse.Estimate:
        return self._reference("depletion", 1.0)

    def msy(self) -> mse.Estimate:
        return self._reference("catch", self.inputs.catch_scale)

    def sbmsy(self) -> mse.Estimate:
        return self._reference("spawners", self.inputs.catch_scale)

    def catch_at_fmsy(self) -> mse.Estimate:
        """What fishing at FMSY would catch in the year after the last."""
        return self._reference("next_catch", self.inputs.catch_scale)

    def _se(self, parameter: int) -> Array:
        return np.sqrt(self.solution.state_covariance[:, parameter, parameter])

    def _yearly(self, series: int, over: str = "") -> mse.Estimate:
        """A series, or its ratio to a reference point."""
        solution, chunk = self.solution, self.inputs.chunk
        log_value, variance = solution.series[:, series], solution.series_variance[:, series]
        if over:
            log_point, gradient = self._points[over]
            shared = (solution.series_covariance[:, series] * gradient[:, None, :LEADING]).sum(
                axis=2
            )
            log_value = log_value - log_point[:, None]
            variance = variance - 2 * shared + self._variance(gradient)[:, None]
        value = np.exp(log_value) * (chunk.catch > 0 if series == F else 1.0)
        log_se = np.sqrt(np.maximum(variance, 0.0))
        if chunk.constant_f:
            assert self.inputs.sample  # One F for all years, which the latest ages speak for.
            year = self.inputs.sample.years[-1:]
            return mse.Estimate.lognormal(value[:, -1], log_se[:, -1], years=year)
        return mse.Estimate.lognormal(value, log_se, years=self.inputs.years)

    def _reference(self, name: str, scale: Array | float) -> mse.Estimate:
        log_point, gradient = self._points[name]
        point = mse.Estimate.lognormal(scale * np.exp(log_point), np.sqrt(self._variance(gradient)))
        if name in ("f", "depletion"):
            return point
        # The rest scale with R0. At its limit, the data would allow any larger stock too.
        unbounded = self.solution.theta[:, LOG_R0] >= self.inputs.chunk.bounds[:, 1, LOG_R0]
        return replace(point, upper=np.where(unbounded, np.inf, point.upper))

    def _variance(self, gradient: Array) -> Array:
        spread = (self.solution.state_covariance * gradient[:, None, :]).sum(axis=2)
        return np.maximum((spread * gradient).sum(axis=1), 0.0)

    @functools.cached_property
    def _points(self) -> dict[str, tuple[Array, Array]]:
        """The log of each reference point, and its gradient in the solution's state."""
        chunk, state = self.inputs.chunk, self.solution.state
        # One search serves the estimates and a step in each parameter. R0 only scales them.
        theta = (
            state[:, :LEADING] + STEP * np.diag(np.arange(LEADING) != LOG_R0)[:, None]
        ).reshape(-1, LEADING)
        weight, spawning_weight, numbers = (
            np.tile(array, (LEADING, 1))
            for array in (chunk.weight, chunk.spawning_weight, state[:, LEADING:])
        )
        m, steepness = np.exp(theta[:, [LOG_M]]), steepness_of(theta[:, LOGIT_STEEPNESS])
        ages = np.arange(weight.shape[1])
        selectivity = logistic_selectivity(ages, theta[:, [S50]], theta[:, [SLOPE]])
        msy = Schedules(m, selectivity, weight, spawning_weight, chunk.plus_group).msy(
            lambda spr: beverton_holt_equilibrium(spr, steepness)
        )
        per_fish = weight * baranov(msy.f[:, None] * selectivity, m)
        values = msy._asdict() | {"next_catch": (numbers * per_fish).sum(axis=1)}
        points = {}
        for name, value in values.items():
            logs, gradient = np.log(value).reshape(LEADING, -1), np.zeros(state.shape)
            gradient[:, :LEADING] = ((logs - logs[LOG_R0]) / STEP).T
            gradient[:, LOG_R0] = name in ("catch", "spawners")
            if name == "next_catch":
                gradient[:, LEADING:] = (per_fish / value[:, None])[: len(state)]
            points[name] = logs[LOG_R0] + gradient[:, LOG_R0] * state[:, LOG_R0], gradient
        return points
