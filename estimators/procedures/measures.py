"""Size limits and closures. Unless it is advised too, effort stays as in the history's last year."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, NotPercent, Positive, Share, age_at_maturity, length_at_age

from .rules import Estimates, needed

MATURITY = ["l50", "a50", "linf", "k"]


def _l50(stocks: mse.Stocks) -> Array:
    known = stocks.life_history
    if "l50" in known:
        return known.l50
    a50 = age_at_maturity(known)
    if a50 is None or "linf" not in known or "k" not in known:
        raise mse.Skip("needs l50, or a50 with linf and k")
    return length_at_age(known, a50[:, None])[:, 0]


class SizeLimit(mse.Settings):
    length: NonNegative | None = None
    """All fish of this length or more are kept. At 0.95 times this length, 5% are."""
    times_l50: Annotated[NonNegative, NotPercent()] = 1.0
    """With no `length`, that as a multiple of the length at 50% maturity."""

    def smallest(self, stocks: mse.Stocks) -> Array:
        if self.length is None:
            return self.times_l50 * _l50(stocks)
        return np.full(len(stocks), self.length)


def _beyond_growth(stocks: mse.Stocks, smallest: Array) -> list[Array | str]:
    linf = stocks.life_history.get("linf", np.inf)
    return [np.where(smallest > linf, "the size limit is above L∞, so few fish can be kept", "")]


@mse.procedure(uses=MATURITY, chunked=True)
def size_limit(stocks: mse.Stocks, *, settings: SizeLimit) -> mse.Fit:
    """Throw back fish below a length, by default that at maturity."""
    smallest = settings.smallest(stocks)
    return mse.Fit({"min_length": smallest}, notes=_beyond_growth(stocks, smallest))


class SlotLimit(SizeLimit):
    times_l50: Annotated[NonNegative, NotPercent()] = 1.1
    """With no `length`, that as a multiple of the length at 50% maturity."""
    max_length: Positive | None = None
    """The largest length that is kept."""
    towards_linf: Annotated[Positive, NotPercent()] = 0.75
    """With no `max_length`, that lies this share of the way from the smallest to L∞."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.length and self.max_length and self.length >= self.max_length:
            raise ValueError("length must be below max_length.")
        return self


@mse.procedure(uses=MATURITY, chunked=True)
def slot_limit(stocks: mse.Stocks, *, settings: SlotLimit) -> mse.Fit:
    """Keep only the fish between two lengths."""
    smallest = settings.smallest(stocks)
    if settings.max_length:
        largest = np.full(len(stocks), settings.max_length)
    elif stocks.has("linf"):
        largest = smallest + settings.towards_linf * (stocks.life_history.linf - smallest)
    else:
        raise mse.Skip("needs linf")
    note = np.where(largest <= smallest, "the slot is empty, so almost no fish can be kept", "")
    return mse.Fit({"min_length": smallest, "max_length": largest}, notes=[note])


@mse.procedure(chunked=True)
def closed_area(
    stocks: mse.Stocks,
    *,
    area: Annotated[Literal[1, 2], Field(description="The area to close.")] = 1,
    reallocate: Annotated[
        bool, Field(description="Whether its effort moves to the other area.")
    ] = True,
) -> dict[str, Array]:
    """Close an area. By default, its fishing effort moves to the open one."""
    advice = {"closed_area": np.full(len(stocks), float(area))}
    return advice if reallocate else advice | {"reallocation": np.zeros(len(stocks))}


class SprSizeLimit(mse.Settings):
    target: Annotated[float, Field(gt=0, lt=1)] = 0.4
    """The estimated SPR to aim for. LB-SPR's runs high, so the true one may settle well below it."""
    gain: NonNegative = 0.1
    """The limit rises by this share of itself, times the share by which SPR falls short."""
    max_step: Share = 0.1
    """It moves by no more than this share at a time."""
    highest: Annotated[Positive, NotPercent()] = 0.9
    """It stays below this share of L∞."""


@mse.part("rule")
def spr_size_limit(
    estimates: Estimates, stocks: mse.Stocks, *, settings: SprSizeLimit
) -> dict[str, Array]:
    """Raise the size limit while SPR is below its target, and lower it while SPR is above.

    It settles where the estimated SPR meets the target, so any bias in that stays. LB-SPR's runs
    high under a size limit in the age-structured model. In a trial at F = 2.5 M, an estimate of 0.40
    was a true 0.26. Of that gap, 0.04 came from the LBSPR package's shift of half a bin, and 0.02
    from dead discards. The rest came from too low an F/M: LB-SPR has fishing remove the fast
    growers for good, where that model's lengths at age never change.
    """
    shortfall = 1 - needed(estimates, "spr") / settings.target
    step = np.clip(settings.gain * shortfall, -settings.max_step, settings.max_step)
    # A limit below the lengths that the gear takes would change nothing, so the first starts there.
    first = estimates["sl50"] if "sl50" in estimates else _l50(stocks)
    previous = stocks.state.previous.min_length
    limit = np.where(np.isnan(previous), first, previous) * (1 + step)
    highest = settings.highest * stocks.life_history.get("linf", np.inf)
    return {"min_length": np.minimum(limit, highest)}
