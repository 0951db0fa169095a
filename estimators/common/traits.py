"""M/k and the errors of traits, as the length methods read them from a life history."""

import numpy as np

from mse.biology import Array, Real
from mse.toolkit import LifeHistory


def m_over_k(known: LifeHistory) -> Real:
    """The stated ratio, or else M over k, or else NaN."""
    stated = known.get("m_over_k", np.nan)
    return np.where(np.isnan(stated), _from_rates(known), stated)


def notes_on_m_over_k(known: LifeHistory) -> Array:
    """A note for each stock whose M/k is given twice, if the two differ by over 2%."""
    from_rates = _from_rates(known)
    differs = np.abs(known.get("m_over_k", np.nan) - from_rates) > 0.02 * from_rates
    note = "m_over_k is used, and natural_mortality and k, which differ, are not"
    return np.where(differs, note, "")


def log_se(known: LifeHistory, trait: str) -> Array:
    """A trait's standard error over its value, which is 0 if either is not given."""
    if trait in known and f"{trait}_se" in known:
        return known[f"{trait}_se"] / known[trait]
    return np.zeros(1)


def _from_rates(known: LifeHistory) -> Real:
    return known.get("natural_mortality", np.nan) / known.get("k", np.nan)
