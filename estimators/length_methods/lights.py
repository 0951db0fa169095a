"""ICES's length indicators, and the values that it counts as good."""

from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array


@dataclass(frozen=True)
class Indicator:
    quantity: mse.Quantity
    #: The good values, in words and as limits.
    good: str
    lowest: float
    highest: float = np.inf

    def light(self, values: Array) -> Array:
        is_good = (self.lowest <= values) & (values <= self.highest)
        return np.select([np.isnan(values), is_good], ["", "green"], "red")


def _above(name: str, label: str, definition: str, benchmark: float) -> Indicator:
    quantity = mse.Quantity(name, label, definition=definition, benchmark=benchmark)
    return Indicator(quantity, f"> {benchmark:g}", np.nextafter(benchmark, np.inf))


_OF_LOPT = "The mean length from Lc up, over that at which an unfished cohort weighs most."
_OF_LFEM = "The mean length from Lc up, over that expected when F equals M."
_ALL = (
    _above("lc_lmat", "Lc/L50", "The length at first capture over that at maturity.", 1.0),
    _above("l25_lmat", "L25%/L50", "The 25th percentile of length over that at maturity.", 1.0),
    _above("lmax5_linf", "Lmax5%/L∞", "The mean length of the largest 5% over L∞.", 0.8),
    _above("p_mega", "Pmega", "The share of the fish that are 1.1 Lopt or longer.", 0.3),
    Indicator(
        mse.Quantity("lmean_lopt", "Lmean/Lopt", definition=_OF_LOPT, benchmark=1.0),
        good="0.9 to 1.1",
        lowest=0.9,
        highest=1.1,
    ),
    Indicator(
        mse.Quantity("lmean_lfem", "Lmean/L(F=M)", definition=_OF_LFEM, benchmark=1.0),
        good="≥ 1",
        lowest=1.0,
    ),
)
INDICATORS = {each.quantity.name: each for each in _ALL}
