"""The priors as a report shows them: what was believed of each quantity before the fit."""

from collections.abc import Callable

import numpy as np

import mse

from .inputs import Inputs
from .layout import LOG_M, LOGIT_STEEPNESS
from .model import steepness_of
from .settings import Common, FromCatch

Beliefs = dict[str, Callable[[], mse.Estimate]]


def of_biology(inputs: Inputs, settings: Common) -> Beliefs:
    """For a chunk's first stock. The interval of what is fixed has no width."""
    beliefs: Beliefs = {"natural_mortality": lambda: _mortality(inputs)}
    if isinstance(settings, FromCatch):
        beliefs["steepness"] = lambda: _steepness(inputs)
    return beliefs


def of_depletion(median: float, log_sd: float) -> Beliefs:
    """In the last year. An SD of 0 stands for no prior."""
    return {"depletion": lambda: mse.Estimate.lognormal(median, log_sd)} if log_sd else {}


def _mortality(inputs: Inputs) -> mse.Estimate:
    precision = inputs.chunk.prior_precision[0, LOG_M]
    log_sd = precision**-0.5 if precision else 0.0
    return mse.Estimate.lognormal(np.exp(inputs.chunk.prior_mean[0, LOG_M]), log_sd)


def _steepness(inputs: Inputs) -> mse.Estimate:
    from scipy.special import betaincinv, logit

    mean = steepness_of(inputs.chunk.start[0, LOGIT_STEEPNESS])
    alpha, beta = inputs.chunk.steepness_shape[0]
    if not alpha:
        return mse.Estimate(mean, mean, mean)
    lower, upper = (steepness_of(logit(betaincinv(alpha, beta, p))) for p in (0.025, 0.975))
    # Very near 0.2 or 1, a beta is so skewed that its mean lies outside those quantiles.
    return mse.Estimate(mean, min(lower, mean), max(upper, mean))
