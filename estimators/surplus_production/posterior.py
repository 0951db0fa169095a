"""One stock's posterior, by importance sampling around its mode.

A normal curve at the mode misses the long ridge from a small, productive stock to a large, slow
one, and takes the two variances as known. Weighted draws follow both.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array

from . import state_space
from .state_space import OBSERVATION_SD, PROCESS_SD, SB0, SIZE, YIELD, Mode, Q, Series

#: Rounds of draws go on until they are worth ENOUGH independent ones. Below FEWEST, they failed.
DRAWS, FEWEST_ROUNDS, MOST_ROUNDS, ENOUGH, FEWEST = 350, 6, 14, 150, 25
#: So as to find the tails, proposals have few degrees of freedom, start with this multiple of the
#: mode's covariance, and then follow the posterior to the power TEMPER. The weights undo all three.
FREEDOM, FIRST_SCALE, TEMPER = 4, 3.0, 0.7
#: Draws with less of the weight than this are not worth sorting.
NEGLIGIBLE = 3e-6


@dataclass(frozen=True)
class Posterior:
    """Draws of the parameters and of log biomass, as (draw, ...). Years are drawn one by one."""

    parameters: Array
    log_biomass: Array
    weights: Array

    @property
    def effective_draws(self) -> float:
        return _worth(self.weights)

    def estimate(self, values: Array, years: Array | None = None) -> mse.Estimate:
        """The median and the 95% interval of a quantity, from its values as (..., draw)."""
        columns = np.ascontiguousarray(np.atleast_2d(values))
        order = np.argsort(columns, axis=1)
        below = np.cumsum(self.weights[order], axis=1) - self.weights[order] / 2
        points = np.transpose(
            [
                np.interp([0.5, 0.025, 0.975], shares, column[rank])
                for shares, column, rank in zip(below, columns, order, strict=True)
            ]
        )
        median, lower, upper = points if values.ndim > 1 else points[:, 0]
        return mse.Estimate(median, lower, upper, years=years)


def _worth(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


class _Coordinates:
    """The free parameters' departures from the mode, on scales where the posterior is nearer normal.

    The data fix catchability times SB0, and act on the SDs, on MSY/SB0 and on 1/SB0 rather than on
    their logs. So each takes a Box-Cox power.
    """

    def __init__(self, mode: Array, free: Array) -> None:
        self.mode, self.free = mode, free
        powers, mixing = np.zeros(SIZE), np.eye(SIZE)
        powers[[SB0, YIELD, PROCESS_SD, OBSERVATION_SD]] = -0.5, 0.5, 1.0, 1.0
        mixing[Q, SB0] = 1.0
        self.powers, self.mixing = powers[free], mixing[np.ix_(free, free)]

    def covariance(self, peak: Mode) -> Array:
        covariance = np.nan_to_num(peak.covariance[np.ix_(self.free, self.free)])
        # The search gives no variance for a parameter at a limit, nor for any if it failed.
        covariance += np.diag(np.where(np.diag(covariance) > 0, 0.0, 0.1))
        slopes = (1 + self.powers * self.point(peak.x))[:, None] * self.mixing
        return slopes @ covariance @ slopes.T

    def point(self, parameters: Array) -> Array:
        logs = self.mixing @ (parameters - self.mode)[self.free]
        with np.errstate(all="ignore"):
            return np.where(self.powers, np.expm1(self.powers * logs) / self.powers, logs)

    def parameters(self, points: Array) -> tuple[Array, Array]:
        """Each point's parameters, NaN if it has none, and the log of 1 over the Jacobian."""
        with np.errstate(all="ignore"):
            logs = np.where(self.powers, np.log1p(self.powers * points) / self.powers, points)
        parameters = np.tile(self.mode, (len(points), 1))
        parameters[:, self.free] += logs @ np.linalg.inv(self.mixing).T
        return parameters, logs @ self.powers


