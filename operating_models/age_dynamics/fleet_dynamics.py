"""One year of fishing by several fleets in one area or two, compiled.

Numbers are (replicate, area, age), and gear is (fleet, replicate, age). ``spread`` is each area's F
over its fleet's, as (fleet, replicate, area).
"""

import math

import numpy as np

import mse
from mse.biology import Array
from mse.biology.catch_equation import solve_f
from mse.biology.mortality import mean_alive, survival_of
from mse.toolkit import in_place

#: Each fleet's F is solved for in turn, until none moves by the share SETTLED, or MOST_TURNS times.
SETTLED, MOST_TURNS = 1e-10, 500


@mse.kernel
def spread_effort(
    numbers: Array, weight: Array, deadly: Array, targeting: Array, habitat: Array
) -> Array:
    """The ``spread`` over two open areas: each one's share of the effort, over that of the habitat."""
    spread = np.empty((deadly.shape[0], numbers.shape[0], 2))
    for fleet in range(deadly.shape[0]):
        for row in range(numbers.shape[0]):
            first = second = 1e-300
            for age in range(numbers.shape[2]):
                vulnerable = deadly[fleet, row, age] * weight[row, age]
                first += numbers[row, 0, age] * vulnerable
                second += numbers[row, 1, age] * vulnerable
            odds = second / first if targeting[row] == 1.0 else (second / first) ** targeting[row]
            share = 1.0 / (1.0 + odds)
            spread[fleet, row, 0] = share / habitat[row, 0]
            spread[fleet, row, 1] = (1.0 - share) / habitat[row, 1]
    return spread


@mse.kernel
def f_for_landings(
    wanted: Array,
    highest: Array,
    spread: Array,
    numbers: Array,
    m: Array,
    weight: Array,
    landed: Array,
    deadly: Array,
) -> Array:
    """The F at which each fleet lands its ``wanted``, or ``highest`` if that is less or none is.

    All three are (fleet, replicate).
    """
    f = highest.copy()
    scratch = np.empty((3, numbers.shape[1] * numbers.shape[2]))
    for row in range(numbers.shape[0]):
        for fleet in range(len(f)):
            if not math.isnan(wanted[fleet, row]):
                f[fleet, row] = 0.0
        fish = numbers[row].reshape(-1)
        for _ in range(MOST_TURNS):
            moved = 0.0
            for fleet in range(len(f)):
                if wanted[fleet, row] > 0.0 and highest[fleet, row] > 0.0:
                    _as_one_fleet(row, fleet, f, spread, m, weight, landed, deadly, scratch)
                    old = f[fleet, row]
                    f[fleet, row] = _solved(
                        wanted[fleet, row], fish, scratch, highest[fleet, row], old
                    )
                    moved = max(moved, abs(1.0 - old / f[fleet, row]))
            if len(f) == 1 or not moved > SETTLED:
                break
    return f


@in_place
def _as_one_fleet(
    row: int,
    fleet: int,
    f: Array,
    spread: Array,
    m: Array,
    weight: Array,
    landed: Array,
    deadly: Array,
    scratch: Array,
) -> None:
    """The weight landed for each death, selectivity and all other mortality, by area and age."""
    ages = m.shape[1]
    for area in range(spread.shape[2]):
        for age in range(ages):
            at, kills = area * ages + age, deadly[fleet, row, age]
            scratch[0, at] = weight[row, age] * landed[fleet, row, age] / max(kills, 1e-300)
            scratch[1, at] = spread[fleet, row, area] * kills
            scratch[2, at] = m[row, age]
            for other in range(len(f)):
                if other != fleet:
                    scratch[2, at] += (
                        f[other, row] * spread[other, row, area] * deadly[other, row, age]
                    )


@in_place
def _solved(catch: float, numbers: Array, scratch: Array, highest: float, last: float) -> float:
    start = last if last > 0.0 else 0.2
    return solve_f(catch, numbers, scratch[0], scratch[1], scratch[2], cap=highest, start=start)[0]


@mse.kernel
def fish_areas(
    f: Array,
    spread: Array,
    numbers: Array,
    m: Array,
    weight: Array,
    landed: Array,
    deadly: Array,
    leaving: Array,
    spawning_weight: Array,
    plus_group: bool,
    survivors: Array,
    landings: Array,
    dead_discards: Array,
    spawners: Array,
) -> None:
    """Fill in the survivors a year older and where they have moved, and what each fleet killed.

    ``landings`` and ``dead_discards`` are (fleet, replicate). ``spawning_weight`` is next year's.
    """
    survival, alive = np.empty(numbers.shape), np.empty(numbers.shape)
    _total_mortality(f, spread, m, deadly, survival)
    _survive(survival.reshape(-1), alive.reshape(-1))
    _killed(f, spread, numbers, alive, weight, landed, deadly, landings, dead_discards)
    _age_and_move(numbers, survival, leaving, spawning_weight, plus_group, survivors, spawners)


@in_place
def _total_mortality(f: Array, spread: Array, m: Array, deadly: Array, z: Array) -> None:
    for fleet in range(len(f)):
        for row in range(z.shape[0]):
            for area in range(z.shape[1]):
                local_f = f[fleet, row] * spread[fleet, row, area]
                so_far = z[row, area] if fleet else m[row]
                for age in range(z.shape[2]):
                    z[row, area, age] = so_far[age] + local_f * deadly[fleet, row, age]


@in_place
def _survive(z: Array, alive: Array) -> None:
    """Turn each Z into its survival. One long loop vectorises, where many short ones would not."""
    for cell in range(z.size):
        survival = survival_of(z[cell])
        alive[cell] = mean_alive(z[cell], survival)
        z[cell] = survival


@in_place
def _killed(
    f: Array,
    spread: Array,
    numbers: Array,
    alive: Array,
    weight: Array,
    landed: Array,
    deadly: Array,
    landings: Array,
    dead_discards: Array,
) -> None:
    for fleet in range(len(f)):
        for row in range(numbers.shape[0]):
            landings[fleet, row] = dead_discards[fleet, row] = 0.0
            for area in range(numbers.shape[1]):
                kept = lost = 0.0
                for age in range(numbers.shape[2]):
                    biomass = numbers[row, area, age] * alive[row, area, age] * weight[row, age]
                    kept += biomass * landed[fleet, row, age]
                    lost += biomass * (deadly[fleet, row, age] - landed[fleet, row, age])
                local_f = f[fleet, row] * spread[fleet, row, area]
                landings[fleet, row] += local_f * kept
                dead_discards[fleet, row] += local_f * lost


@in_place
def _age_and_move(
    numbers: Array,
    survival: Array,
    leaving: Array,
    spawning_weight: Array,
    plus_group: bool,
    survivors: Array,
    spawners: Array,
) -> None:
    """With one area, the other area is itself, and none leave."""
    count, areas, ages = numbers.shape
    for row in range(count):
        spawning = 0.0
        for area in range(areas):
            other = areas - 1 - area
            staying, coming = 1.0 - leaving[row, area], leaving[row, other]
            arrived = 0.0
            for age in range(ages):
                survivors[row, area, age] = arrived
                spawning += arrived * spawning_weight[row, age]
                arrived = staying * numbers[row, area, age] * survival[row, area, age]
                arrived += coming * numbers[row, other, age] * survival[row, other, age]
            if plus_group:
                survivors[row, area, ages - 1] += arrived
                spawning += arrived * spawning_weight[row, ages - 1]
        spawners[row] = spawning
