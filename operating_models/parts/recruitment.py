"""Stock-recruit curves, and the deviations from them."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, recruitment
from mse.toolkit import Drawn, OptionalPositiveDraw, PositiveDraw, trait_column

from . import Setup, autoregressive, log_errors

#: Relative recruitment from depletion, and relative equilibrium recruitment from SPR.
Curve = tuple[Callable[[Array], Array], Callable[[Array], Array]]
Correlation = Annotated[
    Any,
    Drawn(above=-1.0, at_most=0.999),
    Field(description="Of the log deviations, from one year to the next."),
]


@mse.part("recruitment")
def beverton_holt(setup: Setup) -> Curve:
    """Recruitment rises to an asymptote."""
    h = setup.life_history.steepness
    return (
        lambda depletion: recruitment.beverton_holt(depletion, h),
        lambda spr: recruitment.beverton_holt_equilibrium(spr, h),
    )


@mse.part("recruitment")
def ricker(setup: Setup) -> Curve:
    """Recruitment peaks, and falls when spawners are many."""
    # R = x (5 h)^(1.25 (1 − x)) at depletion x, and in equilibrium x = R × SPR.
    rate = 1.25 * np.log(5.0 * setup.life_history.steepness)
    return (
        lambda depletion: depletion * np.exp(rate * (1.0 - depletion)),
        lambda spr: (1.0 + np.log(spr) / rate) / spr,
    )


@mse.part("deviations")
def lognormal(setup: Setup, *, autocorrelation: Correlation = 0.0) -> Array:
    """Cohort strengths with mean 1 and log SD sigma_r, whatever their autocorrelation."""
    noise = setup.streams.normal("recruitment", setup.ages.size - 1 + setup.horizon)
    sigma_r = trait_column(setup.life_history, "sigma_r")
    correlation = autocorrelation(setup.streams, "autocorrelation")
    return np.exp(log_errors(sigma_r, autoregressive(noise, correlation)))


@mse.part("deviations")
def regimes(
    setup: Setup,
    *,
    ratio: Annotated[
        PositiveDraw, Field(description="Recruitment after the shift, over that before.")
    ] = 0.5,
    year: Annotated[
        OptionalPositiveDraw,
        Field(description="The year of the shift. Unset, it is halfway through the history."),
    ] = None,
    duration: Annotated[
        Annotated[int, Field(ge=1)] | None,
        Field(description="Years in each regime. Unset, the shift lasts."),
    ] = None,
    autocorrelation: Correlation = 0.0,
) -> Array:
    """Lognormal strengths, times `ratio` from `year` on, flipping back every `duration` years."""
    shift = year(setup.streams, "regime year") if year else np.array([setup.years // 2 + 1])
    year_of_birth = np.arange(2 - setup.ages.size, setup.horizon + 1)
    since = year_of_birth - shift[:, np.newaxis]
    shifted = since >= 0
    if duration:
        shifted &= since // duration % 2 == 0
    level = np.where(shifted, ratio(setup.streams, "regime ratio")[:, np.newaxis], 1.0)
    return level * lognormal(setup, autocorrelation=autocorrelation)
