"""Selectivity and its derivatives, for a gear that picks fish by age or by length.

At a size x, which is an age or a length, S(x) = logistic(slope (x − S50)) exp(−dome × descent(x)).
By length, each age is spread normally over the length bins. Its selectivity is then Σ spread × S,
and the *key* splits that sum among the classes of the length samples.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.biology import Array, Real
from mse.biology.selectivity import logistic_selectivity

from .layout import BY_LENGTH, DOME, DOMED, LOG_LENGTH_CV, LOG_LINF, LOGISTIC, S50, SLOPE
from .vectors import zero_each

#: No fish is more than this many SDs from the mean length of its age.
REACH = 8.0


class Gear(NamedTuple):
    """What selectivity acts on. By age, the last three are empty."""

    parameters: int
    sizes: Array  # (size): the ages, or the middle of each length bin
    descent: Array  # (size): from 0 where the dome starts, to 1
    edges: Array  # (size − 1): between the bins, of which the first and last are open
    mean_length: Array  # (age): at mid-year, and the given L∞
    class_of_size: Array  # (size)


class Selection(NamedTuple):
    """The gear at one value of the parameters. Its derivatives start with the parameter's axis."""

    rising: Array  # (size): the logistic part
    at_size: Array
    at_age: Array
    z: Array  # (age, edge): the edge, in SDs above the age's mean length
    spread: Array  # (age, size)
    key: Array  # (class, age)
    d_log_at_size: Array  # by S50, the slope and the dome
    d_at_age: Array
    density: Array  # (age, edge): the normal density at z
    d_spread: Array  # by ln L∞ and ln CV
    d_key: Array


def by_age(ages: Array, descent: Array | None = None) -> Gear:
    return Gear(
        parameters=LOGISTIC if descent is None else DOMED,
        sizes=ages,
        descent=np.zeros(ages.size) if descent is None else descent,
        edges=np.zeros(0),
        mean_length=np.zeros(0),
        class_of_size=np.zeros(0, dtype=np.int64),
    )


def new_selection(gear: Gear, ages: int, classes: int) -> Selection:
    sizes, spread_ages = gear.sizes.size, gear.mean_length.size
    return Selection(
        rising=np.zeros(sizes),
        at_size=np.zeros(sizes),
        at_age=np.zeros(ages),
        z=np.zeros((spread_ages, gear.edges.size)),
        spread=np.zeros((spread_ages, sizes)),
        key=np.zeros((classes, ages)),
        d_log_at_size=np.zeros((DOMED, sizes)),
        d_at_age=np.zeros((gear.parameters, ages)),
        density=np.zeros((spread_ages, gear.edges.size)),
        d_spread=np.zeros((BY_LENGTH - DOMED, spread_ages, sizes)),
        d_key=np.zeros((gear.parameters, classes, ages)),
    )


def dome_share(theta: Array, descent: Real) -> Real:
    """What the dome leaves of selectivity."""
    return np.exp(-theta[DOME] * descent)


def select(gear: Gear, theta: Array, out: Selection) -> None:
    """Fill in selectivity, and by length the key."""
    for size in range(gear.sizes.size):
        out.rising[size] = logistic_selectivity(gear.sizes[size], theta[S50], theta[SLOPE])
        out.at_size[size] = out.rising[size]
        if gear.parameters >= DOMED:
            out.at_size[size] *= dome_share(theta, gear.descent[size])
    if gear.parameters < BY_LENGTH:
        for age in range(out.at_age.size):
            out.at_age[age] = out.at_size[age]
        return
    stretch, cv = math.exp(theta[LOG_LINF]), math.exp(theta[LOG_LENGTH_CV])
    zero_each(out.key)
    for age in range(out.at_age.size):
        shorter = out.at_age[age] = 0.0
        for size in range(gear.sizes.size):
            up_to = 1.0
            if size < gear.edges.size:
                out.z[age, size] = (gear.edges[size] / (stretch * gear.mean_length[age]) - 1.0) / cv
                up_to = _normal_below(out.z[age, size])
            out.spread[age, size] = up_to - shorter
            shorter = up_to
            taken = out.spread[age, size] * out.at_size[size]
            out.key[gear.class_of_size[size], age] += taken
            out.at_age[age] += taken


def _normal_below(z: float) -> float:
    if abs(z) > REACH:
        return 1.0 if z > 0.0 else 0.0
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


def _z_slopes(z: float, cv: float) -> tuple[float, float]:
    """The derivatives of z by ln L∞ and by ln CV."""
    return -(z + 1.0 / cv), -z


