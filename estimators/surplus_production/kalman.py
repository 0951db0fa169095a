"""The kernel for each stock's best fit at each of a few shapes, with error in its observations.

An extended Kalman filter gives the likelihood. With no such error it is exactly the paper's.
"""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.biology.production import production_rate
from mse.toolkit import in_place, minimise

from .positive import kept_positive
from .profile import OUTLIERS, WIDER

#: A stock's own parameters, all logs. SB0 is in units of the first biomass.
SB0, FMSY, PROCESS_SD, OWN = range(4)
LOWER, UPPER = (-7.0, -9.0, -7.0), (12.0, 3.0, 1.5)
#: Where the data leave a parameter free, a prior too vague to matter elsewhere gives it a minimum.
TYPICAL, VAGUE_SD = (0.5, -1.5, -2.4), 10.0
#: Shapes are not tried beyond one whose log likelihood is this far below the best.
HOPELESS = 12.0
#: The search's tolerance and longest step.
TOLERANCE, MAX_STEP = 0.02, 1.0


class Pool(NamedTuple):
    """Every stock's years, end to end, in units of its first biomass."""

    starts: Array  # (stock + 1): where each stock's begin
    log_biomass: Array  # NaN where there is none
    catch: Array


class _Case(NamedTuple):
    pool: Pool
    stock: int
    phi: float
    observation_variance: float


@in_place
def objective(x: Array, case: _Case) -> float:
    """One stock's negative log likelihood at one shape, without its constants."""
    pool, phi, noise = case.pool, case.phi, case.observation_variance
    scale, process = phi * math.exp(x[FMSY]), math.exp(2.0 * x[PROCESS_SD])
    total = 0.0
    for i in range(OWN):
        total += 0.5 * ((x[i] - TYPICAL[i]) / VAGUE_SD) ** 2
    state, variance = 0.0, noise
    for t in range(pool.starts[case.stock] + 1, pool.starts[case.stock + 1]):
        seen = pool.log_biomass[t]
        if math.isnan(state + pool.catch[t - 1]):  # With no catch there is no step: start again.
            state, variance = seen, noise
            continue
        rate = production_rate(state - x[SB0], phi, scale)
        fished = pool.catch[t - 1] * math.exp(-state)
        ratio, slope, _ = kept_positive(1.0 + rate - fished)
        state += math.log(ratio)
        variance *= (1.0 + slope * (fished - scale + (phi - 1.0) * rate)) ** 2
        if math.isnan(seen):
            variance += process
            continue
        gap = seen - state
        usual, wide = variance + process + noise, variance + WIDER**2 * process + noise
        # The density is that of an outlier times 1 + odds.
        odds = (1.0 - OUTLIERS) / OUTLIERS * math.sqrt(wide / usual)
        odds *= math.exp(-0.5 * gap * gap * (1.0 / usual - 1.0 / wide))
        total += 0.5 * gap * gap / wide + math.log(math.sqrt(wide) / (1.0 + odds))
        # The share of the gap that is put down to the observation, over the two kinds of year.
        share = noise * (odds / usual + 1.0 / wide) / (1.0 + odds)
        state, variance = seen - share * gap, noise * (1.0 - share)
    return total if math.isfinite(total) else np.inf


@mse.kernel
def fit_shapes(
    pool: Pool, log_phi: Array, first: int, observation_sd: float, own: Array, misfit: Array
) -> None:
    """Fill in ``own`` and ``misfit``, which are (stock, shape), outwards from the shape ``first``.

    ``own`` comes with a start there. A misfit is left alone if it is hopeless, or was not found.
    """
    start = np.empty(OWN)
    for stock in range(misfit.shape[0]):
        least = np.inf
        for direction in (1, -1):
            node = first if direction > 0 else first - 1
            # Each start is extrapolated from the last two shapes' fits.
            last = before = first
            while 0 <= node < log_phi.size:
                for i in range(OWN):
                    start[i] = 2.0 * own[stock, last, i] - own[stock, before, i]
                case = _Case(pool, stock, math.exp(log_phi[node]), observation_sd**2)
                best = minimise(
                    objective, start, case, LOWER, UPPER, tolerance=TOLERANCE, max_step=MAX_STEP
                )
                for i in range(OWN):
                    own[stock, node, i] = best.x[i]
                if best.converged:
                    misfit[stock, node], least = best.value, min(least, best.value)
                if best.value > least + HOPELESS:
                    break
                node, last, before = node + direction, node, last
