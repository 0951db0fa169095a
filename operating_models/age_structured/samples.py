"""Ages and lengths of the fish that are landed."""

import functools

import numpy as np

import mse
from mse.biology import Array
from mse.biology.growth import normal_shares

from ..observation import Sample
from .population import Population
from .settings import Ages, Lengths


class Sampler:
    """One kind of sample, of one fleet's landings or of all. Each year is sampled once."""

    def __init__(self, population: Population, settings: Sample, fleet: str = "") -> None:
        self.population, self.world, self.settings = population, population.world, settings
        world = self.world
        self._streams = world.setup_of(fleet).streams if fleet else world.streams
        #: The positions of the fleets that are sampled.
        self._rows = [row for row, x in enumerate(world.fleets) if fleet in ("", x.name)]
        self._counts: dict[int, Array] = {}

    def until(self, now: int) -> mse.Composition | None:
        """The samples of the first ``now`` years."""
        world, sample, streams = self.world, self.settings, self._streams
        if not (years := sample.sampled(world.years, now, default=1)).size:
            return None
        are_ages = isinstance(sample, Ages)
        kind = "ages" if are_ages else "lengths"
        for year in years:
            if year not in self._counts:
                expected = self._expected_ages(year) if are_ages else self._expected_lengths(year)
                shares = sample.distorted(streams, kind, year, expected)
                self._counts[year] = sample.draw(streams, f"{kind} {year}", shares)
        counts = np.stack([self._counts[year] for year in years], axis=1)
        if are_ages:
            return mse.Composition(years + 1, world.ages, counts)
        return mse.Composition(years + 1, world.midpoints, counts, "midpoints")

    def forget_projection(self) -> None:
        self._counts = {year: x for year, x in self._counts.items() if year < self.world.years}

    def _expected_ages(self, year: int) -> Array:
        population, ages = self.population, self.world.ages
        if fishing := population.fished.get(year):
            by_fleet = population.exposed(year, fishing) * fishing.gear.landed
            caught = by_fleet[self._rows].sum(axis=0)
        else:
            caught = population.catch_at_age(year)
        assert isinstance(self.settings, Ages)
        if not self.settings.error_cv:
            return caught
        edges = np.arange(ages.size + 1) - 0.5  # A reading is normal, and rounds to an age.
        readings = normal_shares(ages, self.settings.error_cv, edges)
        return (caught[:, :, None] * readings).sum(axis=1)

    def _expected_lengths(self, year: int) -> Array:
        world, fishing = self.world, self.population.fishing(year)
        exposed = self.population.exposed(year, fishing)
        at_age = self._lengths_at_age(year) if world.drift.changes_growth else self._stated_lengths
        expected = np.zeros((len(world.streams), world.midpoints.size))
        for row in self._rows:
            fleet = world.fleets[row]
            if by_length := fleet.selectivity.by_length:  # Within an age, it takes what it favours.
                met = (exposed[row, :, :, None] * at_age).sum(axis=1) * by_length(world.midpoints)
            else:
                met = ((exposed[row] * fishing.gear.met[row])[:, :, None] * at_age).sum(axis=1)
            expected += met * fleet.kept_in_bins(world.edges, fishing.limits_of(row))
        return expected

    @functools.cached_property
    def _stated_lengths(self) -> Array:
        return self._lengths_at_age(None)

    def _lengths_at_age(self, year: int | None) -> Array:
        """The share of each age in each bin. In the samples, the sexes may differ."""
        assert isinstance(self.settings, Lengths)
        ratio = self.settings.other_sex_linf(self._streams, "other sex linf")[:, None]
        first = self.world.spread_over_bins(year)
        if (ratio == 1).all():
            return first
        return (first + self.world.spread_over_bins(year, ratio)) / 2
