"""The data that a population gives rise to."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array, production
from mse.biology.growth import normal_shares
from mse.biology.mortality import m_from_longevity, survivorship
from mse.toolkit import LifeHistory

from ..life_histories import completed
from ..observation import Index, Indices, Sample
from .biology import R0
from .dynamics import total_biomass
from .population import Population


class Observer:
    """Samples one population. Each year is sampled once, however often it is asked for."""

    def __init__(self, population: Population) -> None:
        self.population, self.world = population, population.world
        self._samples: dict[tuple[str, int], Array] = {}
        settings = self.world.settings
        self._indices = Indices(self.world.streams, settings.index, settings.indices)

    def stocks(self, now: int) -> mse.Stocks:
        """All that is known of the years before year ``now``, counted from 0."""
        world, settings = self.world, self.world.settings
        streams, horizon, population = world.streams, world.horizon, self.population
        series = {
            "catch": population.catch[:now].T * settings.catch.errors(streams, horizon)[:, :now]
        }
        if settings.biomass:
            series["spawning_biomass"] = settings.biomass.observe(
                streams, population.spawners[:now].T, horizon
            )
            series["total_biomass"] = settings.biomass.observe(streams, self._biomass(now), horizon)
        told = dict(self.told)
        if settings.status:
            truth = {
                "depletion": population.depletion(now - 1),
                "fmsy_over_m": world.msy.f / world.traits.natural_mortality,
                "bmsy_over_b0": world.msy.depletion,
            }
            told |= settings.status.believed(streams, truth, now, horizon)
        lengths = self._composition("lengths", now, world.midpoints, self._expected_lengths)
        return mse.Stocks(
            years=np.arange(1, now + 1),
            series=series,
            indices=self._indices.observe(
                functools.partial(self._at_survey, now), settings.years, horizon
            ),
            ages=self._composition("ages", now, world.ages, self._expected_ages),
            lengths=lengths and replace(lengths, marks="midpoints"),
            life_history=LifeHistory(told),
        )

    def forget_projection(self) -> None:
        history = self.world.settings.years
        self._samples = {key: counts for key, counts in self._samples.items() if key[1] < history}

    def _biomass(self, now: int) -> Array:
        return total_biomass(self.population.numbers[:now], self.world.weight)

    def _at_survey(self, now: int, index: Index) -> Array:
        """The biomass that an index follows, over the unfished total. Fish die, but do not grow."""
        world, population = self.world, self.population
        numbers = population.numbers[:now]
        if index.timing or index.follows == "exploitable":
            selectivity = np.array([world.selectivity(year) for year in range(now)])
            z = world.m + population.f[:now, :, None] * selectivity
            numbers = numbers * np.exp(-index.timing * z)
            if index.follows == "exploitable":
                numbers *= selectivity
        weight = world.spawning_weight if index.follows == "spawning" else world.weight
        return total_biomass(numbers, weight) / self._unfished_biomass[:, None]

    @functools.cached_property
    def _unfished_biomass(self) -> Array:
        world = self.world
        return R0 * (survivorship(world.m, world.settings.plus_group) * world.weight).sum(axis=1)

    @functools.cached_property
    def told(self) -> LifeHistory:
        world, count = self.world, len(self.world.streams)
        return completed(
            world.settings.told.apply(world.streams, world.drawn)
            | self._max_lengths()
            | self._longevity_and_resilience()
            | {
                "max_age": np.full(count, float(world.settings.max_age)),
                "plus_group": np.full(count, world.settings.plus_group),
            },
            world.ages,
        )

    def _longevity_and_resilience(self) -> dict[str, Array]:
        world, settings, true = self.world, self.world.settings, self.world.traits
        tmax, told = m_from_longevity(true.natural_mortality), {}  # It is its own inverse.
        if settings.longevity:
            told["tmax"] = tmax * np.exp(settings.longevity.log_sd * world.streams.normal("tmax"))
        if settings.resilience:
            classes = production.resilience_class(true.k, true.a50, tmax)
            told["resilience"] = np.array(list(production.RESILIENCE))[classes]
        return told

    def _max_lengths(self) -> dict[str, Array]:
        world, seen = self.world, self.world.settings.max_length
        if not seen:
            return {}
        alive = survivorship(world.m, world.settings.plus_group)[:, 1:, None]
        at_length = (alive * world.lengths_at_age[:, 1:]).sum(axis=1)
        longer = np.cumsum(at_length[:, ::-1], axis=1) / at_length.sum(axis=1, keepdims=True)
        lower_edges = world.midpoints[::-1] - world.settings.bin_width / 2
        logs = np.log(np.maximum(longer, 1e-300))
        lmax = np.array([np.interp(-np.log(seen.among), row, lower_edges) for row in logs])
        return {"lmax": lmax, "lmax_global": lmax * seen.global_ratio(world.streams, "global lmax")}

    def _composition(
        self, name: str, now: int, classes: Array, expected: Callable[[int], Array]
    ) -> mse.Composition | None:
        sample: Sample | None = getattr(self.world.settings, name) or None
        if (
            not sample
            or not (years := sample.sampled(self.world.settings.years, now, default=1)).size
        ):
            return None
        for year in years:
            if (name, year) not in self._samples:
                shares = sample.distorted(self.world.streams, name, year, expected(year))
                self._samples[name, year] = sample.draw(
                    self.world.streams, f"{name} {year}", shares
                )
        counts = np.stack([self._samples[name, year] for year in years], axis=1)
        return mse.Composition(years + 1, classes, counts)

    def _expected_ages(self, year: int) -> Array:
        caught = self.population.catch_at_age(year, self.population.f[year])
        ages, settings = self.world.ages, self.world.settings.ages
        if not (settings and settings.error_cv):
            return caught
        edges = np.arange(ages.size + 1) - 0.5  # A reading is normal, and rounds to an age.
        readings = normal_shares(ages, settings.error_cv, edges)
        return (caught[:, :, None] * readings).sum(axis=1)

    def _expected_lengths(self, year: int) -> Array:
        world = self.world
        caught = self.population.catch_at_age(year, self.population.f[year])
        if world.at_length is None:
            return (caught[:, :, None] * world.sampled_lengths_at_age).sum(axis=1)
        # Within an age, the gear takes the lengths that it favours.
        exposed = caught / np.maximum(world.selectivity(year), 1e-300)
        return (exposed[:, :, None] * world.sampled_lengths_at_age).sum(axis=1) * world.at_length
