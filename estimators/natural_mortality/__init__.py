"""Natural mortality from longevity or growth."""

from typing import Literal

import numpy as np

import mse
from mse.toolkit import Positive

from .figures import m_by_relationship
from .relationships import RELATIONSHIPS


class NaturalMortality(mse.Settings):
    relationship: Literal["best", "longevity", "then_longevity", "growth", "then_growth"] = "best"
    """The best is longevity for a stock that has tmax, and growth for one that has only k."""
    log_sd: Positive | None = None
    """The SD of ln M, for the interval. By default it is the relationship's own."""


@mse.estimator(
    uses=["tmax", "k", "linf"],
    estimates=["natural_mortality"],
    chunked=True,
    figures=[m_by_relationship],
)
def natural_mortality(stocks: mse.Stocks, *, settings: NaturalMortality) -> mse.Fit:
    """M from longevity, or else from growth, with the spread among stocks as its interval."""
    if settings.relationship == "best":
        names, needs = ["longevity", "growth"], "needs tmax or k"
    else:
        names = [settings.relationship]
        needs = f"needs {', '.join(RELATIONSHIPS[settings.relationship].traits)}"
    m, log_sd = np.full((2, len(stocks)), np.nan)
    notes = np.full(len(stocks), "", dtype=object)
    for name in names:
        relationship = RELATIONSHIPS[name]
        predicted = relationship.of(stocks.life_history)
        chosen = np.isnan(m) & np.isfinite(predicted)
        m = np.where(chosen, predicted, m)
        log_sd[chosen] = spread = settings.log_sd or relationship.log_sd
        notes[chosen] = f"M is {relationship.words}, with a log SD of {spread:g}"
        if "tmax" not in relationship.traits:
            notes[chosen] += ". Growth is a poor guide to M, and longevity (tmax) a better one"
    lacking = np.isnan(m)
    return mse.Fit(
        {"natural_mortality": mse.Estimate.lognormal(m, log_sd)},
        status=np.where(lacking, "skipped", "ok"),
        reason=np.where(lacking, needs, ""),
        notes=[notes],
    )
