"""From a stock's length classes to the classes that are fitted, and the gear's bins beneath them."""

from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory, length_at_age

from ..gear import Gear
from ..layout import BY_LENGTH

#: The gear measures lengths in tenths of the given L∞, so that a step of 1 is a large one.
LINF = 10.0
#: Finer classes than this are merged, as growth cannot be known well enough to use them.
NARROWEST_CLASS = LINF / 45
#: Selectivity is taken as level within a bin, so wider classes are split into bins.
WIDEST_BIN = LINF / 20
LONGEST_FISH = 1.4 * LINF


class Lengths(NamedTuple):
    """Samples in the classes that are fitted, of which the first and the last are open."""

    years: Array
    linf: float
    edges: Array  # (class − 1): between the classes, on the gear's scale
    counts: Array  # (1, year, class)

    @property
    def midpoints(self) -> Array:
        """In the stock's unit. The open classes are taken to be as wide as the narrowest."""
        half = np.diff(self.edges).min() / 2
        middles = np.r_[self.edges[0] - half, _middles(self.edges), self.edges[-1] + half]
        return middles * self.linf / LINF

    def quantile(self, share: float) -> float:
        cumulative = self.counts.sum(axis=(0, 1)).cumsum()
        return float(np.interp(share * cumulative[-1], cumulative[:-1], self.edges))


def _middles(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def regrouped(sample: mse.Composition, linf: float) -> Lengths:
    """One stock's classes, with the finest merged, and each empty end as one class."""
    edges = sample.classes[1:] if sample.are_lower_edges else _middles(sample.classes)
    edges = edges * LINF / linf
    seen = np.flatnonzero(sample.counts.any(axis=(0, 1)))
    kept: list[int] = []
    for edge in range(max(seen[0] - 1, 0), min(seen[-1] + 1, edges.size)):
        if not kept or edges[edge] - edges[kept[-1]] >= NARROWEST_CLASS:
            kept.append(edge)
    if len(kept) < 3:
        raise mse.Skip(
            "the lengths fall in fewer than four classes. Are they in the same unit as linf?"
        )
    counts = np.add.reduceat(sample.counts, np.r_[0, np.add(kept, 1)], axis=2)
    found = Lengths(sample.years, linf, edges[kept], counts)
    if found.quantile(0.5) > 1.2 * LINF or found.quantile(0.99) < 0.2 * LINF:
        median = found.quantile(0.5) * linf / LINF
        raise mse.Skip(
            f"the median length is {median:.3g} and linf is {linf:g}. Give both one unit"
        )
    return found


def gear_of(classes: Lengths, traits: LifeHistory, ages: Array) -> Gear:
    """Bins from a length of 0 to beyond any fish, each of which lies within one class."""
    ends = np.r_[0.0, classes.edges, max(LONGEST_FISH, classes.edges[-1] + WIDEST_BIN)]
    pieces = np.maximum(np.ceil(np.diff(ends) / WIDEST_BIN - 1e-9).astype(int), 1)
    edges = np.interp(np.arange(pieces.sum() + 1), np.r_[0, pieces.cumsum()], ends)
    sizes = _middles(edges)
    mean_length = length_at_age(traits, ages + 0.5)[0] * LINF / classes.linf
    return Gear(
        parameters=BY_LENGTH,
        sizes=sizes,
        descent=descent(sizes, start=min(classes.quantile(0.5), 0.8 * LINF), end=LINF),
        edges=edges[1:-1],
        mean_length=np.maximum(mean_length, 1e-3 * LINF),
        class_of_size=np.repeat(np.arange(pieces.size), pieces),
    )


def descent(sizes: Array, start: float, end: float) -> Array:
    """The share of a dome's fall at each size: half a normal curve, and level after ``end``."""
    return np.clip((sizes - start) / (end - start), 0.0, 1.0) ** 2
