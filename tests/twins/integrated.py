"""What the integrated model expects of lengths and surveys, written straight from its equations."""

import numpy as np
from scipy import special, stats


def selection(gear, s50, slope, dome, log_linf, log_cv):
    """The share of each age in each bin, times that bin's selectivity."""
    mean = gear.mean_length[:, None] * np.exp(log_linf)
    below = stats.norm.cdf(np.r_[-np.inf, gear.edges, np.inf], mean, np.exp(log_cv) * mean)
    return np.diff(below) * special.expit(slope * (gear.sizes - s50)) * np.exp(-dome * gear.descent)


def length_shares(gear, taken, numbers, z):
    at_size = (numbers * -np.expm1(-z) / z) @ taken
    return np.bincount(gear.class_of_size, at_size) / at_size.sum()


def survey(index, numbers, z, weight, maturity, selectivity):
    fish = numbers * np.exp(-index.timing * z)
    if index.unit == "biomass":
        fish = fish * weight
    part = {"total": 1.0, "exploitable": selectivity, "spawning": maturity}[index.follows]
    return (fish * part).sum()
