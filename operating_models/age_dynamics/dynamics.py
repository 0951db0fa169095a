"""One year in the life of each replicate's population, compiled."""

import numpy as np

import mse
from mse.biology import Array
from mse.biology.catch_equation import solve_f
from mse.biology.mortality import mean_alive, survival_of
from mse.toolkit import in_place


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
def f_for_catches(
    catch: Array,
    numbers: Array,
    weight: Array,
    selectivity: Array,
    m: Array,
    highest: float,
    last_f: Array,
) -> Array:
    """The F that takes each replicate's catch, up to ``highest``. Its search starts at ``last_f``."""
    found = np.zeros(catch.size)
    for row in range(catch.size):
        if catch[row] > 0.0:
            start = max(last_f[row], 0.01)
            found[row] = _limited_f(
                catch[row], numbers[row], weight[row], selectivity[row], m[row], highest, start
            )
    return found


@in_place
def _limited_f(
    catch: float,
    numbers: Array,
    weight: Array,
    selectivity: Array,
    m: Array,
    highest: float,
    start: float,
) -> float:
    """A helper only so that the search is compiled without reference counting."""
    return solve_f(catch, numbers, weight, selectivity, m, cap=highest, start=start)[0]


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
