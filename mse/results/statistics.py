"""Means, shares, RMSEs and medians with their Monte Carlo errors, from values that stream by."""

import math
from collections import Counter

import numpy as np

from mse.biology import Array

#: From fewer replicates than this, a standard error is itself too uncertain to judge by.
FEWEST_REPLICATES = 8
#: A difference this small is the rounding of two equal figures.
ROUNDING = 1e-9


def share(count: float, n: float) -> tuple[float, float]:
    """A proportion and its standard error, √(p (1 − p)/n)."""
    return (count / n, math.sqrt(count * (n - count) / n**3)) if n else (math.nan, math.nan)


class Moments:
    """The mean and spread of a stream, by the pairwise update of Chan, Golub and LeVeque."""

    def __init__(self) -> None:
        self.n, self._mean, self._squares = 0, 0.0, 0.0

    def add(self, values: Array) -> None:
        if values.size:
            mean, total = float(values.mean()), self.n + values.size
            gap = mean - self._mean
            self._squares += (
                np.square(values - mean).sum() + gap * gap * self.n * values.size / total
            )
            self._mean += gap * values.size / total
            self.n = total

    def mean(self) -> tuple[float, float]:
        """The mean and its standard error, s/√n."""
        error = math.sqrt(self._squares / (self.n * (self.n - 1))) if self.n > 1 else math.nan
        return (self._mean if self.n else math.nan), error

    def root_mean(self) -> tuple[float, float]:
        """From a stream of squared errors: the RMSE and, by the delta method, its standard error."""
        mean, error = self.mean()
        return math.sqrt(mean), error / (2 * math.sqrt(mean)) if mean else error


class Median:
    """The exact median of non-negative values that stream by twice.

    The first pass counts them in bins some 0.3% wide, and the second keeps only those in the
    few bins that matter.
    """

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()
        self._kept: Counter[float] = Counter()
        self._targets: list[tuple[int, int]] | None = None

    @staticmethod
    def _bin(values: Array) -> Array:
        # The bits of a non-negative double sort as the number does.
        return np.ascontiguousarray(values, dtype=np.float64).view(np.int64) >> 44

    def count(self, values: Array) -> None:
        self._bins.update(_tally(self._bin(values)))

    def keep(self, values: Array) -> None:
        wanted = [number for number, _ in self._wanted()]
        self._kept.update(_tally(values[np.isin(self._bin(values), wanted)]))

    def _wanted(self) -> list[tuple[int, int]]:
        """The bin, and the rank within it, of each order statistic that is needed."""
        if self._targets is None:
            n, self._targets = self._bins.total(), []
            # The median's rank is binomial, with a standard deviation of √n/2.
            reach = math.ceil(math.sqrt(n) / 2)
            ranks = [(n - 1) // 2 - reach, (n - 1) // 2, n // 2, n // 2 + reach] if n else []
            self._targets = [_ranked(self._bins, min(max(rank, 0), n - 1)) for rank in ranks]
        return self._targets

    def result(self) -> tuple[float, float]:
        """The median and its standard error, from the order statistics either side of it."""
        n, found = self._bins.total(), []
        for number, rank in self._wanted():
            values = np.array(list(self._kept))
            inside = {value: self._kept[value] for value in values[self._bin(values) == number]}
            found.append(float(_ranked(inside, rank)[0]))
        if n < 2:
            return (found[1] if n else math.nan), math.nan
        span = min(2 * math.ceil(math.sqrt(n) / 2) + 1 - n % 2, n - 1)
        return (found[1] + found[2]) / 2, (found[3] - found[0]) / span * math.sqrt(n) / 2


def _tally(values: Array) -> dict:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))


def _ranked(counts: dict, rank: int) -> tuple:
    """The key that holds the value of this rank, from 0, and the rank within that key."""
    for key in sorted(counts):
        if rank < counts[key]:
            return key, rank
        rank -= counts[key]
    raise IndexError(rank)


def mean_and_influence(values: Array, used: Array, *, root: bool) -> tuple[float, Array]:
    """The mean over cells and replicates, or its root, and each replicate's pull on it.

    Cells share their random numbers, so only replicates are independent.
    """
    mean = values[used].mean()
    influence = np.where(used, values - mean, 0.0).sum(axis=0) / used.sum()
    return (np.sqrt(mean), influence / (2 * np.sqrt(mean) or 1.0)) if root else (mean, influence)


def influence_error(influence: Array) -> float:
    """The standard error of a mean, or of a difference of means, from each replicate's pull on it."""
    n = influence.size
    return float(np.sqrt(np.sum(influence**2) * n / (n - 1))) if n > 1 else np.nan


def margin(error: float, n: int, *, comparisons: int = 1) -> float:
    """Half the 95% interval of a figure from ``n`` replicates. With too few, it is infinite.

    The 5% is shared among the ``comparisons`` that might have been reported (Bonferroni).
    """
    if n < FEWEST_REPLICATES or np.isnan(error):
        return np.inf
    from scipy.special import stdtrit  # scipy.stats is slow to import

    return float(stdtrit(n - 1, 1 - 0.025 / max(comparisons, 1)) * error)


def is_clear(difference: float, error: float, n: int, *, comparisons: int = 1) -> bool:
    """Whether a difference is above 0 by more than its Monte Carlo error allows, at 95%.

    Parameters
    ----------
    difference, error : float
        The difference, and its standard error.
    n : int
        The replicates that it rests on. No difference is clear from fewer than 8.
    comparisons : int
        How many differences it was picked from. More ask for a larger one.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_clear(0.05, 0.02, n=100), is_clear(0.05, 0.02, n=100, comparisons=10)
    (True, False)
    """
    return bool(difference > max(margin(error, n, comparisons=comparisons), ROUNDING))
