"""Weights that undo the ageing of a set number of fish in each length class.

Such a sample has too many of each age's smallest and largest fish. The lengths of all the fish
that were measured say how many each aged fish stands for.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array

Fish = Mapping[str, Array]
#: Finely measured lengths are gathered into about this many classes.
MOST_CLASSES = 100
#: With fewer fish measured than this for each one aged, the rest are only those that got no age.
FEWEST_MEASURED = 1.2
UNCORRECTED = (
    "the aged fish are taken as a random sample. If a set number was aged in each length class, "
    "L∞ is too high and k too low: add the lengths of all the fish that were measured"
)


def with_frequencies(fish: Fish, lengths: mse.Composition | None) -> tuple[Fish, list[str]]:
    """The records with each one's length ``class`` in its year, and the fish ``measured`` in it.

    These come from a table of lengths, or else from the records, with those that have no age.
    """
    if "age" not in fish:
        return fish, []
    n = np.where(np.isfinite(fish["length"]), fish["n"], 0.0)
    aged = np.where(np.isfinite(fish["age"]), n, 0.0)
    if not aged.sum() > 0:
        return fish, []
    years = np.nan_to_num(fish.get("year", np.zeros(n.size)))
    # A stock with no table of lengths is given those of its records.
    if lengths is not None and not np.isclose(lengths.counts.sum(), n.sum()):
        if "year" not in fish or not lengths.years.size:
            years = np.zeros(n.size)
        edges, measured = _from_table(lengths, fish["length"], years)
        classes = _classes(years, fish["length"], edges)
        source = "the table of lengths, which must be from the same catches"
    elif n.sum() >= FEWEST_MEASURED * aged.sum():
        classes = _classes(years, fish["length"], _edges(fish["length"][n > 0]))
        measured = np.bincount(classes, n)[classes]
        source = f"the lengths of all {n.sum():,.0f} fish in the records"
    else:
        return fish, [UNCORRECTED]
    notes = [f"the aged fish are weighted by {source}"]
    if unmatched := aged[~(measured > 0)].sum():
        notes.append(
            f"{unmatched:,.0f} of the {aged.sum():,.0f} aged fish are of a year or a length that "
            "the table of lengths lacks, and stand for themselves alone"
        )
    return {**fish, "class": classes, "measured": measured}, notes


def _edges(lengths: Array) -> Array:
    """Of classes that each hold the same number of the steps that the fish were measured in."""
    distinct = np.unique(lengths)
    step = float(np.median(np.diff(distinct))) if distinct.size > 1 else 1.0
    width = step * max(round(distinct[-1] / MOST_CLASSES / step), 1)
    return np.arange(distinct[0] - step / 2, distinct[-1] + width, width)


def _classes(years: Array, lengths: Array, edges: Array) -> Array:
    year = np.unique(years, return_inverse=True)[1]
    return year * (edges.size + 1) + np.digitize(lengths, edges)


def _from_table(table: mse.Composition, lengths: Array, years: Array) -> tuple[Array, Array]:
    """The classes' edges, and the table's count in each record's class and year."""
    if table.marks == "measurements" or table.classes.size < 2:
        middles, edges = table.classes, _edges(table.classes)
    elif not table.are_even:
        middles, widths = table.midpoints, np.diff(table.classes)
        lower = table.classes - (0.0 if table.are_lower_edges else np.r_[widths[0], widths] / 2)
        edges = np.r_[lower, middles[-1] + widths[-1] / 2]
    else:
        middles, half = table.midpoints, np.diff(table.classes).min() / 2
        edges = np.unique(np.round([middles - half, middles + half], 9))
    if table.marks == "plus":
        edges[-1] = np.inf
    measured = np.zeros(lengths.size)
    for year in np.unique(years):
        counts = table.counts[table.years == year] if year else table.counts
        by_class = np.bincount(np.digitize(middles, edges), counts.sum(axis=0), edges.size + 1)
        measured[years == year] = by_class[np.digitize(lengths[years == year], edges)]
    return edges, measured


@dataclass(frozen=True)
class Weighted:
    """Some of the records: ``n`` fish in each row, each with a ``weight`` in the fit."""

    n: Array
    weight: Array
    classes: Array
    #: The share of the fish measured in the row's class that are among these records.
    sampled: Array

    @classmethod
    def of(cls, fish: Fish, rows: Array, *, by_age: bool) -> "Weighted":
        """Only a fit ``by_age`` needs weights: choosing by length does not bias one by length."""
        n = fish["n"][rows]
        if not by_age or "measured" not in fish:
            return cls(n, np.ones(n.size), np.zeros(n.size, dtype=int), np.ones(n.size))
        classes, measured = fish["class"][rows], fish["measured"][rows]
        chosen = np.bincount(classes, n)[classes]
        weight = measured / chosen
        # A table may hold shares or catch rates. Its rarest classes are those aged in full.
        least = weight[weight > 0].min() if (weight > 0).any() else 1.0
        weight = np.where(weight > 0, weight, least)
        weight *= n.sum() / (n @ weight)
        return cls(n, weight, classes, chosen / np.maximum(measured, chosen))

    @property
    def total(self) -> Array:
        return self.n * self.weight

    def variance(self, scores: Array) -> Array:
        """Of the weighted sum of the fish's scores, which are (row, parameter).

        Choosing a few of the fish measured in a class adds only the scatter within that class.
        """
        scores = self.weight[:, None] * scores
        chosen = np.bincount(self.classes, self.n)[self.classes]
        sums = [np.bincount(self.classes, self.n * each)[self.classes] for each in scores.T]
        within = scores - np.transpose(sums) / chosen[:, None]
        sampled = np.where(chosen >= 2, self.sampled, 1.0)
        of_measuring = self.n * sampled
        of_choosing = self.n * (1 - sampled) * chosen / np.maximum(chosen - 1, 1)
        return (of_measuring * scores.T) @ scores + (of_choosing * within.T) @ within
