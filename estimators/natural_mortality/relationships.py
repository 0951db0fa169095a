"""The relationships that give M, from the best guide to the worst."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.biology import Real, mortality
from mse.toolkit import LifeHistory


@dataclass(frozen=True)
class Relationship:
    traits: tuple[str, ...]
    formula: Callable[..., Real]
    #: The SD of ln M about the formula, for a new stock.
    log_sd: float
    words: str

    def of(self, known: LifeHistory) -> Real:
        """M, or NaN where a trait is missing."""
        return self.formula(*(known.get(trait, np.nan) for trait in self.traits))


#: Hamel and Cope's spreads are their own. Those of Then et al.'s formulas are the root mean square
#: of the log errors on that paper's data.
RELATIONSHIPS = {
    "longevity": Relationship(
        ("tmax",),
        mortality.m_from_longevity,
        mortality.LONGEVITY_LOG_SD,
        "5.40/tmax (Hamel and Cope 2022)",
    ),
    "then_longevity": Relationship(
        ("tmax",), mortality.then_m_from_longevity, 0.46, "4.899 tmax^−0.916 (Then et al. 2015)"
    ),
    "growth": Relationship(
        ("k",), mortality.m_from_growth, mortality.GROWTH_LOG_SD, "1.55 k (Hamel and Cope 2022)"
    ),
    "then_growth": Relationship(
        ("linf", "k"),
        mortality.then_m_from_growth,
        0.86,
        "4.118 k^0.73 L∞^−0.33, with L∞ in cm (Then et al. 2015)",
    ),
}
