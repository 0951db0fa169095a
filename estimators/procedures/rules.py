"""Control rules, from an assessment's estimates to advice, and constraints on that advice."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, NotPercent, Positive, Share, historical_catch, previous_catch

from .records import Records

Estimates = Mapping[str, Array]
#: The depletion at which the 40-10 rule stops fishing, and that at which it starts to cut.
FORTY_TEN = (0.1, 0.4)


def ramp_share(status: Array, limit: float, trigger: float) -> Array:
    """0 at or below the limit, 1 at or above the trigger, and straight between."""
    return np.clip((status - limit) / (trigger - limit), 0.0, 1.0)


def limited(advice: Array, previous: Array, *, up: float, down: float) -> Array:
    """Within these shares above and below the previous advice."""
    return np.clip(advice, (1 - down) * previous, (1 + up) * previous)


class ConstantF(mse.Settings):
    target: str | Positive = "fmsy"
    """The F to aim for: a number, "m", or an estimated quantity. M stands in for an FMSY not given."""
    fraction: NonNegative = 1.0
    """Multiplies the advice."""

    def catch(self, estimates: Estimates, stocks: mse.Stocks) -> Array:
        """The catch at the target F, by the most direct way that the estimates allow."""
        if self.target == "fmsy" and "catch_at_fmsy" in estimates:
            return self.fraction * estimates["catch_at_fmsy"]
        if not estimates.keys() & {"f", "f_over_m"}:
            return self.fraction * self._catch_without_f(estimates, stocks)
        m = stocks.life_history.get("natural_mortality", np.nan)
        if isinstance(self.target, str) and self.target not in (*estimates, "fmsy", "m"):
            raise mse.Skip(f"the rule's target is {self.target}, which the estimator does not give")
        wanted = estimates.get(self.target, m) if isinstance(self.target, str) else self.target
        now = estimates["f"] if "f" in estimates else estimates["f_over_m"] * m
        if not stocks.has("catch") or np.isnan(wanted).all():
            raise mse.Skip("needs catch, and natural_mortality or a target F")
        return self.fraction * Records(stocks).recent_catch(1) * wanted / now

    def _catch_without_f(self, estimates: Estimates, stocks: mse.Stocks) -> Array:
        if self.target != "fmsy":
            raise mse.Skip(f"the rule's target is {self.target}, which needs an estimate of F")
        if "msy" in estimates and "sb_sbmsy" in estimates:  # Their product is FMSY times biomass.
            return estimates["msy"] * estimates["sb_sbmsy"]
        if "f_fmsy" in estimates and stocks.has("catch"):
            return Records(stocks).recent_catch(1) / estimates["f_fmsy"]
        return historical_catch(stocks)


class Ramp(ConstantF):
    status: str = "depletion"
    """The estimated quantity that the ramp reads, such as sb_sbmsy or spr."""
    limit: NonNegative = FORTY_TEN[0]
    """At or below this, there is no fishing."""
    trigger: Positive = FORTY_TEN[1]
    """Below this, the catch is cut."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError("limit must be below trigger.")
        if self.status in ("depletion", "spr") and self.trigger > 2:
            raise ValueError(
                f"trigger is {self.trigger:g}, but {self.status} is a share: 40% is 0.4."
            )
        return self


def needed(estimates: Estimates, name: str) -> Array:
    if name not in estimates:
        raise mse.Skip(f"the rule needs {name}, which the estimator does not give")
    return estimates[name]


@mse.part("rule")
def constant_f(estimates: Estimates, stocks: mse.Stocks, *, settings: ConstantF) -> Array:
    """The catch that a target F would take. With no estimate of F or FMSY, the history's mean catch."""
    return settings.catch(estimates, stocks)


@mse.part("rule")
def ramp(estimates: Estimates, stocks: mse.Stocks, *, settings: Ramp) -> Array:
    """The catch at a target F, cut along a straight line from a trigger down to nothing at a limit."""
    share = ramp_share(needed(estimates, settings.status), settings.limit, settings.trigger)
    return np.where(share == 0, 0.0, share * settings.catch(estimates, stocks))


@mse.part("rule")
def forty_ten(estimates: Estimates, stocks: mse.Stocks, *, settings: ConstantF) -> Array:
    """The catch at a target F, but less below 40% of the unfished stock, and none below 10%."""
    return ramp(estimates, stocks, settings=Ramp.model_construct(**dict(settings)))


@mse.part("rule")
def spr_target(
    estimates: Estimates,
    stocks: mse.Stocks,
    *,
    target: Annotated[float, Field(gt=0, lt=1, description="The SPR to aim for.")] = 0.4,
    gain: Annotated[
        NonNegative,
        Field(description="The step for each unit of the gap, which is SPR/target − 1."),
    ] = 0.05,
    cubic_gain: Annotated[
        NonNegative, Field(description="The further step for each unit of that gap cubed.")
    ] = 0.3,
    max_step: Annotated[
        Share, Field(description="The largest step, as a share of the last advice.")
    ] = 0.3,
    advise: Annotated[Literal["effort", "catch"], Field(description="What it steps.")] = "effort",
) -> dict[str, Array]:
    """Nudge effort or catch by how far SPR is from its target (Hordyk et al. 2015)."""
    gap = needed(estimates, "spr") / target - 1
    step = np.clip(cubic_gain * gap * gap * gap + gain * gap, -max_step, max_step)
    if advise == "catch":
        return {"catch": previous_catch(stocks) * (1 + step)}
    return {"effort": np.nan_to_num(stocks.state.previous.effort, nan=1.0) * (1 + step)}


@mse.part("constraint")
def max_change(
    advice: Array,
    previous: Array,
    usual: Array,
    *,
    up: Annotated[
        NonNegative,
        NotPercent(up_to=100),
        Field(description="The largest rise, as a share of the last advice."),
    ] = 0.2,
    down: Annotated[
        Share, Field(description="The largest fall, as a share of the last advice.")
    ] = 0.2,
) -> Array:
    """Limit the change from the last advice, which once it is 0 can rise only by a floor."""
    return limited(advice, previous, up=up, down=down)


@mse.part("constraint")
def floor(
    advice: Array,
    previous: Array,
    usual: Array,
    *,
    share: Annotated[
        NonNegative, NotPercent(), Field(description="The least advice, over the history's level.")
    ] = 0.1,
    value: Annotated[
        NonNegative | None, Field(description="The least advice itself, in place of `share`.")
    ] = None,
) -> Array:
    """At least a `share` of the history's mean catch, or its last effort or F, or else a `value`."""
    return np.maximum(advice, share * usual if value is None else value)


@mse.part("constraint")
def ceiling(
    advice: Array,
    previous: Array,
    usual: Array,
    *,
    share: Annotated[
        NonNegative, Field(description="The most advice, over the history's level.")
    ] = 2.0,
    value: Annotated[
        NonNegative | None, Field(description="The most advice itself, in place of `share`.")
    ] = None,
) -> Array:
    """At most a `share` of the history's mean catch, or its last effort or F, or else a `value`."""
    return np.minimum(advice, share * usual if value is None else value)
