"""What a rate is multiplied by in each year, as (replicate, year)."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import Drawn, NonNegativeDraw, NotPercent

from . import Setup, autoregressive, log_errors
from .recruitment import Correlation


class Lognormal(mse.Settings):
    log_sd: Annotated[NonNegativeDraw, NotPercent()] = 0.0
    """SD of yearly lognormal noise, whose mean is 1."""
    autocorrelation: Correlation = 0.0
    """Of that noise. Near 1, it is a slow drift."""
    trend: Annotated[Any, Drawn(at_least=-0.2, at_most=0.2)] = 0.0
    """The change each year: 0.01 is a rise of 1%."""
    trend_from: Annotated[int, Field(ge=1)] = 1
    """The first year to have changed, counted from the first in which the rate can vary."""


@mse.part("variation")
def lognormal(setup: Setup, *, settings: Lognormal) -> Array:
    """Lognormal noise around a steady trend."""
    streams = setup.streams
    log_sd = settings.log_sd(streams, "sd")[:, None]
    correlation = settings.autocorrelation(streams, "autocorrelation")
    noise = autoregressive(streams.normal("noise", setup.horizon), correlation)
    elapsed = np.maximum(np.arange(setup.horizon) + 2 - settings.trend_from, 0)
    trend = np.log1p(settings.trend(streams, "trend"))[:, None] * elapsed
    return np.exp(trend + log_errors(log_sd, noise))
