"""Length and weight at age."""

import numpy as np

from . import Real, logistic


def von_bertalanffy(age: Real, linf: Real, k: Real, t0: Real) -> Real:
    """Length at age, L∞ (1 − exp(−k (age − t0))), and 0 before ``t0``."""
    return linf * np.maximum(1.0 - np.exp(-k * (age - t0)), 0.0)


def age_at_length(length: Real, linf: Real, k: Real, t0: Real) -> Real:
    """The inverse of :func:`von_bertalanffy`, for lengths below L∞."""
    return t0 - np.log(1.0 - length / linf) / k


def weight_at_length(length: Real, weight_a: Real, weight_b: Real) -> Real:
    """The allometric weight a L^b."""
    return weight_a * length**weight_b


def normal_shares(centre: Real, cv: Real, edges: Real) -> Real:
    """The share of fish in each bin, on a new last axis, when their lengths or ages are normal.

    The first and last bins are open. Kernels cannot call this.
    """
    from scipy.special import ndtr

    mean = np.maximum(centre, 1e-9)[..., np.newaxis]
    below = ndtr((edges[1:-1] - mean) / (np.asarray(cv)[..., np.newaxis] * mean))
    return np.diff(below, axis=-1, prepend=0.0, append=1.0)


def quadratic_weight(length: Real, a: Real, b: Real, c: Real) -> Real:
    """Weight as the polynomial a + b L + c L², and never below 0."""
    return np.maximum(a + b * length + c * length * length, 0.0)


def schnute(age: Real, t1: Real, t2: Real, y1: Real, y2: Real, a: Real, b: Real) -> Real:
    """Schnute's (1981) curve through length ``y1`` at age ``t1`` and ``y2`` at ``t2``."""
    progress = np.expm1(-a * (age - t1)) / np.expm1(-a * (t2 - t1))
    return np.maximum(y1**b + (y2**b - y1**b) * progress, 0.0) ** (1.0 / b)


def gompertz(age: Real, l0: Real, total: Real, rate: Real) -> Real:
    """L0 exp(G (1 − exp(−g age))), where G is the ``total`` growth in log length."""
    return l0 * np.exp(-total * np.expm1(-rate * age))


def asymptotic(age: Real, linf: Real, alpha: Real, beta: Real) -> Real:
    """L∞ + α β^age, with α below 0 and β between 0 and 1."""
    return np.maximum(linf + alpha * beta**age, 0.0)


def inverse_logistic(age: Real, l0: float, alpha: float, beta: float, phi: float) -> Real:
    """From ``l0``, a year adds α/(1 + exp((L − β)/φ)). Within a year growth is straight."""
    lengths = [l0]
    for _ in range(int(np.ceil(np.max(age)))):
        lengths.append(lengths[-1] + alpha * logistic((beta - lengths[-1]) / phi))
    return np.interp(age, np.arange(len(lengths)), lengths)
