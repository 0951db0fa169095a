"""The advice year's catch, under the ICES rule or at FMSY."""

import math
from statistics import NormalDist

import numpy as np

from .fitting import states_at
from .model import B, F
from .quantities import Derived, Log
from .settings import Ices


def projected_catch(derived: Derived, log_factor: float) -> Log:
    """The advice year's catch, if F is multiplied by a known factor at that year's first step."""
    solution = derived.solution
    model, first = solution.work.model, solution.first_step(solution.data.advice_year)
    years, near = model.years.copy(), solution.work.states.copy()
    years["f_jump"][-1] = log_factor
    near[first:, F] += log_factor
    model = model._replace(years=years, steps=model.steps.copy())
    value, work = states_at(solution.x, model, near)
    slopes = work.slopes[:, first:-1].sum(axis=2) @ model.steps["share"][first:]
    log_catch = years["fitted"][-1] if math.isfinite(value) else np.nan
    return Log(log_catch, slopes, years["variance"][-1])


def catch_at_fmsy(derived: Derived, log_multiple: float = 0.0) -> Log:
    """With the error of FMSY times biomass. A known factor on F would leave most of that out."""
    year = derived.solution.data.advice_year
    catch = projected_catch(
        derived, log_multiple + derived.fmsy.value - derived.state(F, year).value
    )
    biomass = derived.state(B, year)
    return Log(catch.value, derived.fmsy.slopes + biomass.slopes, biomass.variance)


def ices_catch(derived: Derived, settings: Ices) -> float:
    """A quantile of the catch at FMSY × min(1, B/(trigger × BMSY)), in the unit of the catches."""

    def quantile(log: Log, fractile: float) -> float:
        return log.value + NormalDist().inv_cdf(fractile) * derived.se(log)

    year = derived.solution.data.advice_year
    f_fmsy = derived.state(F, year).over(derived.fmsy)
    b_bmsy = derived.state(B, year).over(derived.bmsy)
    log_factor = -quantile(f_fmsy, 1.0 - settings.status_fractile)
    if settings.trigger:
        log_share = quantile(b_bmsy, settings.status_fractile) - math.log(settings.trigger)
        log_factor += min(0.0, log_share)
    log_catch = quantile(projected_catch(derived, log_factor), settings.catch_fractile)
    return derived.solution.data.catch.unit * np.exp(log_catch)
