"""Weight and maturity at age, from whichever traits a chunk of stocks has."""

import numpy as np

from mse.biology import Array, growth, logistic, ogive

from .life_history import LifeHistory


def trait_column(traits: LifeHistory, key: str, default: float = np.nan) -> Array:
    """One trait as (stock, 1), so that it broadcasts against ages.

    Parameters
    ----------
    traits : LifeHistory
        Of a chunk of stocks, so that each trait is an array over them.
    key : str
        The trait's name.
    default : float
        Its value if the stocks lack it.

    Returns
    -------
    array
        As (stock, 1), or (1, 1) for the default.

    Examples
    --------
    >>> trait_column(LifeHistory({"k": np.array([0.1, 0.2])}), "k").tolist()
    [[0.1], [0.2]]
    """
    return np.reshape(traits.get(key, default), (-1, 1))


def length_at_age(traits: LifeHistory, ages: Array) -> Array:
    """Von Bertalanffy growth, with ``t0`` as 0 unless told.

    Parameters
    ----------
    traits : LifeHistory
        Of a chunk of stocks, so that each trait is an array over them.
    ages : array
        In years.

    Returns
    -------
    array
        As (stock, age), in the unit of ``linf``. NaN without ``linf`` and ``k``.

    Examples
    --------
    >>> traits = LifeHistory({"linf": np.array([8.0]), "k": np.log([2.0])})
    >>> length_at_age(traits, np.arange(3.0))
    array([[0., 4., 6.]])
    """
    t0 = trait_column(traits, "t0", 0.0)
    return growth.von_bertalanffy(ages, trait_column(traits, "linf"), trait_column(traits, "k"), t0)


def weight_at_age(traits: LifeHistory, ages: Array) -> Array | None:
    """From the list, or else from growth, with weight as the cube of length unless told.

    Parameters
    ----------
    traits : LifeHistory
        Of a chunk of stocks, so that each trait is an array over them.
    ages : array
        In years. A trait that is a list by age is returned as it stands, from age 0.

    Returns
    -------
    array or None
        As (stock, age), in the unit of the list or of ``weight_a``. None if the traits do not
        say.

    Examples
    --------
    >>> traits = LifeHistory({"linf": np.array([8.0]), "k": np.log([2.0])})
    >>> weight_at_age(traits, np.arange(3.0))
    array([[  0.,  64., 216.]])
    """
    if "weight_at_age" in traits:
        return traits["weight_at_age"]
    if "linf" not in traits or "k" not in traits:
        return None
    allometry = trait_column(traits, "weight_a", 1.0), trait_column(traits, "weight_b", 3.0)
    return growth.weight_at_length(length_at_age(traits, ages), *allometry)


def maturity_at_age(traits: LifeHistory, ages: Array) -> Array | None:
    """From the list, an ogive on age, an ogive on length, or a50: the first that is known.

    Parameters
    ----------
    traits : LifeHistory
        Of a chunk of stocks, so that each trait is an array over them.
    ages : array
        In years. A trait that is a list by age is returned as it stands, from age 0.

    Returns
    -------
    array or None
        The share mature, as (stock, age). With ``a50`` alone, 95% of fish mature within a
        quarter of it. None if the traits do not say.

    Examples
    --------
    >>> maturity_at_age(LifeHistory({"a50": np.array([4.0])}), np.arange(3.0, 6.0)).round(3)
    array([[0.025, 0.5  , 0.975]])
    """
    if "maturity_at_age" in traits:
        return traits["maturity_at_age"]
    if "maturity_intercept" in traits and "maturity_slope" in traits:
        intercept = trait_column(traits, "maturity_intercept")
        return logistic(intercept + trait_column(traits, "maturity_slope") * ages)
    if all(key in traits for key in ("l50", "l95", "linf", "k")):
        return ogive(
            length_at_age(traits, ages), trait_column(traits, "l50"), trait_column(traits, "l95")
        )
    a50 = age_at_maturity(traits)
    return None if a50 is None else _probit_maturity(ages, a50[:, np.newaxis])


def _probit_maturity(ages: Array, a50: Array) -> Array:
    """Φ(1.96 (age − a50)/(0.25 a50)): 95% of fish mature within a quarter of ``a50`` of it."""
    from scipy.special import ndtr

    return ndtr(1.96 * (ages - a50) / (0.25 * a50))


def age_at_maturity(traits: LifeHistory) -> Array | None:
    """The age at which half the fish are mature.

    Parameters
    ----------
    traits : LifeHistory
        Of a chunk of stocks, so that each trait is an array over them.

    Returns
    -------
    array or None
        In years, for each stock. None if the traits do not say.

    Examples
    --------
    >>> traits = LifeHistory({"maturity_at_age": np.array([[0.0, 0.25, 0.75, 1.0]])})
    >>> age_at_maturity(traits)
    array([1.5])
    """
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
