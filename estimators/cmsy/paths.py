"""Schaefer paths through the catches, compiled.

One pair of r and K is tried from all its first biomasses at once, each try in a vector lane. A lane
reads its errors from a shared pool, at a place drawn for the pair, because drawing two lognormal
numbers for each step would cost some fifty times the step. Single precision doubles the lanes.
"""

from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import in_place

#: Errors in the pool. It is a power of two, and small enough to stay in the fastest cache.
POOL = 4096
#: Each year moves so far along the pool. These are odd, so no place comes twice in a path.
GROWTH_STRIDE, CATCH_STRIDE = 131, 397
#: Below this share of K, growth falls away in proportion.
IMPAIRED = np.float32(0.25)
_ONE = np.float32(1.0)


class Trial(NamedTuple):
    """What all the pairs of one search are put through."""

    catch: Array
    #: The first B/K of each lane. A start's tries are neighbours.
    starts: Array
    tries: int
    #: Lognormal errors in the years' growth and catch, and in the first biomass. Each pool has its
    #: head again at its end, so that a row of lanes never wraps.
    errors: Array
    start_errors: Array
    #: The limits of B/K at the start of each year, as (year, low or high).
    limits: Array


@in_place
def _advance(
    now: Array,
    then: Array,
    r: np.float32,
    taken: np.float32,
    growth_errors: Array,
    catch_errors: Array,
    low: np.float32,
    high: np.float32,
) -> bool:
    """Move every lane on a year, and say whether any is still viable. The others stay at 0."""
    viable = np.int32(0)
    for lane in range(now.size):
        b = now[lane]
        growth = r * b * (_ONE - b) * min(_ONE, b / IMPAIRED)
        after = b + growth * growth_errors[lane] - taken * catch_errors[lane]
        lives = (after >= low) & (after <= high)
        then[lane] = after if lives else np.float32(0.0)
        viable = np.int32(viable | np.int32(lives))
    return bool(viable)


@mse.kernel
def viable_paths(trial: Trial, r: Array, capacity: Array, places: Array, paths: Array) -> Array:
    """How many of each pair's starts have a viable path. If ``paths`` has rows, they get the paths.

    ``places`` is (pair, 3): where in the pools its growth, catch and start errors begin.
    """
    years, lanes = trial.catch.size, trial.starts.size
    depletion = np.empty((years, lanes), dtype=np.float32)
    counts, row = np.zeros(r.size, dtype=np.int64), 0
    for pair in range(r.size):
        start_errors = trial.start_errors[places[pair, 2] :]
        for lane in range(lanes):
            depletion[0, lane] = trial.starts[lane] * start_errors[lane]
        alive = True
        for year in range(years - 1):
            limits = trial.limits[year + 1]
            alive = _advance(
                depletion[year],
                depletion[year + 1],
                np.float32(r[pair]),
                np.float32(trial.catch[year] / capacity[pair]),
                trial.errors[(places[pair, 0] + year * GROWTH_STRIDE) & (POOL - 1) :],
                trial.errors[(places[pair, 1] + year * CATCH_STRIDE) & (POOL - 1) :],
                limits[0],
                limits[1],
            )
            if not alive:
                break
        if not alive:
            continue
        for start in range(0, lanes, trial.tries):
            for lane in range(start, start + trial.tries):
                if depletion[years - 1, lane] > 0:
                    if row < paths.shape[0]:
                        for year in range(years):
                            paths[row, year] = depletion[year, lane]
                    counts[pair] += 1
                    row += 1
                    break
    return counts
