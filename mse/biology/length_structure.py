"""Numbers at length in equilibrium, for groups of fish that differ in L∞ (Hordyk et al. 2016).

Lengths are in bins with ``edges``. Only mortality relative to growth matters, so rates are over k.
"""

import math

import numpy as np

from . import Array, ogive
from .mortality import survival_of

__all__ = [
    "crossing_times",
    "egg_production",
    "eggs_at_length",
    "growth_groups",
    "standing_numbers",
]


#: The time that a group would need to cross a bin that holds its L∞.
_NEVER = 1e9


def growth_groups(linf: float, cv: float, count: int, span: float = 2.0) -> tuple[Array, Array]:
    """L∞ of each group, evenly spaced over ±``span`` SD, and its share of the recruits.

    Parameters
    ----------
    linf : float
        The mean asymptotic length.
    cv : float
        Its CV among fish.
    count : int
        How many groups.
    span : float
        Where the normal curve is cut off, in SDs either side of the mean.

    Returns
    -------
    array
        Each group's L∞, in the unit of ``linf``.
    array
        Each group's share of the recruits.

    Examples
    --------
    >>> group_linf, recruits = growth_groups(100.0, 0.1, 3)
    >>> group_linf, recruits.round(2)
    (array([ 80., 100., 120.]), array([0.11, 0.79, 0.11]))
    """
    sds = np.linspace(-span, span, count)
    shares = np.exp(-0.5 * sds * sds)
    return linf * (1.0 + cv * sds), shares / shares.sum()


def crossing_times(edges: Array, group_linf: Array) -> Array:
    """k times the years that each group takes to grow through each bin, as (bin, group).

    Parameters
    ----------
    edges : array
        The bins' edges, from the length at recruitment.
    group_linf : array
        Each group's L∞, in the same unit.

    Returns
    -------
    array
        As (bin, group). It is 1e9 for a bin that the group never leaves.

    Examples
    --------
    >>> crossing_times(np.array([0.0, 50.0, 75.0]), np.array([100.0])).round(3).tolist()  # ln 2
    [[0.693], [0.693]]
    """
    times = np.empty((edges.size - 1, group_linf.size))
    for i in range(edges.size - 1):
        for g in range(group_linf.size):
            left = group_linf[g] - edges[i + 1]
            times[i, g] = math.log((group_linf[g] - edges[i]) / left) if left > 0.0 else _NEVER
    return times


def standing_numbers(
    times: Array, recruits: Array, z_over_k: Array, alive: Array, standing: Array
) -> None:
    """Fill in k times the fish in each bin and group.

    Parameters
    ----------
    times : array
        From :func:`crossing_times`.
    recruits : array
        Each group's share of the recruits.
    z_over_k : array
        Total mortality over k, by bin.
    alive : array
        Scratch space, by group.
    standing : array
        Overwritten with the result, as (bin, group), per yearly recruit.

    Returns
    -------
    None

    Examples
    --------
    With Z = k, half of the fish die while they grow to half of L∞:

    >>> times, one, standing = np.log([[2.0]]), np.ones(1), np.empty((1, 1))
    >>> standing_numbers(times, one, one, np.empty(1), standing)
    >>> standing.round(4)
    array([[0.5]])
    """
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
    """Maturity times length^power, as (bin, group). A group matures in proportion to its L∞.

    Parameters
    ----------
    midpoints : array
        The bins' middle lengths.
    relative_linf : array
        Each group's L∞ over the mean L∞.
    l50, l95 : float
        The lengths at which 50% and 95% of a group with the mean L∞ are mature.
    power : float
        The exponent of fecundity on length.

    Returns
    -------
    array
        Relative to a mature fish in the last bin.

    Examples
    --------
    >>> eggs_at_length(np.array([40.0, 80.0]), np.ones(1), 40.0, 45.0, 3.0).round(4).tolist()
    [[0.0625], [1.0]]
    """
    eggs = np.empty((midpoints.size, relative_linf.size))
    for i in range(midpoints.size):
        fecundity = (midpoints[i] / midpoints[-1]) ** power
        for g in range(relative_linf.size):
            eggs[i, g] = fecundity * ogive(
                midpoints[i], l50 * relative_linf[g], l95 * relative_linf[g]
            )
    return eggs


def egg_production(times: Array, recruits: Array, z_over_k: Array, eggs: Array) -> float:
    """Eggs per recruit, on an arbitrary scale.

    Parameters
    ----------
    times : array
        From :func:`crossing_times`.
    recruits : array
        Each group's share of the recruits.
    z_over_k : array
        Total mortality over k, by bin.
    eggs : array
        From :func:`eggs_at_length`.

    Returns
    -------
    float
        Its ratio to the value with no fishing is SPR.

    Examples
    --------
    >>> times, one = np.log([[2.0]]), np.ones(1)
    >>> round(float(egg_production(times, one, one, np.array([[10.0]]))), 4)
    5.0
    """
    standing = np.empty(times.shape)
    standing_numbers(times, recruits, z_over_k, np.empty(recruits.size), standing)
    return (standing * eggs).sum()
