"""The replaceable pieces of operating models. docs/operating-model.md says what each returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory


@dataclass(frozen=True)
class Setup:
    """What a part is given: the truth about a chunk of replicates. Arrays start at the replicate."""

    streams: mse.Streams
    #: The years of history, and those together with the years of any projection.
    years: int
    horizon: int
    life_history: LifeHistory
    ages: Array = field(default_factory=lambda: np.empty(0))
    #: Returns true FMSY. Only the effort part may call it, because it depends on the others.
    fmsy: Callable[[], Array] | None = None


def autoregressive(noise: Array, correlation: Array) -> Array:
    """Standard normal noise, as (replicate, year), given this lag-1 correlation and the same SD."""
    if not correlation.any():
        return noise
    series, fresh = noise.T.copy(), np.sqrt(1.0 - correlation * correlation)
    for year in range(1, len(series)):
        series[year] = correlation * series[year - 1] + fresh * series[year]
    return series.T
