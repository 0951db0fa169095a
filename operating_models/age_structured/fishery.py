"""The age-structured model as the feedback loop sees it."""

import mse

from .cohorts import ManagedCohorts
from .observer import Observer
from .population import Population
from .settings import AgeStructured
from .world import World


class ManagedPopulation(Population, ManagedCohorts):
    def __init__(self, streams: mse.Streams, settings: AgeStructured, future: int) -> None:
        super().__init__(World(streams, settings, settings.years + future))
        self.set_reference_points()
        self._observer = Observer(self)

    def rewind(self) -> None:
        self.year = self.world.settings.years
        self._observer.forget_projection()

    def stocks(self, now: int) -> mse.Stocks:
        return self._observer.stocks(now)
