"""Next year's catch at a multiple of FMSY, and the stock that it leaves."""

import functools
from dataclasses import dataclass, replace

import numpy as np

import mse
from mse.biology import Array, production

from .inputs import Data
from .positive import kept_positive
from .posterior import Posterior
from .state_space import PHI, PROCESS_SD, SB0, YIELD


@dataclass(frozen=True)
class Forecast:
    """Each draw from the posterior, taken one year on."""

    posterior: Posterior
    data: Data
    generator: np.random.Generator

    def __call__(self, f_fmsy: float) -> dict[str, mse.Estimate]:
        x, log_biomass = self.posterior.parameters.T, self.posterior.log_biomass[:, -1]
        peak, log_depletion = production.sbmsy_over_sb0(x[PHI]), log_biomass - x[SB0]
        harvest = f_fmsy * np.exp(x[YIELD]) / peak
        scale = np.exp(x[YIELD]) * production.shape_scale(x[PHI])
        growth = production.production_rate(log_depletion, np.exp(x[PHI]), scale)
        left = np.exp(log_depletion + self._errors) * kept_positive(1.0 + growth - harvest)[0]
        catch = self.data.unit * np.exp(log_biomass) * harvest
        next_year = self.data.years[-1:] + 1
        return {
            "catch": replace(self.posterior.estimate(catch), years=next_year),
            "depletion": replace(self.posterior.estimate(left), years=next_year + 1),
            "sb_sbmsy": replace(self.posterior.estimate(left / peak), years=next_year + 1),
        }

    @functools.cached_property
    def _errors(self) -> Array:
        """Next year's process error, which is the same at every level of fishing."""
        return self.generator.normal(0.0, np.exp(self.posterior.parameters[:, PROCESS_SD]))
