"""Estimates with their intervals: of a share, and for each year's sample."""

import numpy as np

import mse
from mse.biology import Array, Real, logistic

#: The standard errors either side of a 95% interval.
Z_95 = mse.Estimate.normal(0.0, 1.0).upper


def logit(share: Real) -> Real:
    """The inverse of :func:`mse.biology.logistic`."""
    return np.log(share / (1 - share))


def share_estimate(log_share: float, log_se: float) -> mse.Estimate:
    """A share, with an interval that is normal on the logit scale and so stays within 0 and 1."""
    share = np.exp(log_share)
    of_logit = mse.Estimate.normal(logit(share), log_se / (1 - share))
    return mse.Estimate(share, logistic(of_logit.lower), logistic(of_logit.upper))


def by_sample(estimate: mse.Estimate, years: Array, usable: Array) -> mse.Estimate:
    """An estimate as (stock, sample), labelled with the samples' years and NaN where not usable.

    With no years, each stock has one undated sample, and gets one value.
    """
    value, lower, upper = (
        np.where(usable, each, np.nan) for each in (estimate.value, estimate.lower, estimate.upper)
    )
    if years.size:
        return mse.Estimate(value, lower, upper, years=years)
    return mse.Estimate(value[:, 0], lower[:, 0], upper[:, 0])
