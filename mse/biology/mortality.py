"""Natural mortality, and how deaths divide between nature and the fishery."""

import numpy as np

from . import Real

GISLASON_EXPONENT = -1.61


def mean_alive(z: Real, survival: Real) -> Real:
    """Mean numbers over a step of total mortality ``z`` > 0, per fish at its start.

    Kernels have ``survival`` = exp(−z) at hand, and pass it to save an exponential.
    """
    return (1.0 - survival) / z


def baranov(fishing: Real, m: Real) -> Real:
    """The share of the fish alive at the start of a year that are caught during it."""
    return fishing * mean_alive(fishing + m, np.exp(-fishing - m))


def size_scaled_mortality(length: Real, reference: Real, m: Real, exponent: Real) -> Real:
    """``m`` at the reference length, times (L/reference)^exponent. Lorenzen's exponent is −1."""
    return m * np.power(length / reference, exponent)


def survival_of(z: float) -> float:
    """exp(−z) for z ≥ 0, in a form that a compiled loop over ages can vectorise.

    It is the sixteenth power of the [5/5] Padé approximant to exp(−z/16), and is within 1e-14 of
    the exponential everywhere.
    """
    x = min(z, 80.0) / 16.0
    square = x * x
    even = 1.0 + square * (1.0 / 9.0 + square / 1008.0)
    odd = x * (0.5 + square * (1.0 / 72.0 + square / 30240.0))
    root = (even - odd) / (even + odd)
    root *= root
    root *= root
    root *= root
    return root * root


def gislason(length: Real, linf: Real, k: Real) -> Real:
    """ln M = 0.55 − 1.61 ln L + 1.44 ln L∞ + ln k, with lengths in cm (Gislason et al. 2010)."""
    return np.exp(0.55 + GISLASON_EXPONENT * np.log(length) + 1.44 * np.log(linf)) * k
