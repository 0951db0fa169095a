"""The population through time."""

import numpy as np

from mse.biology import Array
from mse.biology.mortality import baranov, survivorship
from mse.toolkit import find_root

from ..parts.effort import as_rule
from .dynamics import fish
from .world import R0, World

#: To reach a final depletion, the history of F is scaled by a factor in this range.
SCALES = (1e-4, 1e2)


class Population:
    """Numbers, F, catch and spawning biomass, each as (year, replicate, ...).

    It starts at the end of its history. ``year`` counts the years that have been fished.
    Numbers and spawners reach one year further.
    """

    def __init__(self, world: World) -> None:
        self.world, self.year = world, 0
        count, ages = world.m.shape
        self.numbers = np.empty((world.horizon + 1, count, ages))
        self.spawners = np.empty((world.horizon + 1, count))
        self.f, self.catch = np.empty((2, world.horizon, count))

        initial_f, first = world.settings.initial_f(world.streams, "initial f"), world.schedules(0)
        recruits = R0 * world.equilibrium_recruits(R0 * first.per_recruit(initial_f)[1] / world.sb0)
        if not (recruits > 0).all():
            raise ValueError("the stock cannot sustain initial_f")
        alive = survivorship(world.m + initial_f[:, None] * first.selectivity, first.plus_group)
        self.numbers[0] = recruits[:, None] * alive * world.strengths[:, ages - 1 :: -1]
        self.spawners[0] = (self.numbers[0] * world.spawning_weight).sum(axis=1)
        self._live_history()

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
            world.settings.plus_group,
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

    def _live_history(self) -> None:
        world, settings, rule = self.world, self.world.settings, as_rule(self.world.effort)

        def replay(scale: Array | float) -> Array:
            self.year, f = 0, np.zeros(len(world.streams))
            for year in range(settings.years):
                f = rule(year, f, self.depletion(max(year - 1, 0)))
                self.advance(scale * f)
            return self.depletion(settings.years - 1)

        scale: Array | float = 1.0
        if settings.final_depletion:
            target = settings.final_depletion(world.streams, "final depletion")
            low, high = (np.full(target.size, np.log(bound)) for bound in SCALES)

            def gap(log_scale: Array) -> Array:  # The root makes it nearer a straight line.
                return np.sqrt(replay(np.exp(log_scale)) / target) - 1.0

            scale = np.exp(find_root(gap, low, high, tolerance=1e-6))
        replay(scale)
        if not (self.f[: settings.years] >= 0).all():
            raise ValueError("effort is negative or not a number")
