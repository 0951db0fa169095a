"""From samples of fish to the effective counts that the model fits."""

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory

from .model import Samples


def capped(sample: mse.Composition, cap: float | None, kind: str) -> mse.Composition:
    """No year counts for more than ``cap`` fish, and a year of unknown size counts for that many."""
    unknown, counts = sample.size_is_unknown, sample.counts
    if cap:
        least = np.where(unknown, 1e-300, cap)[:, np.newaxis, np.newaxis]
        counts = counts * cap / np.maximum(counts.sum(axis=2, keepdims=True), least)
    elif unknown.any():
        sampled = "aged" if kind == "ages" else "measured"
        raise mse.Skip(
            f"the {kind} are not counts of fish. Give the number {sampled} as effective_size"
        )
    return mse.Composition(sample.years, sample.classes, counts, sample.marks)


def latest(sample: mse.Composition, years: int | None) -> mse.Composition:
    """The last so many years that were sampled, or all of them."""
    kept = slice(-years if years else None, None)
    return mse.Composition(sample.years[kept], sample.classes, sample.counts[:, kept], sample.marks)


def placed(sampled_years: Array, counts: Array, years: Array) -> Samples:
    """Counts on the model's years. A sample that came without a year is the last year's."""
    of_year = np.full(years.size, -1)
    of_year[sampled_years - years[0] if sampled_years.size else [-1]] = range(counts.shape[1])
    return Samples(of_year, counts)


def no_samples(stocks: int, years: int) -> Samples:
    return Samples(np.full(years, -1), np.zeros((stocks, 0, 1)))


def lower_quartile(counts: Array) -> Array:
    """For each stock, the class in which a quarter of its fish have been counted."""
    cumulative = counts.sum(axis=1).cumsum(axis=1)
    return (cumulative < 0.25 * cumulative[:, -1:]).sum(axis=1)


def age_classes(
    sample: mse.Composition, traits: LifeHistory, ages: int, plus_group: bool
) -> tuple[Array, Array]:
    """Counts from age 0, and the class that each of the model's ages falls in."""
    listed = sample.classes.astype(int)
    last = min(listed[-1], ages - 1, *np.ravel(traits.get("max_age", ages)).astype(int))
    if not plus_group and sample.marks != "plus":
        if sample.counts[..., listed >= ages].any():
            raise mse.Skip(
                f"some fish are older than {ages - 1}: raise max_age, or use a plus_group"
            )
        last = ages - 1
    counts = np.zeros((*sample.counts.shape[:2], last + 1))
    for column, age in enumerate(listed):
        counts[..., min(age, last)] += sample.counts[..., column]
    return counts, np.minimum(np.arange(ages), last)
