"""One year in the life of each replicate's population, compiled."""

from mse.biology import Array
from mse.biology.mortality import mean_alive, survival_of
from mse.kernels import kernel


@kernel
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
