"""What the age-structured dynamics need to know of each replicate, wherever it comes from."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory, Msy, Schedules, length_at_age

from ..parts import Setup, dense
from .areas import Grounds, grounds_of
from .controls import Controls, FleetSettings
from .drift import Drift
from .fleets import Curve, Fleet, Gear, Selectivity, gear_of
from .sizes import Sizes

#: Unfished recruitment. It sets only the unit of catch and biomass.
R0 = 1000.0
#: A true Fmax, F0.1 or F%SPR above this F a year is missing.
HIGHEST_POINT = 3.0


class Yearly(NamedTuple):
    """The biology of one year, each as (replicate, age)."""

    m: Array
    #: The weight of a fish that is caught.
    catch_weight: Array
    spawning_weight: Array


class Biology:
    """The true biology and fleets of a chunk of replicates. A subclass sets the attributes below.

    Arrays are (replicate, age) unless they say otherwise.

    M and the weights are the stated ones, around which ``drift`` may vary them.
    """

    streams: mse.Streams
    settings: Controls
    #: What parts are given.
    setup: Setup
    #: The years of history, and those together with the years of any projection.
    years: int
    horizon: int
    ages: Array  # (age)
    plus_group: bool
    traits: LifeHistory
    m: Array
    weight: Array
    catch_weight: Array
    spawning_weight: Array
    #: That of every fleet which has none of its own.
    usual_selectivity: Selectivity
    #: Relative recruitment from depletion, and in equilibrium from SPR.
    recruits: Callable[[Array], Array]
    equilibrium_recruits: Callable[[Array], Array]
    #: As (replicate, cohort), from the oldest of the first year.
    strengths: Array
    drift: Drift
    #: The share of the year that has gone when a fish's length decides its fate.
    length_timing: float = 0.5

    @functools.cached_property
    def is_plain(self) -> bool:
        return self.settings.is_plain

    @functools.cached_property
    def spawning_share(self) -> Array:
        """The share of each age that spawns. Recruits appear after the year's spawning."""
        return self.traits.maturity_at_age * (self.ages > 0)

    @property
    def sizes(self) -> Sizes:
        raise NotImplementedError

    def selectivity_from(self, part: Array | Curve) -> Selectivity:
        """What a selectivity part returned, by age."""
        by_length = part if callable(part) else None
        by_age = self._at_age(part) if callable(part) else part
        by_year = np.moveaxis(by_age, 1, 0) if np.ndim(by_age) == 3 else [by_age]
        return Selectivity([dense(x, self.m.shape, "selectivity") for x in by_year], by_length)

    def _at_age(self, curve: Curve) -> Array:
        shape = len(self.streams), self.sizes.lengths.size
        at_nodes = dense(curve(self.sizes.lengths), shape, "selectivity")
        return self.sizes.averaged(at_nodes, self.size_positions(None))

    def selectivity(self, year: int) -> Array:
        return self.usual_selectivity.in_year(year)

    @functools.cached_property
    def fleets(self) -> list[Fleet]:
        """A model without named fleets has one, whose name is empty."""
        named = self.settings.fleet_settings or {"": FleetSettings()}
        return [self._fleet(name, own) for name, own in named.items()]

    def _fleet(self, name: str, own: FleetSettings) -> Fleet:
        """A setting that it takes from the model is drawn from the model's streams, as for all."""
        common, setup = self.settings, self.setup_of(name)
        selectivity = self.usual_selectivity
        if own.selectivity:
            selectivity = self.selectivity_from(own.selectivity(setup))
        retention = None
        if own.retention:
            retention = own.retention(setup)
        elif common.retention:
            retention = common.retention(self.setup)
        mortality = None
        if own.discard_mortality:
            mortality = own.discard_mortality(setup.streams, "discards die")
        elif common.discard_mortality:
            mortality = common.discard_mortality(self.streams, "discards die")
        return Fleet(name, self, selectivity, retention, mortality)

    def setup_of(self, fleet: str) -> Setup:
        return replace(self.setup, streams=self.streams.within(f"fleet {fleet}"))

    @functools.cached_property
    def grounds(self) -> Grounds:
        return grounds_of(self.settings.areas, self.streams)

    @functools.cached_property
    def mix(self) -> Array:
        """Each fleet's share of F, as (fleet, replicate). The end of the history sets it."""
        return np.full((len(self.fleets), len(self.streams)), 1 / len(self.fleets))

    def mean_length(self, year: int | None) -> Array:
        """The mean length at age of fish that are caught, in a year or under the stated growth."""
        if year is None or not self.drift.changes_growth:
            return length_at_age(self.traits, self.ages + self.length_timing)
        return self.drift.length(self.length_timing)[year]

    def size_positions(self, year: int | None) -> Array:
        if year not in self._positions:
            self._positions[year] = self.sizes.positions(self.mean_length(year))
        return self._positions[year]

    def gear(self, year: int, limits: Array | None = None) -> Gear:
        """What the fleets meet, keep and kill in one year, under any size limits."""
        growth_of = year if self.drift.changes_growth else None
        if growth_of is None:  # Later years share the gear of the last in which it changes.
            year = min(year, max(len(fleet.selectivity.by_year) for fleet in self.fleets) - 1)
        if limits is not None:
            return gear_of(self.fleets, year, growth_of, limits)
        if year not in self._gears:
            self._gears[year] = gear_of(self.fleets, year, growth_of)
        return self._gears[year]

    def in_year(self, year: int) -> Yearly:
        if year not in self._by_year:
            m = self.m
            if self.settings.varying.natural_mortality:
                m = m * self.drift.m[year, :, None]
            self._by_year[year] = Yearly(
                m=m,
                catch_weight=self.grown(self.catch_weight, year),
                spawning_weight=self.grown(self.spawning_weight, year),
            )
        return self._by_year[year]

    def resize(self, factor: Array) -> None:
        """Make each replicate's stock so many times as heavy, before its reference points are used."""
        self.sb0 = self.sb0 * factor
        self.weight, self.catch_weight, self.spawning_weight = (
            x * factor[:, None] for x in (self.weight, self.catch_weight, self.spawning_weight)
        )
        self._by_year.clear()

    def grown(self, weight: Array, years: int | slice | Array) -> Array:
        """A weight at age times those years' change in it. Numbers may take that factor instead."""
        return weight * self.drift.weight[years] if self.drift.changes_growth else weight

    @functools.cached_property
    def _positions(self) -> dict[int | None, Array]:
        return {}

    @functools.cached_property
    def _gears(self) -> dict[int, Gear]:
        return {}

    @functools.cached_property
    def _by_year(self) -> dict[int, Yearly]:
        return {}

    def schedules(self, year: int, mix: Array | None = None) -> Schedules:
        """Of all fleets as one, in one area, under the stated biology. The catch is what is landed."""
        deadly, weight = self.selectivity(year), self.catch_weight
        if not self.is_plain:
            gear = gear_of(self.fleets, year, growth_of=None)
            shares = (self.mix if mix is None else mix)[..., None]
            deadly = (shares * gear.deadly).sum(axis=0)
            landed = (shares * gear.landed).sum(axis=0)
            weight = weight * landed / np.maximum(deadly, 1e-300)
        return Schedules(self.m, deadly, weight, self.spawning_weight, self.plus_group)

    def unfished_spawners(self, m: Array, spawning_weight: Array) -> Array:
        """In equilibrium, with R0 recruits."""
        unfished = Schedules(m, 0 * m, 0 * m, spawning_weight, self.plus_group)
        return R0 * unfished.per_recruit(0.0)[1]

    @functools.cached_property
    def sb0(self) -> Array:
        return self.unfished_spawners(self.m, self.spawning_weight)

    def msy_of(self, schedules: Schedules) -> Msy:
        """The stock-recruit curve is tied to SB0, which need not be that of the stated biology."""
        stated = self.unfished_spawners(self.m, self.spawning_weight) / self.sb0
        msy = schedules.msy(lambda spr: self.equilibrium_recruits(stated * spr))
        return msy._replace(depletion=stated * msy.depletion)

    @functools.cached_property
    def msy(self) -> Msy:
        """Under the last year's selectivity and average recruitment, per unfished recruit."""
        return self.msy_of(self.schedules(self.years - 1))

    @functools.cached_property
    def reference_points(self) -> dict[str, Array]:
        return self.schedules(self.years - 1).reference_points(HIGHEST_POINT)
