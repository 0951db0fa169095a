"""The standard performance table: bias, RMSE, median error, coverage and failures."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.biology import Array
from mse.plugins.outputs import SCORED

from .reading import read_blocks
from .record import Record
from .statistics import Median, Moments, share

ERRORS = ("log", "relative", "difference")


def errors(estimate: Array, truth: Array, status: Array, scale: str) -> Array:
    """Each fit's error, or NaN if it cannot be scored."""
    with np.errstate(all="ignore"):
        if scale == "difference":
            error = estimate - truth
        else:
            error = np.log(estimate / truth) if scale == "log" else estimate / truth - 1
    return np.where(np.isin(status, SCORED) & np.isfinite(error), error, np.nan)


def scales(dataset: xr.Dataset, cell: int, scale: str) -> list[str]:
    """The error scale of each quantity: a ratio means nothing unless the truth is positive."""
    positive = np.ones(dataset.sizes["quantity"], dtype=bool)
    for (truth,) in read_blocks(dataset, cell, "truth"):
        positive &= ~(truth <= 0).any(axis=0)
    return [scale if each else "difference" for each in positive]


class _Score:
    """One row of the table, while it is being added up."""

    def __init__(self) -> None:
        self.errors, self.squares, self.median = Moments(), Moments(), Median()
        self.covered = self.intervals = 0

    def add(self, error: Array, truth: Array, lower: Array, upper: Array) -> None:
        scored = ~np.isnan(error)
        self.errors.add(error[scored])
        self.squares.add(np.square(error[scored]))
        self.median.count(np.abs(error[scored]))
        self.intervals += int((scored & ~np.isnan(lower) & ~np.isnan(upper)).sum())
        self.covered += int((scored & (lower <= truth) & (truth <= upper)).sum())

    def row(self, statuses: Counter[str]) -> dict[str, Any]:
        done = statuses.total() - statuses[""]
        row: dict[str, Any] = {"n": self.errors.n, "failed": done - self.errors.n}
        for name, pair in [
            ("bias", self.errors.mean()),
            ("rmse", self.squares.root_mean()),
            ("coverage", share(self.covered, self.intervals)),
            ("median_abs_error", self.median.result()),
            ("failed_share", share(row["failed"], done)),
        ]:
            row[name], row[f"{name}_mcse"] = pair
        return row | {
            key: statuses[key] for key in ("at_bound", "not_converged", "skipped", "error")
        }


def score_table(dataset: xr.Dataset, scale: str) -> pd.DataFrame:
    """A row for each cell, estimator and quantity."""
    record = Record.from_attributes(dataset.attrs)
    return pd.DataFrame(
        row for cell in range(len(record.cells)) for row in _cell_rows(dataset, record, cell, scale)
    )


def _cell_rows(dataset: xr.Dataset, record: Record, cell: int, scale: str) -> Iterator[dict]:
    quantities, scale_of = record.labels["quantity"], scales(dataset, cell, scale)
    scores = {
        (e, quantities.index(name)): _Score()
        for e, label in enumerate(record.methods)
        for name in record.scored[label]
    }
    statuses: list[Counter[str]] = [Counter() for _ in record.methods]
    names = ("estimate", "truth", "status")
    for estimate, truth, status, lower, upper in read_blocks(
        dataset, cell, *names, "lower", "upper"
    ):
        for e, counter in enumerate(statuses):
            counter.update(status[:, e].tolist())
        for (e, q), score in scores.items():
            error = errors(estimate[:, e, q], truth[:, q], status[:, e], scale_of[q])
            score.add(error, truth[:, q], lower[:, e, q], upper[:, e, q])
    for estimate, truth, status in read_blocks(dataset, cell, *names):
        for (e, q), score in scores.items():
            error = errors(estimate[:, e, q], truth[:, q], status[:, e], scale_of[q])
            score.median.keep(np.abs(error[~np.isnan(error)]))
    for (e, q), score in scores.items():
        names_of_row = {"estimator": record.methods[e], "quantity": quantities[q]}
        yield record.cells[cell] | names_of_row | score.row(statuses[e]) | {"scale": scale_of[q]}
