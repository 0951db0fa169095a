"""The parameters' priors, starting values and bounds."""

import numpy as np

from mse.biology import Array
from mse.toolkit import LifeHistory

from .layout import LOG_M, LOG_R0, LOGIT_STEEPNESS
from .rows import padded

#: The search for a lower F stops here, and the fit is ``at_bound``.
LOWEST_F = 1e-5
SLOPE_RANGE = (0.05, 50.0)
#: At this logit, steepness is 1 to 13 digits.
LOGIT_OF_ONE = 30.0
DEFAULT_SIGMA_R = 0.6


class Priors:
    """Each parameter's normal prior, start and bounds. Until set, a parameter is fixed at 0."""

    def __init__(self, count: int, parameters: int) -> None:
        size = padded(parameters)
        self.steepness_shape = np.zeros((count, 2))
        self.mean, self.precision, self.start = np.zeros((3, count, size))
        self.bounds = np.zeros((count, 2, size))

    def free(
        self, at: int | slice, start: Array | float, low: Array | float, high: Array | float
    ) -> None:
        self.start[:, at] = np.clip(start, low, high)
        self.bounds[:, 0, at], self.bounds[:, 1, at] = low, high

    def fix(self, at: int, value: Array | float) -> None:
        self.free(at, value, value, value)

    def normal(
        self, at: int | slice, mean: Array | float, sd: Array | float, low: float, high: float
    ) -> None:
        """A normal prior. An SD of 0 fixes the parameter."""
        varies = np.greater(sd, 0)
        self.mean[:, at] = mean
        self.precision[:, at] = varies / np.where(varies, np.square(sd), 1.0)
        self.free(at, mean, np.where(varies, low, mean), np.where(varies, high, mean))


def slots_of(estimated: Array, first: int) -> Array:
    """The position of each cohort's deviation among the parameters, or −1 if it has none."""
    return np.where(estimated, first + np.cumsum(estimated) - 1, -1)


def set_deviations(priors: Priors, traits: LifeHistory, slots: Array) -> Array:
    """Give each deviation its prior, and return each stock's σR."""
    sigma_r = np.broadcast_to(traits.get("sigma_r", DEFAULT_SIGMA_R), len(priors.start))
    used = slots[slots >= 0]
    if used.size:
        priors.normal(slice(used[0], used[-1] + 1), 0.0, sigma_r[:, np.newaxis], -np.inf, np.inf)
    return sigma_r


def set_mortality(
    priors: Priors, traits: LifeHistory, log_sd: float | None, default: float
) -> None:
    """The SD of ln M is the one given, or else the life history's, or else the default."""
    m = traits["natural_mortality"]
    stated = traits["natural_mortality_se"] / m if "natural_mortality_se" in traits else default
    priors.normal(
        LOG_M, np.log(m), stated if log_sd is None else log_sd, np.log(1e-3), np.log(10.0)
    )


def set_steepness(priors: Priors, steepness: Array, sd: Array | float) -> None:
    """A beta prior on u = (h − 0.2)/0.8 with this SD."""
    u = (steepness - 0.2) / 0.8
    logit = np.minimum(np.log(u / np.abs(1.0 - u)), LOGIT_OF_ONE)
    varies = (sd > 0) & (u < 1 - 1e-9)
    reach = np.where(varies, 2 * LOGIT_OF_ONE, 0.0)
    priors.free(LOGIT_STEEPNESS, logit, logit - reach, logit + reach)
    # Close to 0 or 1 no beta has so large an SD. The prior is then as wide as it usefully can be.
    variance = np.where(varies, np.square(sd), 1.0)
    concentration = varies * np.maximum(u * (1.0 - u) / variance - 1.0, 2.0)
    priors.steepness_shape = np.column_stack([u * concentration, (1.0 - u) * concentration])


def steepness_sd_of(traits: LifeHistory, sd: float | None) -> Array | float:
    """The SD given, or else the life history's, or else 0.1."""
    stated = traits["steepness_se"] / 0.8 if "steepness_se" in traits else 0.1
    return stated if sd is None else sd


def set_scale(priors: Priors, selected_weight: Array) -> None:
    """Start and bound R0, given weight × selectivity at age and a largest catch of 1."""
    survivors = np.exp(-np.exp(priors.start[:, [LOG_M]]) * np.arange(selected_weight.shape[1]))
    # This R0 puts as much biomass in reach of the gear as the largest catch.
    unit = -np.log((survivors * selected_weight).sum(axis=1))
    priors.free(LOG_R0, unit + np.log(6.0), -np.inf, unit - np.log(LOWEST_F))
