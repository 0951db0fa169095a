"""What the age-structured dynamics need to know of each replicate, wherever it comes from."""

import functools
from collections.abc import Callable

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory, Msy, Schedules

#: Unfished recruitment. It sets only the unit of catch and biomass.
R0 = 1000.0
#: A true Fmax, F0.1 or F%SPR above this F a year is missing.
HIGHEST_POINT = 3.0


class Biology:
    """A subclass sets these. Arrays are (replicate, age) unless they say otherwise."""

    streams: mse.Streams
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
    #: One array for each year, or one for all.
    selectivity_by_year: list[Array]
    #: Relative recruitment from depletion, and in equilibrium from SPR.
    recruits: Callable[[Array], Array]
    equilibrium_recruits: Callable[[Array], Array]
    #: As (replicate, cohort), from the oldest of the first year.
    strengths: Array

    def selectivity(self, year: int) -> Array:
        """After the history, selectivity stays as it was in its last year."""
        return self.selectivity_by_year[min(year, len(self.selectivity_by_year) - 1)]

    def schedules(self, year: int) -> Schedules:
        return Schedules(
            self.m, self.selectivity(year), self.catch_weight, self.spawning_weight, self.plus_group
        )

    @functools.cached_property
    def sb0(self) -> Array:
        return R0 * self.schedules(0).per_recruit(0.0)[1]

    @functools.cached_property
    def msy(self) -> Msy:
        """Under the last year's selectivity and average recruitment, per unfished recruit."""
        return self.schedules(self.years - 1).msy(self.equilibrium_recruits)

    @functools.cached_property
    def reference_points(self) -> dict[str, Array]:
        return self.schedules(self.years - 1).reference_points(HIGHEST_POINT)
