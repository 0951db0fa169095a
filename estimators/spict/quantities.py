"""What derives from a fit, with errors by the delta method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

import mse
from mse.biology import Array, Real
from mse.biology.production import sbmsy_over_sb0, shape_scale

from ..common.intervals import share_estimate
from ..common.quantities import R
from ..surplus_production.quantities import ERROR_SDS, PHI
from .fitting import Solution
from .model import BIOMASS_SD, CATCH_SD, F_SD, INDEX_SD, PER_INDEX, B, F, K, M, N, Q

QUANTITIES = (
    *("depletion", "sb_sbmsy", "f_fmsy", "msy", "fmsy", "sbmsy", "sb0", "sbmsy_k"),
    "catch_at_fmsy",
    R,
    PHI,
    ERROR_SDS[0],
    mse.Quantity("f_sd", "SD of F", definition="Of the yearly change in ln F."),
    mse.Quantity("catch_sd", "catches' error", definition="SD of the log catches."),
    mse.Quantity("index_sd", "index's error", definition="SD of its logs.", along="fleet"),
    mse.Quantity("catchability", definition="An index over biomass.", along="fleet"),
)
DIFFERENCE = 1e-5


@dataclass(frozen=True)
class Log:
    """The log of a quantity, or of an array of them."""

    value: Real
    #: By each parameter, along the last axis.
    slopes: Array
    #: Its variance if the parameters were known, which only states have.
    variance: Real = 0.0

    def over(self, other: Self) -> "Log":
        """The ratio to something that depends on the parameters alone."""
        return Log(self.value - other.value, self.slopes - other.slopes, self.variance)


class Derived:
    """A solution's quantities, as logs in the model's units."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        # Central differences along the first four parameters, which are all that these depend on.
        nudges = DIFFERENCE * np.eye(solution.x.size)[: BIOMASS_SD + 1]
        points = np.vstack([solution.x, solution.x + nudges, solution.x - nudges]).T
        is_stochastic = solution.settings.reference_points == "stochastic"
        values = _of_parameters(points, is_stochastic)
        if not (values > 0).all():  # Where the approximation fails for one, it is no guide to any.
            values[:-1] = np.nan
        logs = np.log(values)
        above, below = np.split(logs[:, 1:], 2, axis=1)
        slopes = (above - below) @ nudges / (2.0 * DIFFERENCE**2)
        self.msy, self.bmsy, self.fmsy, self.peak, self.r = map(Log, logs[:, 0], slopes)

    @property
    def has_reference_points(self) -> bool:
        return bool(np.isfinite(self.msy.value))

    @property
    def correction(self) -> float:
        """The largest relative change that the process error makes to a reference point."""
        deterministic = _of_parameters(self.solution.x, is_stochastic=False)[:3]
        stochastic = np.exp([self.msy.value, self.bmsy.value, self.fmsy.value])
        return np.abs(stochastic / deterministic - 1.0).max()

    def parameter(self, at: int | slice) -> Log:
        return Log(self.solution.x[at], np.eye(self.solution.x.size)[at])

    def state(self, column: int, year: Array | int) -> Log:
        """B or F at the start of a year."""
        work, step = self.solution.work, self.solution.first_step(year)
        variance = work.moments["bb" if column == B else "ff"][step]
        return Log(work.states[step, column], work.slopes[:, step, column].T, variance)

    @cached_property
    def b_bmsy(self) -> Log:
        return self.state(B, self.solution.data.years).over(self.bmsy)

    @cached_property
    def f_fmsy(self) -> Log:
        return self.state(F, self.solution.data.years).over(self.fmsy)

    def se(self, log: Log) -> Real:
        by_parameters = ((log.slopes @ self.solution.covariance) * log.slopes).sum(axis=-1)
        if self.solution.has_no_scale:  # Taken as known, it would make every interval too tight.
            return np.full_like(by_parameters, np.inf)
        return np.sqrt(log.variance + by_parameters)

    def estimate(self, log: Log, unit: Real = 1.0, **labels: Array | list[str]) -> mse.Estimate:
        return mse.Estimate.lognormal(unit * np.exp(log.value), self.se(log), **labels)

    def estimates(self) -> dict[str, mse.Estimate]:
        """All but the catch at FMSY, which needs a projection."""
        data = self.solution.data
        years, unit = data.years, data.catch.unit
        names = [index.name for index in data.indices]
        q_units = np.array([index.unit for index in data.indices]) / unit
        return {
            "depletion": self.estimate(self.state(B, years).over(self.parameter(K)), years=years),
            "sb_sbmsy": self.estimate(self.b_bmsy, years=years),
            "f_fmsy": self.estimate(self.f_fmsy, years=years),
            "msy": self.estimate(self.msy, unit),
            "fmsy": self.estimate(self.fmsy),
            "sbmsy": self.estimate(self.bmsy, unit),
            "sb0": self.estimate(self.parameter(K), unit),
            "sbmsy_k": share_estimate(self.peak.value, self.se(self.peak)),
            "r": self.estimate(self.r),
            "phi": self.estimate(self.parameter(N)),
            "process_sd": self._error(BIOMASS_SD),
            "f_sd": self._error(F_SD),
            "catch_sd": self._error(CATCH_SD),
            "index_sd": self._error(slice(INDEX_SD, None, PER_INDEX), fleets=names),
            "catchability": self.estimate(
                self.parameter(slice(Q, None, PER_INDEX)), q_units, fleets=names
            ),
        }

    def _error(self, at: int | slice, **labels: list[str]) -> mse.Estimate:
        """A σ. One that is at a limit has no interval."""
        se = np.where(self.solution.at_limit[at], np.nan, self.se(self.parameter(at)))
        return mse.Estimate.lognormal(np.exp(self.solution.x[at]), se, **labels)


def _of_parameters(x: Array, is_stochastic: bool) -> Array:
    """MSY, BMSY, FMSY, BMSY/K and r, for parameters as (parameter, point)."""
    m, k, n = np.exp(x[[M, K, N]])
    msy, bmsy = m, k * sbmsy_over_sb0(x[N])
    fmsy = m / bmsy
    if is_stochastic:  # Approximations for a small σB, which the package uses for any n.
        noise, power = np.exp(2.0 * x[BIOMASS_SD]), n - 1.0
        msy = m * (1 - n / 2 * noise / (1 - (1 - fmsy) ** 2))
        bmsy = bmsy * (1 - (1 + fmsy * (power - 1) / 2) * noise / (fmsy * (2 - fmsy) ** 2))
        fmsy = fmsy - power * (1 - fmsy) * noise / (2 - fmsy) ** 2
    return np.array([msy, bmsy, fmsy, bmsy / k, shape_scale(x[N]) * m / k])
