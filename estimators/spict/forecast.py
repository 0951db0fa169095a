"""The advice year's catch at a multiple of FMSY, and the stock that it leaves."""

import math
from dataclasses import replace

import numpy as np

import mse

from .advice import catch_at_fmsy
from .fitting import new_model, states_at
from .model import B, F, K
from .quantities import Derived, Log

#: The model holds ln F, so this multiple of FMSY stands for no fishing.
NO_FISHING = 1e-6


def forecast(derived: Derived, f_fmsy: float) -> dict[str, mse.Estimate]:
    data = derived.solution.data
    log_multiple = math.log(max(f_fmsy, NO_FISHING))
    catch = derived.estimate(catch_at_fmsy(derived, log_multiple), data.catch.unit)
    log_factor = log_multiple + derived.fmsy.value - derived.state(F, data.advice_year).value
    biomass = _biomass_left(derived, log_factor)
    year_after = np.array([data.advice_year + 1])
    return {
        "catch": replace(
            catch if f_fmsy else mse.Estimate(0.0, 0.0, 0.0), years=[data.advice_year]
        ),
        "depletion": derived.estimate(biomass.over(derived.parameter(K)), years=year_after),
        "sb_sbmsy": derived.estimate(biomass.over(derived.bmsy), years=year_after),
    }


def _biomass_left(derived: Derived, log_factor: float) -> Log:
    """At the end of the advice year, if F is multiplied by a known factor at its start.

    The model runs a year further, since its last state has no variance.
    """
    solution, per_year = derived.solution, derived.solution.settings.steps_per_year
    year = solution.data.advice_year
    model = new_model(replace(solution.data, advice_year=year + 1), solution.settings, per_year)
    model.years["f_jump"][-2] = log_factor
    near = np.pad(solution.work.states, [(0, per_year), (0, 0)], mode="edge")
    near[solution.first_step(year) :, F] += log_factor
    value, work = states_at(solution.x, model, near)
    end = solution.first_step(year + 1)
    log_biomass = work.states[end, B] if math.isfinite(value) else np.nan
    return Log(log_biomass, work.slopes[:, end, B], work.moments["bb"][end])
