"""The replaceable pieces of operating models. docs/operating-model.md says what each returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import Drawn, LifeHistory

ShareDraw = Annotated[Any, Drawn(at_least=0.0, at_most=1.0)]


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


def log_errors(log_sd: Array, noise: Array) -> Array:
    """The logs of lognormal errors whose mean is 1, from standard normal noise."""
    return log_sd * noise - log_sd * log_sd / 2


def dense(values: Array | None, shape: tuple[int, ...], name: str) -> Array:
    """What a part returned, in the form that kernels take: they do not check bounds themselves."""
    try:
        array = np.array(np.broadcast_to(np.asarray(values), shape), dtype=float, order="C")
    except ValueError:
        raise ValueError(f"{name} has shape {np.asarray(values).shape}, not {shape}") from None
    if not (np.isfinite(array) & (array >= 0)).all():
        raise ValueError(f"{name} is negative or not a number")
    return array
