"""Life-history ratios, and what follows from them (Prince et al. 2015)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import Array, Real
from .growth import normal_shares, von_bertalanffy


class Ratios(NamedTuple):
    m_over_k: float
    l50_over_linf: float


#: The means of the paper's Table 1, and the Beverton-Holt invariants.
RATIOS = {
    "type_i": Ratios(1.95, 0.55),
    "type_ii": Ratios(0.62, 0.69),
    "type_iii": Ratios(0.57, 0.88),
    "invariants": Ratios(1.5, 0.66),
}
#: In that table, Type II matures at up to 0.84 of L∞, and Type III at 0.85 or more.
DETERMINATE = 0.845
FEWEST_CLASSES = 15


def life_history_type(m_over_k: Real, l50_over_linf: Real) -> Real:
    """1, 2 or 3, or NaN where M/k is at most 1 and maturity is unknown."""
    conditions = [
        m_over_k > 1,
        (m_over_k <= 1) & (l50_over_linf < DETERMINATE),
        (m_over_k <= 1) & (l50_over_linf >= DETERMINATE),
    ]
    return np.select(conditions, [1.0, 2.0, 3.0], np.nan)


def beverton_maturity(m_over_k: Real) -> Real:
    """L50/L∞ = 3/(3 + M/k): fish mature where their cohort's biomass peaks (Beverton 1992)."""
    return 3.0 / (3.0 + m_over_k)


def pauly_mortality(linf: Real, k: Real, celsius: Real = 15.0) -> Real:
    """M from growth, with L∞ in cm, and the water's temperature (Pauly 1980)."""
    return 10 ** (
        -0.0066 - 0.279 * np.log10(linf) + 0.6543 * np.log10(k) + 0.4634 * np.log10(celsius)
    )


class CumulativeSpr(NamedTuple):
    """By age class. Age, length and weight are over their values in the last class."""

    spr: Array
    age: Array
    length: Array
    weight: Array
    #: (W − W at maturity)/(last W − W at maturity)
    adult_weight: Array
    years: Array


def cumulative_spr(
    m: float,
    length_at_age: Callable[[Array], Array],
    maturity: Callable[[Array, Array], Array],
    weight_at_length: Callable[[Array], Array] = lambda length: length**3,
    output: str | Callable[[Array], Array] = "weight",
    classes_a_year: int | None = None,
) -> CumulativeSpr:
    """The share of an unfished cohort's lifetime reproductive output that each age has reached.

    ``maturity`` takes ages and lengths. A mature fish's ``output`` is its "weight", "constant",
    or a function of its length. The last class is the first with 1% or less of the cohort left.
    Classes are years or, if that gives fewer than 15, months, or else weeks.
    """
    lifetime = np.log(100.0) / m
    steps = classes_a_year or next(
        (n for n in (1, 12) if np.ceil(lifetime * n) + 1 >= FEWEST_CLASSES), 52
    )
    years = np.arange(np.ceil(lifetime * steps) + 1) / steps
    length = length_at_age(years)
    weight, mature = weight_at_length(length), np.asarray(maturity(years, length), dtype=float)
    each = output(length) if callable(output) else {"weight": weight, "constant": 1.0}[output]
    total = np.cumsum(np.exp(-m * years) * mature * each)
    if not total[-1] > 0:
        raise ValueError("no fish matures before 99% of its cohort has died")
    at_maturity = weight[np.argmax(mature >= 0.5 * mature.max())]
    with np.errstate(all="ignore"):
        adult = (weight - at_maturity) / (weight[-1] - at_maturity)
    return CumulativeSpr(
        total / total[-1], years / years[-1], length / length[-1], weight / weight[-1], adult, years
    )


def share_from_large_fish(
    m_over_k: Real, l50_over_linf: Real, weight_b: Real = 3.0, size: float = 0.8
) -> Real:
    """The share of lifetime spawning weight that comes from fish above ``size`` times L∞.

    This is cumulative SPR in continuous time, for von Bertalanffy growth and knife-edge maturity.
    Spawning at relative length x goes as x^b (1 − x)^(M/k − 1), which is a beta density.
    """
    from scipy.special import betaincc

    above, mature = (
        betaincc(weight_b + 1, m_over_k, x)
        for x in (np.maximum(size, l50_over_linf), l50_over_linf)
    )
    return above / mature


def unfished_lengths(m_over_k: float, edges: Array, cv: float = 0.1) -> Array:
    """The share of an unfished population in each bin of length over L∞, when L∞ has this CV."""
    # Equal slices of the population, from the youngest fish to the oldest.
    k_times_age = -np.log1p(-(np.arange(4000) + 0.5) / 4000) / m_over_k
    return normal_shares(von_bertalanffy(k_times_age, 1.0, 1.0, 0.0), cv, edges).mean(axis=0)
