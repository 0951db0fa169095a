"""What each stock says of its shape, allowing for error in its observations.

The paper fits a stock's own parameters once for all shapes, which shrinks the shapes' spread among
stocks. Here they are fitted anew at each shape.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.biology import Array

from . import kalman
from .kalman import OWN, SB0, Pool
from .mixed_model import FIRST_LOG_SD, Model, fit_shared
from .profile import NODES, WIDTHS, Profile

#: The values of ln φ that are fitted, and the position of a typical one. A spline gives the rest.
SHAPES, USUAL = np.linspace(NODES[0], NODES[-1], 13), 5
#: The least and the greatest SD of the observations that are sought.
OBSERVATION_SDS = (0.01, 1.0)


def pool_of(catches: Sequence[Array], biomasses: Sequence[Array]) -> Pool:
    """Each stock from its first biomass to its last."""
    parts = []
    for catch, biomass in zip(catches, biomasses, strict=True):
        first, last = np.flatnonzero(np.isfinite(biomass))[[0, -1]]
        parts.append(np.array([biomass, catch])[:, first : last + 1] / biomass[first])
    biomass, catch = np.concatenate(parts, axis=1)
    return Pool(np.cumsum([0, *(part.shape[1] for part in parts)]), np.log(biomass), catch.copy())


def _fitted(pool: Pool, shapes: Array, first: int, sd: float, start: Array) -> tuple[Array, Array]:
    own = np.repeat(start[:, None], shapes.size, axis=1)
    misfit = np.full((len(start), shapes.size), np.nan)
    kalman.fit_shapes(pool, shapes, first, sd, own, misfit)
    return own, misfit


def _at_usual_shape(pool: Pool, sd: float, start: Array) -> tuple[Array, Array]:
    own, misfit = _fitted(pool, SHAPES[[USUAL]], 0, sd, start)
    return own[:, 0], misfit[:, 0]


def _first_guess(pool: Pool) -> Array:
    """The better of a small, productive stock and a large, slow one."""
    guess = np.tile(kalman.TYPICAL, (pool.starts.size - 1, 1))
    guess[:, SB0] = np.fmax.reduceat(pool.log_biomass, pool.starts[:-1])
    small, small_misfit = _at_usual_shape(pool, 0.0, guess)
    large, large_misfit = _at_usual_shape(pool, 0.0, guess + np.log([4.0, 0.3, 1.0]))
    is_better = (large_misfit < small_misfit) | np.isnan(small_misfit)
    return np.where(is_better[:, None], large, small)


def _observation_sd(pool: Pool, start: Array) -> float:
    """One SD for all the stocks, or 0 if they show none."""
    from scipy.optimize import minimize_scalar

    exact = _at_usual_shape(pool, 0.0, start)[1]

    def loss(log_sd: float) -> float:
        return np.nansum(_at_usual_shape(pool, np.exp(log_sd), start)[1] - exact)

    if loss(np.log(OBSERVATION_SDS[0])) > 0:
        return 0.0
    best = minimize_scalar(loss, bounds=np.log(OBSERVATION_SDS), options={"xatol": 0.05})
    # Noise shows as a negative autocorrelation of the residuals. Fitting SB0 and FMSY gives them
    # one of about 2/years anyway, so a one-sided test at 5% starts from there.
    from_fitting = 2 * len(start) / np.sqrt(pool.catch.size)
    return float(np.exp(best.x)) if -2 * best.fun > (from_fitting + 1.645) ** 2 else 0.0


@dataclass(frozen=True)
class Shapes:
    """What each stock says of its shape."""

    observation_sd: float
    own: Array  # (stock, SHAPES, OWN)
    misfit: Array  # (stock, NODES): 0 throughout for a stock that could not be fitted
    converged: Array

    @classmethod
    def of(cls, pool: Pool, *, seek_noise: bool, like: "Shapes | None" = None) -> "Shapes":
        """The search starts from the fits of similar stocks, if there are any."""
        from scipy.interpolate import CubicSpline

        start = like.own[:, USUAL] if like else _first_guess(pool)
        sd = _observation_sd(pool, start) if seek_noise else 0.0
        own, coarse = _fitted(pool, SHAPES, USUAL, sd, start)
        converged = np.isfinite(coarse).sum(axis=1) >= 3
        misfit = np.zeros((len(own), NODES.size))
        for stock in np.flatnonzero(converged):
            found = np.isfinite(coarse[stock])
            spline = CubicSpline(SHAPES[found], coarse[stock, found], extrapolate=False)
            misfit[stock] = np.nan_to_num(spline(NODES), nan=np.inf)
        return cls(sd, own, misfit, converged)

    def profile(self, own: Array, means: Array, log_sd: float) -> Profile:
        """Each stock's marginal likelihood when its ln φ is normal, with the derivatives."""
        per_sd = np.exp(-log_sd)
        z = (NODES - means[:, None]) * per_sd
        logs = np.log(WIDTHS) - log_sd - z**2 / 2 - self.misfit
        total = np.logaddexp.reduce(logs, axis=1)
        posterior = np.exp(logs - total[:, None])
        slopes = np.array([z * per_sd, z**2 - 1])
        curvature = [[np.full(z.shape, per_sd**2), 2 * z * per_sd], [2 * z * per_sd, 2 * z**2]]
        gradient = -np.einsum("sn,asn->sa", posterior, slopes)
        hessian = np.einsum("sn,absn->sab", posterior, curvature - slopes[:, None] * slopes)
        hessian += gradient[:, :, None] * gradient[:, None, :]
        return Profile(own, self.converged, -total, gradient, hessian, posterior)

    def draw(self, pooled: Array, generator: np.random.Generator) -> Array:
        """Each stock's ln φ, given its data and the pool's mean and log SD."""
        means = np.full(len(self.own), pooled[0])
        below = np.cumsum(self.profile(self.own, means, pooled[1]).posterior, axis=1)
        return NODES[(below[:, :-1] < generator.random((len(below), 1))).sum(axis=1)]

    def own_at(self, log_phi: Array) -> Array:
        """Each stock's best parameters at its own ln φ."""
        pairs = zip(log_phi, self.own, strict=True)
        return np.array([[np.interp(x, SHAPES, each) for each in own.T] for x, own in pairs])

    def model(self, design: Array) -> Model:
        own = np.zeros((len(design), OWN))
        return fit_shared(self.profile, design, own, np.zeros(len(design)), FIRST_LOG_SD)
