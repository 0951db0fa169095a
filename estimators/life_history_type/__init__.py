"""A species' life-history ratios and its Type (Prince et al. 2015)."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import growth, ratios
from mse.toolkit import Positive

from ..common import traits
from .figures import species_beside_theory

TRAITS = ("natural_mortality", "k", "linf", "l50", "t0", "weight_b", "m_over_k")
QUANTITIES = (
    mse.Quantity("type", "Type", definition="1, 2 or 3, from M/k and L50/L∞."),
    "m_over_k",
    "l50_over_linf",
    mse.Quantity("m_times_a50", "M × age at maturity"),
    mse.Quantity(
        "distance_from_invariants",
        definition="How far the two ratios are from Beverton and Holt's, on the log scale.",
    ),
    mse.Quantity(
        "large_fish_share",
        "spawning by large fish",
        definition="The share of lifetime spawning that comes from fish above 0.8 L∞.",
    ),
    mse.Quantity("pauly_m_over_k", "M/k by Pauly's equation"),
)


@mse.estimator(uses=TRAITS, estimates=QUANTITIES, pooled=True, figures=[species_beside_theory])
def life_history_type(
    species: mse.Stocks,
    *,
    celsius: Annotated[
        Positive, Field(description="Water temperature, for Pauly's estimate of M.")
    ] = 15.0,
) -> mse.Fit:
    """Each species' ratios, its Type, and how much of its spawning comes from large fish."""
    known = species.life_history
    blank = np.full(len(species), np.nan)
    k, linf, l50, t0, b = (known.get(key, blank) for key in ("k", "linf", "l50", "t0", "weight_b"))
    m_over_k = np.broadcast_to(traits.m_over_k(known), len(species))
    maturity = l50 / linf
    unknown = np.isnan(maturity)
    invariant = ratios.RATIOS["invariants"]
    kind = ratios.life_history_type(m_over_k, maturity)
    assumed = np.where(unknown, ratios.beverton_maturity(m_over_k), maturity)
    estimates = {
        "type": kind,
        "m_over_k": m_over_k,
        "l50_over_linf": maturity,
        "m_times_a50": m_over_k * growth.age_at_length(maturity, 1.0, 1.0, np.nan_to_num(k * t0)),
        "distance_from_invariants": np.hypot(
            np.log(m_over_k / invariant.m_over_k),
            np.nan_to_num(np.log(maturity / invariant.l50_over_linf)),
        ),
        "large_fish_share": ratios.share_from_large_fish(
            m_over_k, assumed, np.nan_to_num(b, nan=3.0)
        ),
        "pauly_m_over_k": ratios.pauly_mortality(linf, k, celsius) / k,
    }
    lacking = np.isnan(m_over_k)
    guess = "large_fish_share assumes L50/L∞ = 3/(3 + M/k)"
    details = {
        "type": np.select(
            [lacking, kind == 1, kind == 2, kind == 3], ["", "I", "II", "III"], "II or III"
        ),
        "status": np.where(lacking, "skipped", "ok"),
        "reason": np.select(
            [lacking, np.isnan(kind), unknown],
            [
                "needs m_over_k, or natural_mortality and k",
                f"without l50 and linf, Type II cannot be told from III, and {guess}",
                f"without l50 and linf, {guess}",
            ],
            "",
        ),
    }
    return mse.Fit(estimates, details=details)
