"""The four traits that the model takes, whether the stock's own or borrowed, and their errors."""

import numpy as np

import mse
from mse.biology import Array, ratios
from mse.toolkit import LifeHistory

from ..common.traits import log_se, m_over_k, notes_on_m_over_k
from .model import L50, L95, LINF, M_OVER_K
from .settings import LbSpr

#: For each column of the traits that has an error, its SE on the log scale.
Errors = dict[int, Array]
PILED_UP = (
    "the fish mature close to L∞, so SPR hangs on the spread of L∞ among fish, which the intervals "
    "take as known. Try other values of linf_cv, and linf_span = 4"
)


def traits_of(known: LifeHistory, settings: LbSpr) -> Array:
    """As (stock, trait)."""
    traits = np.empty((len(known.l50), 4))
    traits[:, L50] = known.l50
    traits[:, L95] = known.l95
    traits[:, LINF] = known.get("linf", np.nan)
    traits[:, M_OVER_K] = settings.m_over_k or m_over_k(known)
    if settings.ratios in ("own", "type") and np.isnan(traits).any():
        raise mse.Skip(
            "needs linf, and m_over_k or natural_mortality with k; or borrow them with ratios"
        )
    if settings.ratios != "own":
        borrowed_m_over_k, l50_over_linf = _borrowed(traits, settings.ratios)
        traits[:, M_OVER_K] = settings.m_over_k or borrowed_m_over_k
        traits[:, LINF] = known.l50 / l50_over_linf
    return traits


def _borrowed(traits: Array, source: str) -> Array:
    """M/k and L50/L∞: the named ones, or those of each stock's own Type."""
    if source != "type":
        return np.array(ratios.RATIOS[source])
    types = ratios.life_history_type(traits[:, M_OVER_K], traits[:, L50] / traits[:, LINF])
    by_type = np.array([ratios.RATIOS[name] for name in ("type_i", "type_ii", "type_iii")])
    return by_type[types.astype(int) - 1].T


def errors_of(known: LifeHistory, traits: Array) -> Errors:
    errors = {M_OVER_K: np.hypot(log_se(known, "natural_mortality"), log_se(known, "k"))}
    for column, key in [(M_OVER_K, "m_over_k_se"), (LINF, "linf_se")]:
        if key in known:
            errors[column] = known[key] / traits[:, column]
    return {column: se for column, se in errors.items() if se.any()}


def notes_on_traits(known: LifeHistory, traits: Array, settings: LbSpr) -> list[Array]:
    notes = [np.where(traits[:, L50] > ratios.DETERMINATE * traits[:, LINF], PILED_UP, "")]
    if settings.ratios == "own" and not settings.m_over_k:
        notes.append(notes_on_m_over_k(known))
    return notes
