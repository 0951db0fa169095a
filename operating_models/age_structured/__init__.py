"""The age-structured operating model."""

import functools

import mse

from ..age_dynamics.truth import TRUTHS
from .fishery import ManagedPopulation
from .observer import Observer
from .population import Population
from .settings import AgeStructured
from .world import World


@mse.operating_model(truths=list(TRUTHS), fishery=ManagedPopulation)
def age_structured(streams: mse.Streams, *, settings: AgeStructured) -> mse.Simulation:
    """One stock by age and year, with replaceable biology, effort, selectivity and sampling."""
    population = Population(World(streams, settings, settings.years))
    truth = {name: functools.partial(find, population) for name, find in TRUTHS.items()}
    stocks = Observer(population).stocks(settings.years)
    return mse.Simulation(stocks, truth, notes=[population.history_notes])
