"""Length and weight at age."""

import numpy as np

from . import Real, logistic

__all__ = [
    "age_at_length",
    "asymptotic",
    "gompertz",
    "inverse_logistic",
    "normal_shares",
    "quadratic_weight",
    "schnute",
    "von_bertalanffy",
    "weight_at_length",
]


def von_bertalanffy(age: Real, linf: Real, k: Real, t0: Real) -> Real:
    """Length at age, L∞ (1 − exp(−k (age − t0))), and 0 before ``t0``.

    Parameters
    ----------
    age : float or array
        In years.
    linf : float or array
        The asymptotic length.
    k : float or array
        The growth coefficient, per year.
    t0 : float or array
        The age at length 0, in years.

    Returns
    -------
    float or array
        In the unit of ``linf``.

    Examples
    --------
    With k = ln 2, each year halves the growth that is left:

    >>> round(float(von_bertalanffy(2.0, 80.0, np.log(2.0), 0.0)), 4)
    60.0
    """
    return linf * np.maximum(1.0 - np.exp(-k * (age - t0)), 0.0)


def age_at_length(length: Real, linf: Real, k: Real, t0: Real) -> Real:
    """The inverse of :func:`von_bertalanffy`, for lengths below L∞.

    Parameters
    ----------
    length : float or array
        In the unit of ``linf``.
    linf : float or array
        The asymptotic length.
    k : float or array
        The growth coefficient, per year.
    t0 : float or array
        The age at length 0, in years.

    Returns
    -------
    float or array
        Age in years.

    Examples
    --------
    >>> round(float(age_at_length(60.0, 80.0, np.log(2.0), 0.0)), 4)
    2.0
    """
    return t0 - np.log(1.0 - length / linf) / k


def weight_at_length(length: Real, weight_a: Real, weight_b: Real) -> Real:
    """The allometric weight a L^b.

    Parameters
    ----------
    length : float or array
        In the unit that ``weight_a`` assumes.
    weight_a : float or array
        The weight of a fish of length 1.
    weight_b : float or array
        The exponent, which is near 3.

    Returns
    -------
    float or array
        In the unit of ``weight_a``.

    Examples
    --------
    >>> weight_at_length(10.0, 0.01, 3.0)
    10.0
    """
    return weight_a * length**weight_b


def normal_shares(centre: Real, cv: Real, edges: Real) -> Real:
    """The share of fish in each bin, on a new last axis, when their lengths or ages are normal.

    The first and last bins are open. Kernels cannot call this.

    Parameters
    ----------
    centre : float or array
        The mean length or age.
    cv : float or array
        The SD over that mean.
    edges : array
        The bins' edges, in the unit of ``centre``.

    Returns
    -------
    array
        As (..., bin), summing to 1 over bins.

    Examples
    --------
    >>> normal_shares(50.0, 0.1, np.array([0.0, 45.0, 55.0, 100.0])).round(2)
    array([0.16, 0.68, 0.16])
    """
    from scipy.special import ndtr

    mean = np.maximum(centre, 1e-9)[..., np.newaxis]
    below = ndtr((edges[1:-1] - mean) / (np.asarray(cv)[..., np.newaxis] * mean))
    return np.diff(below, axis=-1, prepend=0.0, append=1.0)


def quadratic_weight(length: Real, a: Real, b: Real, c: Real) -> Real:
    """Weight as the polynomial a + b L + c L², and never below 0.

    Parameters
    ----------
    length : float or array
        In the unit that the coefficients assume.
    a, b, c : float or array
        Weight, weight per length, and weight per squared length.

    Returns
    -------
    float or array
        In the unit of ``a``.

    Examples
    --------
    >>> float(quadratic_weight(10.0, 1.0, 2.0, 3.0))
    321.0
    """
    return np.maximum(a + b * length + c * length * length, 0.0)


def schnute(age: Real, t1: Real, t2: Real, y1: Real, y2: Real, a: Real, b: Real) -> Real:
    """Schnute's (1981) curve through length ``y1`` at age ``t1`` and ``y2`` at ``t2``.

    Parameters
    ----------
    age, t1, t2 : float or array
        In years.
    y1, y2 : float or array
        The lengths at ``t1`` and ``t2``.
    a : float or array
        A growth rate per year, not 0.
    b : float or array
        The curve's shape, not 0. At 1 it is von Bertalanffy's, with k = a.

    Returns
    -------
    float or array
        In the unit of ``y1``.

    Examples
    --------
    >>> schnute(np.array([1.0, 9.0]), 1.0, 9.0, 20.0, 70.0, 0.2, 1.0).round(4)
    array([20., 70.])
    """
    progress = np.expm1(-a * (age - t1)) / np.expm1(-a * (t2 - t1))
    return np.maximum(y1**b + (y2**b - y1**b) * progress, 0.0) ** (1.0 / b)


def gompertz(age: Real, l0: Real, total: Real, rate: Real) -> Real:
    """L0 exp(G (1 − exp(−g age))), where G is the ``total`` growth in log length.

    Parameters
    ----------
    age : float or array
        In years.
    l0 : float or array
        The length at age 0.
    total : float or array
        G, which is ln(L∞/L0).
    rate : float or array
        g, per year.

    Returns
    -------
    float or array
        In the unit of ``l0``.

    Examples
    --------
    >>> round(float(gompertz(1.0, 10.0, np.log(4.0), np.log(2.0))), 4)
    20.0
    """
    return l0 * np.exp(-total * np.expm1(-rate * age))


def asymptotic(age: Real, linf: Real, alpha: Real, beta: Real) -> Real:
    """L∞ + α β^age, with α below 0 and β between 0 and 1.

    Parameters
    ----------
    age : float or array
        In years.
    linf : float or array
        The asymptotic length.
    alpha : float or array
        The length at age 0, less ``linf``.
    beta : float or array
        The share of the remaining growth that is still left a year later.

    Returns
    -------
    float or array
        In the unit of ``linf``, and never below 0.

    Examples
    --------
    >>> float(asymptotic(2.0, 80.0, -80.0, 0.5))
    60.0
    """
    return np.maximum(linf + alpha * beta**age, 0.0)


def inverse_logistic(age: Real, l0: float, alpha: float, beta: float, phi: float) -> Real:
    """From ``l0``, a year adds α/(1 + exp((L − β)/φ)). Within a year growth is straight.

    Parameters
    ----------
    age : float or array
        In years.
    l0 : float
        The length at age 0.
    alpha : float
        The most that a year can add to length.
    beta : float
        The length at which a year adds half of that.
    phi : float
        The span of length over which growth slows.

    Returns
    -------
    float or array
        In the unit of ``l0``. Kernels cannot call this.

    Examples
    --------
    >>> float(inverse_logistic(1.0, l0=30.0, alpha=10.0, beta=30.0, phi=5.0))
    35.0
    """
    lengths = [l0]
    for _ in range(int(np.ceil(np.max(age)))):
        lengths.append(lengths[-1] + alpha * logistic((beta - lengths[-1]) / phi))
    return np.interp(age, np.arange(len(lengths)), lengths)
