"""Pella-Tomlinson surplus production in Fletcher's form, whose exponent n is called ``shape``.

A shape of 2 is Schaefer's curve and 1 is Fox's. Everything here passes smoothly through 1.
"""

import numpy as np

from . import Real

__all__ = ["RESILIENCE", "production_rate", "resilience_class", "sbmsy_over_sb0", "shape_scale"]

#: The range of Schaefer's r in each class of resilience, from the highest (Froese et al. 2017).
RESILIENCE = {
    "high": (0.6, 1.5),
    "medium": (0.2, 0.8),
    "low": (0.05, 0.5),
    "very low": (0.015, 0.1),
}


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


def resilience_class(k: Real, a50: Real, tmax: Real) -> Real:
    """The mean of the classes of resilience that growth, maturity and longevity point to.

    Parameters
    ----------
    k : float or array
        The growth coefficient, per year.
    a50, tmax : float or array
        The age at maturity and that of the oldest fish. Any two of the three may be NaN.

    Returns
    -------
    int or array
        A position in ``RESILIENCE``, from 0 for high to 3 for very low. A tie goes to the less
        resilient. Kernels cannot call this.

    Examples
    --------
    >>> list(RESILIENCE)[resilience_class(k=0.1, a50=6.0, tmax=np.nan)]
    'low'
    """
    traits = np.array(np.broadcast_arrays(k, a50, tmax), dtype=float)
    classes = [
        np.digitize(traits[0], [0.3, 0.16, 0.05]),
        np.digitize(traits[1], [1.5, 4.5, 10.0]),
        np.digitize(traits[2], [3, 10, 30], right=True),
    ]
    return np.floor(np.mean(classes, axis=0, where=~np.isnan(traits)) + 0.5).astype(int)
