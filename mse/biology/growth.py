"""Length and weight at age."""

import numpy as np

from . import Real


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
