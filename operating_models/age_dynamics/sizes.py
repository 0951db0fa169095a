"""Averages over the lengths at each age, quick enough to take anew in every year.

Curves are held at lengths that rise by a constant ratio. With one CV for all ages, the lengths of
any age are then spread over those nodes in the same shares, merely shifted.
"""

import functools
import math

import numpy as np

import mse
from mse.biology import Array
from mse.biology.growth import normal_shares
from mse.biology.selectivity import double_normal
from mse.toolkit import in_place

from ..parts.retention import FIVE_PERCENT_KEPT
from ..parts.selectivity import WIDTHS_TO_5_PERCENT

#: The log of that ratio. With a CV of 0.1, an average is within 0.002 of the integral.
STEP = 0.02
#: A fish is within so many nodes of its age's mean length: from a tenth of it to three times it.
BELOW, ABOVE = 115, 55
#: The mean lengths of the ages lie on this many nodes, from SHORTEST times L∞ to over twice L∞.
MEAN_NODES, SHORTEST = 270, 0.01
#: Nodes that hold less than this share of an age are left out of its average.
NEGLIGIBLE = 1e-5


class Sizes:
    """The nodes of length, and averages over them.

    ``linf`` only sets their scale, and must be the same in every chunk. ``cv`` is that of length at
    age, by replicate.
    """

    def __init__(self, linf: float, cv: Array) -> None:
        self._shortest, self._cv = SHORTEST * linf, cv
        #: The nodes, at which a curve is given as (replicate, node).
        self.lengths = self._shortest * np.exp(STEP * np.arange(-BELOW, MEAN_NODES + ABOVE))

    @functools.cached_property
    def _spread(self) -> tuple[Array, Array, Array]:
        """Each replicate's shares around a mean, and the first node and the end of those that count."""
        edges = np.exp(STEP * (np.arange(-BELOW, ABOVE + 2) - 0.5))
        shares = normal_shares(np.ones(self._cv.size), self._cv, edges)
        counts = shares > NEGLIGIBLE
        shares = np.where(counts, shares, 0.0)
        shares /= shares.sum(axis=1, keepdims=True)
        return shares, counts.argmax(axis=1), shares.shape[1] - counts[:, ::-1].argmax(axis=1)

    def positions(self, mean_length: Array) -> Array:
        """Where mean lengths fall among the nodes."""
        steps = np.log(np.maximum(mean_length / self._shortest, 1.0)) / STEP
        return np.ascontiguousarray(np.minimum(steps, MEAN_NODES - 1.001))

    def averaged(self, curve: Array, positions: Array) -> Array:
        """A curve's mean over the fish of each age, as (replicate, age)."""
        return _averaged(curve, *self._spread, positions)

    def within_limits(self, own: Array, unlimited: Array, limits: Array) -> Array:
        """A curve times the share of fish that the size limits allow to be kept.

        ``limits`` is (2, replicate): the smallest and the largest length, or NaN for none. Where
        there is a smallest, it acts on ``unlimited`` in place of ``own``.
        """
        return _within_limits(own, unlimited, self.lengths, limits)

    def in_bins(self, curve: Array, edges: Array) -> Array:
        """A curve's mean within each bin, as (replicate, bin)."""
        bounds = np.r_[0.0, self.lengths * math.exp(STEP / 2)]
        area = np.pad(np.cumsum(curve * np.diff(bounds), axis=1), [(0, 0), (1, 0)])
        node = np.minimum(np.searchsorted(bounds, edges, side="right"), self.lengths.size) - 1
        below = area[:, node] + curve[:, node] * (edges - bounds[node])
        return np.ascontiguousarray(np.clip(np.diff(below) / np.diff(edges), 0.0, 1.0))


@mse.kernel
def _averaged(curve: Array, shares: Array, first: Array, end: Array, positions: Array) -> Array:
    means = np.empty(positions.shape)
    for row in range(len(means)):
        counted = shares[row, first[row] : end[row]]
        _average_ages(curve[row, first[row] :], counted, positions[row], means[row])
    return means


@in_place
def _average_ages(curve: Array, shares: Array, positions: Array, means: Array) -> None:
    """Straight between the averages at the nodes on either side of each mean length."""
    for age in range(positions.size):
        node = int(positions[age])
        lower, upper = curve[node:], curve[node + 1 :]
        at_lower = at_upper = 0.0
        for offset in range(shares.size):
            at_lower += shares[offset] * lower[offset]
            at_upper += shares[offset] * upper[offset]
        means[age] = at_lower + (positions[age] - node) * (at_upper - at_lower)


@mse.kernel
def _within_limits(own: Array, unlimited: Array, lengths: Array, limits: Array) -> Array:
    curve = np.empty(own.shape)
    for row in range(len(curve)):
        smallest, largest = limits[0, row], limits[1, row]
        source = own[row] if math.isnan(smallest) else unlimited[row]
        for node in range(lengths.size):
            curve[row, node] = source[node]
        if smallest > 0.0:
            width = (1.0 - FIVE_PERCENT_KEPT) * smallest / WIDTHS_TO_5_PERCENT
            for node in range(np.searchsorted(lengths, smallest)):
                if lengths[node] < smallest - 7.0 * width:  # Under 1e-14 are kept.
                    curve[row, node] = 0.0
                else:
                    curve[row, node] *= double_normal(lengths[node], smallest, width, width)
        if not math.isnan(largest):
            edge = math.log(max(largest / lengths[0], 1e-9)) / STEP + 0.5
            for node in range(min(max(int(edge), 0), lengths.size), lengths.size):
                curve[row, node] *= max(edge - node, 0.0)  # the part of its span that is allowed
    return curve
