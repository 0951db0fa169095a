"""Proper multiple imputation: draws of the missing traits from their posterior.

Species scatter around their family's mean, and families around a grand mean, both as multivariate
normals on the log scale. A Gibbs sampler draws the means, both covariances and the missing values
in turn, so each imputation carries the uncertainty of the model as well as the scatter around it.
"""

import math

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import cholesky, solve_lower, solve_upper

BURN_IN, THINNING = 150, 6
#: Each covariance's prior is worth one species, or one family, with this share of each trait's
#: variance. A firmer one makes intervals too narrow when whole families are missing.
PRIOR_VARIANCE = 0.1


def impute(
    values: Array,
    family: Array,
    ordered: tuple[int, int],
    count: int,
    generator: np.random.Generator,
) -> Array:
    """``count`` completed copies of a (species, trait) table in which NaN is missing.

    ``family`` numbers each species' family from 0. In every row, the first column of ``ordered``
    stays below the second; (−1, −1) asks for no such thing.
    """
    if not np.isnan(values).any():
        return values[np.newaxis]
    centre, scale = np.nanmean(values, axis=0), np.maximum(np.nanstd(values, axis=0), 1e-6)
    if ordered[0] >= 0:  # On a shared scale, their order is that of the traits themselves.
        centre[ordered[0]], scale[ordered[0]] = centre[ordered[1]], scale[ordered[1]]
    standard = np.ascontiguousarray((values - centre) / scale)
    copies = _gibbs(standard, np.array(family, dtype=np.int64), *ordered, count, generator)
    return np.where(np.isnan(values), centre + scale * copies, values)


@mse.kernel
def _gibbs(
    observed: Array,
    family: Array,
    smaller: int,
    larger: int,
    count: int,
    generator: np.random.Generator,
) -> Array:
    species, traits = observed.shape
    families, copies = family.max() + 1, np.empty((count, species, traits))
    y = np.zeros((species, traits))  # the table, with the latest draws in its holes
    means, grand = np.zeros((families, traits)), np.zeros((1, traits))
    within, between = np.eye(traits), np.eye(traits)  # precisions
    same_group = np.zeros(families, dtype=np.int64)
    for i in range(species):
        for j in range(traits):
            y[i, j] = 0.0 if math.isnan(observed[i, j]) else observed[i, j]
    for sweep in range(BURN_IN + count * THINNING):
        _draw_means(y, family, within, between, grand[0], means, generator)
        _draw_means(
            means, same_group, between, 1e-4 * np.eye(traits), np.zeros(traits), grand, generator
        )
        _draw_precision(y, family, means, within, generator)
        _draw_precision(means, same_group, grand, between, generator)
        for i in range(species):
            for j in range(traits):
                if math.isnan(observed[i, j]):
                    side, limit = 1.0, np.inf
                    if j == smaller:
                        limit = y[i, larger]
                    elif j == larger:
                        side, limit = -1.0, y[i, smaller]
                    y[i, j] = _draw_value(y[i], means[family[i]], within, j, side, limit, generator)
        if sweep >= BURN_IN:
            for i in range(species):
                for j in range(traits):
                    copies[(sweep - BURN_IN) // THINNING, i, j] = y[i, j]
    return copies


def _draw_means(
    y: Array,
    group: Array,
    precision: Array,
    prior_precision: Array,
    prior_mean: Array,
    means: Array,
    generator: np.random.Generator,
) -> None:
    """Fill in each group's mean with a draw from its normal posterior, given its rows of ``y``."""
    groups, traits = means.shape
    sizes, totals, factor = np.zeros(groups), np.zeros(means.shape), np.empty(precision.shape)
    for i in range(y.shape[0]):
        sizes[group[i]] += 1.0
        for j in range(traits):
            totals[group[i], j] += y[i, j]
    for g in range(groups):
        for j in range(traits):
            means[g, j] = 0.0
            for k in range(traits):
                factor[j, k] = sizes[g] * precision[j, k] + prior_precision[j, k]
                means[g, j] += (
                    precision[j, k] * totals[g, k] + prior_precision[j, k] * prior_mean[k]
                )
        cholesky(factor)
        solve_lower(factor, means[g])
        for j in range(traits):
            means[g, j] += generator.standard_normal()
        solve_upper(factor, means[g])


def _draw_precision(
    y: Array, group: Array, means: Array, precision: Array, generator: np.random.Generator
) -> None:
    """A Wishart draw by Bartlett's decomposition, given the scatter of rows about their means."""
    rows, traits = y.shape
    scatter, column = PRIOR_VARIANCE * np.eye(traits), np.empty(traits)
    for i in range(rows):
        for j in range(traits):
            for k in range(j, traits):
                scatter[j, k] += (y[i, j] - means[group[i], j]) * (y[i, k] - means[group[i], k])
    cholesky(scatter)
    precision.fill(0.0)
    for c in range(traits):
        for j in range(traits):
            column[j] = generator.standard_normal() if j > c else 0.0
        column[c] = math.sqrt(2.0 * generator.standard_gamma((max(rows, traits) + 1 - c) / 2.0))
        solve_upper(scatter, column)
        for j in range(traits):
            for k in range(traits):
                precision[j, k] += column[j] * column[k]


def _draw_value(
    row: Array,
    mean: Array,
    precision: Array,
    j: int,
    side: float,
    limit: float,
    generator: np.random.Generator,
) -> float:
    """One trait given the species' others, below ``limit`` or, if ``side`` is −1, above it."""
    centre, sd = mean[j], 1.0 / math.sqrt(precision[j, j])
    for k in range(row.size):
        if k != j:
            centre -= precision[j, k] / precision[j, j] * (row[k] - mean[k])
    room = side * (limit - centre) / sd
    while True:
        if room > -0.5:
            z = generator.standard_normal()
            accepted = z < room
        else:  # Far in the tail, propose from an exponential (Robert 1995).
            z = room + generator.standard_exponential() / room
            accepted = not generator.random() > math.exp(-0.5 * (z - room) ** 2)
        if accepted:
            return centre + side * sd * z
