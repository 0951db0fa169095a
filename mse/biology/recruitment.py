"""Stock-recruit curves, with spawners and recruits both relative to their unfished levels.

Steepness is the recruitment at a fifth of the unfished spawning biomass. Each curve has an
equilibrium: the recruitment that persists when fishing leaves the share ``spr`` of the unfished
spawners per recruit. It is negative where the stock cannot replace itself.
"""

import numpy as np

from . import Real


def beverton_holt(depletion: Real, steepness: Real) -> Real:
    """4 h x / ((1 − h) + (5 h − 1) x)."""
    return 4.0 * steepness * depletion / (1.0 - steepness + (5.0 * steepness - 1.0) * depletion)


def beverton_holt_equilibrium(spr: Real, steepness: Real) -> Real:
    """(4 h spr − (1 − h)) / ((5 h − 1) spr)."""
    return (4.0 * steepness * spr - (1.0 - steepness)) / ((5.0 * steepness - 1.0) * spr)


def compensation_ratio(steepness: Real) -> Real:
    """Beverton-Holt recruits per spawner at the origin, over those of the unfished stock."""
    return 4.0 * steepness / (1.0 - steepness)


def ricker(depletion: Real, steepness: Real) -> Real:
    """x (5 h)^(1.25 (1 − x))."""
    return depletion * np.exp(1.25 * np.log(5.0 * steepness) * (1.0 - depletion))


def ricker_equilibrium(spr: Real, steepness: Real) -> Real:
    """(1 + ln spr / (1.25 ln 5h)) / spr."""
    return (1.0 + np.log(spr) / (1.25 * np.log(5.0 * steepness))) / spr
