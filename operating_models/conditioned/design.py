"""When a stock's data were collected, and so when they will be."""

import numpy as np

from mse.biology import Array

#: Data are taken to have stopped if the last is older than this many years, and than twice their interval.
LAPSED = 5
#: Data to come are like those of the latest so many years that have any.
RECENT = 5


def continued(past: Array, history: int, horizon: int) -> Array:
    """A value by year, with NaN for none, carried on at its usual interval and recent level."""
    values = np.r_[past[:history], np.full(horizon - history, np.nan)]
    seen = np.flatnonzero(~np.isnan(values))
    if not seen.size:
        return values
    step = round(float(np.median(np.diff(seen[-RECENT:])))) if seen.size > 1 else 1
    if history - 1 - seen[-1] <= max(LAPSED, 2 * step):
        to_come = np.arange(seen[-1] + step, horizon, step)
        values[to_come[to_come >= history]] = np.median(values[seen[-RECENT:]])
    return values