def differentiate_gear(gear: Gear, theta: Array, out: Selection) -> None:
    """Fill in the first derivatives, after :func:`select`."""
    for size in range(gear.sizes.size):
        missed = 1.0 - out.rising[size]
        out.d_log_at_size[0, size] = -theta[SLOPE] * missed
        out.d_log_at_size[1, size] = (gear.sizes[size] - theta[S50]) * missed
        out.d_log_at_size[2, size] = -gear.descent[size]
    if gear.parameters < BY_LENGTH:
        for g in range(gear.parameters):
            for age in range(out.at_age.size):
                out.d_at_age[g, age] = out.at_size[age] * out.d_log_at_size[g, age]
        return
    cv = math.exp(theta[LOG_LENGTH_CV])
    for g in range(BY_LENGTH - DOMED):
        zero_each(out.d_spread[g])
    for g in range(BY_LENGTH):
        zero_each(out.d_key[g])
    zero_each(out.d_at_age)
    for age in range(out.at_age.size):
        for edge in range(gear.edges.size):
            z, out.density[age, edge] = out.z[age, edge], 0.0
            if abs(z) <= REACH:
                out.density[age, edge] = math.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)
                for g, slope in enumerate(_z_slopes(z, cv)):
                    out.d_spread[g, age, edge] += out.density[age, edge] * slope
                    out.d_spread[g, age, edge + 1] -= out.density[age, edge] * slope
        for g in range(BY_LENGTH):
            for size in range(gear.sizes.size):
                if g < DOMED:
                    change = out.spread[age, size] * out.d_log_at_size[g, size]
                else:
                    change = out.d_spread[g - DOMED, age, size]
                out.d_key[g, gear.class_of_size[size], age] += change * out.at_size[size]
                out.d_at_age[g, age] += change * out.at_size[size]


def add_gear_curvature(
    gear: Gear, theta: Array, now: Selection, on_age: Array, on_key: Array, half: Array
) -> None:
    """Add to ``half`` a half of the second derivatives of Σ on_age × at_age + Σ on_key × key."""
    for size in range(gear.sizes.size):
        if gear.parameters < BY_LENGTH:
            on_log = on_age[size] * now.at_size[size]
        else:
            on_log = by_linf = by_cv = 0.0
            for age in range(on_age.size):
                on_spread = _on_spread(gear, now, on_age, on_key, age, size)
                on_log += on_spread * now.spread[age, size]
                by_linf += on_spread * now.d_spread[0, age, size]
                by_cv += on_spread * now.d_spread[1, age, size]
            for g in range(DOMED):
                half[S50 + g, LOG_LINF] += by_linf * now.d_log_at_size[g, size]
                half[S50 + g, LOG_LENGTH_CV] += by_cv * now.d_log_at_size[g, size]
        # S = exp(ln S), so its Hessian is S (d ln S d ln Sᵀ + d² ln S).
        for g in range(min(gear.parameters, DOMED)):
            for h in range(min(gear.parameters, DOMED)):
                both = now.d_log_at_size[g, size] * now.d_log_at_size[h, size]
                half[S50 + g, S50 + h] += 0.5 * on_log * both
        missed, distance = 1.0 - now.rising[size], gear.sizes[size] - theta[S50]
        bend = on_log * now.rising[size] * missed
        half[S50, S50] -= 0.5 * bend * theta[SLOPE] * theta[SLOPE]
        half[S50, SLOPE] += bend * theta[SLOPE] * distance - on_log * missed
        half[SLOPE, SLOPE] -= 0.5 * bend * distance * distance
    for age in range(gear.mean_length.size):
        cv = math.exp(theta[LOG_LENGTH_CV])
        for edge in range(gear.edges.size):
            # Moving an edge passes fish from the bin above it to the bin below.
            on_z = now.density[age, edge] * (
                _on_spread(gear, now, on_age, on_key, age, edge)
                - _on_spread(gear, now, on_age, on_key, age, edge + 1)
            )
            z = now.z[age, edge]
            by_linf, by_cv = _z_slopes(z, cv)
            half[LOG_LINF, LOG_LINF] -= 0.5 * on_z * by_linf * (1.0 + z * by_linf)
            half[LOG_LINF, LOG_LENGTH_CV] -= on_z * by_linf * (1.0 + z * by_cv)
            half[LOG_LENGTH_CV, LOG_LENGTH_CV] -= 0.5 * on_z * by_cv * (1.0 + z * by_cv)


def _on_spread(
    gear: Gear, now: Selection, on_age: Array, on_key: Array, age: int, size: int
) -> float:
    return (on_age[age] + on_key[gear.class_of_size[size], age]) * now.at_size[size]
