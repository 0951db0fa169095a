"""One year in the life of each replicate's population, compiled."""

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import mean_alive, survival_of


@mse.kernel
def fish(
    f: Array,
    numbers: Array,
    m: Array,
    selectivity: Array,
    weight: Array,
    spawning_weight: Array,
    plus_group: bool,
    survivors: Array,
    catch: Array,
    spawners: Array,
) -> None:
    """Fill in the catch, the survivors a year older, and their spawning biomass."""
    oldest = numbers.shape[1] - 1
    for row in range(f.size):
        caught = spawning = 0.0
        for age in range(oldest + 1):
            fishing = f[row] * selectivity[row, age]
            z = m[row, age] + fishing
            survival = survival_of(z)
            caught += numbers[row, age] * weight[row, age] * fishing * mean_alive(z, survival)
            survivors[row, age] = numbers[row, age] * survival
        stayed = survivors[row, oldest] if plus_group else 0.0
        for age in range(oldest, 0, -1):
            survivors[row, age] = survivors[row, age - 1] + (stayed if age == oldest else 0.0)
            spawning += survivors[row, age] * spawning_weight[row, age]
        catch[row], spawners[row] = caught, spawning


@mse.kernel
def solve_f(
    catch: Array, numbers: Array, m: Array, selectivity: Array, weight: Array, highest: float
) -> Array:
    """The F that takes each catch, up to ``highest``.

    Catch is concave in F, so Newton's method from 0 closes in from below.
    """
    found = np.zeros(catch.size)
    for row in range(catch.size):
        for _ in range(100):
            per_f = bend = 0.0
            for age in range(numbers.shape[1]):
                fishing = found[row] * selectivity[row, age]
                z = m[row, age] + fishing
                survival = survival_of(z)
                vulnerable, alive = (
                    numbers[row, age] * weight[row, age] * selectivity[row, age],
                    mean_alive(z, survival),
                )
                per_f += vulnerable * alive
                bend += vulnerable * (survival - alive) * fishing / z
            step = (catch[row] - found[row] * per_f) / (per_f + bend) if catch[row] > 0.0 else 0.0
            found[row] += step
            if not found[row] < highest:
                found[row] = highest
                break
            if step <= 1e-6 * found[row]:
                break
    return found


@mse.kernel
def total_biomass(numbers: Array, weight: Array) -> Array:
    """As (replicate, year), from numbers as (year, replicate, age)."""
    biomass = np.zeros((numbers.shape[1], numbers.shape[0]))
    for year in range(numbers.shape[0]):
        for row in range(numbers.shape[1]):
            total = 0.0
            for age in range(numbers.shape[2]):
                total += numbers[year, row, age] * weight[row, age]
            biomass[row, year] = total
    return biomass
