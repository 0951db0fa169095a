"""Life-history ratios, and what follows from them (Prince et al. 2015)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import Array, Real
from .growth import normal_shares, von_bertalanffy

__all__ = [
    "DETERMINATE",
    "FEWEST_CLASSES",
    "RATIOS",
    "CumulativeSpr",
    "Ratios",
    "beverton_maturity",
    "cumulative_spr",
    "life_history_type",
    "pauly_mortality",
    "share_from_large_fish",
    "unfished_lengths",
]


class Ratios(NamedTuple):
    """The two ratios that describe a kind of life history.

    Parameters
    ----------
    m_over_k : float
        Natural mortality over the growth coefficient.
    l50_over_linf : float
        The length at maturity over the asymptotic length.

    Examples
    --------
    >>> RATIOS["invariants"]
    Ratios(m_over_k=1.5, l50_over_linf=0.66)
    """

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
#: Cumulative SPR takes shorter steps than a year until it has this many age classes.
FEWEST_CLASSES = 15


def life_history_type(m_over_k: Real, l50_over_linf: Real) -> Real:
    """The paper's Type I, II or III, as a number.

    Parameters
    ----------
    m_over_k : float or array
        Natural mortality over the growth coefficient.
    l50_over_linf : float or array
        The length at maturity over the asymptotic length.

    Returns
    -------
    array
        1 if M/k is above 1. Otherwise 3 if L50/L∞ is ``DETERMINATE`` or more, and 2 if it is
        less. NaN if a ratio that is needed is NaN.

    Examples
    --------
    >>> life_history_type(np.array([1.9, 0.6, 0.6]), np.array([0.5, 0.7, 0.9]))
    array([1., 2., 3.])
    """
    conditions = [
        m_over_k > 1,
        (m_over_k <= 1) & (l50_over_linf < DETERMINATE),
        (m_over_k <= 1) & (l50_over_linf >= DETERMINATE),
    ]
    return np.select(conditions, [1.0, 2.0, 3.0], np.nan)


def beverton_maturity(m_over_k: Real) -> Real:
    """L50/L∞ = 3/(3 + M/k): fish mature where their cohort's biomass peaks (Beverton 1992).

    Parameters
    ----------
    m_over_k : float or array
        Natural mortality over the growth coefficient.

    Returns
    -------
    float or array
        L50/L∞.

    Examples
    --------
    >>> beverton_maturity(1.0)
    0.75
    """
    return 3.0 / (3.0 + m_over_k)


def pauly_mortality(linf: Real, k: Real, celsius: Real = 15.0) -> Real:
    """M from growth, with L∞ in cm, and the water's temperature (Pauly 1980).

    Parameters
    ----------
    linf : float or array
        The asymptotic length, in cm.
    k : float or array
        The growth coefficient, per year.
    celsius : float or array
        The water's mean temperature, in °C.

    Returns
    -------
    float or array
        Natural mortality, per year.

    Examples
    --------
    Here log₁₀ M is −0.0066 − 0.558 − 0.6543 + 0.4634:

    >>> round(float(pauly_mortality(100.0, 0.1, celsius=10.0)), 3)
    0.176
    """
    return 10 ** (
        -0.0066 - 0.279 * np.log10(linf) + 0.6543 * np.log10(k) + 0.4634 * np.log10(celsius)
    )


class CumulativeSpr(NamedTuple):
    """What :func:`cumulative_spr` returns, by age class.

    Parameters
    ----------
    spr : array
        The share of lifetime reproductive output reached, from 0 to 1.
    age, length, weight : array
        Each over its value in the last class.
    adult_weight : array
        (W − W at maturity)/(last W − W at maturity).
    years : array
        Age in years.

    Examples
    --------
    >>> curve = cumulative_spr(0.2, lambda age: age, lambda age, length: age >= 4)
    >>> float(curve.years[-1]), float(curve.spr[-1])  # 1% are left at ln(100)/0.2 = 23.03
    (24.0, 1.0)
    """

    spr: Array
    age: Array
    length: Array
    weight: Array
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

    Parameters
    ----------
    m : float
        Natural mortality, per year.
    length_at_age : function
        Of ages in years.
    maturity : function
        The share mature, given ages and lengths.
    weight_at_length : function
        The cube of length, unless given.
    output : str or function
        A mature fish's output: its "weight", "constant", or a function of its length.
    classes_a_year : int, optional
        Unset, classes are years or, if that gives fewer than 15, months, or else weeks.

    Returns
    -------
    CumulativeSpr
        Its last class is the first with 1% or less of the cohort left.

    Examples
    --------
    Fish that halve each year spawn about half of their eggs in their first:

    >>> curve = cumulative_spr(
    ...     np.log(2.0), np.exp, lambda age, length: age >= 0, output="constant", classes_a_year=1
    ... )
    >>> curve.spr[:3].round(2)
    array([0.5 , 0.75, 0.88])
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

    Parameters
    ----------
    m_over_k : float or array
        Natural mortality over the growth coefficient.
    l50_over_linf : float or array
        The length at maturity over the asymptotic length.
    weight_b : float or array
        The exponent of weight on length.
    size : float
        A length over L∞.

    Returns
    -------
    float or array
        A share, from 0 to 1.

    Examples
    --------
    With M/k = 1 and all fish mature, it is 1 − size⁴:

    >>> round(float(share_from_large_fish(1.0, 0.0, size=0.5)), 4)
    0.9375
    """
    from scipy.special import betaincc

    above, mature = (
        betaincc(weight_b + 1, m_over_k, x)
        for x in (np.maximum(size, l50_over_linf), l50_over_linf)
    )
    return above / mature


def unfished_lengths(m_over_k: float, edges: Array, cv: float = 0.1) -> Array:
    """The share of an unfished population in each bin of length over L∞, when L∞ has this CV.

    Parameters
    ----------
    m_over_k : float
        Natural mortality over the growth coefficient.
    edges : array
        The bins' edges, as lengths over L∞. The first and last bins are open.
    cv : float
        The CV of L∞ among fish.

    Returns
    -------
    array
        By bin, summing to 1.

    Examples
    --------
    With M/k = 1, lengths are spread evenly:

    >>> unfished_lengths(1.0, np.array([0.0, 0.25, 0.5, 1.0]), cv=0.001).round(2)
    array([0.25, 0.25, 0.5 ])
    """
    # Equal slices of the population, from the youngest fish to the oldest.
    k_times_age = -np.log1p(-(np.arange(4000) + 0.5) / 4000) / m_over_k
    return normal_shares(von_bertalanffy(k_times_age, 1.0, 1.0, 0.0), cv, edges).mean(axis=0)
