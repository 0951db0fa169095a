"""How fast an age-structured population grows."""

import math

from mse.biology import Array, Real


def compensation_ratio(steepness: Real) -> Real:
    """Beverton-Holt recruits per spawner at the origin, over those of the unfished stock."""
    return 4.0 * steepness / (1.0 - steepness)


def growth_rate(offspring: Array, last_survival: float) -> float:
    """The root r of Euler-Lotka, which is the log of the Leslie matrix's dominant eigenvalue.

    ``offspring[i]`` is survival to age i + 1 times the age-1 recruits spawned at that age. The
    last age is a plus group whose fish survive a year with ``last_survival``.
    """
    # The log of the sum is convex in r, so from r = 0 Newton's method never overshoots a root ≥ 0.
    r = 0.0
    for _ in range(100):
        discount = math.exp(-r)
        tail = 1.0 / (1.0 - last_survival * discount)
        total = offspring[-1] * tail
        by_age = total * (offspring.size + tail - 1.0)
        for i in range(offspring.size - 2, -1, -1):  # Horner's rule
            total = total * discount + offspring[i]
            by_age = by_age * discount + offspring[i] * (i + 1)
        step = (math.log(total) - r) * total / by_age
        r += step
        if not abs(step) > 1e-12:
            break
    return r
