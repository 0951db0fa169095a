"""Survival, how deaths divide between nature and the fishery, and M from other traits."""

import numpy as np

from . import Array, Real

__all__ = [
    "GROWTH_LOG_SD",
    "LONGEVITY_LOG_SD",
    "baranov",
    "m_from_growth",
    "m_from_longevity",
    "mean_alive",
    "survival_of",
    "survivorship",
    "then_m_from_growth",
    "then_m_from_longevity",
]

#: The SD of a new stock's ln M about ``m_from_longevity``, and about ``m_from_growth``.
LONGEVITY_LOG_SD, GROWTH_LOG_SD = 0.31, 0.85


def mean_alive(z: Real, survival: Real) -> Real:
    """Mean numbers over a step, per fish at its start.

    Parameters
    ----------
    z : float or array
        Total mortality over the step, above 0.
    survival : float or array
        exp(−z). Kernels have it at hand, and pass it to save an exponential.

    Returns
    -------
    float or array
        (1 − exp(−z))/z.

    Examples
    --------
    >>> round(float(mean_alive(1.0, np.exp(-1.0))), 4)
    0.6321
    """
    return (1.0 - survival) / z


def baranov(fishing: Real, m: Real) -> Real:
    """The share of the fish alive at the start of a year that are caught during it.

    Parameters
    ----------
    fishing, m : float or array
        Fishing and natural mortality, per year. Their sum must be above 0.

    Returns
    -------
    float or array
        F (1 − exp(−Z))/Z, with Z = F + M.

    Examples
    --------
    With F = M = ln 2, three quarters die, and half of those are caught:

    >>> round(float(baranov(np.log(2.0), np.log(2.0))), 4)
    0.375
    """
    return fishing * mean_alive(fishing + m, np.exp(-fishing - m))


def survival_of(z: float) -> float:
    """exp(−z) for z ≥ 0, in a form that a compiled loop over ages can vectorise.

    It is the sixteenth power of the [5/5] Padé approximant to exp(−z/16), and is within 1e-14 of
    the exponential everywhere.

    Parameters
    ----------
    z : float
        Total mortality over a step.

    Returns
    -------
    float
        The share that survives it.

    Examples
    --------
    >>> round(float(survival_of(np.log(4.0))), 12)
    0.25
    """
    x = min(z, 80.0) / 16.0
    square = x * x
    even = 1.0 + square * (1.0 / 9.0 + square / 1008.0)
    odd = x * (0.5 + square * (1.0 / 72.0 + square / 30240.0))
    root = (even - odd) / (even + odd)
    root *= root
    root *= root
    root *= root
    return root * root


def survivorship(z: Array, plus_group: bool) -> Array:
    """Numbers per recruit at the start of each age class.

    Parameters
    ----------
    z : array
        Total mortality over each age class, with age on the last axis.
    plus_group : bool
        Whether the last class also holds all older fish.

    Returns
    -------
    array
        In the shape of ``z``, starting at 1. Kernels cannot call this.

    Examples
    --------
    >>> survivorship(np.full(3, np.log(2.0)), plus_group=True)
    array([1. , 0.5, 0.5])
    """
    alive = np.exp(z - np.cumsum(z, axis=-1))
    if plus_group:
        alive[..., -1] /= -np.expm1(-z[..., -1])
    return alive


def m_from_longevity(tmax: Real) -> Real:
    """The median M of stocks that live this long, 5.40/tmax (Hamel and Cope 2022).

    Parameters
    ----------
    tmax : float or array
        The age of the oldest fish, in years. A model's plus group is not that.

    Returns
    -------
    float or array
        Natural mortality, per year. The formula is its own inverse, so it also gives tmax from M.

    Examples
    --------
    >>> round(m_from_longevity(27.0), 4)
    0.2
    """
    return 5.40 / tmax


def m_from_growth(k: Real) -> Real:
    """The median M of stocks that grow this fast, 1.55 k (Hamel and Cope 2022).

    Parameters
    ----------
    k : float or array
        The growth coefficient, per year.

    Returns
    -------
    float or array
        Natural mortality, per year.

    Examples
    --------
    >>> round(m_from_growth(0.2), 4)
    0.31
    """
    return 1.55 * k


def then_m_from_longevity(tmax: Real) -> Real:
    """M from longevity, 4.899 tmax^−0.916 (Then et al. 2015).

    Parameters
    ----------
    tmax : float or array
        The age of the oldest fish, in years.

    Returns
    -------
    float or array
        Natural mortality, per year.

    Examples
    --------
    >>> round(then_m_from_longevity(10.0), 3)
    0.594
    """
    return 4.899 * tmax**-0.916


def then_m_from_growth(linf: Real, k: Real) -> Real:
    """M from growth, 4.118 k^0.73 L∞^−0.33 (Then et al. 2015).

    Parameters
    ----------
    linf : float or array
        The asymptotic length, in cm.
    k : float or array
        The growth coefficient, per year.

    Returns
    -------
    float or array
        Natural mortality, per year.

    Examples
    --------
    >>> round(then_m_from_growth(100.0, 0.1), 3)
    0.168
    """
    return 4.118 * k**0.73 * linf**-0.33
