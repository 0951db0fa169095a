"""The population through its fitted history."""

import numpy as np

from mse.biology import Array

from ..age_dynamics.biology import R0
from ..age_dynamics.cohorts import Cohorts
from .histories import fished_years
from .resizing import resize_to_fit
from .world import World

#: A history must take each year's catch to within this share of it.
CATCH_TOLERANCE = 1e-3


class Population(Cohorts):
    """Cohorts that have lived through their histories, and given the observed catches."""

    world: World

    def __init__(self, world: World) -> None:
        super().__init__(world, R0 * world.fitted("numbers"))
        if world.is_plain:
            for f in world.fitted("f").T:
                self.advance(f)
        else:
            resize_to_fit(self)
        stock = world.settings.data
        observed = stock.catch[fished_years(stock)]
        reported = self.reported_catch(world.years)
        if not np.allclose(reported, observed, rtol=CATCH_TOLERANCE, atol=0.0):
            raise ValueError("a history does not take the observed catches")

    def reported_catch(self, now: int) -> Array:
        """As (replicate, year)."""
        return self.catch[:now].T * self.world.reported[:, :now]
