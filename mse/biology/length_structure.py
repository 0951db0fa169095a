"""Numbers at length in equilibrium, for groups of fish that differ in L∞ (Hordyk et al. 2016).

Lengths are in bins with ``edges``. Only mortality relative to growth matters, so rates are over k.
"""

import math

import numpy as np

from . import Array, ogive
from .mortality import survival_of

#: The time that a group would need to cross a bin that holds its L∞.
NEVER = 1e9


def growth_groups(linf: float, cv: float, count: int) -> tuple[Array, Array]:
    """L∞ of each group, evenly spaced over ±2 SD, and its share of the recruits."""
    sds = np.linspace(-2.0, 2.0, count)
    shares = np.exp(-0.5 * sds * sds)
    return linf * (1.0 + cv * sds), shares / shares.sum()


def crossing_times(edges: Array, group_linf: Array) -> Array:
    """k times the years that each group takes to grow through each bin, as (bin, group)."""
    times = np.empty((edges.size - 1, group_linf.size))
    for i in range(edges.size - 1):
        for g in range(group_linf.size):
            left = group_linf[g] - edges[i + 1]
            times[i, g] = math.log((group_linf[g] - edges[i]) / left) if left > 0.0 else NEVER
    return times


def standing_numbers(
    times: Array, recruits: Array, z_over_k: Array, alive: Array, standing: Array
) -> None:
    """Fill in k times the fish in each bin and group. ``alive`` is scratch space, by group."""
    for g in range(recruits.size):
        alive[g] = recruits[g]
    for i in range(z_over_k.size):
        z = z_over_k[i]
        for g in range(recruits.size):
            deaths = z * times[i, g]
            survival = survival_of(deaths)
            # With hardly any deaths, 1 − survival would be all rounding error.
            stay = (1.0 - survival) / z if deaths > 1e-5 else times[i, g] * (1.0 - 0.5 * deaths)
            standing[i, g] = alive[g] * stay
            alive[g] *= survival


def eggs_at_length(
    midpoints: Array, relative_linf: Array, l50: float, l95: float, power: float
) -> Array:
    """Maturity times length^power, as (bin, group). A group matures in proportion to its L∞."""
    eggs = np.empty((midpoints.size, relative_linf.size))
    for i in range(midpoints.size):
        fecundity = (midpoints[i] / midpoints[-1]) ** power
        for g in range(relative_linf.size):
            eggs[i, g] = fecundity * ogive(
                midpoints[i], l50 * relative_linf[g], l95 * relative_linf[g]
            )
    return eggs


def egg_production(times: Array, recruits: Array, z_over_k: Array, eggs: Array) -> float:
    """Eggs per recruit, on an arbitrary scale."""
    standing = np.empty(times.shape)
    standing_numbers(times, recruits, z_over_k, np.empty(recruits.size), standing)
    return (standing * eggs).sum()
