"""The performance table of a closed loop."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from mse.biology import Array
from mse.errors import InputError

from .metrics import Metric
from .progress import count_failed
from .reading import read_blocks, read_rows
from .record import Record
from .statistics import Moments, share


class LoopScore:
    """One procedure's metrics in one cell, while they are being added up."""

    def __init__(self, metrics: Sequence[Metric], years: int) -> None:
        self._metrics, self._years = metrics, years
        self._moments, self._below = [Moments() for _ in metrics], np.zeros(years)
        self.n = self.failed = 0

    def add(self, status: Array, values: Array, below_blim: Array) -> None:
        """``values`` is (replicate, metric), and ``below_blim`` is (replicate, year of projection)."""
        scored = status == "ok"
        self.n += int(scored.sum())
        self.failed += count_failed(status)
        self._below += below_blim[scored].sum(axis=0)
        for moments, column in zip(self._moments, values[scored].T, strict=True):
            moments.add(column[np.isfinite(column)])

    def rows(self) -> Iterator[dict]:
        for metric, moments in zip(self._metrics, self._moments, strict=True):
            worst_year = self._below[metric.span(self._years)].max()
            value, mcse = share(worst_year, self.n) if metric.name == "Prob3" else moments.mean()
            yield {
                "metric": metric.label,
                "value": value,
                "mcse": mcse,
                "n": self.n,
                "failed": self.failed,
            }


def loop_table(
    dataset: xr.Dataset, span: tuple[int, int] | None = None, cells: Sequence[int] | None = None
) -> pd.DataFrame:
    """A row for each cell, procedure and metric. ``span`` works them out again for other years."""
    record = Record.from_attributes(dataset.attrs)
    years = record.scenario["management"]["years"]
    metrics = [Metric.from_label(label) for label in record.labels["metric"]]
    if span:
        if not record.scenario["trajectories"]:
            raise InputError(
                "this store has no trajectories. List spans under management.metrics instead."
            )
        metrics = [Metric(name, span) for name in dict.fromkeys(metric.name for metric in metrics)]
    rows = []
    for cell in range(len(record.cells)) if cells is None else cells:
        factors = record.scenario["cells"][cell]["factors"]
        scores = [LoopScore(metrics, years) for _ in record.methods]
        for status, values, below in _blocks(dataset, record, cell, metrics if span else None):
            for p, score in enumerate(scores):
                score.add(status[:, p], values[:, p], below[:, p])
        for label, score in zip(record.methods, scores, strict=True):
            rows += [factors | {"procedure": label} | row for row in score.rows()]
    return pd.DataFrame(rows)


def _blocks(
    dataset: xr.Dataset, record: Record, cell: int, anew: Sequence[Metric] | None
) -> Iterator[tuple[Array, Array, Array]]:
    """Each file's statuses, metrics and ``below_blim`` in the projection."""
    years, size = record.scenario["management"]["years"], record.block
    for number, (status,) in enumerate(read_blocks(dataset, cell, "status")):
        rows = slice(number * size, (number + 1) * size)
        if not (status == "ok").any():  # There is nothing to score, and may be no axis of years.
            count = len(anew or record.labels["metric"])
            yield status, np.empty((*status.shape, count)), np.empty((*status.shape, years))
            continue
        below = read_rows(dataset, "below_blim", cell, rows)
        projection = projection_of(below, years)
        if anew:
            trajectory = read_rows(dataset, "trajectory", cell, rows)[..., projection]
            series = dict(zip(record.labels["series"], np.moveaxis(trajectory, 2, 0), strict=True))
            values = np.stack([metric.by_replicate(series) for metric in anew], axis=-1)
        else:
            values = read_rows(dataset, "value", cell, rows)
        yield status, values, below[..., projection]


def projection_of(by_year: Array, years: int) -> slice:
    """Where the projection lies on a store's axis of years: it is the last that a cell has.

    ``by_year`` is any true series of that cell, with years as its last axis.
    """
    has_values = ~np.isnan(by_year).reshape(-1, by_year.shape[-1]).all(axis=0)
    end = int(np.flatnonzero(has_values)[-1]) + 1
    return slice(end - years, end)
