"""The equilibrium relations between length and mortality, and the length at first capture."""

import numpy as np

from mse.biology import Array, Real, growth


def z_over_k(mean_length: Real, first_length: Real, linf: Real) -> Real:
    """From the mean length of the fish above ``first_length`` (Beverton and Holt 1956)."""
    return (linf - mean_length) / (mean_length - first_length)


def mean_length_under(z_over_k: Real, first_length: Real, linf: Real) -> Real:
    """The mean length of the fish above ``first_length``, given Z/k."""
    return (linf + z_over_k * first_length) / (1 + z_over_k)


def mean_length_at_f_equal_m(m_over_k: Real, first_length: Real, linf: Real) -> Real:
    """ICES's reference length L(F=M). With M/k = 1.5 it is 0.75 Lc + 0.25 L∞."""
    return mean_length_under(2 * m_over_k, first_length, linf)


def first_capture(counts: Array, midpoints: Array, modal_count: Array) -> Array:
    """ICES's Lc: the first class with half the count of the mode. Classes are on the last axis."""
    return midpoints[np.argmax(counts >= modal_count[..., None] / 2, axis=-1)]


def converted(counts: Array, edges: Array, linf: Real, k: Real) -> tuple[Array, Array]:
    """Each bin's age past t0, and the log of its count per year spent in it (Pauly 1983)."""
    ages = growth.age_at_length((edges[:-1] + edges[1:]) / 2, linf, k, 0.0)
    durations = np.diff(growth.age_at_length(edges, linf, k, 0.0), axis=-1)
    return ages, np.log(counts / durations)
