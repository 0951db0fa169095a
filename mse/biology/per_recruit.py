"""What one recruit yields and spawns over its life."""

import numpy as np

from . import Array
from .mortality import mean_alive, survival_of


def per_recruit(
    f: float,
    m: Array,
    selectivity: Array,
    catch_weight: Array,
    spawning_weight: Array,
    plus_group: bool,
) -> tuple[float, float]:
    """Yield and spawning biomass per recruit at apical fishing mortality ``f``.

    The arrays run over age classes, and ``f`` and ``m`` are rates per class. Spawners are
    counted at the start of a class, and the catch follows Baranov.
    """
    alive, caught, spawners = 1.0, 0.0, 0.0
    for age in range(m.size):
        z = m[age] + f * selectivity[age]
        survival = survival_of(z)
        if plus_group and age == m.size - 1:
            alive /= 1.0 - survival
        caught += alive * f * selectivity[age] * mean_alive(z, survival) * catch_weight[age]
        spawners += alive * spawning_weight[age]
        alive *= survival
    return caught, spawners


def survivorship(z: Array, plus_group: bool) -> Array:
    """Numbers per recruit at the start of each class. ``z`` is total mortality, age last."""
    alive = np.exp(z - np.cumsum(z, axis=-1))
    if plus_group:
        alive[..., -1] /= -np.expm1(-z[..., -1])
    return alive
