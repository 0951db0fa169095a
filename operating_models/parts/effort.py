"""The history of fishing: F as (replicate, year), or a rule that answers to the stock."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array, Real
from mse.toolkit import NonNegative, NonNegativeDraw, NotPercent, PositiveDraw, Share

from . import Setup, log_errors

#: F in a year, counted from 0, from the F and the depletion of the year before.
Rule = Callable[[int, Array, Array], Array]


class Pattern(mse.Settings):
    units: Literal["per_year", "m", "fmsy"] = "per_year"
    """Whether each F here is a rate, or a multiple of the stock's M or FMSY."""
    log_sd: Annotated[NonNegativeDraw, NotPercent()] = 0.0
    """SD of yearly lognormal noise, whose mean is 1."""

    def unit(self, setup: Setup) -> Array:
        if self.units == "fmsy":
            assert setup.fmsy
            return setup.fmsy()
        per_year = np.ones(len(setup.streams))
        return setup.life_history.natural_mortality if self.units == "m" else per_year

    def noise(self, setup: Setup) -> Array:
        if not self.log_sd.largest:
            return np.ones((len(setup.streams), setup.years))
        sd = self.log_sd(setup.streams, "effort sd")[:, None]
        return np.exp(log_errors(sd, setup.streams.normal("effort", setup.years)))

    def through(self, setup: Setup, times: list[Real], levels: list[Any]) -> Array:
        """F along straight lines between drawn levels, at times that run from 0 to 1."""
        now = np.linspace(0.0, 1.0, setup.years)
        f = np.zeros((1, setup.years))
        for knot, level in enumerate(levels):
            nearness = np.interp(now, times, np.arange(len(levels)) == knot)
            f = f + level(setup.streams, f"effort level {knot}")[:, None] * nearness
        return f * self.unit(setup)[:, None] * self.noise(setup)


class Bioeconomic(Pattern):
    f: PositiveDraw = 0.1
    """F in the first year."""
    equilibrium: Annotated[float, Field(gt=0, le=1)] = 0.25
    """The depletion at which effort neither enters nor leaves."""
    rate: Share = 0.2
    """How fast effort answers to biomass."""
    log_sd: Annotated[NonNegativeDraw, NotPercent()] = 0.2
    """SD of the lognormal steps, whose mean is 1."""

    def check_against(self, model: Any) -> None:
        if getattr(model, "final_depletion", None):
            raise ValueError(
                "bioeconomic effort finds its own depletion, so final_depletion cannot scale it. "
                'Choose another, such as effort = "ramp".'
            )


@mse.part("effort")
def bioeconomic(setup: Setup, *, settings: Bioeconomic) -> Rule:
    """Effort enters while the stock is above a depletion and leaves below it (Thorson et al. 2013)."""
    first = settings.f(setup.streams, "effort level 0") * settings.unit(setup)
    steps = settings.noise(setup)

    def rule(year: int, f: Array, depletion: Array) -> Array:
        if year == 0:
            return first
        return f * (depletion / settings.equilibrium) ** settings.rate * steps[:, year]

    return rule


class Constant(Pattern):
    f: NonNegativeDraw = 0.2
    """F in every year."""


@mse.part("effort")
def constant(setup: Setup, *, settings: Constant) -> Array:
    """The same F in every year."""
    return settings.through(setup, [0.0], [settings.f])


class Ramp(Pattern):
    first: NonNegativeDraw = 0.02
    """F in the first year."""
    last: NonNegativeDraw = 0.4
    """F in the last."""


@mse.part("effort")
def ramp(setup: Setup, *, settings: Ramp) -> Array:
    """F changes along a straight line."""
    return settings.through(setup, [0.0, 1.0], [settings.first, settings.last])


class Managed(Pattern):
    first: NonNegativeDraw = 0.02
    """F in the first year."""
    peak: NonNegativeDraw = 0.6
    """F at its highest."""
    last: NonNegativeDraw = 0.15
    """F in the last year."""
    peak_at: Annotated[float, Field(gt=0, lt=1)] = 0.6
    """The share of the history that has passed at the peak."""


@mse.part("effort")
def managed(setup: Setup, *, settings: Managed) -> Array:
    """F climbs to a peak, and is then brought down."""
    levels = [settings.first, settings.peak, settings.last]
    return settings.through(setup, [0.0, settings.peak_at, 1.0], levels)


class Series(Pattern):
    f: Annotated[list[NonNegativeDraw], Field(min_length=1)]
    """F in each year, or at each of the times `at`."""
    at: list[Share] | None = None
    """Times from 0, the first year, to 1, the last. F runs straight between them."""

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        if self.at is not None and (len(self.at) != len(self.f) or self.at != sorted(set(self.at))):
            raise ValueError("at needs one time for each f, in rising order.")
        return self

    def check_against(self, model: Any) -> None:
        if self.at is None and len(self.f) != (years := model.years):
            raise ValueError(
                f"effort.f has {len(self.f)} values for {years} years. Give one for each year, or "
                "their times in effort.at."
            )


@mse.part("effort")
def series(setup: Setup, *, settings: Series) -> Array:
    """Your own F for each year, or for a few times with straight lines between."""
    times = settings.at or list(np.linspace(0.0, 1.0, len(settings.f)))
    return settings.through(setup, times, settings.f)


class Between(Pattern):
    years: Annotated[list[float], Field(min_length=2)]
    """Rising times, on any scale. The first is the history's first year, and the last its last."""
    lower: list[NonNegative]
    """The lowest F at each."""
    upper: list[NonNegative]
    """The highest."""

    @model_validator(mode="after")
    def _bounds_fit(self) -> Self:
        if not len(self.years) == len(self.lower) == len(self.upper):
            raise ValueError("lower and upper each need one value for each of years.")
        if (np.diff(self.years) <= 0).any():
            raise ValueError("years must rise.")
        if np.greater(self.lower, self.upper).any():
            raise ValueError("a value of lower is above that of upper.")
        return self


@mse.part("effort")
def between(setup: Setup, *, settings: Between) -> Array:
    """F is drawn between two bounds at each of some times, and runs straight between those."""
    times, lower = settings.years, np.array(settings.lower)
    levels = lower + (settings.upper - lower) * setup.streams.uniform("effort levels", len(times))
    now = np.linspace(times[0], times[-1], setup.years)
    f = np.array([np.interp(now, times, own) for own in levels])
    return f * settings.unit(setup)[:, None] * settings.noise(setup)


def as_rule(effort: Array | Rule) -> Rule:
    """What an effort part returned, as a rule. F by year becomes one that ignores the stock."""
    return effort if callable(effort) else lambda year, f, depletion: effort[:, year]
