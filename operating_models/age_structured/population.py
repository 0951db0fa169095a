"""The population through its history."""

import numpy as np

from mse.biology import Array
from mse.biology.mortality import survivorship
from mse.toolkit import find_root

from ..age_dynamics.biology import R0
from ..age_dynamics.cohorts import Cohorts
from .world import World

#: To reach a final depletion, the history of F is scaled by a factor in this range.
SCALES = (1e-4, 1e2)
OFF_TARGET = "no level of fishing gives the final_depletion, so the stock ends as near it as it can"


class Population(Cohorts):
    """Cohorts that have lived through the history of effort that the scenario gives."""

    world: World

    def __init__(self, world: World) -> None:
        initial_f = world.settings.initial_f(world.streams, "initial f")
        first = world.schedules(0)
        initial_spr = R0 * first.per_recruit(initial_f)[1] / world.sb0
        recruits = R0 * world.equilibrium_recruits(initial_spr)
        if not (recruits > 0).all():
            raise ValueError("the stock cannot sustain initial_f")
        alive = survivorship(world.m + initial_f[:, None] * first.selectivity, first.plus_group)
        first_strengths = world.strengths[:, world.ages.size - 1 :: -1]
        super().__init__(world, recruits[:, None] * alive * first_strengths)
        #: For each replicate, a note if it did not reach its final depletion.
        self.history_notes = np.full(len(world.streams), "", dtype=object)
        self._live_history()

    def _live_history(self) -> None:
        world, settings, rules = self.world, self.world.settings, self.world.efforts

        def replay(scale: Array | float) -> Array:
            """Fish the whole history at this multiple of its F, and return the last depletion."""
            self.year = 0
            f = [np.zeros(len(world.streams))] * len(rules)
            for year in range(settings.years):
                depletion = self.depletion(max(year - 1, 0))
                f = [rule(year, own, depletion) for rule, own in zip(rules, f, strict=True)]
                if world.is_plain:
                    self.advance(scale * f[0])
                else:
                    self.advance_by(self.planned(year, scale * np.array(f)))
            return self.depletion(settings.years - 1)

        if settings.final_depletion:
            target = settings.final_depletion(world.streams, "final depletion")
            low, high = (np.full(target.size, np.log(bound)) for bound in SCALES)

            def gap(log_scale: Array) -> Array:  # The square root makes it nearer a straight line.
                return np.sqrt(replay(np.exp(log_scale)) / target) - 1.0

            reached = replay(np.exp(find_root(gap, low, high, tolerance=1e-6)))
            self.history_notes[~np.isclose(reached, target, rtol=1e-3, atol=0.0)] = OFF_TARGET
        else:
            replay(1.0)
        efforts = [self.f[: settings.years], *(each.f for each in self.fished.values())]
        if not all((f >= 0).all() for f in efforts):
            raise ValueError("effort is negative or not a number")
        self.end_history()
