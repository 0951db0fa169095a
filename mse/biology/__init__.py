"""Fish biology: each formula once.

These are plain functions. Python calls them on numbers or arrays, and a kernel that calls one
compiles it (see :mod:`mse.kernels`). Rates are per year and ages are in years.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A number, or an array that broadcasts against the function's other arguments.
Real: TypeAlias = Any

#: A logistic curve climbs from 50% to 95% while its argument grows by this much.
LOG_19 = float(np.log(19.0))


def logistic(x: Real) -> Real:
    """1 / (1 + exp(−x)), without overflow far into the left tail."""
    return 1.0 / (1.0 + np.exp(np.minimum(-x, 700.0)))


def ogive(x: Real, x50: Real, x95: Real) -> Real:
    """The logistic curve that passes 0.5 at ``x50`` and 0.95 at ``x95``."""
    return logistic(LOG_19 * (x - x50) / (x95 - x50))
