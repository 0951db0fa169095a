"""The conditioned model's settings: the stock, the doubts about it, and how its data are made anew."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

import mse
from mse.toolkit import (
    Drawn,
    NonNegative,
    NotPercent,
    OptionalPositiveDraw,
    Positive,
    PositiveDraw,
    Slot,
    stock_in_files,
    suggest,
)

from ..age_dynamics.controls import Controls, FleetSettings, check_fleets
from ..observation import Switchable
from ..parts.recruitment import Correlation

#: A share that stops short of the whole.
PartialShareDraw = Annotated[Any, Drawn(at_least=0.0, at_most=0.95)]
#: The fewest years of catches that a history can be drawn for.
FEWEST_YEARS = 3


class Noise(mse.Settings):
    """How far simulated data stray. The defaults are those of `bench_estimators_v2`."""

    effective_ages: Annotated[float, Field(gt=1)] = 50.0
    """A year's ages are worth at most this many fish."""
    effective_lengths: Annotated[float, Field(gt=1)] = 80.0
    """The same for a year's lengths."""
    sample_drift_log_sd: NonNegative = 0.2
    """SD of an error in the samples' log shares that is alike in neighbouring classes and years."""
    index_cv: Annotated[Positive, NotPercent()] = 0.2
    """An index's CV in years for which the data give none."""
    index_drift_log_sd: NonNegative = 0.15
    """SD of a slow change in ln catchability, which an index's CV leaves out."""


class MoreFish(Switchable):
    size: Annotated[int, Field(ge=1, le=10**9)] = 200
    """Fish added to each year's sample."""
    last: Annotated[int, Field(ge=1)] = 5
    """The last so many years of the history get them, and every year to come."""


class NewIndex(Switchable):
    cv: Annotated[Positive, NotPercent()] = 0.2
    """Its CV. It follows total biomass, with no hyperstability."""
    last: Annotated[int, Field(ge=2)] = 10
    """It covers the last so many years of the history, and every year to come."""


class Collected(mse.Settings):
    """Data that the stock does not have, simulated as if it had."""

    ages: MoreFish | Literal[False] = False
    """`true` or a table adds age samples."""
    lengths: MoreFish | Literal[False] = False
    """`true` or a table adds length samples."""
    index: NewIndex | Literal[False] = False
    """`true` or a table adds a survey, as the stock's first index."""
    natural_mortality_log_sd: NonNegative | None = None
    """The analyst is told the true M with this error. Unset, it is the M in the stock's files."""


class Conditioned(Controls):
    stock: str | Annotated[list[str], Field(min_length=1)]
    """Anything that `mse fit` reads, or a list of files."""
    natural_mortality: OptionalPositiveDraw = None
    """The true M. Unset, it is drawn around the stock's, with its `_se` or a log SD of 0.3."""
    steepness: Annotated[Any, Drawn(above=0.2, at_most=1.0, optional=True)] = None
    """The true steepness. Unset, it is drawn around the stock's, with its `_se` or an SD of 0.1."""
    sigma_r: Annotated[Any, Drawn(at_least=0.0, at_most=3.0, optional=True)] = None
    """The true σR. Unset, it is drawn around the stock's, with its `_se` or a log SD of 0.2."""
    dome: PartialShareDraw = [0.0, 0.6]
    """The share by which selectivity falls by the largest fish."""
    s50_over_a50: PositiveDraw = {"median": 1.0, "log_sd": 0.25}
    """With no ages or lengths: the age at 50% selection, over that at 50% maturity."""
    hyperstability: Annotated[Any, Drawn(at_least=-1.0, at_most=0.9)] = [0.0, 0.3]
    """The stock's indices follow abundance to the power 1 − this, so they fall more slowly."""
    unreported: PartialShareDraw = 0.0
    """The share of the true catch that is not reported, and that is taken on top of any limit."""
    unreported_at_first: Annotated[Any, Drawn(at_least=0.0, at_most=0.95, optional=True)] = None
    """That share in the first year, from which it changes steadily. Unset, it is `unreported`."""
    future_recruitment: PositiveDraw = 1.0
    """Multiplies recruitment after the history. The reference points do not change."""
    autocorrelation: Correlation = [0.0, 0.6]
    """Of recruitment after the history."""
    history: Annotated[Any, Slot("history")] = "integrated"
    """What fits each history to the data. Its settings hold the prior on final depletion."""
    fleets: dict[str, FleetSettings] | bool = False
    """`true` fishes the stock's fleets apart. Tables by name also give them [settings](#a-fleet)."""
    noise: Noise = Noise()
    """The errors of simulated data."""
    collected: Collected = Collected()
    """Further data, to see what they would be worth."""

    _data: mse.Stock = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self._data = stock_in_files(self.stock, info)
        if problem := _problem_with_catches(self._data):
            raise ValueError(f"{self._data.name} {problem}")
        self._check_controls()
        return self

    def _check_controls(self) -> None:
        stock = self._data
        if self.fleets and not stock.catch_by_fleet:
            raise ValueError(
                f"fleets: the catches of {stock.name} are not split. Add a fleet column."
            )
        for name in self.fleets if isinstance(self.fleets, dict) else ():
            if name not in stock.catch_by_fleet:
                hint = suggest(name, stock.catch_by_fleet)
                raise ValueError(f"fleets: {stock.name} has no fleet '{name}'. {hint}")
        check_fleets(self.fleet_settings)
        retentions = [self.retention, *(own.retention for own in self.fleet_settings.values())]
        if not self.has_lengths and any([*retentions, self.varying.linf, self.varying.k]):
            raise ValueError(f"retention and varying growth need the linf and k of {stock.name}.")

    @property
    def fleet_settings(self) -> dict[str, FleetSettings]:
        given = self.fleets if isinstance(self.fleets, dict) else {}
        names = self._data.catch_by_fleet if self.fleets else ()
        return {name: given.get(name, FleetSettings()) for name in names}

    @property
    def has_lengths(self) -> bool:
        return self._data.has("linf") and self._data.has("k")

    @property
    def data(self) -> mse.Stock:
        """The stock in the files, with its missing traits filled in."""
        return self._data


def _problem_with_catches(stock: mse.Stock) -> str:
    span = stock.span("catch") if stock.has("catch") else None
    if not span:
        return (
            "has no catches, and its histories are made from them. Add a table of year and catch."
        )
    years = np.arange(span[0], span[1] + 1)
    if gaps := np.setdiff1d(years, stock.years[~np.isnan(stock.catch)]).tolist():
        return f"has no catch for {gaps[0]}. Give one for every year, with 0 where none was taken."
    if years.size < FEWEST_YEARS or not np.nansum(stock.catch):
        return f"needs catches for {FEWEST_YEARS} years or more, and not all of them 0."
    return ""
