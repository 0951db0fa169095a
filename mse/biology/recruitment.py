"""The Beverton-Holt curve, with spawners and recruits both relative to their unfished levels."""

from . import Real

__all__ = ["beverton_holt", "beverton_holt_equilibrium"]


def beverton_holt(depletion: Real, steepness: Real) -> Real:
    """Recruitment from spawners: 4 h x / ((1 − h) + (5 h − 1) x).

    Parameters
    ----------
    depletion : float or array
        x, spawning biomass over its unfished level.
    steepness : float or array
        h, the relative recruitment at a depletion of 0.2. It is above 0.2 and at most 1.

    Returns
    -------
    float or array
        Recruitment over its unfished level.

    Examples
    --------
    >>> round(float(beverton_holt(0.2, 0.7)), 4)
    0.7
    """
    return 4.0 * steepness * depletion / (1.0 - steepness + (5.0 * steepness - 1.0) * depletion)


def beverton_holt_equilibrium(spr: Real, steepness: Real) -> Real:
    """The recruitment that persists under steady fishing: (4 h spr − (1 − h)) / ((5 h − 1) spr).

    Parameters
    ----------
    spr : float or array
        Spawners per recruit, over their unfished level.
    steepness : float or array
        h, the relative recruitment at a depletion of 0.2. It is above 0.2 and at most 1.

    Returns
    -------
    float or array
        Recruitment over its unfished level. It is negative where the stock cannot replace
        itself.

    Examples
    --------
    Recruitment of 0.8 at an SPR of 0.25 gives a depletion of 0.2, as a steepness of 0.8 asks:

    >>> round(float(beverton_holt_equilibrium(0.25, 0.8)), 4)
    0.8
    """
    return (4.0 * steepness * spr - (1.0 - steepness)) / ((5.0 * steepness - 1.0) * spr)
