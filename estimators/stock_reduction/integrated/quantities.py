"""The integrated estimator's quantities, whose intervals include the model's own error."""

from dataclasses import dataclass, replace

import numpy as np

import mse
from mse.biology import Array

from .. import outputs
from ..forecast import Forecast
from ..inputs import Inputs
from ..layout import BY_LENGTH, DEPLETION, LOG_R0, RECRUITS, S50
from ..solution import Solution
from .data import Data

#: These rest on the size of the stock, which is what a wrong model gets wrong.
BY_SCALE = ("f", "f_fmsy", "msy", "sbmsy", "catch_at_fmsy")
BY_STATUS = ("depletion", "sb_sbmsy")


def fished_down(solution: Solution) -> Array:
    """By year, the most of the stock that has yet been lost.

    The model's error in status grows with it, as no model is far wrong about an untouched stock.
    """
    return np.maximum(-np.expm1(np.minimum.accumulate(solution.series[0, DEPLETION])), 0.0)


@dataclass(frozen=True)
class Quantities(outputs.Quantities):
    model_log_sd: float
    #: Selectivity is reported up to this age, though the model may run on to older ones.
    max_age: int

    def of_stock(self, name: str) -> mse.Estimate:
        """A quantity of the one stock."""
        estimate = getattr(self, name)()
        own = replace(
            estimate, value=estimate.value[0], lower=estimate.lower[0], upper=estimate.upper[0]
        )
        return _widened(own, self._model_error(name)) if name in (*BY_SCALE, *BY_STATUS) else own

    def widened_forecast(self, forecast: Forecast, f_fmsy: float) -> dict[str, mse.Estimate]:
        """With the model's error: in status, as it is in the last year."""
        in_status = self.model_log_sd * fished_down(self.solution)[-1]
        return {
            name: _widened(estimate, in_status if name in BY_STATUS else self.model_log_sd)
            for name, estimate in forecast(f_fmsy).items()
        }

    def _model_error(self, name: str) -> Array | float:
        if name in BY_SCALE:
            return self.model_log_sd
        return self.model_log_sd * fished_down(self.solution)[-self.inputs.years.size :]

    def relative_recruitment(self) -> mse.Estimate:
        solution, reported = self.solution, np.s_[:, -self.inputs.years.size :]
        log_value = solution.series[:, RECRUITS] - solution.theta[:, [LOG_R0]]
        variance = (
            solution.series_variance[:, RECRUITS]
            - 2 * solution.series_covariance[:, RECRUITS, :, LOG_R0]
            + solution.state_covariance[:, [LOG_R0], LOG_R0]
        )
        # A cohort that no data can have seen is at its average, and is as uncertain as any.
        unseen = self.inputs.chunk.slots[-log_value.shape[1] :] < 0
        log_se = np.sqrt(np.maximum(variance, 0.0) + unseen * self.inputs.chunk.sigma_r**2)
        years = self.inputs.years
        return mse.Estimate.lognormal(np.exp(log_value[reported]), log_se[reported], years=years)

    def selectivity(self) -> mse.Estimate:
        reported = np.s_[..., : self.max_age + 1]
        value, slopes = self.solution.selectivity[reported], self.solution.d_selectivity[reported]
        gear = slice(S50, S50 + slopes.shape[1])
        covariance = self.solution.state_covariance[:, gear, gear]
        se = np.sqrt(np.maximum(np.einsum("nga,ngh,nha->na", slopes, covariance, slopes), 0.0))
        band = mse.Estimate.normal(value, se)
        lower, upper = np.maximum(band.lower, 0.0), np.minimum(band.upper, 1.0)
        return mse.Estimate(value, lower, upper, ages=np.arange(value.shape[1]))

    def s50(self) -> mse.Estimate:
        if self.inputs.chunk.gear.parameters < BY_LENGTH:
            return super().s50()
        return self._derived(np.array([_rise(each[0])[0] for each in self._stepped[1]]))

    def slope(self) -> mse.Estimate:
        if self.inputs.chunk.gear.parameters < BY_LENGTH:
            return super().slope()
        return self._derived(np.array([_rise(each[0])[1] for each in self._stepped[1]]))

    def _derived(self, stepped: Array) -> mse.Estimate:
        log_value, gradient = self._with_gradient(stepped)
        return mse.Estimate.lognormal(np.exp(log_value), np.sqrt(self._variance(gradient)))


def _widened(estimate: mse.Estimate, log_sd: Array | float) -> mse.Estimate:
    """With a further, independent error on the log scale."""
    value, error = np.asarray(estimate.value), mse.Estimate.lognormal(1.0, log_sd)
    reach = np.hypot(np.log(value / estimate.lower), np.log(error.upper))
    spread = np.where(value > 0, np.exp(reach), 1.0)
    return replace(estimate, lower=value / spread, upper=np.maximum(value * spread, estimate.upper))


def _rise(selectivity: Array) -> tuple[float, float]:
    """S50 and the slope of the logistic in age that passes the same quarters of the peak."""
    rising = np.maximum.accumulate(np.r_[0.0, selectivity]) / selectivity.max()
    quarter, half, most = np.interp([0.25, 0.5, 0.75], rising, np.arange(-1, selectivity.size))
    return max(half, 1e-3), 2 * np.log(3.0) / (most - quarter)


def predicted(data: Data, inputs: Inputs, solution: Solution) -> dict[str, mse.Predicted]:
    """Each source of data beside the model's values. Samples are in effective fish."""
    found = outputs.predicted(inputs, solution)
    if data.lengths:
        counts = data.lengths.counts[0]
        expected = solution.length_shares[0] * counts.sum(axis=1, keepdims=True)
        found["lengths"] = mse.Predicted(
            data.lengths.years, counts, expected, data.lengths.midpoints
        )
    return found
