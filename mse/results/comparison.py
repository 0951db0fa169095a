"""Which methods differ by more than Monte Carlo error.

Every method meets the same replicates, so a difference is judged replicate by replicate. That is far
more precise than the two figures' own errors suggest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from mse.biology import Array

from .reading import read_rows
from .statistics import influence_error, is_clear, mean_and_influence

#: Comparisons hold their replicates in memory, so they read no more than this over all cells.
MOST_REPLICATES = 400_000


def replicates_compared(dataset: xr.Dataset) -> int:
    """How many of each cell's first replicates a comparison reads."""
    return min(dataset.sizes["replicate"], max(MOST_REPLICATES // dataset.sizes["cell"], 100))


def read_compared(dataset: xr.Dataset, name: str, cells: Sequence[int]) -> Array:
    """A variable for those replicates, as (cell, replicate, ...)."""
    first = slice(replicates_compared(dataset))
    return np.array([read_rows(dataset, name, cell, first) for cell in cells])


@dataclass(frozen=True)
class Mean:
    """A figure, its Monte Carlo standard error, and the independent replicates behind it."""

    value: float = np.nan
    error: float = np.nan
    n: int = 0

    def is_clear(self, comparisons: int = 1) -> bool:
        return is_clear(self.value, self.error, self.n, comparisons=comparisons)

    def differs_from_zero(self, comparisons: int = 1) -> bool:
        return is_clear(abs(self.value), self.error, self.n, comparisons=comparisons)


def mean_of(values: Array, *, root: bool = False) -> Mean:
    """Of the finite values among (cell, replicate). With ``root``, squared errors give an RMSE."""
    used = np.isfinite(values)
    if not used.any():
        return Mean()
    value, influence = mean_and_influence(values, used, root=root)
    present = used.any(axis=0)
    return Mean(float(value), influence_error(influence[present]), int(present.sum()))


def excess(first: Array, second: Array, *, root: bool = False) -> Mean:
    """By how much mean_of the first is the larger, over the replicates that both have.

    Its error is the jackknife's. For a few skewed squares, the delta method's is too small.
    """
    both = np.isfinite(first) & np.isfinite(second)
    present = both.any(axis=0)
    counts, n = both.sum(axis=0)[present], int(present.sum())
    if not n:
        return Mean()

    def gap(means: Array) -> Array:
        levels = np.sqrt(np.maximum(means, 0.0)) if root else means
        return levels[0] - levels[1]

    sums = np.where(both, [first, second], 0.0).sum(axis=1)[:, present]
    totals, error = sums.sum(axis=1, keepdims=True), np.nan
    if n > 1:
        without_each = gap((totals - sums) / (counts.sum() - counts))
        error = float(np.sqrt((n - 1) * np.var(without_each)))
    return Mean(gap(totals / counts.sum()).item(), error, n)


@dataclass(frozen=True)
class Ranking:
    """Methods by their positions, in order from the best."""

    #: The leader, and then those that it does not clearly beat.
    leading: list[int]
    beaten: list[int]

    @property
    def ranked(self) -> list[int]:
        return [*self.leading, *self.beaten]

    @property
    def winner(self) -> int | None:
        """The method that clearly beats every other, if there is one and it has rivals."""
        return self.leading[0] if len(self.leading) == 1 and self.beaten else None


def rank(losses: Array, methods: Sequence[int], *, root: bool = False) -> Ranking:
    """``losses`` is (cell, replicate, method), and less is better. A method with none is left out."""
    means = {method: mean_of(losses[..., method]) for method in methods}
    order = sorted((x for x in methods if means[x].n), key=lambda method: means[method].value)
    if not order:
        return Ranking([], [])

    pairs = math.comb(
        len(order), 2
    )  # The leader is picked after the fact, so any pair might be it.

    def beats(method: int, other: int) -> bool:
        return excess(losses[..., other], losses[..., method], root=root).is_clear(pairs)

    # A method may have the least loss only because it gave up on the hard replicates.
    unbeaten = (x for x in order if not any(beats(other, x) for other in order if other != x))
    leader = next(unbeaten, order[0])
    beaten = [method for method in order if method != leader and beats(leader, method)]
    return Ranking([leader, *(x for x in order if x != leader and x not in beaten)], beaten)
