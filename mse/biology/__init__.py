"""Fish biology: each formula once.

These are plain functions. Python calls them on numbers or arrays, and a kernel that calls one
compiles it (see docs/toolkit.md). Rates are per year and ages are in years. Lengths and weights are
in any one unit. What a module's ``__all__`` names is public.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Real", "cv_to_log_sd", "logistic", "ogive"]

#: A NumPy array.
Array: TypeAlias = NDArray[Any]
#: A number, or an array that broadcasts against the function's other arguments.
Real: TypeAlias = Any

#: A logistic curve climbs from 50% to 95% while its argument grows by this much.
_LOG_19 = float(np.log(19.0))


def logistic(x: Real) -> Real:
    """1 / (1 + exp(−x)), without overflow far into the left tail.

    Parameters
    ----------
    x : float or array
        A logit.

    Returns
    -------
    float or array
        A share, from 0 to 1.

    Examples
    --------
    >>> round(float(logistic(np.log(3.0))), 4)
    0.75
    """
    return 1.0 / (1.0 + np.exp(np.minimum(-x, 700.0)))


def ogive(x: Real, x50: Real, x95: Real) -> Real:
    """The logistic curve that passes 0.5 at ``x50`` and 0.95 at ``x95``.

    Parameters
    ----------
    x : float or array
        Age or length.
    x50, x95 : float or array
        In the unit of ``x``.

    Returns
    -------
    float or array
        A share, from 0 to 1.

    Examples
    --------
    >>> ogive(np.array([30.0, 40.0]), 30.0, 40.0).round(4)
    array([0.5 , 0.95])
    """
    return logistic(_LOG_19 * (x - x50) / (x95 - x50))


def cv_to_log_sd(cv: Real) -> Real:
    """The SD of the log of a lognormal variable, √ln(1 + CV²).

    Parameters
    ----------
    cv : float or array
        The variable's SD over its mean.

    Returns
    -------
    float or array
        Close to the CV when that is small.

    Examples
    --------
    >>> round(float(cv_to_log_sd(0.1)), 4)
    0.0998
    """
    return np.sqrt(np.log1p(np.square(cv)))
