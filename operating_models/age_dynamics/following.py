"""How a closed loop fishes the cohorts: catch and effort limits, size limits and closures, by fleet."""

import functools
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array, Real

from .biology import R0
from .cohorts import Cohorts, Fishing
from .dynamics import f_for_catches
from .fleets import Gear

NO_ADVICE = mse.Advice()
DISCARDS_LIVE = "every fish that is thrown back survives, as discard_mortality is not set"


class _Limited(NamedTuple):
    """The gear under some size limits, which is used again for as long as they stand."""

    limits: Array
    gear: Gear


class ManagedCohorts(Cohorts, mse.Fishery):
    """Cohorts that follow advice. Each model adds ``stocks``, the data that procedures see."""

    def start_managing(self) -> None:
        """Call this at the end of the history."""
        world = self.world
        self.sb0 = world.sb0
        self.sbmsy = R0 * world.msy.spawners
        self.fmsy = world.msy.f
        self.fleets = list(world.settings.fleet_settings)
        self._last_f = self.fishing(world.years - 1).f.copy()
        self._limited: _Limited | None = None

    def rewind(self) -> None:
        self.year = self.world.years
        self.fished = {year: x for year, x in self.fished.items() if year < self.year}
        if self._limited:  # A plain year has no discards, and would leave these as they are.
            self.dead_discards[self.year :] = 0.0
        self._limited = None

    def notes_on_discards(self) -> list[str | Array]:
        """A note for each replicate that has thrown fish back with no discard mortality set."""
        assumed = np.zeros(len(self.sb0), dtype=bool)
        for row, fleet in enumerate(self.world.fleets):
            if fleet.discard_mortality is None:
                assumed |= bool(fleet.retention)
                if self._limited:
                    assumed |= ~np.isnan(self._limited.limits[row]).all(axis=0)
        return [np.where(assumed, DISCARDS_LIVE, "")]

    def true_catch(self, limit: Array) -> Array:
        """What is landed in the coming year under a catch limit that is kept to."""
        return limit

    def f_for_catch(self, catch: Array, highest: float) -> Array:
        world, year = self.world, self.year
        if not world.is_plain:
            fishing = self.planned(year, np.full(self._last_f.shape, highest))
            wanted = self.true_catch(catch) * self._shares
            return np.minimum(sum(self.f_for_landings(wanted, fishing)), highest)
        return f_for_catches(
            np.array(self.true_catch(catch)),
            self.numbers(year),
            world.catch_weight,
            world.selectivity(year),
            world.m,
            highest,
            self.f[year - 1],
        )

    def follow(self, advice: mse.Advice, implementation: mse.Implementation) -> None:
        limits = self._size_limits(advice, implementation)
        if not self.world.is_plain:
            self.advance_by(self._fishing_under(advice, limits, implementation))
        elif limits is None:
            super().follow(advice, implementation)
        else:
            self._follow_where_limited(advice, limits, implementation)

    def _follow_where_limited(
        self, advice: mse.Advice, limits: Array, implementation: mse.Implementation
    ) -> None:
        """A plain model in which some replicates have a size limit.

        The two sets of kernels round differently. So that no result depends on the chunk, the
        replicates with no limit are fished by the plain ones, and their results put back afterwards.
        """
        year = self.year
        free = np.isnan(limits).all(axis=(0, 1))
        results = [self.f[year], self.catch[year], self.by_area[year + 1], self.spawners[year + 1]]
        if free.any():
            super().follow(advice, implementation)
            self.year = year
        plain = [values[free] for values in results]
        self.advance_by(self._fishing_under(advice, limits, implementation))
        for values, own in zip(results, plain, strict=True):
            values[free] = own

    def _fishing_under(
        self, advice: mse.Advice, limits: Array | None, implementation: mse.Implementation
    ) -> Fishing:
        """Of a catch, an effort and an F, for all or for one fleet, whichever binds first holds."""
        world, year, highest = self.world, self.year, implementation.max_f

        def advised(kind: str, share: Real = 1.0) -> Array:
            strictest = np.fmin(getattr(advice, kind) * share, self._by_fleet(advice, kind))
            return strictest * implementation.error_in(kind, year)

        usual = self._last_f * world.drift.catchability[year]
        catch = self.true_catch(advised("catch", self._shares))
        f = np.fmin(advised("effort") * usual, advised("f", world.mix))
        f = np.where(np.isnan(f) & np.isnan(catch), usual, f)
        fishing = self.planned(year, f, self._gear_under(limits))._replace(limits=limits)
        fishing = self._with_closures(fishing, advice, implementation.poaching)
        if not np.isnan(catch).all():
            capped = fishing._replace(f=np.fmin(fishing.f, highest))
            f = np.where(np.isnan(catch), fishing.f, self.f_for_landings(catch, capped))
            fishing = fishing._replace(f=f)
        within_max_f = highest / np.maximum(sum(fishing.f), highest)
        return fishing._replace(f=fishing.f * within_max_f)

    def _by_fleet(self, advice: mse.Advice, kind: str, otherwise: Real = np.nan) -> Array:
        """Each fleet's own advice of one kind, as (fleet, replicate)."""
        values = np.full(self._last_f.shape, otherwise)
        if not advice.by_fleet:
            return values
        for row, fleet in enumerate(self.fleets):
            own = getattr(advice.by_fleet.get(fleet, NO_ADVICE), kind)
            values[row] = np.where(np.isnan(own), otherwise, own)
        return values

    def _measure(self, advice: mse.Advice, kind: str) -> Array:
        """A fleet's own size limit or closure stands in place of the one for all."""
        return self._by_fleet(advice, kind, getattr(advice, kind))

    def _size_limits(self, advice: mse.Advice, implementation: mse.Implementation) -> Array | None:
        if advice.min_length is np.nan and advice.max_length is np.nan and not advice.by_fleet:
            return None
        limits = np.stack([self._measure(advice, x) for x in ("min_length", "max_length")], axis=1)
        if np.isnan(limits).all():
            return None
        return limits * implementation.error_in("size_limit", self.year)

    def _gear_under(self, limits: Array | None) -> Gear | None:
        if limits is None:
            return None
        last = self._limited
        if (
            last is None
            or self.world.drift.changes_growth
            or not np.array_equal(last.limits, limits, equal_nan=True)
        ):
            last = self._limited = _Limited(limits, self.world.gear(self.year, limits))
        return last.gear

    def _with_closures(self, fishing: Fishing, advice: mse.Advice, poaching: Real) -> Fishing:
        """A closed area's effort moves to the other, stays as poaching, or is lost and lowers F."""
        if advice.closed_area is np.nan and not advice.by_fleet:
            return fishing
        area = np.nan_to_num(self._measure(advice, "closed_area"))
        if not area.any():
            return fishing
        reallocation = np.nan_to_num(self._measure(advice, "reallocation"), nan=1.0)
        closed = area[..., None] == (1, 2)
        if ((area != 0) & ~closed[..., 0] & ~closed[..., 1]).any() or (reallocation > 1).any():
            raise ValueError("closed_area must be 0, 1 or 2, and reallocation at most 1")
        habitat = self.world.grounds.habitat
        displaced = closed * fishing.spread * np.reshape(1.0 - poaching, (-1, 1))
        moved = (displaced * habitat)[..., ::-1]  # shares of the effort, under the other area
        spread = fishing.spread - displaced + reallocation[..., None] * moved / habitat
        left = 1.0 - (1.0 - reallocation) * (moved[..., 0] + moved[..., 1])
        spread /= np.maximum(left, 1e-300)[..., None]
        return fishing._replace(f=fishing.f * left, spread=spread)

    @functools.cached_property
    def _shares(self) -> Array:
        """Each fleet's share of a catch limit, as (fleet, replicate)."""
        world = self.world
        stated = [fleet.share for fleet in world.settings.fleet_settings.values()]
        if not stated:
            return world.mix
        if None not in stated:
            return np.outer(np.array(stated), np.ones(len(self.sb0)))
        shares = world.mix
        for year in range(world.years):
            caught = self.catch[year] > 0
            shares = np.where(
                caught, self.landings[year] / np.where(caught, self.catch[year], 1), shares
            )
        return shares

    @functools.cached_property
    def _past_spr(self) -> list[Array]:
        return [self.spr(year) for year in range(self.world.years)]

    def series(self, name: str) -> Array:
        kind, _, fleet = name.partition(":")
        years = range(self.year)
        if kind == "spr":
            return np.array([*self._past_spr, *map(self.spr, years[self.world.years :])])
        if kind == "f":
            by_fleet = np.array([self.fished[year].f for year in years])
        else:
            by_fleet = (self.landings if kind == "catch" else self.dead_discards)[: self.year]
        return by_fleet[:, self.fleets.index(fleet)] if fleet else by_fleet.sum(axis=1)
