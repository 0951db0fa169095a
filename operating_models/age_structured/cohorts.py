"""Numbers at age through time, and how a closed loop fishes them."""

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import baranov

from .biology import R0, Biology
from .dynamics import f_for_catches, fish


class Cohorts:
    """Numbers, F, catch and spawning biomass, each as (year, replicate, ...).

    ``year`` counts the years that have been fished. Numbers and spawners reach one year further.
    """

    def __init__(self, world: Biology, first_numbers: Array) -> None:
        self.world, self.year = world, 0
        count, ages = world.m.shape
        self.numbers = np.empty((world.horizon + 1, count, ages))
        self.spawners = np.empty((world.horizon + 1, count))
        self.f, self.catch = np.empty((2, world.horizon, count))
        self.numbers[0] = first_numbers
        self.spawners[0] = (self.numbers[0] * world.spawning_weight).sum(axis=1)

    def advance(self, f: Array) -> None:
        """Fish for a year, and bring in the next year's recruits."""
        world, year = self.world, self.year
        self.f[year] = f
        fish(
            self.f[year],
            self.numbers[year],
            world.m,
            world.selectivity(year),
            world.catch_weight,
            world.spawning_weight,
            world.plus_group,
            self.numbers[year + 1],
            self.catch[year],
            self.spawners[year + 1],
        )
        self.year = year = year + 1
        strength = world.strengths[:, world.ages.size - 1 + year] if year < world.horizon else 1.0
        self.numbers[year, :, 0] = R0 * world.recruits(self.depletion(year)) * strength

    def depletion(self, year: int | slice) -> Array:
        return self.spawners[year] / self.world.sb0

    def catch_at_age(self, year: int, f: Array) -> Array:
        """The numbers that ``f`` catches in a year."""
        world = self.world
        return self.numbers[year] * baranov(f[:, None] * world.selectivity(year), world.m)


class ManagedCohorts(Cohorts, mse.Fishery):
    """All of a fishery but its data."""

    def set_reference_points(self) -> None:
        world = self.world
        self.sb0, self.sbmsy, self.fmsy = world.sb0, R0 * world.msy.spawners, world.msy.f

    def f_for_catch(self, catch: Array, highest: float) -> Array:
        world, year = self.world, self.year
        return f_for_catches(
            np.array(catch),
            self.numbers[year],
            world.catch_weight,
            world.selectivity(year),
            world.m,
            highest,
            self.f[year - 1],
        )
