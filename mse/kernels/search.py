"""One-dimensional searches that solve a whole chunk of problems in step.

No element's answer depends on the others, so results are the same for any chunk size.
"""

from collections.abc import Callable

import numpy as np

from mse.biology import Array

GOLDEN = (np.sqrt(5.0) - 1.0) / 2.0


def maximise(function: Callable[[Array], Array], low: Array, high: Array, *, steps: int) -> Array:
    """Golden-section search. Each step shrinks the bracket to 0.618 of its width."""
    # The bracket runs from `near` to `far`, in either direction, and `best` is its golden point
    # on the side of `near`.
    near, far = low, high
    best = far + GOLDEN * (near - far)
    best_value = function(best)
    for _ in range(steps):
        trial = near + GOLDEN * (far - near)
        value = function(trial)
        better = value > best_value
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, best_value = np.where(better, trial, best), np.where(better, value, best_value)
    return best


def find_root(
    function: Callable[[Array], Array], low: Array, high: Array, *, tolerance: float
) -> Array:
    """Where a falling function is within ``tolerance`` of 0, or the nearer end if it never is.

    This is regula falsi with the Anderson-Björck correction.

    Parameters
    ----------
    function : function
        Takes an array of trial values, one for each problem, and returns an array like it.
    low, high : array
        Each problem's bracket.
    tolerance : float
        In the unit of the function's values.

    Returns
    -------
    array
        Each problem's root, in the unit of ``low``. Kernels cannot call this.

    Examples
    --------
    >>> squares = np.array([4.0, 9.0, 400.0])
    >>> find_root(lambda x: squares - x * x, np.zeros(3), np.full(3, 10.0), tolerance=1e-9).round(6)
    array([ 2.,  3., 10.])
    """
    kept, last = low, high
    kept_value, last_value = function(low), function(high)
    done = (kept_value <= 0) | (last_value >= 0)
    last = np.where(kept_value <= 0, low, high)
    for _ in range(100):
        if done.all():
            break
        with np.errstate(all="ignore"):
            trial = last - last_value * (last - kept) / (last_value - kept_value)
            trial = np.where(done, last, trial)
            value = function(trial)
            shrink = 1.0 - value / last_value
        crossed = value * last_value < 0
        kept = np.where(crossed, last, kept)
        kept_value = np.where(crossed, last_value, kept_value * np.where(shrink > 0.1, shrink, 0.5))
        last, last_value = trial, value
        done |= np.abs(value) < tolerance
    return last
