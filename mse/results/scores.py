"""The standard performance table: bias, RMSE, median error, coverage and failures."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.biology import Array
from mse.data.quantity import AXES
from mse.plugins.outputs import CLASSES, SCORED

from .progress import count_failed
from .reading import read_blocks
from .record import Record
from .statistics import Median, Moments, share

ERRORS = ("log", "relative", "difference")


def errors(estimate: Array, truth: Array, status: Array, scale: str) -> Array:
    """Each fit's error, or NaN if it failed or has no value.

    On the log scale, an estimate of 0 or less is infinitely far below the truth.
    """
    with np.errstate(all="ignore"):
        if scale == "difference":
            error = estimate - truth
        elif scale == "relative":
            error = estimate / truth - 1
        else:
            error = np.log(np.maximum(estimate, 0.0) / truth)
    has_value = np.isin(status, SCORED) & np.isfinite(estimate) & np.isfinite(truth)
    return np.where(has_value, error, np.nan)


def holds_truth(truth: Array, lower: Array, upper: Array) -> Array:
    """1 where an interval holds the truth, 0 where it does not, and NaN where there is none."""
    return np.where(np.isnan(lower) | np.isnan(upper), np.nan, (lower <= truth) & (truth <= upper))


def left_out(error: Array, status: Array) -> dict[str, int]:
    """The fits that have run and have no finite error, by the column that counts them."""
    return {
        "failed": count_failed(status),
        "not_positive": int(np.isinf(error).sum()),
        "no_value": int((np.isnan(error) & np.isin(status, SCORED)).sum()),
    }


def scales(dataset: xr.Dataset, cell: int, scale: str, axis: str = "") -> list[str]:
    """The error scale of each quantity: a ratio means nothing unless the truth is positive."""
    positive = np.ones(dataset.sizes["quantity"], dtype=bool)
    name, other_axis = (f"truth_by_{axis}", 2) if axis else ("matched_truth", 1)
    for (truth,) in read_blocks(dataset, cell, name):
        positive &= ~(truth <= 0).any(axis=(0, other_axis))
    return [scale if each else "difference" for each in positive]


@dataclass(frozen=True)
class Fits:
    """Some replicates or cases of one estimator's values of one thing."""

    error: Array
    truth: Array
    lower: Array
    upper: Array
    status: Array


class _Score:
    """One row of the table, while it is being added up. The fits must stream by twice."""

    def __init__(self) -> None:
        self._errors, self._squares, self._median = Moments(), Moments(), Median()
        self._covered = self._intervals = 0
        self._counts: Counter[str] = Counter()
        #: Whether any fit gave a value that has a truth.
        self.has_values = False

    def first_pass(self, fits: Fits) -> None:
        finite, valued = fits.error[np.isfinite(fits.error)], ~np.isnan(fits.error)
        self._errors.add(finite)
        self._squares.add(np.square(finite))
        self._median.count(np.abs(fits.error[valued]))
        covered = holds_truth(fits.truth, fits.lower, fits.upper)[valued]
        self._intervals += int(np.isfinite(covered).sum())
        self._covered += int(np.nansum(covered))
        self._counts.update(fits.status.tolist())
        self._counts.update(left_out(fits.error, fits.status), done=int((fits.status != "").sum()))
        self.has_values |= bool(valued.any())

    def second_pass(self, fits: Fits) -> None:
        self._median.keep(np.abs(fits.error[~np.isnan(fits.error)]))

    def row(self, scale: str) -> dict[str, Any]:
        counts = self._counts
        row: dict[str, Any] = {"n": self._errors.n, "failed": counts["failed"]}
        for name, pair in [
            ("bias", self._errors.mean()),
            ("rmse", self._squares.root_mean()),
            ("coverage", share(self._covered, self._intervals)),
            ("median_abs_error", self._median.result()),
            ("failed_share", share(counts["failed"], counts["done"])),
        ]:
            row[name], row[f"{name}_mcse"] = pair
        row |= {key: counts[key] for key in ("at_bound", "not_converged", "skipped", "error")}
        return row | {"scale": scale} | {key: counts[key] for key in ("not_positive", "no_value")}


def score(fits: Fits, scale: str) -> dict[str, Any]:
    """The table's row for fits that are all in memory."""
    total = _Score()
    total.first_pass(fits)
    total.second_pass(fits)
    return total.row(scale)


def score_table(dataset: xr.Dataset, scale: str, axis: str = "") -> pd.DataFrame:
    """A row for each cell, estimator and quantity and, with an ``axis``, for each class along it."""
    record = Record.from_attributes(dataset.attrs)
    rows = []
    for cell, factors in enumerate(record.cells):
        scale_of = scales(dataset, cell, scale, axis)
        for (e, q, *element), total in _scores(dataset, record, cell, scale_of, axis).items():
            # A quantity that runs along an axis has its rows in that axis's table alone.
            if not total.has_values and (axis or _runs_along_an_axis(dataset, record, cell, q)):
                continue
            names = {"estimator": record.methods[e], "quantity": record.labels["quantity"][q]}
            if axis:
                names[axis] = dataset[axis].values.tolist()[element[0]]
            rows.append(factors | names | total.row(scale_of[q]))
    return pd.DataFrame(rows)


def scored_axes(dataset: xr.Dataset) -> list[str]:
    """Those of CLASSES along which a store has both estimates and truths."""
    return [x for x in CLASSES if f"estimate_by_{x}" in dataset and f"truth_by_{x}" in dataset]


def _runs_along_an_axis(dataset: xr.Dataset, record: Record, cell: int, q: int) -> bool:
    if record.quantity(record.labels["quantity"][q]).along not in (None, "year"):
        return True
    names = [f"truth_by_{axis}" for axis in AXES if axis != "year"]
    return any(
        np.isfinite(truth[:, q]).any()
        for name in names
        if name in dataset
        for (truth,) in read_blocks(dataset, cell, name)
    )


def _scores(
    dataset: xr.Dataset, record: Record, cell: int, scale_of: list[str], axis: str
) -> dict[tuple[int, ...], _Score]:
    """Under (estimator, quantity) or (estimator, quantity, class), as positions."""
    elements = [(k,) for k in range(dataset.sizes[axis])] if axis else [()]
    scores = {
        (e, record.labels["quantity"].index(name), *element): _Score()
        for e, label in enumerate(record.methods)
        for name in record.scored[label]
        for element in elements
    }

    def stream() -> Iterator[tuple[_Score, Fits]]:
        names = [f"{x}_by_{axis}" if axis else x for x in ("estimate", "lower", "upper")]
        names += [f"truth_by_{axis}" if axis else "matched_truth", "status"]
        for estimate, lower, upper, truth, status in read_blocks(dataset, cell, *names):
            if axis:
                truth = np.broadcast_to(truth[:, np.newaxis], estimate.shape)
            for key, total in scores.items():
                at, ended = (slice(None), *key), status[:, key[0]]
                error = errors(estimate[at], truth[at], ended, scale_of[key[1]])
                yield total, Fits(error, truth[at], lower[at], upper[at], ended)

    for total, fits in stream():
        total.first_pass(fits)
    for total, fits in stream():
        total.second_pass(fits)
    return scores
