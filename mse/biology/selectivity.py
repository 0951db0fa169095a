"""The share of the apical fishing mortality that each age or length suffers."""

import numpy as np

from . import Real, logistic


def logistic_selectivity(x: Real, s50: Real, slope: Real) -> Real:
    """1 / (1 + exp(−slope (x − s50)))."""
    return logistic(slope * (x - s50))


def double_normal(x: Real, peak: Real, left: Real, right: Real) -> Real:
    """1 at ``peak``, falling to a half ``left`` below it and ``right`` above it."""
    below, above = np.minimum(x - peak, 0.0) / left, np.maximum(x - peak, 0.0) / right
    return np.exp2(-(below * below + above * above))
