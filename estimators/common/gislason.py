"""Natural mortality at length, by the regression of Gislason et al. (2010)."""

import numpy as np

from mse.biology import Real

LENGTH_EXPONENT = -1.61


def natural_mortality(length: Real, linf: Real, k: Real) -> Real:
    """ln M = 0.55 − 1.61 ln L + 1.44 ln L∞ + ln k, with lengths in cm and rates per year."""
    return np.exp(0.55 + LENGTH_EXPONENT * np.log(length) + 1.44 * np.log(linf)) * k
