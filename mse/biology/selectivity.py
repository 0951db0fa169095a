"""The share of the apical fishing mortality that each age or length suffers."""

import numpy as np

from . import Real, logistic

__all__ = ["double_normal", "logistic_selectivity"]


def logistic_selectivity(x: Real, s50: Real, slope: Real) -> Real:
    """1 / (1 + exp(−slope (x − s50))).

    Parameters
    ----------
    x : float or array
        Age or length.
    s50 : float or array
        Where selectivity is a half, in the unit of ``x``.
    slope : float or array
        Per unit of ``x``.

    Returns
    -------
    float or array
        A share, from 0 to 1.

    Examples
    --------
    >>> logistic_selectivity(np.array([3.0, 4.0]), 3.0, np.log(9.0)).round(4)
    array([0.5, 0.9])
    """
    return logistic(slope * (x - s50))


def double_normal(x: Real, peak: Real, left: Real, right: Real) -> Real:
    """1 at ``peak``, falling to a half ``left`` below it and ``right`` above it.

    Parameters
    ----------
    x : float or array
        Age or length.
    peak, left, right : float or array
        In the unit of ``x``.

    Returns
    -------
    float or array
        A share, from 0 to 1.

    Examples
    --------
    >>> double_normal(np.array([4.0, 5.0, 8.0]), 5.0, 1.0, 3.0)
    array([0.5, 1. , 0.5])
    """
    below, above = np.minimum(x - peak, 0.0) / left, np.maximum(x - peak, 0.0) / right
    return np.exp2(-(below * below + above * above))
