"""Counts of sampled fish by age or by length."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .arrays import frozen, frozen_years

FEWEST_FISH = 5
#: A table may have rounded its lengths by this share of a class.
ROUNDING = 0.02
MARKS = ("unknown", "midpoints", "lower_edges", "measurements", "plus")


@dataclass(frozen=True)
class Composition:
    """Counts of sampled fish, by year and by age or length.

    Parameters
    ----------
    years : array of int
        The years sampled. Leave it empty for one sample that came without a year.
    classes : array
        The ages, or the lengths.
    counts : array
        As (year, class). In a chunk they are (stock, year, class).
    marks : str
        What the lengths are: bins' "midpoints" or "lower_edges", "measurements" that were never
        binned, or "unknown" for a table that does not say. It is "plus" if the last age is a plus
        group, or if lengths are lower edges and the last bin has no upper one.
    by_fleet : dict of arrays
        Each fleet's part of ``counts``, where that is known. :class:`Stock` fills it in from a
        dict of compositions.

    Examples
    --------
    >>> lengths = mse.Composition([2021, 2022], [20, 25, 30], [[4, 9, 2], [6, 8, 1]])
    >>> lengths.midpoints
    array([22.5, 27.5, 32.5])
    """

    years: Array
    classes: Array
    counts: Array
    marks: str = "unknown"
    by_fleet: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        by_fleet = {name: frozen(part, f"{name}'s counts") for name, part in self.by_fleet.items()}
        object.__setattr__(self, "years", frozen_years(self.years, "a sample's years"))
        object.__setattr__(self, "classes", frozen(self.classes, "a sample's classes"))
        object.__setattr__(self, "counts", frozen(self.counts, "a sample's counts"))
        object.__setattr__(self, "by_fleet", by_fleet)

    @classmethod
    def of_fleets(cls, samples: Mapping[str, "Composition"]) -> Self:
        """The fleets' samples added up, on all of their years and classes."""
        _require_alike(samples)
        years = np.unique(np.concatenate([sample.years for sample in samples.values()]))
        classes = np.unique(np.concatenate([sample.classes for sample in samples.values()]))
        parts = {}
        for fleet, sample in samples.items():
            rows = np.searchsorted(years, sample.years) if years.size else np.zeros(1, dtype=int)
            part = np.zeros((*sample.counts.shape[:-2], max(years.size, 1), classes.size))
            part[..., rows[:, None], np.searchsorted(classes, sample.classes)] = sample.counts
            parts[fleet] = part
        marks = next(iter(samples.values())).marks
        return cls(years, classes, np.sum(list(parts.values()), axis=0), marks, parts)

    @property
    def are_lower_edges(self) -> bool:
        """Unless the table says otherwise, lengths that are multiples of the bin width are."""
        if self.classes.size < 2:
            return False
        if self.marks != "unknown":
            return self.marks in ("lower_edges", "plus")
        bins_below = self.classes[0] / np.diff(self.classes).min()
        return bool(abs(bins_below - round(bins_below)) < ROUNDING)

    @property
    def are_even(self) -> bool:
        """Whether the classes have one width. A few empty ones may have been left out."""
        if self.classes.size < 2:
            return True
        steps = np.diff(self.classes)
        steps = steps / steps.min()
        # A run of three equal, wider steps is a change of width, and not a gap.
        are_equal = np.isclose(steps[2:], steps[1:-1]) & np.isclose(steps[2:], steps[:-2])
        is_widened = (are_equal & (steps[2:] > 1 + ROUNDING)).any()
        return bool(not is_widened and (np.abs(steps - np.round(steps)) < ROUNDING).all())

    @property
    def midpoints(self) -> Array:
        """The middle of each length class. The last is taken to be as wide as the one before."""
        if not self.are_lower_edges:
            return self.classes + 0.0
        steps = np.diff(self.classes)
        return self.classes + (steps.min() if self.are_even else np.r_[steps, steps[-1]]) / 2

    @property
    def are_counts(self) -> Array:
        """For each year, whether its values are whole numbers, and so can be fish that were counted."""
        return np.abs(self.counts - np.round(self.counts)).max(axis=-1, initial=0.0) < 1e-6

    @property
    def size_is_unknown(self) -> Array:
        """For each stock: fractions that add up to a handful, or always to 100, are not counts."""
        totals = self.counts.sum(axis=-1)
        are_few = totals.max(axis=-1) < FEWEST_FISH
        are_percent = np.isclose(totals, 100, atol=1).all(axis=-1)
        return (are_few | are_percent) & ~self.are_counts.all(axis=-1)

    def _take(self, rows: Any) -> "Composition":
        """The counts indexed along the axis of stocks."""
        by_fleet = {fleet: part[rows] for fleet, part in self.by_fleet.items()}
        return Composition(self.years, self.classes, self.counts[rows], self.marks, by_fleet)


def _require_alike(samples: Mapping[str, Composition]) -> None:
    """Counts can be added only if their classes mean the same."""
    (first_name, first), *others = samples.items()
    for name, sample in others:
        if sample.marks != first.marks or bool(sample.years.size) != bool(first.years.size):
            problem = "differ in their marks, or in whether they have years"
        elif first.marks == "plus" and sample.classes[-1] != first.classes[-1]:
            problem = "have different plus groups"
        elif first.marks != "measurements" and not _share_a_grid(first.classes, sample.classes):
            problem = "have different classes"
        else:
            continue
        raise InputError(
            f"the samples of {first_name} and {name} {problem}, so they cannot be added. "
            "Give every fleet the same classes."
        )


def _share_a_grid(first: Array, second: Array) -> bool:
    widths = [np.diff(x).min() for x in (first, second, np.union1d(first, second)) if x.size > 1]
    return bool(np.allclose(widths, widths[:1], rtol=ROUNDING))
