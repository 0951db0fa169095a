"""The traits and settings that these methods share."""

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, age_at_maturity

from ..rules import FORTY_TEN, ramp_share

PRODUCTIVITY = ["catch", "natural_mortality", "fmsy_over_m", "bmsy_over_b0"]
MATURITY = ["a50", "l50", "linf", "k"]


class Depleted(mse.Settings):
    forty_ten: bool = False
    """Also apply the 40-10 rule."""
    fraction: NonNegative = 1.0
    """Multiplies the advice."""

    def share(self, depletion: Array) -> Array | float:
        return self.fraction * (ramp_share(depletion, *FORTY_TEN) if self.forty_ten else 1.0)


def within(depletion: Array, low: float, high: float) -> tuple[Array, Array | str]:
    """A depletion moved into the range that a method can take, and a note where it was moved."""
    outside = (depletion < low) | (depletion > high)
    note = f"the depletion given is outside {low:g} to {high:g}, so the nearer of those is used"
    return np.clip(depletion, low, high), np.where(outside, note, "") if outside.any() else ""


def maturity_age(stocks: mse.Stocks) -> Array:
    """At least 1, as in DLMtool."""
    if (age := age_at_maturity(stocks.life_history)) is None:
        raise mse.Skip("needs a50, or l50 with linf and k")
    return np.maximum(age, 1.0)
