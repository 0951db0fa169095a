"""Numbers at age through time, and what each year's fishing did to them."""

import functools
from typing import NamedTuple

import numpy as np

from mse.biology import Array
from mse.biology.mortality import baranov, mean_alive, survivorship

from .biology import R0, Biology
from .dynamics import fish, total_biomass
from .fleet_dynamics import f_for_landings, fish_areas, spread_effort
from .fleets import Gear


class Fishing(NamedTuple):
    """How the fleets fish in one year."""

    #: As (fleet, replicate).
    f: Array
    #: Each area's F over that, as (fleet, replicate, area).
    spread: Array
    gear: Gear
    #: Any size limits, as (fleet, 2, replicate).
    limits: Array | None = None

    def limits_of(self, fleet: int) -> Array | None:
        return None if self.limits is None else self.limits[fleet]


class Cohorts:
    """Numbers, F, catch and spawning biomass, each as (year, replicate, ...).

    ``year`` counts the years that have been fished. Numbers and spawners reach one year further.
    The catch is what is landed, and F is the sum of the fleets' rates of meeting fish.
    """

    def __init__(self, world: Biology, first_numbers: Array) -> None:
        self.world, self.year = world, 0
        count, ages = world.m.shape
        settling = world.grounds.settling
        #: As (year, replicate, area, age).
        self.by_area = np.empty((world.horizon + 1, count, settling.shape[1], ages))
        self.spawners = np.empty((world.horizon + 1, count))
        self.f, self.catch = np.empty((2, world.horizon, count))
        #: How each year was fished, of those that ``advance_by`` took.
        self.fished: dict[int, Fishing] = {}
        #: In weight, as (year, fleet, replicate), for the same years.
        self.landings, self.dead_discards = np.zeros((2, world.horizon, len(world.fleets), count))
        self.by_area[0] = first_numbers[:, None] * settling[..., None]
        self.spawners[0] = (first_numbers * world.grown(world.spawning_weight, 0)).sum(axis=1)

    def numbers(self, years: int | slice | Array) -> Array:
        """In all areas, as (replicate, age) after any axis of years."""
        by_area = self.by_area[years]
        if by_area.shape[-2] == 1:
            return by_area[..., 0, :]
        return by_area[..., 0, :] + by_area[..., 1, :]

    def advance(self, f: Array) -> None:
        """Fish for a year, and bring in the next year's recruits."""
        world, year = self.world, self.year
        if not world.is_plain:
            self.advance_by(self.planned(year, f * world.mix))
            return
        self.f[year] = f
        fish(
            self.f[year],
            self.by_area[year, :, 0],
            world.m,
            world.selectivity(year),
            world.catch_weight,
            world.spawning_weight,
            world.plus_group,
            self.by_area[year + 1, :, 0],
            self.catch[year],
            self.spawners[year + 1],
        )
        self.year += 1
        self.by_area[self.year, :, 0, 0] = self._recruits()

    def advance_by(self, fishing: Fishing) -> None:
        """The same, with each fleet's own F, grounds and gear."""
        world, year = self.world, self.year
        this_year, next_year = world.in_year(year), world.in_year(year + 1)
        fish_areas(
            fishing.f,
            fishing.spread,
            self.by_area[year],
            this_year.m,
            this_year.catch_weight,
            fishing.gear.landed,
            fishing.gear.deadly,
            world.grounds.leaving,
            next_year.spawning_weight,
            world.plus_group,
            self.by_area[year + 1],
            self.landings[year],
            self.dead_discards[year],
            self.spawners[year + 1],
        )
        self.fished[year] = fishing
        self.f[year] = functools.reduce(np.add, fishing.f)
        self.catch[year] = functools.reduce(np.add, self.landings[year])
        self.year += 1
        self.by_area[self.year, :, :, 0] = self._recruits()[:, None] * world.grounds.settling

    def end_history(self) -> None:
        """Fix the mix of fleets behind the reference points: that of the last year with fishing."""
        world = self.world
        if len(world.fleets) == 1:
            return
        for fishing in self.fished.values():
            total = sum(fishing.f)
            world.mix = np.where(total > 0, fishing.f / np.maximum(total, 1e-300), world.mix)

    def f_for_landings(self, wanted: Array, fishing: Fishing) -> Array:
        """The F at which each fleet would land so much this year, up to that of ``fishing``."""
        m, weight, _ = self.world.in_year(self.year)
        numbers, gear = self.by_area[self.year], fishing.gear
        return f_for_landings(
            wanted, fishing.f, fishing.spread, numbers, m, weight, gear.landed, gear.deadly
        )

    def _recruits(self) -> Array:
        world, year = self.world, self.year
        strength = world.strengths[:, world.ages.size - 1 + year] if year < world.horizon else 1.0
        return R0 * world.recruits(self.depletion(year)) * strength

    def planned(self, year: int, f: Array, gear: Gear | None = None) -> Fishing:
        """A year's fishing at each fleet's F, with no area closed."""
        world, grounds = self.world, self.world.grounds
        gear = gear or world.gear(year)
        if not world.settings.areas:
            return Fishing(f, np.ones((*f.shape, 1)), gear)
        numbers, weight = self.by_area[year], world.in_year(year).catch_weight
        spread = spread_effort(numbers, weight, gear.deadly, grounds.targeting, grounds.habitat)
        return Fishing(f, spread, gear)

    def fishing(self, year: int) -> Fishing:
        """How a past year was fished."""
        return self.fished.get(year) or self.planned(year, self.f[year][None])

    def depletion(self, year: int | slice) -> Array:
        return self.spawners[year] / self.world.sb0

    def total_mortality(self, year: int, fishing: Fishing) -> Array:
        """As (replicate, area, age)."""
        local_f = fishing.f[..., None] * fishing.spread
        killing = (local_f[..., None] * fishing.gear.deadly[:, :, None]).sum(axis=0)
        return self.world.in_year(year).m[:, None] + killing

    def exposed(self, year: int, fishing: Fishing) -> Array:
        """The fish that each fleet would meet with a selectivity of 1, as (fleet, replicate, age)."""
        z = self.total_mortality(year, fishing)
        alive = self.by_area[year] * mean_alive(z, np.exp(-z))
        return ((fishing.f[..., None] * fishing.spread)[..., None] * alive).sum(axis=2)

    def catch_at_age(self, year: int, f: Array | None = None) -> Array:
        """The numbers landed in a year, or those that ``f`` would land."""
        world = self.world
        if world.is_plain and year not in self.fished:
            f = self.f[year] if f is None else f
            return self.numbers(year) * baranov(f[:, None] * world.selectivity(year), world.m)
        fishing = self.fished[year] if f is None else self.planned(year, f * world.mix)
        return (self.exposed(year, fishing) * fishing.gear.landed).sum(axis=0)

    def surveyed(self, years: Array, *, timing: float, follows: str, fleet: str = "") -> Array:
        """The fish that an index follows, as (year, replicate, age).

        They are those alive when the share ``timing`` of the year has gone: all of them, the
        "spawning" ones, or the "exploitable" ones. Those are what ``fleet`` would land or, if that
        names none, what all the fleets would.
        """
        world, alive = self.world, self._alive(years, timing)
        if follows == "spawning":
            return alive * world.spawning_share
        if follows == "exploitable":
            is_named = np.array([[each.name == fleet] for each in world.fleets])
            return alive * self._exploitable(years, is_named if is_named.any() else world.mix)
        return alive

    def biomass(self, numbers: Array, years: slice | Array, weight: Array) -> Array:
        """As (replicate, year), from those years' numbers and a weight at age under stated growth."""
        return total_biomass(np.ascontiguousarray(self.world.grown(numbers, years)), weight)

    def _alive(self, years: Array, timing: float) -> Array:
        if not timing or not years.size:
            return self.numbers(years)
        z = np.array([self.total_mortality(year, self.fishing(year)) for year in years])
        return (self.by_area[years] * np.exp(-timing * z)).sum(axis=2)

    def _exploitable(self, years: Array, mix: Array) -> Array:
        """The share of F that each age gives to the landings, when the fleets share F as ``mix``."""
        landed = [(mix[..., None] * self.fishing(year).gear.landed).sum(axis=0) for year in years]
        return np.reshape(landed, (years.size, *self.world.m.shape))

    def spr(self, year: int) -> Array:
        """Spawners per recruit if each age always fared as in this year, over those with no fishing."""
        world = self.world
        if world.is_plain and year not in self.fished:
            return R0 * world.schedules(year).per_recruit(self.f[year])[1] / world.sb0
        numbers = self.by_area[year] + 1e-200  # An age with no fish still has a mortality.
        survivors = numbers * np.exp(-self.total_mortality(year, self.fished[year]))
        z = -np.log(np.maximum(survivors.sum(axis=1) / numbers.sum(axis=1), 1e-100))
        m, _, spawning_weight = world.in_year(year)
        fished, unfished = (survivorship(x, world.plus_group) * spawning_weight for x in (z, m))
        return fished.sum(axis=1) / unfished.sum(axis=1)
