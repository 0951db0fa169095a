"""What each fleet meets, keeps and kills."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mse.biology import Array

from ..parts import dense

if TYPE_CHECKING:
    from .biology import Biology

#: A share as (replicate, length), from lengths.
Curve = Callable[[Array], Array]


class Selectivity(NamedTuple):
    #: As (replicate, age) under the stated growth: one array for each year, or one for all.
    by_year: list[Array]
    #: Where the gear picks by length and not by age.
    by_length: Curve | None = None

    def in_year(self, year: int) -> Array:
        """After the history, it stays as it was in its last year."""
        return self.by_year[min(year, len(self.by_year) - 1)]


class Gear(NamedTuple):
    """Shares of each fleet's F in one year, as (fleet, replicate, age)."""

    #: The fish that the gear catches, whether or not they are kept: its selectivity.
    met: Array
    #: Those of them that are kept.
    landed: Array
    #: The landed fish together with the discards that die.
    deadly: Array


@dataclass
class Fleet:
    """One fleet's selectivity, retention and discard mortality.

    ``growth_of`` is the year whose growth curve applies. With None it is the stated curve, which the
    reference points use. ``limits`` are any size limits, as (2, replicate).
    """

    name: str
    world: "Biology"
    selectivity: Selectivity
    retention: Curve | None
    #: By replicate, or None if the scenario does not say.
    discard_mortality: Array | None

    def met(self, year: int, growth_of: int | None) -> Array:
        """Selectivity at age."""
        stated = self.selectivity.in_year(year)
        if growth_of is None or not self.selectivity.by_length:
            return stated
        return np.maximum(stated + self._mean_met(growth_of) - self._mean_met(None), 0.0)

    def kept(self, growth_of: int | None, limits: Array | None) -> Array | float:
        """The share of the fish met at each age that are kept."""
        if limits is None and not self.retention:
            return 1.0
        world = self.world
        own, unlimited = self._landed_at_length
        curve = own if limits is None else world.sizes.within_limits(own, unlimited, limits)
        landed = world.sizes.averaged(curve, world.size_positions(growth_of))
        return np.minimum(landed / self._mean_met(growth_of), 1.0)

    def kept_in_bins(self, edges: Array, limits: Array | None) -> Array | float:
        """The same in each length bin."""
        if limits is None and not self.retention:
            return 1.0
        sizes = self.world.sizes
        own, unlimited = self._kept_at_length
        curve = own if limits is None else sizes.within_limits(own, unlimited, limits)
        return sizes.in_bins(curve, edges)

    def _mean_met(self, growth_of: int | None) -> Array:
        if growth_of not in self._means_met:
            positions = self.world.size_positions(growth_of)
            self._means_met[growth_of] = self.world.sizes.averaged(self._met_at_length, positions)
        return self._means_met[growth_of]

    @functools.cached_property
    def _means_met(self) -> dict[int | None, Array]:
        return {}

    @functools.cached_property
    def _met_at_length(self) -> Array:
        """It is never quite 0, so that the share kept has a value at every age."""
        return np.maximum(self._at_nodes(self.selectivity.by_length, "selectivity"), 1e-100)

    @functools.cached_property
    def _kept_at_length(self) -> tuple[Array, Array]:
        """The fleet's own retention, and that without its rising limb, which a size limit replaces."""
        own = self._at_nodes(self.retention, "retention")
        if (own > 1).any():
            raise ValueError("retention is above 1")
        highest_beyond = np.maximum.accumulate(own[:, ::-1], axis=1)[:, ::-1]
        return own, np.ascontiguousarray(highest_beyond)

    @functools.cached_property
    def _landed_at_length(self) -> list[Array]:
        return [self._met_at_length * kept for kept in self._kept_at_length]

    def _at_nodes(self, curve: Curve | None, name: str) -> Array:
        lengths = self.world.sizes.lengths
        shape = len(self.world.streams), lengths.size
        return dense(curve(lengths), shape, name) if curve else np.ones(shape)


def gear_of(
    fleets: list[Fleet], year: int, growth_of: int | None, limits: Array | None = None
) -> Gear:
    """``limits`` is (fleet, 2, replicate): the smallest and the largest length that may be kept."""
    gear = Gear(*np.empty((3, len(fleets), *fleets[0].world.m.shape)))
    for row, fleet in enumerate(fleets):
        met = gear.met[row] = fleet.met(year, growth_of)
        kept = fleet.kept(growth_of, None if limits is None else limits[row])
        landed = gear.landed[row] = gear.deadly[row] = met * kept
        if fleet.discard_mortality is not None:
            gear.deadly[row] += (met - landed) * fleet.discard_mortality[:, None]
    return gear
