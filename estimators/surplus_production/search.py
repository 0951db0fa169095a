"""Where one stock's searches start, and the peaks of its posterior that they find."""

import numpy as np

from mse.biology import Array

from . import priors, state_space
from .inputs import Data, SurplusProduction
from .state_space import (
    INITIAL,
    OBSERVATION_SD,
    PHI,
    PROCESS_SD,
    RESPONSE,
    SB0,
    SIZE,
    YIELD,
    Mode,
    Q,
    Series,
)

NAMED_SHAPES = {"schaefer": 2.0, "fox": 1.0}
#: SDs this small stand for none. Below them, rounding swamps the Laplace approximation.
NO_ERROR = {PROCESS_SD: 5e-3, OBSERVATION_SD: 1e-3}
#: Below this SD of process error, a second peak is sought from one of these priors on the last
#: depletion. It counts if its ln depletion is so far from the first's.
LITTLE_PROCESS_ERROR, APART = 0.03, 0.3
DEPLETED, HEALTHY = priors.Normal(np.log(0.15), 0.1), priors.Normal(np.log(0.7), 0.1)
BETWEEN = np.exp((DEPLETED.mean + HEALTHY.mean) / 2)


def _search(series: Series, x: Array, bounds: Array, log_biomass: Array | float = 0.0) -> Mode:
    """From ``x``. The states start from ``log_biomass``, or without it from the data."""
    series.work.fill(0.0)
    series.work[state_space.STATES] = log_biomass
    covariance, states = np.zeros((SIZE, SIZE)), np.zeros((2 + SIZE, series.catch.size + 1))
    converged, value = state_space.solve(series, x, bounds, covariance, states)
    return Mode(converged, value, x, bounds, covariance, states)


def best_mode(series: Series, data: Data, settings: SurplusProduction) -> Mode:
    """The better of two searches, from a small, productive stock and from a large, slow one."""
    log_phi = series.priors[state_space.ON_PHI, 0]
    small = _search(series, *_start(data, settings, 1.0, log_phi))
    if small.converged and series.for_draws:  # The draws will find the other end.
        return small
    large = _search(series, *_start(data, settings, 4.0, log_phi))
    return min(small, large, key=lambda mode: (not mode.converged, round(mode.value, 4)))


def peaks(series: Series, mode: Mode) -> list[Mode]:
    """The mode and any second peak, the higher first.

    With little process error, a healthy stock and a depleted one can both fit, and nothing between
    them. Draws around one may never reach the other, so the stock is pushed there and let go.
    """
    if not series.for_draws or not mode.x[PROCESS_SD] < np.log(LITTLE_PROCESS_ERROR):
        return [mode]
    pushed = series.priors.copy()
    pushed[state_space.ON_LAST] = (DEPLETED if _depletion(mode) > BETWEEN else HEALTHY).for_kernel()
    start = _search(series._replace(priors=pushed), mode.x.copy(), mode.bounds)
    other = _search(series, start.x, mode.bounds, start.states[0])
    if not other.converged or abs(np.log(_depletion(other) / _depletion(mode))) < APART:
        return [mode]
    return sorted([mode, other], key=lambda peak: (not peak.converged, peak.value))


def _depletion(mode: Mode) -> float:
    """In the last year with a catch."""
    return float(np.exp(mode.states[0, -2] - mode.x[SB0]))


def largest_stock_fits_better(series: Series, mode: Mode) -> bool:
    """Whether only the priors keep the stock small enough to feel its catches."""
    on = series.priors.copy()
    on[[state_space.ON_MSY, state_space.ON_LAST]] = 0.0
    series = series._replace(priors=on, work=np.zeros(series.work.shape))
    value, states = np.empty(1), mode.states[:1].copy()
    state_space.evaluate(series, mode.x[None], value, states, np.empty_like(states))
    x, bounds = mode.x.copy(), mode.bounds.copy()
    x[SB0] = bounds[0, SB0] = bounds[1, SB0]
    x[Q] = np.nanmean(series.log_observed) - x[SB0]
    return _search(series, x, bounds).value < value[0]


def _start(
    data: Data, settings: SurplusProduction, size: float, log_phi: float
) -> tuple[Array, Array]:
    """Starting values for a stock ``size`` times the unit, and bounds as (2, parameter)."""
    ranges = np.zeros((3, SIZE))  # start, lower, upper: a parameter left at 0 is fixed there
    harvest = np.clip(1.5 * data.catch.mean() / size, 0.01, 0.4)
    ranges[:, SB0], ranges[:, YIELD] = np.log([1.2 * size, 0.05, 100]), np.log([harvest, 1e-3, 3])
    fixed = NAMED_SHAPES.get(str(settings.shape), settings.shape)
    ranges[:, PHI] = [log_phi, np.log(0.1), np.log(40)] if isinstance(fixed, str) else np.log(fixed)
    if data.relative:
        ranges[:, Q] = -np.log(size), -10, 10
    for parameter, absent in [(PROCESS_SD, "observation"), (OBSERVATION_SD, "process")]:
        least = NO_ERROR[parameter]
        ranges[:, parameter] = np.log(least if settings.errors == absent else [0.1, least, 3])
    if settings.fit == "posterior" and settings.errors != "observation":
        ranges[:, RESPONSE] = priors.RESPONSE.mean, -5, 5
    if settings.errors == "observation":
        first = 0.0 if data.relative else data.log_observed[0] - ranges[0, SB0]
        ranges[:, INITIAL] = first, -10, 3
    return ranges[0].copy(), ranges[1:].copy()
