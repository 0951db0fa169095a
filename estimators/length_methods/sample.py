"""The binned lengths that these methods share. Counts are (stock, year, bin)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array

from ..common.intervals import by_sample
from ..lb_spr.bins import binned, check_scale

#: The spread of L∞ among fish that is allowed for, in judging whether lengths can come from it.
LINF_CV = 0.1
#: An open last bin with more than this share of the fish is noted.
NOTED_IN_PLUS = 0.01
FMSY_IS_M = "f_fmsy takes FMSY to be M"


@dataclass(frozen=True)
class Sample:
    years: Array
    edges: Array
    counts: Array
    #: Which bin also holds all longer fish, if any does.
    is_plus: Array
    #: As (stock, year): whether the values are numbers of fish.
    counted: Array
    #: How the table's lengths were read.
    reading: str

    @property
    def midpoints(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def mean_length(self, used: Array) -> Array:
        """Of the fish in these bins."""
        counts = self.counts * used
        return (counts * self.midpoints).sum(axis=2) / counts.sum(axis=2)

    def from_length(self, length: float) -> Array:
        """The bins whose lower edge is this length or more."""
        return np.broadcast_to(self.edges[:-1] >= length * (1 - 1e-9), self.counts.shape)


def sample_of(stocks: mse.Stocks, marks: str, width: float | None) -> Sample:
    assert stocks.lengths
    bins = binned(stocks.lengths, marks, width, longest=np.zeros(len(stocks)))
    return Sample(
        years=stocks.lengths.years,
        edges=bins.edges,
        counts=bins.counts,
        is_plus=np.arange(bins.edges.size - 1) == bins.plus,
        counted=stocks.lengths.are_counts,
        reading=bins.reading,
    )


def notes_on_scale(stocks: mse.Stocks) -> Array:
    """Of each stock whose fish are far above L∞. Lengths in another unit are refused."""
    assert stocks.lengths
    return np.array(check_scale(stocks.lengths, stocks.life_history.linf, LINF_CV))


def notes_on_plus_bin(sample: Sample) -> Array:
    share = (sample.counts * sample.is_plus).sum(axis=2) / sample.counts.sum(axis=2)
    note = (
        "the last length class is open, and its fish are taken at its midpoint, which is too short"
    )
    return np.where((share > NOTED_IN_PLUS).any(axis=1), note, "")


def fit_by_year(
    sample: Sample,
    estimates: Mapping[str, mse.Estimate],
    problems: Array,
    details: Mapping[str, object],
    notes: list[Array | str],
) -> mse.Fit:
    """From arrays as (stock, year). A year with a text in ``problems`` has no estimates."""
    problems = np.where(sample.counts.any(axis=2), problems, "no fish were measured")
    usable = problems == ""
    any_year = usable.any(axis=1)
    return mse.Fit(
        {name: by_sample(each, sample.years, usable) for name, each in estimates.items()},
        status=np.where(any_year, "ok", "skipped"),
        reason=np.where(any_year, "", problems[:, -1]),
        details={
            **details,
            "bins": sample.reading,
            "bin_width": round(float(sample.edges[1] - sample.edges[0]), 9),
            "status": np.where(usable, "ok", "skipped"),
            "reason": problems,
        },
        notes=notes,
    )
