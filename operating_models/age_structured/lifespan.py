"""Refusing a life history that the model's ages cannot hold."""

import math

import numpy as np

import mse
from mse.toolkit import MAX_AGE, LifeHistory, age_at_maturity

from ..life_histories import Traits

#: A life history is refused if the ages cannot hold more than the share RARE of this many draws.
TRIAL_DRAWS, RARE = 100, 0.05
#: Unless the scenario asks for it, no more than this share of fish may die of reaching the last age.
MOST_CUT_SHORT = 0.25
#: M times the age at maturity, or times the last age, can be this large only by a typing slip:
#: exp(−20) is one fish in 500 million.
MOST_M_BY_MATURITY, MOST_M_BY_LAST_AGE = 20.0, 400.0


def require_enough_ages(life_history: Traits, max_age: int, *, chosen: bool) -> None:
    """Judged on a trial of the draws. A rarer draw that fails is stored as that replicate's error.

    ``chosen`` is whether the scenario itself says how the ages end.
    """
    try:
        traits = LifeHistory(life_history.draw(mse.Streams(0, np.arange(TRIAL_DRAWS))))
    except ValueError:
        return  # Each replicate whose traits contradict each other will say so.
    ages_at_maturity = np.asarray(age_at_maturity(traits))
    a50 = np.quantile(ages_at_maturity, 1 - RARE)
    m = np.quantile(traits.natural_mortality, RARE)
    # The ages should run until 1% of fish are left, and to twice the age at maturity.
    fix = f"Set max_age = {min(math.ceil(max(math.log(100) / m, 2 * a50)), MAX_AGE)}"
    if a50 > max_age:
        raise ValueError(
            f"max_age is {max_age}, but fish mature at age {a50:.3g}. "
            f"{fix}, with plus_group = true."
        )
    typical_m, typical_a50 = np.median([traits.natural_mortality, ages_at_maturity], axis=1)
    if typical_m * typical_a50 > MOST_M_BY_MATURITY or typical_m * max_age > MOST_M_BY_LAST_AGE:
        raise ValueError(
            f"life_history: with M at {typical_m:.3g} a year, no fish would live to mature at "
            f"{typical_a50:.3g} or to reach a max_age of {max_age}. Check M, and its unit."
        )
    cut_short = math.exp(-m * (max_age + 1))
    if cut_short > MOST_CUT_SHORT and not chosen:
        raise ValueError(
            f"with M at {m:.2g}, {cut_short:.0%} of unfished recruits would outlive the default "
            f"max_age of {max_age}, and then die at once. {fix}, or plus_group = true."
        )