class _Proposal:
    """A multivariate t distribution."""

    def __init__(self, centre: Array, scale: Array) -> None:
        self.centre, self.scale = centre, scale
        self.factor = np.linalg.cholesky(scale)
        self.inverse = np.linalg.inv(self.factor)

    def draw(self, generator: np.random.Generator) -> Array:
        normals = generator.standard_normal((DRAWS, self.centre.size))
        shrink = np.sqrt(generator.chisquare(FREEDOM, (DRAWS, 1)) / FREEDOM)
        return self.centre + (normals / shrink) @ self.factor.T

    def density(self, points: Array) -> Array:
        standard = (points - self.centre) @ self.inverse.T
        distance = np.einsum("ij,ij->i", standard, standard)
        power = -(FREEDOM + self.centre.size) / 2
        return (1 + distance / FREEDOM) ** power / np.diag(self.factor).prod()

    def moved_to(self, points: Array, weights: Array) -> "_Proposal":
        """To the points' mean, and nearer to their covariance the more that they are worth."""
        worth = _worth(weights)
        share, centre = worth / (worth + self.centre.size), weights @ points
        covariance = (weights * (points - centre).T) @ (points - centre)
        return _Proposal(centre, share * covariance + (1 - share) * self.scale)


def _weights(misfit: Array, density: Array) -> Array:
    weights = np.exp(misfit.min() - misfit) / density
    return weights / weights.sum()


def sample(
    series: Series, peaks: Sequence[Mode], generator: np.random.Generator
) -> Posterior | None:
    """None if a round had no draw that could have given the data.

    The first rounds draw around each of the peaks. Each draw is weighted against all the rounds'
    proposals together.
    """
    mode = peaks[0]
    coordinates = _Coordinates(mode.x, free=mode.bounds[0] < mode.bounds[1])
    first = [
        _Proposal(coordinates.point(peak.x), FIRST_SCALE * coordinates.covariance(peak))
        for peak in peaks
    ]
    proposals = first[:1]
    points, misfit, density = np.empty((0, coordinates.powers.size)), np.empty(0), np.empty(0)
    parameters, log_biomass = [], []
    while True:
        new = proposals[-1].draw(generator)
        x, log_stretch = coordinates.parameters(new)
        values, states = _evaluated(series, mode, x, generator)
        possible = np.isfinite(values)
        if not possible.any():
            return None
        parameters.append(x[possible])
        log_biomass.append(states[possible])
        density = np.concatenate(
            [
                density + proposals[-1].density(points),
                sum(proposal.density(new[possible]) for proposal in proposals),
            ]
        )
        points = np.concatenate([points, new[possible]])
        misfit = np.concatenate([misfit, (values + log_stretch)[possible]])
        weights = _weights(misfit, density)
        rounds = len(proposals)
        if rounds == MOST_ROUNDS or (rounds >= FEWEST_ROUNDS and _worth(weights) >= ENOUGH):
            break
        if rounds < len(first):
            proposals.append(first[rounds])
        else:
            proposals.append(proposals[-1].moved_to(points, _weights(TEMPER * misfit, density)))
    kept = weights > NEGLIGIBLE
    return Posterior(
        parameters=np.concatenate(parameters)[kept],
        log_biomass=np.concatenate(log_biomass)[kept],
        weights=weights[kept] / weights[kept].sum(),
    )


def _evaluated(
    series: Series, mode: Mode, x: Array, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Each draw's objective, which is infinite outside the bounds, and a draw of its states."""
    inside = ((mode.bounds[0] <= x) & (x <= mode.bounds[1])).all(axis=1)
    modes = mode.states[0] + (x[inside] - mode.x) @ mode.states[2:]
    found, variances = np.empty(len(modes)), np.empty(modes.shape)
    state_space.evaluate(series, x[inside], found, modes, variances)
    values, states = np.full(len(x), np.inf), np.zeros((len(x), modes.shape[1]))
    values[inside] = found
    with np.errstate(invalid="ignore"):  # A draw that failed has no variances.
        states[inside] = modes + np.sqrt(variances) * generator.standard_normal((len(modes), 1))
    return values, states
