"""The conditioned model as the feedback loop sees it."""

import mse
from mse.biology import Array

from ..age_dynamics.following import ManagedCohorts
from .observer import Observer
from .population import Population
from .settings import Conditioned
from .world import World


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
