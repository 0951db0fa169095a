"""Adding fleets, discards and areas to a history that was fitted without them.

They change what the same catches do to the stock, so its size is adjusted to keep the fitted depletion.
"""

from typing import TYPE_CHECKING

import numpy as np

from mse.biology import Array

from ..age_dynamics.cohorts import Fishing
from ..age_dynamics.fleets import Gear
from .histories import fished_years

if TYPE_CHECKING:
    from .population import Population

#: The stock may be made MOST_RESIZED times larger or smaller. Bisection finds the factor in HALVINGS steps.
MOST_RESIZED, HALVINGS = 30.0, 18
#: It keeps its fitted size if that gives its fitted depletion to within this share.
CLOSE_ENOUGH = 5e-3
#: No fleet's F in a history is above this, or above twice the highest that was fitted.
HIGHEST_F = 5.0
RESIZED = (
    "the histories were fitted with one fleet that kept all it met, so each stock was resized to "
    "take the same catches and end at the same depletion"
)


def resize_to_fit(population: "Population") -> None:
    """Solve each year for every fleet's catch, in a stock of the size that ends as the fitted one did.

    Where a stock of that size could not have given the catches, it is the smallest that could.
    """
    world = population.world
    target, wanted = _fitted_depletion(population), _true_catches(population)
    highest = np.maximum(HIGHEST_F, 2 * world.fitted("f").max(axis=1)) * np.ones(wanted.shape[1:])

    def excess(log_size: Array) -> Array:
        """The final depletion over its target, less 1. It is −1 if a catch was not taken."""
        population.year = 0
        catches = wanted / np.exp(log_size)  # A larger stock is the same as smaller catches.
        for year in range(world.years):
            fishing = population.planned(year, highest)
            f = population.f_for_landings(catches[year], fishing)
            population.advance_by(fishing._replace(f=f))
        taken = np.isclose(population.landings[: world.years], catches, rtol=1e-6, atol=0.0)
        return np.where(
            taken.all(axis=(0, 1)), population.depletion(world.years - 1) / target - 1, -1
        )

    fits = np.abs(excess(np.zeros(target.size))) < CLOSE_ENOUGH
    if not fits.all():
        high = np.where(fits, 0.0, np.log(MOST_RESIZED))
        low = -high
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            too_small = excess(middle) < 0
            low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
        world.resize(np.exp(high))
        population.spawners[0] *= np.exp(high)
        excess(np.zeros(target.size))
    world.resized = ~fits
    population.end_history()


def _fitted_depletion(population: "Population") -> Array:
    world = population.world
    selectivity = world.selectivity(0)[None]
    gear = Gear(met=selectivity, landed=selectivity, deadly=selectivity)
    everywhere = np.ones((1, *world.grounds.habitat.shape))
    for f in world.fitted("f").T:
        population.advance_by(Fishing(np.array([f]), everywhere, gear))
    return population.depletion(world.years - 1)


def _true_catches(population: "Population") -> Array:
    """As (year, fleet, replicate), with what went unreported."""
    world, stock = population.world, population.world.settings.data
    records = [stock.catch_by_fleet[x.name] if x.name else stock.catch for x in world.fleets]
    reported = np.nan_to_num(records)[:, fished_years(stock)].T
    return np.ascontiguousarray(reported[..., None] / world.reported[:, : world.years].T[:, None])
