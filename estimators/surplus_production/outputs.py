"""One stock's quantities, from draws of its parameters or from their best values."""

from functools import partial
from typing import Any

import numpy as np

import mse
from mse.biology import Array, Real, production

from ..common.intervals import share_estimate
from .inputs import Data
from .posterior import Posterior
from .state_space import OBSERVATION_SD, PHI, PROCESS_SD, SB0, SIZE, YIELD, Mode

ERROR_SDS = {"process_sd": PROCESS_SD, "observation_sd": OBSERVATION_SD}


def from_draws(posterior: Posterior, data: Data) -> dict[str, Any]:
    """Those by year take a sort for each year, and so are left until they are wanted."""
    x, biomass = np.exp(posterior.parameters.T), np.exp(posterior.log_biomass.T)
    peak = production.sbmsy_over_sb0(posterior.parameters[:, PHI])
    depletion, fmsy = biomass[:-1] / x[SB0], x[YIELD] / peak
    yearly = {
        "depletion": depletion,
        "sb_sbmsy": depletion / peak,
        "f_fmsy": data.catch[:, None] / biomass[:-1] / fmsy,
    }
    single = {
        "msy": data.unit * x[YIELD] * x[SB0],
        "fmsy": fmsy,
        "sbmsy_k": peak,
        "phi": x[PHI],
        "sb0": data.unit * x[SB0],
        "catch_at_fmsy": data.unit * biomass[-1] * fmsy,
        **{name: x[at] for name, at in ERROR_SDS.items()},
    }
    return {
        **{name: partial(posterior.estimate, each, data.years) for name, each in yearly.items()},
        **{name: posterior.estimate(each) for name, each in single.items()},
    }


def at_the_mode(mode: Mode, data: Data) -> dict[str, mse.Estimate]:
    """With intervals by the delta method."""
    x, covariance, states = mode.x, mode.covariance, mode.states
    # Each log quantity is a row: its value, its variance given the parameters, and its slope in each.
    parameter = np.column_stack([x, np.zeros(SIZE), np.eye(SIZE)])
    constant, biomass = np.eye(2 + SIZE)[0], states.T
    peak, nudged = np.log(production.sbmsy_over_sb0(x[PHI] + np.array([0.0, 1e-6])))
    log_peak = peak * constant + (nudged - peak) / 1e-6 * np.eye(2 + SIZE)[2 + PHI]
    depletion, fmsy = biomass[:-1] - parameter[SB0], parameter[YIELD] - log_peak

    def se(rows: Array) -> Real:
        slopes = rows[..., 2:]
        return np.sqrt(np.abs(rows[..., 1]) + ((slopes @ covariance) * slopes).sum(axis=-1))

    def estimate(rows: Array, factor: Real = 1.0) -> mse.Estimate:
        years = data.years if rows.ndim > 1 else None
        return mse.Estimate.lognormal(factor * np.exp(rows[..., 0]), se(rows), years=years)

    estimates = {
        "depletion": estimate(depletion),
        "sb_sbmsy": estimate(depletion - log_peak),
        "f_fmsy": estimate(-biomass[:-1] - fmsy, data.catch),
        "msy": estimate(parameter[YIELD] + parameter[SB0], data.unit),
        "fmsy": estimate(fmsy),
        "sbmsy_k": share_estimate(peak, se(log_peak)),
        "phi": estimate(parameter[PHI]),
        "sb0": estimate(parameter[SB0], data.unit),
        "catch_at_fmsy": estimate(biomass[-1] + fmsy, data.unit),
    }
    for name, at in ERROR_SDS.items():
        estimates[name] = (
            estimate(parameter[at]) if covariance[at, at] else mse.Estimate(np.exp(x[at]))
        )
    return estimates
