"""Weight and maturity at age, from whichever traits a chunk of stocks has."""

import numpy as np

from mse.biology import Array, growth, ogive
from mse.biology.maturity import logistic_maturity, probit_maturity

from .life_history import LifeHistory


def trait_column(traits: LifeHistory, key: str, default: float = np.nan) -> Array:
    """One trait as (stock, 1), so that it broadcasts against ages."""
    return np.reshape(traits.get(key, default), (-1, 1))


def length_at_age(traits: LifeHistory, ages: Array) -> Array:
    t0 = trait_column(traits, "t0", 0.0)
    return growth.von_bertalanffy(ages, trait_column(traits, "linf"), trait_column(traits, "k"), t0)


def weight_at_age(traits: LifeHistory, ages: Array) -> Array | None:
    """From the list, or else from growth, with weight as the cube of length unless told."""
    if "weight_at_age" in traits:
        return traits["weight_at_age"]
    if "linf" not in traits or "k" not in traits:
        return None
    allometry = trait_column(traits, "weight_a", 1.0), trait_column(traits, "weight_b", 3.0)
    return growth.weight_at_length(length_at_age(traits, ages), *allometry)


def maturity_at_age(traits: LifeHistory, ages: Array) -> Array | None:
    """From the list, an ogive on age, an ogive on length, or a50: the first that is known."""
    if "maturity_at_age" in traits:
        return traits["maturity_at_age"]
    if "maturity_intercept" in traits and "maturity_slope" in traits:
        coefficients = (
            trait_column(traits, "maturity_intercept"),
            trait_column(traits, "maturity_slope"),
        )
        return logistic_maturity(ages, *coefficients)
    if all(key in traits for key in ("l50", "l95", "linf", "k")):
        return ogive(
            length_at_age(traits, ages), trait_column(traits, "l50"), trait_column(traits, "l95")
        )
    a50 = age_at_maturity(traits)
    return None if a50 is None else probit_maturity(ages, a50[:, np.newaxis])


def age_at_maturity(traits: LifeHistory) -> Array | None:
    """The age at which half the fish are mature."""
    if "a50" in traits:
        return traits["a50"]
    if "maturity_at_age" in traits:
        ogives = np.maximum.accumulate(traits["maturity_at_age"], axis=1)
        return np.array([np.interp(each[-1] / 2, each, np.arange(each.size)) for each in ogives])
    if "maturity_intercept" in traits and "maturity_slope" in traits:
        return -traits["maturity_intercept"] / traits["maturity_slope"]
    if all(key in traits for key in ("l50", "linf", "k")):
        return growth.age_at_length(
            traits["l50"], traits["linf"], traits["k"], traits.get("t0", 0.0)
        )
    return None
