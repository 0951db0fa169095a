"""The age-structured model as the feedback loop sees it."""

import numpy as np

import mse
from mse.biology import Array

from .dynamics import f_for_catches
from .observer import Observer
from .population import Population
from .settings import AgeStructured
from .world import R0, World


class ManagedPopulation(Population, mse.Fishery):
    def __init__(self, streams: mse.Streams, settings: AgeStructured, future: int) -> None:
        super().__init__(World(streams, settings, settings.years + future))
        self.sb0, self._observer = self.world.sb0, Observer(self)
        self.sbmsy, self.fmsy = R0 * self.world.msy.spawners, self.world.msy.f

    def f_for_catch(self, catch: Array, highest: float) -> Array:
        world, year = self.world, self.year
        return f_for_catches(
            np.array(catch),
            self.numbers[year],
            world.catch_weight,
            world.selectivity(year),
            world.m,
            highest,
            self.f[year - 1],
        )

    def rewind(self) -> None:
        self.year = self.world.settings.years
        self._observer.forget_projection()

    def stocks(self, now: int) -> mse.Stocks:
        return self._observer.stocks(now)
