"""Each replicate's error in one quantity, from which a report ranks the estimators."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from mse.biology import Array

from .comparison import Mean, Ranking, excess, mean_of, rank, read_compared
from .record import Record
from .scores import errors, holds_truth


@dataclass(frozen=True)
class Accuracy:
    """Its arrays are (cell, replicate, estimator), over all of the store's estimators."""

    quantity: str
    #: One scale for all the cells, so that they can be pooled and compared.
    scale: str
    cells: list[int]
    #: The positions of the estimators that have any estimate of this quantity.
    estimators: list[int]
    error: Array
    #: 1 where the interval holds the truth, 0 where it does not, and NaN where there is none.
    covered: Array
    has_run: Array

    @classmethod
    def read(cls, dataset: xr.Dataset, record: Record, quantity: str, cells: Sequence[int]) -> Self:
        position = record.labels["quantity"].index(quantity)
        estimate, truth, lower, upper = (
            read_compared(dataset, name, cells)[..., position]
            for name in ("estimate", "matched_truth", "lower", "upper")
        )
        status = read_compared(dataset, "status", cells)
        scale = "difference" if (truth <= 0).any() else record.scenario["error"]
        error = errors(estimate, truth, status, scale)
        has_any = ~np.isnan(error).all(axis=(0, 1))
        return cls(
            quantity=quantity,
            scale=scale,
            cells=list(cells),
            estimators=np.flatnonzero(has_any).tolist(),
            error=error,
            covered=np.where(np.isnan(error), np.nan, holds_truth(truth, lower, upper)),
            has_run=status != "",
        )

    @cached_property
    def by_cell(self) -> list[Self]:
        return [
            replace(
                self,
                cells=[cell],
                error=self.error[[row]],
                covered=self.covered[[row]],
                has_run=self.has_run[[row]],
            )
            for row, cell in enumerate(self.cells)
        ]

    @cached_property
    def squares(self) -> Array:
        return np.square(self.error)

    def rmse(self, estimator: int) -> Mean:
        return mean_of(self.squares[..., estimator], root=True)

    def bias(self, estimator: int) -> Mean:
        return mean_of(self.error[..., estimator])

    def coverage(self, estimator: int) -> Mean:
        return mean_of(self.covered[..., estimator])

    def share_scored(self, estimator: int) -> float:
        """Of the fits that have run, the share that have an error to count."""
        scored = np.isfinite(self.error[..., estimator]).sum()
        return float(scored / max(self.has_run[..., estimator].sum(), 1))

    @cached_property
    def ranking(self) -> Ranking:
        """By RMSE. One that was scored on under half of its fits is not ranked."""
        mostly_scored = [e for e in self.estimators if self.share_scored(e) >= 0.5]
        return rank(self.squares, mostly_scored, root=True)

    @property
    def unranked(self) -> list[int]:
        return [e for e in self.estimators if e not in self.ranking.ranked]

    @property
    def in_order(self) -> list[int]:
        return [*self.ranking.ranked, *self.unranked]

    def beats(self, estimator: int, other: int, *, comparisons: int) -> bool:
        """Whether its RMSE is clearly the smaller, on the replicates that both have."""
        return excess(self.squares[..., other], self.squares[..., estimator], root=True).is_clear(
            comparisons
        )
