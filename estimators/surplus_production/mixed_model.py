"""Fitting the distribution of ln φ among stocks, whose mean is a linear model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mse.biology import Array
from mse.toolkit import invert_hessian, minimise

from .profile import NODES, OWN, Profile, Steps, profile

#: A narrower distribution would slip between the trapezoid rule's points.
LOWEST_LOG_SD = float(np.log(0.1))
#: The search for the log SD of ln φ starts here.
FIRST_LOG_SD = -0.4
#: A stock may have several peaks if one node holds more than this share of its posterior.
LUMPY = 0.4
#: The search's tolerance and longest step.
TOLERANCE, MAX_STEP = 1e-6, 0.5
#: Gives each stock's fit, from a start for its own parameters, its mean of ln φ and the log SD.
StockFits = Callable[[Array, Array, float], Profile]


@dataclass(frozen=True)
class Model:
    """``shared`` holds the design's coefficients and then the log SD of ln φ."""

    shared: Array
    covariance: Array
    #: The same from the scatter of the stocks' own gradients, which holds if the model is not exact.
    sandwich: Array
    stocks: Profile
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * self.stocks.value.sum() + 2 * (self.shared.size + OWN * len(self.stocks.own))


def steps_of(catches: Sequence[Array], biomasses: Sequence[Array]) -> Steps:
    """Every pair of consecutive years for which a stock has both biomasses and the catch."""
    parts = []
    for catch, biomass in zip(catches, biomasses, strict=True):
        columns = np.array(
            [np.diff(np.log(biomass)), (catch / biomass)[:-1], biomass[:-1] / np.nanmax(biomass)]
        )
        parts.append(columns[:, np.isfinite(columns).all(axis=0)])
    log_growth, fished, relative = np.concatenate(parts, axis=1)
    starts = np.cumsum([0, *(part.shape[1] for part in parts)])
    return Steps(
        starts=starts,
        log_growth=log_growth.copy(),
        fished=fished.copy(),
        crowding=np.exp(np.log(relative)[:, None] * np.expm1(NODES)),
    )


def first_guess(steps: Steps) -> Array:
    """Each stock's own parameters under a vague prior on its shape: the better of two starts."""
    sizes = np.diff(steps.starts)
    production = np.expm1(steps.log_growth) + steps.fished  # over biomass
    mean_rate = np.maximum(np.add.reduceat(production, steps.starts[:-1]) / sizes, 0.02)

    def fitted_from(sb0: float, msy_over_sb0: Array) -> Profile:
        start = np.log(np.column_stack(np.broadcast_arrays(sb0, msy_over_sb0, 0.1)))
        return profile(steps, start, means=np.zeros(sizes.size), log_sd=0.0)

    small, large = fitted_from(1.0, 0.5 * mean_rate), fitted_from(4.0, 0.3 * mean_rate)
    return np.where((small.value <= large.value + 1e-6)[:, None], small.own, large.own)


def fit_model(steps: Steps, design: Array, own: Array, means: Array, log_sd: float) -> Model:
    """The best fit of a design, starting near the given means of ln φ."""
    model = fit_shared(partial(profile, steps), design, own, means, log_sd)
    means, log_sd = design @ model.shared[:-1], model.shared[-1]
    # A stock whose data pin its shape more finely than the nodes are spaced has a peak at each
    # node. So walk such stocks along the nodes for as long as they gain.
    own, value, posterior = (
        x.copy() for x in (model.stocks.own, model.stocks.value, model.stocks.posterior)
    )
    for direction in (-1, 1):
        walking = np.flatnonzero(posterior.max(axis=1) > LUMPY)
        while walking.size:
            node = np.clip(posterior[walking].argmax(axis=1) + direction, 0, NODES.size - 1)
            few = steps.of(walking)
            pinned = profile(few, own[walking], NODES[node], np.log(0.005))
            freed = profile(few, pinned.own, means[walking], log_sd)
            better = freed.value < value[walking] - 1e-4
            walking = walking[better]
            own[walking], value[walking] = freed.own[better], freed.value[better]
            posterior[walking] = freed.posterior[better]
    if (value < model.stocks.value).any():
        return fit_shared(partial(profile, steps), design, own, means, log_sd)
    return model


class _ProfileLikelihood:
    """The stocks' summed objective, as a function of the shared parameters alone."""

    def __init__(self, fits: StockFits, design: Array, own: Array) -> None:
        self.fits, self.design = fits, design
        #: Each stock's search starts from its best fit at the last point that was accepted.
        self.own = own
        #: How each stock's mean and the log SD follow from the shared parameters.
        self.links = np.zeros((len(design), 2, design.shape[1] + 1))
        self.links[:, 0, :-1], self.links[:, 1, -1] = design, 1.0

    def objective(self, shared: Array, _: None) -> float:
        self.stocks = self.fits(self.own, self.design @ shared[:-1], shared[-1])
        return self.stocks.value.sum()

    def derivatives(
        self, shared: Array, _: None, exact: bool, gradient: Array, hessian: Array
    ) -> None:
        self.own = self.stocks.own
        gradient[:] = self.scores().sum(axis=0)
        hessian[:] = np.einsum("sap,sab,sbq->pq", self.links, self.stocks.hessian, self.links)

    def scores(self) -> Array:
        """Each stock's gradient, as (stock, shared parameter)."""
        return np.einsum("sap,sa->sp", self.links, self.stocks.gradient)


def fit_shared(fits: StockFits, design: Array, own: Array, means: Array, log_sd: float) -> Model:
    """Maximise the profile likelihood, starting near the given means of ln φ."""
    likelihood = _ProfileLikelihood(fits, design, own)
    start = np.append(np.linalg.lstsq(design, means)[0], log_sd)
    best = minimise(
        likelihood.objective,
        start,
        data=None,
        lower=np.append(np.full(design.shape[1], -np.inf), LOWEST_LOG_SD),
        upper=np.full(start.size, np.inf),
        derivatives=likelihood.derivatives,
        tolerance=TOLERANCE,
        max_step=MAX_STEP,
    )
    covariance = invert_hessian(best.hessian, best.fixed)
    influence = likelihood.scores() @ covariance
    return Model(
        shared=best.x,
        covariance=covariance,
        sandwich=influence.T @ influence,
        stocks=likelihood.stocks,
        converged=best.converged,
    )
