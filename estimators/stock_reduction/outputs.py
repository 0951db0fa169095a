"""From the kernel's arrays to named quantities, intervals and a status."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import baranov
from mse.biology.recruitment import beverton_holt_equilibrium
from mse.toolkit import Schedules

from .inputs import Inputs
from .layout import (
    DEPLETION,
    FIRST_SURVEY,
    LOG_LINF,
    LOG_M,
    LOG_R0,
    LOGIT_STEEPNESS,
    S50,
    SLOPE,
    F,
    leading,
    log_q,
)
from .model import steepness_of
from .solution import Solution

#: The step of the differences that carry the parameters' covariance to the reference points.
STEP = 0.01
NO_FISHING = "F collapsed towards 0"
NO_PEAK = (
    f"yield still rises at F = {Schedules.HIGHEST_FMSY:g}, as when fish spawn before they are "
    "caught, so FMSY and all that rests on it come from that limit of the search"
)
FROM_MSY = ("f_fmsy", "sb_sbmsy", "fmsy", "msy", "sbmsy", "sbmsy_k", "catch_at_fmsy")


def status(inputs: Inputs, solution: Solution, high_f: float) -> tuple[Array, Array]:
    """Each fit's status and reason."""
    low, high = np.moveaxis(inputs.chunk.bounds, 1, 0)
    below, above = (low < high) & (solution.theta <= low), (low < high) & (solution.theta >= high)
    constant_f = leading(inputs.chunk.gear.parameters)
    findings = {
        "the search found no minimum": ~solution.converged,
        NO_FISHING: above[:, LOG_R0] | below[:, constant_f],
        f"F went above {high_f:g}": too_high_f(inputs, solution, high_f).any(axis=1),
        "selectivity is at a limit": (below | above)[:, [S50, SLOPE]].any(axis=1),
        "M is at a limit": (below | above)[:, LOG_M],
        "L∞ or the CV of length is at a limit": (below | above)[:, LOG_LINF:constant_f].any(axis=1),
    }
    reason = np.select(list(findings.values()), list(findings), "")
    return np.select(
        [~solution.converged, reason != ""], ["not_converged", "at_bound"], "ok"
    ), reason


def too_high_f(inputs: Inputs, solution: Solution, high_f: float) -> Array:
    return (inputs.chunk.catch > 0) & (solution.series[:, F] > np.log(high_f))


def years_at_bound(inputs: Inputs, solution: Solution, high_f: float) -> dict[str, Array]:
    """The detail that says in which years the first stock's F was too high, if in any."""
    too_high = too_high_f(inputs, solution, high_f)[0, -inputs.years.size :]
    return {"f": too_high} if too_high.any() else {}


