"""What the analyst believes of the life history and of the stock's state: the truth, with errors."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, NonNegativeDraw, NotPercent, Positive

from .observation import Switchable


class Misbelief(mse.Settings):
    bias: Positive = 1.0
    """The median of the told value over the true one."""
    log_sd: Annotated[NonNegative, NotPercent()] = 0.0
    """SD of its lognormal error, drawn once for each replicate."""
    stated: bool = False
    """Also give the analyst that error, as the trait's `_se`."""

    def factor(self, streams: mse.Streams, name: str) -> Array | float:
        """The told value over the true one."""
        if not self.log_sd:
            return self.bias
        return self.bias * np.exp(self.log_sd * streams.normal(f"told {name}"))

    def told(self, key: str, value: Array) -> dict[str, Array]:
        return {key: value, f"{key}_se": self.log_sd * value} if self.stated else {key: value}


class ToldSteepness(mse.Settings):
    bias: Positive = 1.0
    """The mean of the told value over the true one."""
    sd: Annotated[float, Field(ge=0, le=0.25)] = 0.0
    """SD of the beta error in (h − 0.2)/0.8, the scale of the estimators' prior."""

    def apply(self, streams: mse.Streams, steepness: Array) -> Array:
        if self.bias == 1 and self.sd == 0:
            return steepness
        u = np.clip((self.bias * steepness - 0.2) / 0.8, 0.01, 0.99)
        if self.sd:
            from scipy.special import betaincinv

            size = np.maximum(u * (1 - u) / self.sd**2 - 1, 1.0)
            u = betaincinv(u * size, (1 - u) * size, streams.uniform("told steepness"))
        return 0.2 + 0.8 * np.clip(u, 0.01, 0.99)


class Told(mse.Settings):
    """What the analyst is told of the life history. By default it is the truth."""

    natural_mortality: Misbelief = Misbelief()
    """Acts on natural mortality, M."""
    steepness: ToldSteepness = ToldSteepness()
    """Acts on the steepness of the stock-recruit curve."""
    linf: Misbelief = Misbelief()
    """Acts on L∞, the mean length of very old fish."""
    k: Misbelief = Misbelief()
    """Acts on the growth rate k."""
    maturity: Misbelief = Misbelief()
    """Acts on the age or the lengths at maturity, whichever the life history gives."""
    sigma_r: Misbelief = Misbelief()
    """Acts on the SD of log recruitment."""

    def apply(self, streams: mse.Streams, traits: Mapping[str, Array]) -> dict[str, Array]:
        told = dict(traits)
        for key in ("natural_mortality", "linf", "k", "sigma_r"):
            belief: Misbelief = getattr(self, key)
            told |= belief.told(key, traits[key] * belief.factor(streams, key))
        told["steepness"] = self.steepness.apply(streams, traits["steepness"])
        factor = self.maturity.factor(streams, "maturity")
        if "l50" in traits:  # No analyst would accept an L50 that fish never reach.
            highest_l50 = np.maximum(0.99, traits["l50"] / traits["linf"]) * told["linf"]
            factor = np.minimum(factor, highest_l50 / traits["l50"])
        for key in traits.keys() & {"a50", "l50", "l95"}:
            told |= self.maturity.told(key, traits[key] * factor)
        return told


class Status(Switchable):
    """Beliefs that the catch-only procedures need, each the truth with an error."""

    depletion: Misbelief = Misbelief()
    """Acts on `current_depletion`."""
    depletion_cv: Annotated[NonNegativeDraw, NotPercent()] = 0.0
    """CV of a further error in it, drawn anew each year."""
    fmsy_over_m: Misbelief = Misbelief()
    """Acts on FMSY over natural mortality."""
    bmsy_over_b0: Misbelief = Misbelief()
    """Acts on the depletion at MSY, which is then kept within 0.05 to 0.95."""

    def believed(
        self, streams: mse.Streams, truth: Mapping[str, Array], now: int, horizon: int
    ) -> dict[str, Array]:
        cv = self.depletion_cv(streams, "depletion cv")
        yearly = streams.lognormal("depletion", cv, horizon)[:, now - 1]
        told = {name: truth[name] * getattr(self, name).factor(streams, name) for name in truth}
        return {
            "current_depletion": told["depletion"] * yearly,
            "fmsy_over_m": told["fmsy_over_m"],
            "bmsy_over_b0": np.clip(told["bmsy_over_b0"], 0.05, 0.95),
        }
