"""The settings of one stock's fit, and the stretch of its data that the model can take."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import NotPercent, Positive

from . import screening

FEWEST_VALUES = 8
Phi = Annotated[float, Field(ge=0.1, le=40)]


class SurplusProduction(mse.Settings):
    errors: Literal["process", "observation", "both"] = "both"
    """Where the noise is. `both` is the state-space form."""
    shape: Literal["pooled", "prior", "free", "schaefer", "fox"] | Phi = "pooled"
    """φ: under the pooled prior or that for the stock's `order`, free, named, or a fixed number."""
    fit: Literal["posterior", "likelihood"] = "posterior"
    """Medians and intervals under vague priors, or the paper's maximum likelihood and Hessian."""
    data: Literal["spawning", "total", "index"] | None = None
    """The series to fit. Unset, it is the first of these that the stock has."""
    initial_depletion: Annotated[Positive | None, NotPercent()] = None
    """Median of a prior on the first year's depletion. Unset: 1 with an index, else no prior."""
    initial_log_sd: Positive = 0.2
    """That prior's SD on the log scale."""
    paper_filter: bool = False
    """Skip the stocks that the meta-analysis drops."""


@dataclass(frozen=True)
class Data:
    """Catch and absolute biomass are in units of ``unit``."""

    years: Array
    catch: Array
    log_observed: Array
    #: What the observations were divided by.
    largest: float
    #: Whether they are an index, and not absolute biomass.
    relative: bool
    unit: float
    notes: list[str]


def prepared(stock: mse.Stock, settings: SurplusProduction) -> Data:
    observed = None
    if settings.data != "index":
        observed = screening.absolute_biomass(stock, settings.data)
    if settings.paper_filter and (why := screening.why_dropped(stock, observed)):
        raise mse.Skip(why)
    relative = observed is None
    if observed is None:
        if not stock.has("index") or settings.data not in (None, "index"):
            lacking = {None: "an index or biomass", "index": "index"}
            raise mse.Skip(f"needs {lacking.get(settings.data, f'{settings.data} biomass')}")
        observed = np.where(stock.index > 0, stock.index, np.nan)

    # The model cannot cross a year with no catch, so it takes the stretch with the most data.
    known = np.isfinite(stock.catch)
    stretch = np.cumsum(~known)
    used = known & (stretch == np.argmax(np.bincount(stretch, known & np.isfinite(observed))))
    if not relative:  # Nor is there anything to learn from years before the first biomass.
        used &= np.cumsum(used & np.isfinite(observed)) > 0
    years, catch = stock.years[used], stock.catch[used]
    if np.isfinite(observed[used]).sum() < FEWEST_VALUES or not catch.any():
        raise mse.Skip(
            f"needs {FEWEST_VALUES} years of biomass or index within an unbroken run of catches"
        )
    notes = []
    with_data = stock.years[known | np.isfinite(observed)]
    gaps = stock.years[~known & (with_data[0] <= stock.years) & (stock.years <= with_data[-1])]
    if gaps.size:
        notes.append(f"there is no catch for {gaps[0]}, so only {years[0]} to {years[-1]} are used")
    observed = observed[used]
    if not relative and (note := screening.overfished_years(years, catch, observed)):
        notes.append(note)
    largest = np.nanmax(observed)
    # An index has no scale, so the unit is then a first guess at the size of the stock.
    unit = 8 * catch.max() if relative else largest
    return Data(
        years=years,
        catch=catch / unit,
        log_observed=np.log(observed / largest),
        largest=largest,
        relative=relative,
        unit=unit,
        notes=notes,
    )
