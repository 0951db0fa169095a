"""The data that a population gives rise to."""

import functools

import numpy as np

import mse
from mse.biology import Array, production
from mse.biology.mortality import m_from_longevity, survivorship
from mse.toolkit import LifeHistory

from ..age_dynamics.biology import R0
from ..life_histories import completed
from ..observation import Index, Indices
from .population import Population
from .samples import Sampler


class Observer:
    """Samples one population. Each year is sampled once, however often it is asked for."""

    def __init__(self, population: Population) -> None:
        self.population, self.world = population, population.world
        settings = self.world.settings
        self._samplers = {kind: self._samplers_of(kind) for kind in ("ages", "lengths")}
        fleets = settings.fleet_settings
        of_fleets = {name: fleet.index for name, fleet in fleets.items() if fleet.index}
        self._indices = Indices(self.world.streams, settings.index, settings.indices | of_fleets)
        #: What each index follows as (replicate, year), for as many years as have been looked at.
        self._signals: dict[str, Array] = {}

    def _samplers_of(self, kind: str) -> dict[str, Sampler]:
        """By fleet. The samples of any fleets stand in place of one of all the landings."""
        settings = self.world.settings
        of_fleets = {name: getattr(fleet, kind) for name, fleet in settings.fleet_settings.items()}
        chosen = of_fleets if any(of_fleets.values()) else {"": getattr(settings, kind)}
        return {name: Sampler(self.population, x, name) for name, x in chosen.items() if x}

    def stocks(self, now: int, *, when_read: bool = False) -> mse.Stocks:
        """All that is known of the years before year ``now``, counted from 0.

        With ``when_read``, samples are drawn only if something reads them.
        """
        world, settings = self.world, self.world.settings
        streams, horizon, population = world.streams, world.horizon, self.population
        series = {}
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
        draws = {
            kind: functools.partial(self._sample, kind, now)
            for kind, samplers in self._samplers.items()
            if samplers
        }
        samples = {kind: draw if when_read else draw() for kind, draw in draws.items()}
        return mse.Stocks(
            years=np.arange(1, now + 1),
            catch=self._catch(now),
            series=series,
            indices=self._indices.observe(
                functools.partial(self._signal, now), settings.years, horizon
            ),
            life_history=told,
            ages=samples.get("ages"),
            lengths=samples.get("lengths"),
        )

    def forget_projection(self) -> None:
        self._signals = {name: x[:, : self.world.years] for name, x in self._signals.items()}
        for samplers in self._samplers.values():
            for sampler in samplers.values():
                sampler.forget_projection()

    def _catch(self, now: int) -> Array | dict[str, Array]:
        errors = {name: x[:, :now] for name, x in self._catch_errors.items()}
        if "" in errors:
            return self.population.catch[:now].T * errors[""]
        landings = self.population.landings[:now]
        return {name: landings[:, row].T * errors[name] for row, name in enumerate(errors)}

    @functools.cached_property
    def _catch_errors(self) -> dict[str, Array]:
        """By fleet. A model without named fleets has one, whose name is empty."""
        world, settings = self.world, self.world.settings
        usual = settings.catch.errors(world.streams, world.horizon)
        errors = {}
        for name, fleet in settings.fleet_settings.items():
            streams = world.setup_of(name).streams
            errors[name] = fleet.catch.errors(streams, world.horizon) if fleet.catch else usual
        return errors or {"": usual}

    def _sample(self, kind: str, now: int) -> mse.Composition | dict[str, mse.Composition] | None:
        samples = {name: x for name, each in self._samplers[kind].items() if (x := each.until(now))}
        return samples.get("", samples) or None

    def _biomass(self, now: int) -> Array:
        years = slice(now)
        return self.population.biomass(self.population.numbers(years), years, self.world.weight)

    def _signal(self, now: int, index: Index, name: str) -> Array:
        known = self._signals.get(name, np.empty((len(self.world.streams), 0)))
        if known.shape[1] < now:
            new = self._at_survey(np.arange(known.shape[1], now), index, name)
            known = self._signals[name] = np.hstack([known, new])
        return known[:, :now]

    def _at_survey(self, years: Array, index: Index, name: str) -> Array:
        """The biomass that an index follows, over the unfished total. Fish die, but do not grow."""
        population = self.population
        numbers = population.surveyed(years, timing=index.timing, follows=index.follows, fleet=name)
        biomass = population.biomass(numbers, years, self.world.weight)
        return biomass / self._unfished_biomass[:, None]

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
        tmax = m_from_longevity(true.natural_mortality)  # The formula is its own inverse.
        told = {}
        if settings.longevity:
            told["tmax"] = tmax * np.exp(settings.longevity.log_sd * world.streams.normal("tmax"))
        if settings.resilience:
            classes = production.resilience_class(true.k, true.a50, tmax)
            told["resilience"] = np.array(list(production.RESILIENCE))[classes]
        return told

    def _max_lengths(self) -> dict[str, Array]:
        """The length that only one unfished fish in ``among`` exceeds, from age 1 on."""
        world, seen = self.world, self.world.settings.max_length
        if not seen:
            return {}
        alive = survivorship(world.m, world.settings.plus_group)[:, 1:, None]
        at_length = (alive * world.spread_over_bins(None)[:, 1:]).sum(axis=1)
        longer = np.cumsum(at_length[:, ::-1], axis=1) / at_length.sum(axis=1, keepdims=True)
        lower_edges = world.midpoints[::-1] - world.settings.bin_width / 2
        logs = np.log(np.maximum(longer, 1e-300))
        lmax = np.array([np.interp(-np.log(seen.among), row, lower_edges) for row in logs])
        return {"lmax": lmax, "lmax_global": lmax * seen.global_ratio(world.streams, "global lmax")}
