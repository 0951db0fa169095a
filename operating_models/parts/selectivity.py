"""Selectivity: (replicate, age), (replicate, year, age), or a function of length."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, ogive
from mse.biology.selectivity import double_normal, logistic_selectivity
from mse.toolkit import (
    AnyDraw,
    NonNegativeDraw,
    NotPercent,
    OptionalPositiveDraw,
    PositiveDraw,
    trait_column,
)

from . import Setup

#: A half normal that is 1 at its peak is 5% this many of its half-widths away.
WIDTHS_TO_5_PERCENT = math.sqrt(-math.log2(0.05))
Age50 = Annotated[OptionalPositiveDraw, Field(description="The age of 50% selection.")]
Slope = Annotated[PositiveDraw, Field(description="The rise in the logit with each year of age.")]


def _s50(setup: Setup, given: OptionalPositiveDraw) -> Array:
    if given:
        return given(setup.streams, "s50")[:, None]
    return trait_column(setup.life_history, "a50")


@mse.part("selectivity")
def logistic(setup: Setup, *, s50: Age50 = None, slope: Slope = 1.0) -> Array:
    """Logistic in age. Unless `s50` is set, half the fish are selected at maturity."""
    slopes = slope(setup.streams, "slope")[:, None]
    return logistic_selectivity(setup.ages, _s50(setup, s50), slopes)


@mse.part("selectivity")
def dome(
    setup: Setup,
    *,
    s50: Age50 = None,
    left: Annotated[PositiveDraw, Field(description="Years from `s50` to the peak.")] = 3.0,
    right: Annotated[PositiveDraw, Field(description="Years from the peak back to a half.")] = 5.0,
) -> Array:
    """Rises from a half at `s50` to 1 in `left` years, and is back at a half `right` years later."""
    rise, fall = left(setup.streams, "left")[:, None], right(setup.streams, "right")[:, None]
    return double_normal(setup.ages, _s50(setup, s50) + rise, rise, fall)


@mse.part("selectivity")
def drifting(
    setup: Setup,
    *,
    s50: Age50 = None,
    slope: Slope = 1.0,
    change: Annotated[AnyDraw, Field(description="How far `s50` moves, in years.")] = -2.0,
    walk_sd: Annotated[NonNegativeDraw, Field(description="SD of each year's random step.")] = 0.0,
) -> Array:
    """Logistic, with an S50 that moves by `change` years over the history, plus a random walk."""
    streams = setup.streams
    trend = change(streams, "drift")[:, None] * np.linspace(0.0, 1.0, setup.years)
    steps = walk_sd(streams, "walk sd")[:, None] * streams.normal("s50 walk", setup.years)
    path = _s50(setup, s50) + trend + np.cumsum(steps, axis=1) - steps[:, :1]
    return logistic_selectivity(setup.ages, path[..., None], slope(streams, "slope")[:, None, None])


@mse.part("selectivity")
def length_logistic(
    setup: Setup,
    *,
    sl50: Annotated[PositiveDraw, Field(description="The length of 50% selection.")] = 1.0,
    width: Annotated[PositiveDraw, Field(description="From there to 95%.")] = 0.2,
    units: Annotated[
        Literal["l50", "linf"], Field(description="What those are multiples of.")
    ] = "l50",
) -> Callable[[Array], Array]:
    """Logistic in length: a half at `sl50`, and 95% a further `width` on, as multiples of `units`."""
    unit = trait_column(setup.life_history, units)
    half = sl50(setup.streams, "sl50")[:, None] * unit
    most = half + width(setup.streams, "sl width")[:, None] * unit
    return lambda length: ogive(length, half, most)


@mse.part("selectivity")
def length_dome(
    setup: Setup,
    *,
    l5: Annotated[NonNegativeDraw, Field(description="The length of 5% selection.")] = 0.5,
    peak: Annotated[PositiveDraw, Field(description="The length of full selection.")] = 1.0,
    at_linf: Annotated[
        NonNegativeDraw, NotPercent(), Field(description="Selectivity at L∞.")
    ] = 0.5,
    units: Annotated[
        Literal["l50", "length"], Field(description="The unit of `l5` and `peak`.")
    ] = "l50",
) -> Callable[[Array], Array]:
    """Two half normals in length: 5% at `l5` and 1 at `peak`, both times `units`, and `at_linf` at L∞."""
    unit = length_unit(setup, units)
    start = l5(setup.streams, "l5")[:, None] * unit
    top = peak(setup.streams, "peak")[:, None] * unit
    if (start > top).any():
        raise ValueError("selectivity.l5 must be below selectivity.peak")
    return half_normals(setup, start, top, at_linf(setup.streams, "at linf")[:, None])


def length_unit(setup: Setup, units: str) -> Array | float:
    return 1.0 if units == "length" else trait_column(setup.life_history, units)


def half_normals(setup: Setup, l5: Array, peak: Array, at_linf: Array) -> Callable[[Array], Array]:
    """A curve in length that is 5% at ``l5``, 1 at ``peak`` and ``at_linf`` at L∞."""
    left = np.maximum(peak - l5, 1e-9 * peak) / WIDTHS_TO_5_PERCENT
    end = np.clip(at_linf, 1e-9, 1 - 1e-12)
    right = (trait_column(setup.life_history, "linf") - peak) / np.sqrt(-np.log2(end))
    return lambda length: double_normal(length, peak, left, right)
