"""What is fixed about each replicate before any fishing: its biology, gear and cohort strengths."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array, growth
from mse.toolkit import LifeHistory, weight_at_age

from ..age_dynamics.biology import Biology
from ..age_dynamics.drift import Drift
from ..age_dynamics.fleets import Curve
from ..age_dynamics.sizes import Sizes
from ..life_histories import completed
from ..parts import Setup, dense
from ..parts.effort import Rule, as_rule
from .settings import AgeStructured


class World(Biology):
    """A chunk of replicates, as the scenario's parts make them. Arrays start at the replicate."""

    settings: AgeStructured

    def __init__(self, streams: mse.Streams, settings: AgeStructured, horizon: int) -> None:
        self.streams, self.settings, self.horizon = streams, settings, horizon
        self.years, self.plus_group = settings.years, settings.plus_group
        self.ages = np.arange(settings.max_age + 1.0)
        self.drawn = settings.life_history.draw(streams)
        self.drawn["sigma_r"] = settings.sigma_r(streams, "sigma_r")
        self.traits = completed(self.drawn, self.ages)
        setup = self.setup = Setup(streams, settings.years, horizon, self.traits, self.ages)
        shape = (len(streams), self.ages.size)

        self.weight = dense(self.traits.weight_at_age, shape, "weight")
        self.catch_weight = self.weight
        if settings.catch_weight == "mid_year":
            self.catch_weight = dense(
                weight_at_age(LifeHistory(self.drawn), self.ages + 0.5), shape, "weight"
            )
        self.spawning_weight = dense(self.weight * self.spawning_share, shape, "maturity")
        self.m = dense(settings.mortality(setup), shape, "mortality")
        self.recruits, self.equilibrium_recruits = settings.recruitment(setup)
        cohorts = (len(streams), self.ages.size - 1 + horizon)
        self.strengths = dense(settings.deviations(setup), cohorts, "deviations")

        self.drift = Drift(settings.varying, setup, since=0)
        self.length_cv = settings.length_cv(streams, "length cv")
        self.length_timing = 0.5 if settings.catch_length == "mid_year" else 0.0
        self.usual_selectivity = self.selectivity_from(settings.selectivity(setup))
        if settings.unfished == "first_years":
            self.sb0 = self._sb0_of_first_years()
        if not (self.sb0 > 0).all() or (self.traits.a50 > settings.max_age).any():
            raise ValueError("fish do not mature by max_age")

    def _sb0_of_first_years(self) -> Array:
        """The mean of each year's own, until the first year's recruits have matured."""
        counted = np.clip(np.ceil(self.traits.a50) + 1, 1, self.years)
        total = np.zeros(counted.size)
        for year in range(int(counted.max())):
            m, _, spawning_weight = self.in_year(year)
            total += (year < counted) * self.unfished_spawners(m, spawning_weight)
        return total / counted

    @functools.cached_property
    def efforts(self) -> list[Rule]:
        """Each fleet's F in the history. Those with no effort of their own share the model's equally."""
        named = self.settings.fleet_settings
        if not named:
            return [as_rule(self.settings.effort(replace(self.setup, fmsy=lambda: self.msy.f)))]
        sharing = np.array([not fleet.effort for fleet in named.values()])
        rules = []
        for row, (name, fleet) in enumerate(named.items()):
            if fleet.effort:
                alone = np.arange(len(named)) == row
                rules.append(self._effort(fleet.effort, self.setup_of(name), alone))
            else:
                rules.append(self._effort(self.settings.effort, self.setup, sharing))
        return rules

    def _effort(self, part: Callable[[Setup], Array | Rule], setup: Setup, fleets: Array) -> Rule:
        """One fleet's equal part of an effort. ``fleets`` marks those that share it, and its FMSY."""
        count = fleets.sum()

        def fmsy() -> Array:
            mix = np.outer(fleets / count, np.ones(len(self.streams)))
            return self.msy_of(self.schedules(self.years - 1, mix)).f

        rule = as_rule(part(replace(setup, fmsy=fmsy)))
        return lambda year, f, depletion: rule(year, count * f, depletion) / count

    @functools.cached_property
    def sizes(self) -> Sizes:
        return Sizes(self.settings.life_history.linf.largest, self.length_cv)

    @functools.cached_property
    def edges(self) -> Array:
        return self.settings.bin_width * np.arange(self.settings.bins + 1)

    @functools.cached_property
    def midpoints(self) -> Array:
        return self.settings.bin_width * (np.arange(self.settings.bins) + 0.5)

    def spread_over_bins(self, year: int | None, stretch: Array | float = 1.0) -> Array:
        """The share of each age in each length bin when it is caught, as (replicate, age, bin)."""
        mean = stretch * self.mean_length(year)
        return growth.normal_shares(mean, self.length_cv[:, None], self.edges)

    def _at_age(self, curve: Curve) -> Array:
        return (self.spread_over_bins(None) * curve(self.midpoints)[:, None, :]).sum(axis=2)
