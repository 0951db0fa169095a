"""The age-structured model as the feedback loop sees it."""

import mse
from mse.biology import Array

from ..age_dynamics.following import ManagedCohorts
from .observer import Observer
from .population import Population
from .settings import AgeStructured
from .world import World


class ManagedPopulation(Population, ManagedCohorts):
    def __init__(self, streams: mse.Streams, settings: AgeStructured, future: int) -> None:
        super().__init__(World(streams, settings, settings.years + future))
        self.start_managing()
        self._observer = Observer(self)

    @property
    def notes(self) -> list[str | Array]:  # type: ignore[override]
        return [self.history_notes, *self.notes_on_discards()]

    def rewind(self) -> None:
        super().rewind()
        self._observer.forget_projection()

    def stocks(self, now: int) -> mse.Stocks:
        return self._observer.stocks(now, when_read=True)
