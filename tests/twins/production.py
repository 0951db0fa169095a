"""Surplus production straight from the paper's equations."""

import numpy as np
from scipy import optimize, special, stats

NODES = np.linspace(np.log(0.1), np.log(40), 50)


def surplus(biomass, sb0, y, phi):
    if np.ndim(phi) == 0 and phi == 1:
        return -np.e * y * biomass * np.log(biomass / sb0)
    gamma = phi ** (phi / (phi - 1)) / (phi - 1)
    return gamma * y * biomass - gamma * y * sb0 * (biomass / sb0) ** phi


def _positive(expected, biomass):
    ratio = np.maximum(expected / biomass, -1e4)
    return biomass * (ratio + np.sqrt(ratio**2 + 1e-4)) / 2


def marginal(catch, biomass, own, mean, log_sd):
    """Each stock's negative log likelihood. Data are (stock, year), and ``own`` is (3, stock)."""
    sb0, y, sigma = np.exp(own)[:, :, None, None]
    now, phi = biomass[:, :-1, None], np.exp(NODES)
    expected = _positive(now + surplus(now, sb0, y, phi) - catch[:, :-1, None], now)
    z = np.log(biomass[:, 1:, None] / expected) / sigma
    density = np.logaddexp(np.log(0.95) - z**2 / 2, np.log(0.05 / 20) - z**2 / 800)
    by_node = (density - np.log(sigma * np.sqrt(2 * np.pi))).sum(axis=1)
    by_node += stats.norm.logpdf(NODES, mean, np.exp(log_sd))
    widths = np.trapezoid(np.eye(50), NODES)
    return -special.logsumexp(by_node, b=widths, axis=1)


def meta_analysis(catch, biomass, start=None):
    """The pooled mean and SD of ln φ by L-BFGS-B, with differences taken for all stocks at once."""
    unit = biomass.max(axis=1, keepdims=True)
    catch, biomass, count = catch / unit, biomass / unit, len(catch)

    def by_stock(x):
        return marginal(catch, biomass, x[2:].reshape(3, count), x[0], x[1])

    def value_and_gradient(x):
        values, groups = by_stock(x), np.repeat(np.arange(5), [1, 1, count, count, count])
        slopes = [(by_stock(x + 1e-7 * (groups == group)) - values) / 1e-7 for group in range(5)]
        return values.sum(), np.concatenate([[slopes[0].sum(), slopes[1].sum()], *slopes[2:]])

    if start is None:
        start = np.concatenate([[0, -0.4], np.repeat(np.log([1.0, 0.08, 0.1]), count)])
    own = np.repeat(np.log([[0.05, 100], [1e-3, 3], [1e-3, 3]]), count, axis=0)
    bounds = [(-3, 3), (np.log(0.1), 2), *own]
    best = optimize.minimize(value_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds)
    return best.x[0], np.exp(best.x[1]), best.fun


def integrated(catch, observed, sb0, y, phi, process_sd, observation_sd):
    """The state-space likelihood of the log observations, by a filter on a fine grid of states."""
    grid = np.linspace(-3, 1, 1500)
    step, density, total = grid[1] - grid[0], np.ones(grid.size), 0.0
    for caught, seen in zip(catch, observed, strict=True):
        density = density * (stats.norm.pdf(np.log(seen), grid, observation_sd) if seen > 0 else 1)
        total += np.log(density.sum() * step)
        biomass = np.exp(grid)
        expected = np.log(_positive(biomass + surplus(biomass, sb0, y, phi) - caught, biomass))
        density = stats.norm.pdf(grid[:, None], expected, process_sd) @ (density / density.sum())
    return -total
