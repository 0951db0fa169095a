"""Retention, fleets and areas, by integrals and plain loops."""

import math

import numpy as np
from scipy import integrate, stats


def half_normal(length, l5, full):
    width = (full - l5) / math.sqrt(-math.log2(0.05))
    return 1.0 if length >= full else 2 ** -(((length - full) / width) ** 2)


def averaged(curve, mean, cv, breaks=()):
    """A curve's mean over normal lengths."""
    low, high = mean * (1 - 6 * cv), mean * (1 + 6 * cv)
    density = stats.norm(mean, cv * mean).pdf
    inside = [x for x in breaks if low < x < high]
    return integrate.quad(lambda x: curve(x) * density(x), low, high, points=inside or None)[0]


def per_recruit(f, m, met, landed, discard_mortality, weight, spawning_weight):
    """Landings, dead discards and spawners. The last age is a plus group."""
    alive, landings, discards, spawners = 1.0, 0.0, 0.0, 0.0
    for age in range(len(met)):
        dying = (met[age] - landed[age]) * discard_mortality
        z = m + f * (landed[age] + dying)
        if age == len(met) - 1:
            alive /= 1 - math.exp(-z)
        biomass = alive * weight[age] * (1 - math.exp(-z)) / z
        landings += f * landed[age] * biomass
        discards += f * dying * biomass
        spawners += alive * spawning_weight[age]
        alive *= math.exp(-z)
    return landings, discards, spawners


def year_in_two_areas(numbers, m, weight, fleets, share, staying, habitat, targeting):
    """Next year's numbers without recruits, and each fleet's landings and dead discards.

    A fleet is its F, the shares landed and killed at each age, its closed area from 0 or None, and
    the share of that area's effort that moves.
    """
    local_f = []
    for f, _, deadly, closed, moves in fleets:
        attraction = (numbers * weight * deadly).sum(axis=1) ** targeting
        effort = attraction / attraction.sum()
        if closed is not None:
            effort[1 - closed] += moves * effort[closed]
            effort[closed] = 0
        local_f.append(f * effort / [habitat, 1 - habitat])
    z = m + sum(np.outer(own, fleet[2]) for own, fleet in zip(local_f, fleets, strict=True))
    biomass = numbers * weight * (1 - np.exp(-z)) / z
    killed = [
        [(np.outer(own, at_age) * biomass).sum() for at_age in (fleet[1], fleet[2] - fleet[1])]
        for own, fleet in zip(local_f, fleets, strict=True)
    ]
    survivors = numbers * np.exp(-z)
    older = np.pad(survivors[:, :-1], [(0, 0), (1, 0)])
    older[:, -1] += survivors[:, -1]
    staying_in_2 = 1 - share * (1 - staying) / (1 - share)
    moving = np.array([[staying, 1 - staying_in_2], [1 - staying, staying_in_2]])
    return moving @ older, np.array(killed)
