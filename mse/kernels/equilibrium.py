"""Per-recruit and maximum sustainable yield figures for many stocks at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.biology import Array, Real
from mse.biology.per_recruit import per_recruit
from mse.biology.reference_points import NAMES, cohort_points

from .compiler import kernel
from .search import maximise

#: FMSY is sought in this range. A stock that spawns before it is caught takes the upper end.
FMSY_RANGE = (1e-4, 20.0)


class Msy(NamedTuple):
    """The equilibrium at FMSY. ``catch`` and ``spawners`` are per unfished recruit."""

    f: Array
    catch: Array
    spawners: Array
    depletion: Array
    spr: Array


@dataclass(frozen=True)
class Schedules:
    """What happens at each age. Arrays are (stock, age), or broadcast to it."""

    m: Array
    selectivity: Array
    catch_weight: Array
    spawning_weight: Array
    plus_group: bool

    def __post_init__(self) -> None:
        names = ("m", "selectivity", "catch_weight", "spawning_weight")
        arrays = np.broadcast_arrays(*(getattr(self, name) for name in names))
        for name, array in zip(names, arrays, strict=True):
            object.__setattr__(self, name, np.array(array, dtype=float, order="C"))

    def per_recruit(self, f: Real) -> tuple[Array, Array]:
        """Yield and spawning biomass per recruit of each stock at its apical ``f``."""
        return _per_recruit_rows(
            np.full(len(self.m), f, dtype=float),
            self.m,
            self.selectivity,
            self.catch_weight,
            self.spawning_weight,
            self.plus_group,
        )

    def reference_points(self) -> dict[str, Array]:
        """Fmax, F0.1, F10%SPR and F40%SPR of each stock, or NaN where one is out of range."""
        arrays = self.m, self.selectivity, self.catch_weight, self.spawning_weight
        return dict(zip(NAMES, _point_rows(*arrays, self.plus_group).T, strict=True))

    def msy(self, equilibrium_recruits: Callable[[Array], Array]) -> Msy:
        """Maximise yield, given relative equilibrium recruitment as a function of SPR."""
        unfished = self.per_recruit(0.0)[1]

        def at(log_f: Array) -> Msy:
            f = np.exp(log_f)
            caught, spawners = self.per_recruit(f)
            spr = np.maximum(spawners / unfished, 1e-100)
            recruits = equilibrium_recruits(spr)
            return Msy(f, recruits * caught, recruits * spawners, recruits * spr, spr)

        # Yield may peak, dip and climb again, so a coarse scan picks the hill to climb.
        nodes = np.log([FMSY_RANGE[0], *np.geomspace(0.05, FMSY_RANGE[1], 10)])
        best = np.argmax([at(np.full(len(self.m), node)).catch for node in nodes], axis=0)
        low, high = nodes[np.maximum(best - 1, 0)], nodes[np.minimum(best + 1, nodes.size - 1)]
        return at(maximise(lambda log_f: at(log_f).catch, low, high, steps=28))


@kernel
def _per_recruit_rows(
    f: Array,
    m: Array,
    selectivity: Array,
    catch_weight: Array,
    spawning_weight: Array,
    plus_group: bool,
) -> tuple[Array, Array]:
    caught, spawners = np.empty(f.size), np.empty(f.size)
    for row in range(f.size):
        caught[row], spawners[row] = per_recruit(
            f[row], m[row], selectivity[row], catch_weight[row], spawning_weight[row], plus_group
        )
    return caught, spawners


@kernel
def _point_rows(
    m: Array, selectivity: Array, catch_weight: Array, spawning_weight: Array, plus_group: bool
) -> Array:
    points = np.empty((m.shape[0], 4))
    for row in range(m.shape[0]):
        found = cohort_points(
            m[row], selectivity[row], catch_weight[row], spawning_weight[row], plus_group, 1.0
        )
        for i in range(4):
            points[row, i] = found[i]
    return points
