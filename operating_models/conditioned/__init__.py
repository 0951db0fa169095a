"""The conditioned operating model: many histories, each of which could have made a stock's data."""

import functools

import mse

from ..age_dynamics.truth import TRUTHS
from .fishery import ManagedPopulation
from .observer import Observer
from .population import Population
from .settings import Conditioned
from .world import World

CATCH = mse.Quantity("catch", definition="All that was caught, whether or not it was reported.")
REJECTED = mse.Quantity(
    "rejected_draws", definition="The draws before this one that gave no history of the stock."
)


@mse.operating_model(truths=[*TRUTHS, CATCH, REJECTED], fishery=ManagedPopulation)
def conditioned(streams: mse.Streams, *, settings: Conditioned) -> mse.Simulation:
    """Stocks like yours: histories that take its catches and fit its data, despite your doubts."""
    world = World(streams, settings, future=0)
    population = Population(world)
    truth = {name: functools.partial(find, population) for name, find in TRUTHS.items()}
    return mse.Simulation(
        Observer(population, keep_real=False).stocks(world.years),
        truth | {CATCH.name: population.catch.T, REJECTED.name: world.rejected},
        notes=world.notes,
    )
