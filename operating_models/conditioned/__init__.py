"""The conditioned operating model: many histories, each of which could have made a stock's data."""

import functools

import mse
from mse.biology import Array

from ..age_structured.following import ManagedCohorts
from ..age_structured.truth import TRUTHS
from .observer import Observer
from .settings import Conditioned
from .world import Population, World

CATCH = mse.Quantity("catch", definition="All that was caught, whether or not it was reported.")
REJECTED = mse.Quantity(
    "rejected_draws", definition="The draws before this one that gave no history of the stock."
)


class ManagedPopulation(Population, ManagedCohorts):
    def __init__(self, streams: mse.Streams, settings: Conditioned, future: int) -> None:
        super().__init__(World(streams, settings, future))
        self.start_managing()
        self._observer = Observer(self, keep_real=True)

    @property
    def notes(self) -> list[str | Array]:  # type: ignore[override]
        return [*self.world.notes, *self.notes_on_discards()]

    def true_catch(self, limit: Array) -> Array:
        """A limit holds only for the catch that is reported."""
        return limit / self.world.reported[:, self.year]

    def rewind(self) -> None:
        super().rewind()
        self._observer.forget_projection()

    def stocks(self, now: int) -> mse.Stocks:
        return self._observer.stocks(now, when_read=True)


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
