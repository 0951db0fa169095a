"""Pella-Tomlinson surplus production in Fletcher's form, whose exponent n is called ``shape``.

A shape of 2 is Schaefer's curve and 1 is Fox's. Everything here passes smoothly through 1.
"""

import numpy as np

from . import Real

__all__ = ["production_rate", "sbmsy_over_sb0", "shape_scale"]


def _exprel(x: Real) -> Real:
    """(exp(x) − 1)/x, which is 1 at 0."""
    x = x + 1e-300 * (x == 0.0)
    return np.expm1(x) / x


def sbmsy_over_sb0(log_shape: Real) -> Real:
    """The depletion at which production peaks, n^(1/(1 − n)).

    Parameters
    ----------
    log_shape : float or array
        ln n.

    Returns
    -------
    float or array
        A share, from 0 to 1.

    Examples
    --------
    >>> sbmsy_over_sb0(np.log([2.0, 1.0])).round(3)  # 1/2 and 1/e
    array([0.5  , 0.368])
    """
    return np.exp(-1.0 / _exprel(log_shape))


def shape_scale(log_shape: Real) -> Real:
    """n^(n/(n − 1)), which is Fletcher's γ times n − 1.

    Parameters
    ----------
    log_shape : float or array
        ln n.

    Returns
    -------
    float or array
        The ``scale`` that :func:`production_rate` takes.

    Examples
    --------
    >>> round(float(shape_scale(np.log(2.0))), 4)
    4.0
    """
    return np.exp(log_shape) / sbmsy_over_sb0(log_shape)


def production_rate(log_depletion: Real, shape: Real, scale: Real) -> Real:
    """Surplus production per unit of biomass, over MSY/SB0: γ (1 − depletion^(n − 1)).

    Parameters
    ----------
    log_depletion : float or array
        ln(biomass/SB0).
    shape : float or array
        n.
    scale : float or array
        From :func:`shape_scale`, which a loop need call only once.

    Returns
    -------
    float or array
        Times MSY/SB0, it is a rate per year.

    Examples
    --------
    At half of SB0, Schaefer's stock produces MSY, which is 2 MSY/SB0 for each unit of biomass:

    >>> round(float(production_rate(np.log(0.5), 2.0, 4.0)), 4)
    2.0
    """
    return -scale * log_depletion * _exprel((shape - 1.0) * log_depletion)
