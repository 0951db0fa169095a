"""From the viable pairs to r, K and MSY.

On log axes the pairs form a triangle whose tip points to high r, and CMSY's estimates lie near that.
"""

from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array

from .priors import Range
from .settings import FULL_DRAWS


class Tip(NamedTuple):
    r: mse.Estimate
    capacity: mse.Estimate
    msy: mse.Estimate

    def holds(self, r: Array, capacity: Array) -> Array:
        """Which pairs lie within the limits of both r and K."""
        within_r = (self.r.lower < r) & (r < self.r.upper)
        return within_r & (self.capacity.lower < capacity) & (capacity < self.capacity.upper)


def tip_of(r: Array, capacity: Array, prior: Range, draws: int) -> Tip | None:
    """None if too few pairs lie in the upper half of r to give a spread."""
    log_r = np.log(r)
    share_of_prior = (r.max() - prior[0]) / (prior[1] - prior[0])
    classes = (12, 25, 50, 100)[int(np.digitize(share_of_prior, [0.3, 0.5, 0.8], right=True))]
    # Fewer draws would leave the classes of high r empty, and so lower the estimate.
    counts, edges = np.histogram(log_r, max(round(classes * min(draws / FULL_DRAWS, 1) ** 0.5), 12))
    # Each occupied class counts once, or the many pairs of low r would rule.
    occupied = ((edges[:-1] + edges[1:]) / 2)[counts > 0]
    median, low, centre, high = np.percentile(occupied, [50, 51.25, 75, 98.75])
    log_rk = (log_r + np.log(capacity))[log_r > median]
    if log_rk.size < 2:
        return None
    mean, sd = log_rk.mean(), log_rk.std(ddof=1)
    return Tip(
        r=_around(centre, high - centre),
        capacity=_around(mean - centre, sd + centre - low),
        msy=mse.Estimate.lognormal(np.exp(mean) / 4, sd),
    )


def _around(log_value: float, half_width: float) -> mse.Estimate:
    lower, upper = np.exp([log_value - half_width, log_value + half_width])
    return mse.Estimate(np.exp(log_value), lower, upper)
