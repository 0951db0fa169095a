"""A conditioned stock's ages and lengths: its own, carried on or made anew, and further ones."""

import numpy as np

import mse
from mse.biology import Array
from mse.biology.growth import normal_shares

from ..age_dynamics.fleets import Fleet
from ..observation import counted, drifted, sample_drift
from .design import RECENT, continued
from .misfit import SHAPES, lasting_misfit, with_misfit
from .population import Population

#: Length classes that must be made up are this share of L∞ wide, and reach this multiple of it.
CLASS_WIDTH, LONGEST = 1 / 30, 1.3


class Sampler:
    """One kind of sample. Each year is sampled once, however often it is asked for."""

    def __init__(self, kind: str, population: Population, *, keep_real: bool) -> None:
        world, noise = population.world, population.world.settings.noise
        self._kind, self._population = kind, population
        real = getattr(world.settings.data, kind)
        make_classes = _AgeClasses if kind == "ages" else _LengthClasses
        self._design = make_classes(population, real)
        self._classes, self._marks = self._design.classes, self._design.marks
        self._drift = sample_drift(world.streams, kind, world.horizon)
        self._effective_size = noise.effective_ages if kind == "ages" else noise.effective_lengths

        observed = self._by_year(real)
        totals = observed.sum(axis=1)
        self._totals = continued(np.where(totals > 0, totals, np.nan), world.years, world.horizon)
        self._are_shares = bool(real) and real.size_is_unknown
        self._real = observed if keep_real else None
        self._misfit = self._misfit_to(observed, latest=RECENT if keep_real else None)
        self._added = np.zeros(world.horizon, dtype=int)
        if more := getattr(world.settings.collected, kind):
            self._added[max(world.years - more.last, 0) :] = more.size
        self._years = np.flatnonzero((self._totals > 0) | (self._added > 0))
        self._counts: dict[int, Array] = {}

    def until(self, now: int) -> mse.Composition | None:
        """The samples of the first ``now`` years."""
        if not (years := self._years[self._years < now]).size:
            return None
        for year in years:
            if year not in self._counts:
                self._counts[year] = self._sample(year)
        counts = np.stack([self._counts[year] for year in years], axis=1)
        calendar = self._population.world.calendar
        return mse.Composition(calendar[years], self._classes, counts, self._marks)

    def forget_projection(self) -> None:
        history = self._population.world.years
        self._counts = {year: counts for year, counts in self._counts.items() if year < history}

    def _by_year(self, real: mse.Composition | None) -> Array:
        """The real counts as (year of the history, class). One with no year is the last year's."""
        world = self._population.world
        counts = np.zeros((world.years, self._classes.size))
        if real:
            years = np.array([world.years - 1])
            if real.years.size:
                years = real.years - world.calendar[0]
            within = (years >= 0) & (years < world.years)
            columns = np.searchsorted(self._classes, real.classes)
            counts[np.ix_(years[within], columns)] = real.counts[within]
        return counts

    def _sample(self, year: int) -> Array:
        world, total = self._population.world, self._totals[year]
        counts = np.zeros((len(world.streams), self._classes.size))
        if self._real is not None and year < world.years:
            counts += self._real[year]
        elif total > 0 and self._are_shares:
            size = round(self._effective_size)
            counts += self._drawn(year, "", size) * total / size
        elif total > 0:
            counts += self._drawn(year, "", max(round(total), 1))
        if self._added[year]:
            counts += self._drawn(year, "further ", self._added[year])
        return counts

    def _misfit_to(self, observed: Array, *, latest: int | None) -> Array:
        """The lasting misfit of the real samples, or of only the ``latest`` so many."""
        totals = observed.sum(axis=1)
        years = np.flatnonzero(totals)[-latest if latest else None :]
        if not years.size:
            return np.zeros((SHAPES, len(self._population.world.streams)))
        effective = (
            self._effective_size
            if self._are_shares
            else np.minimum(totals[years], self._effective_size)
        )
        expected = np.stack([self._design.landed(year) for year in years], axis=1)
        return lasting_misfit(expected, observed[years] * (effective / totals[years])[:, None])

    def _drawn(self, year: int, which: str, size: int) -> Array:
        world = self._population.world
        log_sd = world.settings.noise.sample_drift_log_sd
        shares = drifted(
            with_misfit(self._design.landed(year), self._misfit), self._drift[..., year], log_sd
        )
        process = f"{which}{self._kind} {year}"
        return counted(world.streams, process, shares, size, self._effective_size)


class _AgeClasses:
    """The classes of an age sample, of which the last is open."""

    def __init__(self, population: Population, real: mse.Composition | None) -> None:
        world, self._population = population.world, population
        self.classes = np.arange(world.settings.data.life_history["max_age"] + 1.0)
        self.marks = "plus"
        if real:
            self.classes, self.marks = np.arange(real.classes[0], real.classes[-1] + 1), real.marks
        #: As (age, class). Fish below the first class are in none.
        self._key = 1.0 * (np.minimum(world.ages, self.classes[-1])[:, None] == self.classes)

    def landed(self, year: int) -> Array:
        """The numbers in each, as (replicate, class)."""
        return (self._population.catch_at_age(year)[:, :, None] * self._key).sum(axis=1)


class _LengthClasses:
    """The same for lengths. The first and last classes are open."""

    def __init__(self, population: Population, real: mse.Composition | None) -> None:
        self._population, linf = population, population.world.settings.data.life_history["linf"]
        width, longest = CLASS_WIDTH * linf, LONGEST * linf
        classes, marks = np.arange(width / 2, longest, width), "midpoints"
        edges = (classes[1:] + classes[:-1]) / 2
        if real and real.classes.size > 1:
            classes, marks, step = real.classes, real.marks, np.median(np.diff(real.classes))
            if marks != "plus" and classes[-1] < linf:  # Leave room for a stock that recovers.
                classes = np.r_[classes, np.arange(classes[-1] + step, longest, step)]
            edges = classes[1:] if real.are_lower_edges else (classes[1:] + classes[:-1]) / 2
        elif real:
            raise ValueError("the lengths have only one class")
        self.classes, self.marks = classes, marks

        # Selectivity is taken as level within a bin, so wide classes are split.
        bins = np.union1d(edges, np.arange(width, longest, width))
        self._bins = np.r_[0.0, bins, bins[-1] + width]
        self._first_bins = np.r_[0, np.searchsorted(self._bins, edges)]
        self._keys: dict[str, Array] = {}

    def landed(self, year: int) -> Array:
        population, world = self._population, self._population.world
        fishing = population.fishing(year)
        met = population.exposed(year, fishing) * fishing.gear.met
        in_bins = 0.0
        for row, fleet in enumerate(world.fleets):
            kept = fleet.kept_in_bins(self._bins, fishing.limits_of(row))
            in_bins += (met[row, :, :, None] * self._key(fleet, year)).sum(axis=1) * kept
        return np.add.reduceat(in_bins, self._first_bins, axis=1)

    def _key(self, fleet: Fleet, year: int) -> Array:
        """How the fish that a fleet meets at each age are spread, as (replicate, age, bin)."""
        world, bins = self._population.world, self._bins
        if world.drift.changes_growth or fleet.name not in self._keys:
            met = normal_shares(world.mean_length(year), world.length_cv[:, None], bins)
            if by_length := fleet.selectivity.by_length:
                met = met * by_length((bins[1:] + bins[:-1]) / 2)[:, None]
            self._keys[fleet.name] = met / np.maximum(met.sum(axis=2, keepdims=True), 1e-300)
        return self._keys[fleet.name]