def predicted(inputs: Inputs, solution: Solution) -> dict[str, mse.Predicted]:
    """The first stock's ages and indices beside the model's."""
    found, counts = {}, inputs.chunk.ages.counts[0]
    if inputs.sample:
        expected = solution.age_shares[0] * counts.sum(axis=1, keepdims=True)
        found["ages"] = mse.Predicted(
            inputs.sample.years, counts, expected, np.arange(counts.shape[1])
        )
    for survey, (name, index) in enumerate(inputs.indices.items()):
        seen = index[0][index[0] > 0]
        centre = np.log(seen).mean() if seen.size else np.nan
        level = centre + solution.theta[0, log_q(inputs.chunk.gear.parameters, survey)]
        followed = solution.series[0, FIRST_SURVEY + survey, -inputs.years.size :]
        found[name] = mse.Predicted(inputs.years, index[0], np.exp(level + followed))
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
        point = self._reference("f", 1.0)
        return replace(point, upper=np.where(self._has_no_peak(), np.inf, point.upper))

    def sbmsy_k(self) -> mse.Estimate:
        return self._reference("depletion", 1.0)

    def msy(self) -> mse.Estimate:
        return self._reference("catch", self.inputs.catch_scale)

    def sbmsy(self) -> mse.Estimate:
        return self._reference("spawners", self.inputs.catch_scale)

    def catch_at_fmsy(self) -> mse.Estimate:
        """What fishing at FMSY would catch in the year after the last."""
        return self._reference("next_catch", self.inputs.catch_scale)

    def note_of_no_peak(self) -> Array | str:
        """For each stock. It is asked last, and says nothing if no reference point was wanted."""
        return np.where(self._has_no_peak(), NO_PEAK, "") if "_points" in vars(self) else ""

    def details(self, high_f: float) -> dict[str, Callable[[], dict[str, Array | str]]]:
        """Which of the first stock's rows are at a bound."""

        def from_msy(text: str) -> dict[str, Array | str]:
            has_catches = not self.inputs.chunk.starts_fished
            is_ok = status(self.inputs, self.solution, high_f)[0][0] == "ok"
            applies = has_catches and is_ok and self._has_no_peak()[0]
            return dict.fromkeys(FROM_MSY, text) if applies else {}

        return {
            "at_bound": lambda: {**years_at_bound(self.inputs, self.solution, high_f)},
            "status": lambda: from_msy("at_bound"),
            "reason": lambda: from_msy("FMSY is at the limit of its search"),
        }

    def _has_no_peak(self) -> Array:
        return np.exp(self._points["f"][0]) > 0.999 * Schedules.HIGHEST_FMSY

    def _se(self, parameter: int) -> Array:
        return np.sqrt(self.solution.state_covariance[:, parameter, parameter])

    def _yearly(self, series: int, over: str = "") -> mse.Estimate:
        """A series, or its ratio to a reference point."""
        solution, chunk = self.solution, self.inputs.chunk
        log_value, variance = solution.series[:, series], solution.series_variance[:, series]
        if over:
            log_point, gradient = self._points[over]
            covariance = solution.series_covariance[:, series]
            shared = (covariance * gradient[:, None, : self._leading]).sum(axis=2)
            log_value = log_value - log_point[:, None]
            variance = variance - 2 * shared + self._variance(gradient)[:, None]
        value = np.exp(log_value) * (chunk.catch > 0 if series == F else 1.0)
        log_se = np.sqrt(np.maximum(variance, 0.0))
        if chunk.constant_years == chunk.catch.shape[1]:
            assert self.inputs.sample  # One F for all years, which the latest ages speak for.
            year = self.inputs.sample.years[-1:]
            return mse.Estimate.lognormal(value[:, -1], log_se[:, -1], years=year)
        reported = np.s_[:, chunk.constant_years :]
        return mse.Estimate.lognormal(value[reported], log_se[reported], years=self.inputs.years)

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

    @property
    def _leading(self) -> int:
        return leading(self.inputs.chunk.gear.parameters)

    @functools.cached_property
    def _stepped(self) -> tuple[Array, Array]:
        """The leading parameters and selectivity after a step in each, as (step, stock, ...).

        R0 only scales what depends on it, so its step is none and gives the estimates themselves.
        """
        solution = self.solution
        steps = STEP * np.diag(np.arange(self._leading) != LOG_R0)
        change = np.einsum("sg,nga->sna", steps[:, S50:], solution.d_selectivity)
        selectivity = np.maximum(solution.selectivity + change, 0.0)
        return solution.state[:, : self._leading] + steps[:, None], selectivity

    def _with_gradient(self, stepped: Array) -> tuple[Array, Array]:
        """From a quantity's value after each step: its log, and that log's gradient in the state."""
        logs = np.log(stepped).reshape(self._leading, -1)
        gradient = np.zeros(self.solution.state.shape)
        gradient[:, : self._leading] = ((logs - logs[LOG_R0]) / STEP).T
        return logs[LOG_R0], gradient

    @functools.cached_property
    def _points(self) -> dict[str, tuple[Array, Array]]:
        """The log of each reference point, and its gradient in the solution's state."""
        chunk, state = self.inputs.chunk, self.solution.state
        theta, selectivity = (np.concatenate(each) for each in self._stepped)  # for one search
        weight, spawning_weight, numbers = (
            np.tile(array, (self._leading, 1))
            for array in (chunk.weight, chunk.spawning_weight, state[:, self._leading :])
        )
        m, steepness = np.exp(theta[:, [LOG_M]]), steepness_of(theta[:, LOGIT_STEEPNESS])
        msy = Schedules(m, selectivity, weight, spawning_weight, chunk.plus_group).msy(
            lambda spr: beverton_holt_equilibrium(spr, steepness)
        )
        per_fish = weight * baranov(msy.f[:, None] * selectivity, m)
        values = msy._asdict() | {"next_catch": (numbers * per_fish).sum(axis=1)}
        points = {}
        for name, value in values.items():
            log_point, gradient = self._with_gradient(value)
            gradient[:, LOG_R0] = name in ("catch", "spawners")
            if name == "next_catch":
                gradient[:, self._leading :] = (per_fish / value[:, None])[: len(state)]
            points[name] = log_point + gradient[:, LOG_R0] * state[:, LOG_R0], gradient
        return points
