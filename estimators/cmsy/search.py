"""CMSY's search for viable pairs of r and K, which widens until it has enough."""

from dataclasses import dataclass

import numpy as np

from mse.biology import Array

from .paths import POOL, Trial, viable_paths
from .priors import Priors, Range
from .settings import FULL_DRAWS

#: With fewer viable paths than this, there is no answer.
FEWEST_PATHS = 5
#: A stock at this share of K has collapsed.
COLLAPSE = 0.01
ERROR_SD, START_SD = 0.1, 0.01


@dataclass(frozen=True)
class _Found:
    """One round's viable pairs, and what it takes to make their paths again."""

    trial: Trial
    r: Array
    capacity: Array
    places: Array
    counts: Array


class Search:
    """The viable pairs of one stock. Paths are counted, and made again only for the pairs kept."""

    def __init__(
        self, catch: Array, priors: Priors, draws: int, random: np.random.Generator
    ) -> None:
        self.catch, self.priors, self.draws, self.random = catch, priors, draws, random
        self._normal = random.standard_normal((2, POOL))
        # So small a pool would otherwise give all of a stock's paths the same slight bias.
        self._normal -= self._normal.mean(axis=1, keepdims=True)
        self._normal /= self._normal.std(axis=1, keepdims=True)
        self._rounds: list[_Found] = []
        self._starts, self._tries = 11, 3
        #: Whether it took twice the usual errors to find paths.
        self.loosened = False
        self._run()

    @property
    def r(self) -> Array:
        return np.concatenate([found.r for found in self._rounds])

    @property
    def capacity(self) -> Array:
        return np.concatenate([found.capacity for found in self._rounds])

    @property
    def counts(self) -> Array:
        """Each pair's viable paths."""
        return np.concatenate([found.counts for found in self._rounds])

    def paths(self, kept: Array) -> Array:
        """B/K as (path, year), of the pairs where ``kept`` is true."""
        ends = np.cumsum([found.r.size for found in self._rounds])
        parts = []
        for found, own in zip(self._rounds, np.split(kept, ends[:-1]), strict=True):
            paths = np.empty((found.counts[own].sum(), self.catch.size), dtype=np.float32)
            viable_paths(found.trial, found.r[own], found.capacity[own], found.places[own], paths)
            parts.append(paths)
        return np.concatenate(parts)

    def _run(self) -> None:
        """The program's rounds. Its thresholds are counts of paths, scaled here to the draws."""
        r = self.priors.r
        least, most = self.priors.capacity
        share = self.draws / FULL_DRAWS
        self._add(r, (least, most), self.draws)
        at_the_floor = (self.capacity < 1.1 * least) & (self.r < sum(r) / 2)
        if self.counts[at_the_floor].sum() > 10 * share:
            least /= 2
            self._add(r, (least, most), self.draws)
        widenings = 0
        while widenings < 3 and (viable := self.counts.sum()) <= 1000 * share:
            widenings += 1
            if viable:
                least = np.sqrt(least * self.capacity.min())
                most = np.sqrt(most * self.capacity.max())
            if widenings > 1 and viable < 50 * share:
                self.loosened, self._starts = True, 21
            self._tries = 6
            self._add(r, (least, most), widenings * self.draws)
        if self.counts.sum() >= FEWEST_PATHS:
            self._seek_the_tip(FEWEST_PATHS * share, (3 if widenings else 1) * self.draws)

    def _seek_the_tip(self, enough: float, pairs: int) -> None:
        """Look harder among high r, if the viable pairs do not reach its upper limit."""
        highest = self.priors.r[1]
        if self.counts[self.r > 0.9 * highest].sum() < enough:
            lowest = np.quantile(np.repeat(self.r, self.counts), 0.6)
            capacity = 0.8 * self.capacity.min(), self.capacity[self.r >= lowest].max()
            self._add((lowest, highest), capacity, pairs)

    def _add(self, r_range: Range, capacity_range: Range, pairs: int) -> None:
        r, capacity = (
            np.exp(self.random.uniform(np.log(low), np.log(high), pairs))
            for low, high in (r_range, capacity_range)
        )
        places, trial = self.random.integers(POOL, size=(pairs, 3)), self._trial()
        counts = viable_paths(trial, r, capacity, places, np.empty((0, 0), dtype=np.float32))
        kept = counts > 0
        self._rounds.append(_Found(trial, r[kept], capacity[kept], places[kept], counts[kept]))

    def _trial(self) -> Trial:
        starts = np.repeat(np.linspace(*self.priors.first, self._starts), self._tries)
        normal = np.concatenate([self._normal, self._normal[:, : starts.size]], axis=1)
        error_sd = 2 * ERROR_SD if self.loosened else ERROR_SD
        limits = np.tile([0.0, np.inf], (self.catch.size, 1))
        limits[[self.priors.middle_at, -1]] = self.priors.middle, self.priors.last
        return Trial(
            catch=self.catch,
            starts=starts.astype(np.float32),
            tries=self._tries,
            errors=np.exp(error_sd * normal[0]).astype(np.float32),
            start_errors=np.exp(START_SD * normal[1]).astype(np.float32),
            limits=np.maximum(limits, COLLAPSE).astype(np.float32),
        )
