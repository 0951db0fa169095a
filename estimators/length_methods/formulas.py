"""The equilibrium relations between length and mortality."""

import numpy as np

from mse.biology import Array, Real, growth


def z_over_k(mean_length: Real, first_length: Real, linf: Real) -> Real:
    """From the mean length of the fish above ``first_length`` (Beverton and Holt 1956)."""
    return (linf - mean_length) / (mean_length - first_length)


def mean_length_under(z_over_k: Real, first_length: Real, linf: Real) -> Real:
    """The inverse of that."""
    return (linf + z_over_k * first_length) / (1 + z_over_k)


def converted(counts: Array, edges: Array, linf: Real, k: Real) -> tuple[Array, Array]:
    """Each bin's age past t0, and the log of its count per year spent in it (Pauly 1983)."""
    ages = growth.age_at_length((edges[:-1] + edges[1:]) / 2, linf, k, 0.0)
    durations = np.diff(growth.age_at_length(edges, linf, k, 0.0), axis=-1)
    return ages, np.log(counts / durations)
