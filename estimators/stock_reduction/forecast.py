"""Next year's catch at a multiple of FMSY, and the spawning stock that it leaves."""

import functools
from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import baranov, survivorship

from .layout import LOG_M, LOG_R0
from .outputs import STEP, Quantities


class Forecast(Quantities):
    """Of a chunk's first stock. Arrays run over the steps in the leading parameters, then ages."""

    def __call__(self, f_fmsy: float) -> dict[str, mse.Estimate]:
        chunk, next_year = self.inputs.chunk, self.inputs.years[-1:] + 1
        theta, selectivity = (each[:, 0] for each in self._stepped)
        m = np.exp(theta[:, [LOG_M]])
        f = f_fmsy * self._after_each_step("f") * selectivity
        # A fish that survives spawns a year older, or stays in the plus group.
        spawning = chunk.spawning_weight[0]
        when_older = np.append(spawning[1:], spawning[-1] if chunk.plus_group else 0.0)
        depletion = np.exp(-m - f) * when_older / self._unfished_spawners
        sb_sbmsy = depletion / self._after_each_step("depletion")
        catch = self._total(self.inputs.catch_scale[0] * chunk.weight[0] * baranov(f, m), 0.0)
        if np.isinf(self.msy().upper[0]):
            catch = replace(catch, upper=np.inf)
        return {
            "catch": replace(catch, years=next_year),
            "depletion": replace(self._total(depletion, -1.0), years=next_year + 1),
            "sb_sbmsy": replace(self._total(sb_sbmsy, -1.0), years=next_year + 1),
        }

    def _after_each_step(self, point: str) -> Array:
        """A reference point that R0 does not scale."""
        log_point, gradient = self._points[point]
        return np.exp(log_point[0] + STEP * gradient[0, : self._leading, np.newaxis])

    @functools.cached_property
    def _unfished_spawners(self) -> Array:
        chunk, theta = self.inputs.chunk, self._stepped[0][:, 0]
        m = np.exp(theta[:, [LOG_M]]) * np.ones_like(chunk.weight[0])
        per_recruit = survivorship(m, chunk.plus_group) @ chunk.spawning_weight[0]
        return np.exp(theta[:, [LOG_R0]]) * per_recruit[:, np.newaxis]

    def _total(self, per_fish: Array, power_of_r0: float) -> mse.Estimate:
        """Σ next year's numbers × ``per_fish``, with its interval by the delta method."""
        stepped = per_fish @ self.solution.state[0, self._leading :]
        value = stepped[LOG_R0]  # whose step is none
        if not value:
            return mse.Estimate(0.0, 0.0, 0.0)
        gradient = self._with_gradient(stepped)[1]
        gradient[0, LOG_R0] = power_of_r0
        gradient[0, self._leading :] = per_fish[LOG_R0] / value
        return mse.Estimate.lognormal(value, np.sqrt(self._variance(gradient)[0]))
